"""The map of tracked orbits: their diffusion by initial condition, and the tune footprint."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import NaffdriftError
from ..core.model.time import per_unit
from ..core.support import Array, positive_count
from .frequency_map import DIFFUSION, as_places, log_diffusion
from .resonances import Range, Resonance, resonances
from .style import PALETTE, SEQUENTIAL, new_figure, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..core import OrbitMap

__all__ = ["MAX_RESONANCE_ORDER"]

MAX_RESONANCE_ORDER = 20
# A few chaotic orbits stray far, and would shrink all the others to a spot.
_STRAYS = 0.01
_MARGIN = 0.12
_MOST_LABELS = 16
# A label is tried at these shares of its line, until it lies within the frame.
_LABEL_PLACES = (0.03, 0.15, 0.3, 0.5)
# Columns with these names only number the orbits, so they are the last choice for an axis.
_LABELS = ("particle", "particle_id", "orbit", "id", "index")


def plot_orbit_map(result: OrbitMap, *, resonance_order: int = 5, title: str = "") -> Figure:
    """Draw the diffusion by initial condition, and the frequencies with the resonances among them.

    With two planes the second panel is the tune footprint, and a third plane adds its own against
    the first. Where the times count turns, the frequencies are shown as tunes, in cycles per turn.
    Doubtful orbits are crossed.

    Parameters
    ----------
    result : OrbitMap
        The first two initial conditions that vary are the axes; positions come before momenta.
    resonance_order : int
        Draw the lines a·νx + b·νy = c whose order, the sum of the sizes of a and b, is up to this.
    title : str
        What to write above.

    Returns
    -------
    matplotlib.figure.Figure
        It needs no display, and is unknown to pyplot: keep it with its ``savefig``.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import Orbits, map_orbits
    >>> from naffdrift.plots import plot_orbit_map
    >>> phases = 2 * np.pi * np.outer(np.linspace(0.24, 0.26, 9), np.arange(200))
    >>> found = map_orbits(Orbits(np.arange(200), {"x": np.cos(phases)}))
    >>> [text.get_text() for text in plot_orbit_map(found).axes[1].texts]
    ['4νx = 1']
    """
    if positive_count(resonance_order, "`resonance_order=`") > MAX_RESONANCE_ORDER:
        raise NaffdriftError(f"`resonance_order=` is at most {MAX_RESONANCE_ORDER}.")
    in_turns = result.step == 1 and result.time_unit in ("", "turn", "turns")
    turn = 2 * np.pi if in_turns else 1.0
    unit = "cycles per turn" if in_turns else f"rad per {plain_text(per_unit(result.time_unit))}"
    names = [f"ν{plain_text(name)}" for name in result.frequencies]
    frequencies = [
        _in_one_piece(each.ravel(), result.step) / turn for each in result.frequencies.values()
    ]
    diffusion = log_diffusion(result).ravel() - np.log10(turn)
    starts = _starts(result)

    shown = [[0]] if len(names) == 1 else [[0, n] for n in range(1, len(names))]
    figure, (by_start, *footprints) = new_figure(1, 1 + len(shown), (6.0 * (1 + len(shown)), 5.2))
    doubtful, along = result.doubtful.ravel(), next(iter(starts.items()))
    _draw_by_start(by_start, starts, diffusion, doubtful)
    for axes, planes in zip(footprints, shown, strict=True):
        own = {f"{names[n]} ({unit})": frequencies[n] for n in planes}
        points = _draw_footprint(axes, own, along, diffusion, doubtful, resonance_order)
    figure.colorbar(points, ax=footprints[-1], label=f"{DIFFUSION} ({unit})")
    figure.suptitle(plain_text(title or "Frequency map"))
    # The labels of the resonances are fitted into the frames, so these must have their final size.
    figure.draw_without_rendering()
    for axes, planes in zip(footprints, shown, strict=True):
        ranges = [_frame(frequencies[n]) for n in planes]
        lines = sorted(resonances(ranges, resonance_order, in_turns), key=lambda line: line.order)
        for number, line in enumerate(lines):
            label = line.label([names[n] for n in planes]) if number < _MOST_LABELS else ""
            _draw_resonance(axes, line, label)
    return figure


def _draw_footprint(
    axes: Axes,
    frequencies: dict[str, Array],
    along: tuple[str, Array],
    diffusion: Array,
    doubtful: Array,
    order: int,
) -> Any:
    """Draw two frequencies against each other, or one ``along`` an initial condition."""
    (x_label, x), (y_label, y) = [along, *frequencies.items()][-2:]
    points = _scatter(axes, x, y, diffusion, doubtful)
    axes.set(xlabel=x_label, ylabel=y_label, ylim=_frame(y))
    if len(frequencies) == 2:
        axes.set_xlim(_frame(x))
    axes.grid(False)
    outside = [(each < _frame(each)[0]) | (each > _frame(each)[1]) for each in frequencies.values()]
    beyond = np.any(outside, axis=0).sum()
    note = f"; orbits outside the frame: {beyond:,}" if beyond else ""
    axes.set_title(f"Resonances up to order {order}{note}", fontsize="medium")
    return points


def _in_one_piece(frequencies: Array, step: float | None) -> Array:
    """Return frequencies that straddle the Nyquist frequency as their aliases on one side of it."""
    known = frequencies[~np.isnan(frequencies)]
    if not (step and known.size):
        return frequencies
    turn = 2 * np.pi / step
    raised = np.where(frequencies < 0, frequencies + turn, frequencies)
    return raised if np.nanstd(raised) < np.std(known) / 2 else frequencies


def _frame(values: Array) -> Range:
    known = values[~np.isnan(values)]
    if not known.size:
        return -1.0, 1.0
    low, high = (
        np.quantile(known, _STRAYS, method="lower"),
        np.quantile(known, 1 - _STRAYS, method="higher"),
    )
    margin = max(_MARGIN * (high - low), 1e-6 * abs(high), 1e-300)
    return float(low - margin), float(high + margin)


def _starts(result: OrbitMap) -> dict[str, Array]:
    """Return one or two initial conditions that vary, or else the orbits' numbers."""
    initial = {name: as_places(v.ravel()) for name, v in result.initial.items()}
    numeric = {name: v for name, v in initial.items() if v.dtype.kind != "U"}
    varying = [name for name, v in numeric.items() if len(np.unique(v[np.isfinite(v)])) > 1]
    varying.sort(key=lambda name: (name in _LABELS, name.startswith("p") or name.endswith("_im")))
    starts = {plain_text(name): numeric[name] for name in varying[:2]}
    if len(starts) == 2 and any(name in _LABELS for name in varying[:2]):
        starts.popitem()
    return starts or {"orbit": np.arange(result.doubtful.size)}


