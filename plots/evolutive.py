"""The evolutive spectrum: amplitudes and lines against time or depth, with a fit's curves."""

from __future__ import annotations

import math
import os
import warnings
from typing import TYPE_CHECKING

import numpy as np

from ..core import NaffdriftError, NaffdriftWarning
from ..core.model.time import describe_axis, reading_unit
from ..core.spectral.lines import SIGNIFICANT
from .labels import axis_label, short_text, with_minus_signs, with_unit
from .style import PALETTE, SEQUENTIAL, new_figure, plain_text, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..core import EvolutiveSpectrum, Representation

_MOST_CURVES = 6
_CURVE_COLOURS = (PALETTE[1], PALETTE[3], PALETTE[4], PALETTE[5], "red", "magenta")
# The roundest come first, and so are preferred as ticks.
_ROUND_PERIODS = (1, 2, 5, 4, 3, 1.5, 2.5, 7, 1.2)
# Ticks of period are at least this share of the axis apart.
_TICK_GAP = 0.06


def plot_evolutive_spectrum(
    result: EvolutiveSpectrum,
    *,
    fit: Representation | None = None,
    title: str = "",
    path: str | os.PathLike[str] | None = None,
) -> Figure:
    """Draw the amplitude spectrum of each window, and its lines, against time or depth.

    Frequencies are in cycles, with periods on the other side. The dots of a window are sized by
    amplitude, and a hollow one may be noise.

    Parameters
    ----------
    result : EvolutiveSpectrum
        As `naffdrift.core.evolutive_spectrum` returned it.
    fit : Representation, optional
        Draw the frequencies of its strongest terms too. It must have the same unit of time.
    title : str
        Above the figure.
    path : str or path, optional
        Also save it here, in the format that the ending names.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import evolutive_spectrum
    >>> from naffdrift.plots import plot_evolutive_spectrum
    >>> t = np.arange(500.0)
    >>> found = evolutive_spectrum(t, np.cos(t + 1e-4 * t**2), windows=9)
    >>> plot_evolutive_spectrum(found).axes[0].get_ylabel()
    'Frequency (cycles per unit)'
    """
    first, last = result.t[0] - result.window / 2, result.t[-1] + result.window / 2
    unit, length = reading_unit(result.time_unit, last - first)
    to_cycles = length / math.tau
    figure, (axes,) = new_figure(size=(10.0, 5.6))
    x, y = result.t / length, result.spectrum_frequencies * to_cycles
    half_step = (x[1] - x[0] if len(x) > 1 else result.window / length) / 2
    image = axes.imshow(
        result.spectrum.T,
        cmap=SEQUENTIAL,
        vmin=0,
        origin="lower",
        aspect="auto",
        extent=(x[0] - half_step, x[-1] + half_step, y[0], y[-1]),
    )
    figure.colorbar(image, ax=axes, label=with_unit("Amplitude", result.unit), pad=0.02)
    times = np.broadcast_to(x[:, None], result.frequencies.shape)
    sizes = 2 + 16 * result.amplitudes / result.amplitudes[:, :1]
    for shown, face, edge, label in (
        (result.false_alarm <= SIGNIFICANT, "white", "black", "Line"),
        (result.false_alarm > SIGNIFICANT, "none", "0.7", "May be noise"),
    ):
        if shown.any():
            places = times[shown], result.frequencies[shown] * to_cycles
            axes.scatter(*places, sizes[shown], face, edgecolors=edge, linewidths=0.5, label=label)
    if fit is not None:
        _draw_curves(axes, fit, result, length)
    per = short_text(unit, 16) or "unit"
    label = (
        f"Time from J2000 ({unit})" if result.time_unit == "yr" else axis_label(result.time_unit)
    )
    axes.set(xlabel=label, ylabel=f"Frequency (cycles per {per})")
    axes.set(xlim=(first / length, last / length), ylim=y[[0, -1]])
    axes.grid(False)
    _add_periods(axes, unit)
    window = f"indows of {result.window / length:.4g} {short_text(unit, 16)}"
    axes.set_title(f"{plain_text(title)}: w{window}" if title else f"W{window}", loc="left")
    figure.legend(loc="outside lower center", ncols=2 + _MOST_CURVES, frameon=False)
    if path is not None:
        save_figure(figure, path)
    return figure


def _draw_curves(axes: Axes, fit: Representation, result: EvolutiveSpectrum, length: float) -> None:
    if "" not in (fit.time_unit, result.time_unit) and fit.time_unit != result.time_unit:
        raise NaffdriftError(
            f"The fit and the spectrum differ in their times: {describe_axis(fit.time_unit)}, and "
            f"{describe_axis(result.time_unit)}."
        )
    low, high = result.spectrum_frequencies[[0, -1]]
    first, last = result.t[0] - result.window / 2, result.t[-1] + result.window / 2
    colours: dict[str, str] = {}
    for term in sorted(fit.terms, key=lambda term: -abs(term.amplitude)):
        start, end = max(term.interval[0], first), min(term.interval[1], last)
        frequency = abs(term.frequency) if low >= 0 and fit.real else term.frequency
        is_shown = start < end and any(term.index) and low <= frequency <= high
        if not is_shown or (term.name not in colours and len(colours) == _MOST_CURVES):
            continue
        label = "" if term.name in colours else with_minus_signs(plain_text(term.name))
        colour = colours.setdefault(term.name, _CURVE_COLOURS[len(colours) % _MOST_CURVES])
        # The ends of a piece belong to its neighbours too, which may lack this term's fundamentals.
        t = np.linspace(start, end, 402)[1:-1]
        curve = fit.frequency(term.name, t) * np.sign(frequency * term.frequency) / math.tau
        axes.plot(t / length, curve * length, color=colour, linewidth=1.2, label=label)
    if not colours:
        warnings.warn("No term of the fit lies within the figure.", NaffdriftWarning, stacklevel=3)


def _add_periods(axes: Axes, unit: str) -> None:
    """Mark round periods on the right, with more digits where the range is narrow."""
    from matplotlib.ticker import MaxNLocator

    low, high = axes.get_ylim()
    decade = math.floor(-math.log10(max(-low, high)))
    periods = np.outer(_ROUND_PERIODS, 10.0 ** np.arange(decade, decade + 3)).ravel()
    ticks: list[float] = []
    for place in np.append(1 / periods, -1 / periods).tolist():
        if low <= place <= high and all(abs(place - t) > _TICK_GAP * (high - low) for t in ticks):
            ticks.append(place)
    if len(ticks) < 3 and low * high > 0:
        ticks = [
            1 / p for p in MaxNLocator(6).tick_values(1 / high, 1 / low) if low <= 1 / p <= high
        ]
    side = axes.secondary_yaxis("right")
    side.set_ticks(ticks, [f"{1 / abs(place):.8g}" for place in ticks])
    side.set_ylabel(with_unit("Period", unit))