def _scatter(axes: Axes, x: Array, y: Array, diffusion: Array, doubtful: Array) -> Any:
    """Draw a dot for each orbit, with the most chaotic on top."""
    order = np.argsort(diffusion)
    size = float(np.clip(60_000 / len(x), 0.5, 20))
    points = axes.scatter(
        x[order], y[order], size, diffusion[order], cmap=SEQUENTIAL, linewidths=0, rasterized=True
    )
    _cross(axes, x[doubtful], y[doubtful], size**0.5)
    return points


def _cross(axes: Axes, x: Array, y: Array, width: float) -> None:
    if len(x):
        axes.plot(x, y, "x", color=PALETTE[3], markersize=width, mew=width / 5, rasterized=True)


def _draw_by_start(axes: Axes, starts: dict[str, Array], diffusion: Array, doubtful: Array) -> None:
    labels, values = list(starts), list(starts.values())
    is_lost = np.isnan(diffusion)
    if len(starts) == 2:
        _scatter(axes, values[0], values[1], diffusion, doubtful)
        lost, height = values[1][is_lost], labels[1]
    else:
        axes.plot(values[0], diffusion, ".", markersize=3.5, color=PALETTE[0])
        _cross(axes, values[0][doubtful], diffusion[doubtful], 6)
        lost, height = np.full(is_lost.sum(), np.nanmax(diffusion, initial=-16) + 1), DIFFUSION
    if is_lost.any():
        axes.plot(
            values[0][is_lost], lost, ".", markersize=1.5, color="0.75", zorder=0, rasterized=True
        )
    notes = ["Grey: lost, or at rest"] * int(is_lost.any()) + ["Crossed: doubtful"] * int(
        doubtful.any()
    )
    axes.set_title(". ".join(notes), fontsize="medium")
    axes.set(xlabel=labels[0], ylabel=height)
    axes.grid(len(starts) == 1)


def _draw_resonance(axes: Axes, line: Resonance, label: str) -> None:
    if len(line.multipliers) == 1:
        line = Resonance((0, *line.multipliers), line.whole)
    (x0, y0), (x1, y1) = line.ends(axes.get_xlim(), axes.get_ylim())
    style: dict[str, Any] = {"color": PALETTE[1], "alpha": 0.8}
    axes.plot(
        [x0, x1], [y0, y1], linewidth=2.4 / line.order + 0.2, scalex=False, scaley=False, **style
    )
    if not label:
        return
    text = axes.text(
        x0,
        y0,
        label,
        rotation=np.degrees(np.arctan2(y1 - y0, x1 - x0)),
        rotation_mode="anchor",
        transform_rotates_text=True,
        fontsize=8,
        in_layout=False,
        **style,
    )
    frame = axes.get_window_extent()
    # A label that fits nowhere overhangs the frame, since a clipped one would name another line.
    for share, side in product(_LABEL_PLACES, ("bottom", "top")):
        text.set(position=(x0 + share * (x1 - x0), y0 + share * (y1 - y0)), verticalalignment=side)
        if all(frame.contains(*corner) for corner in text.get_window_extent().corners()):
            return
    text.set_horizontalalignment("center")
