"""The lines that ``naff`` found, on the spectrum and its noise."""

from __future__ import annotations

import math
import os
from typing import TYPE_CHECKING

import numpy as np

from ..core import Lines
from ..core.model import period_of
from ..core.model.time import per_unit
from ..core.spectral.lines import SIGNIFICANT, overview_of
from ..core.support import Array
from .labels import with_unit
from .spectrum import Line, name_lines
from .style import PALETTE, new_figure, plain_text, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_POINTS = 4000
_MOST_LABELS = 12
# If all lines lie in this share of the frequency range, the axis is made logarithmic.
_CROWDED_SHARE = 0.2


def plot_lines(
    lines: Lines,
    *,
    cycles: bool = False,
    title: str = "",
    path: str | os.PathLike[str] | None = None,
) -> Figure:
    """Draw the spectrum of a signal, its noise, and the lines that `naff` found in it.

    The strongest lines are labelled with their periods. A hollow one may be noise.

    Parameters
    ----------
    lines : Lines
        As `naff` returned them.
    cycles : bool
        Show frequencies in cycles, not radians, per unit of time.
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
    >>> from naffdrift import naff
    >>> from naffdrift.plots import plot_lines
    >>> t = np.arange(500.0)
    >>> z = np.cos(t) + np.random.default_rng(0).normal(size=500)
    >>> plot_lines(naff(t, z)).axes[0].get_yscale()
    'log'
    """
    view, turn = overview_of(lines), math.tau if cycles else 1
    figure, (axes,) = new_figure(size=(9.0, 5.2))
    fastest = view.frequencies.max()
    is_log = lines.real and lines.frequencies.max(initial=0) < _CROWDED_SHARE * fastest
    rows = _outline(view.frequencies, view.amplitudes, is_log)
    axes.plot(view.frequencies[rows] / turn, view.amplitudes[rows], "0.6", lw=0.7, label="Spectrum")
    axes.set(xscale="log" if is_log else "linear", yscale="log")
    axes.margins(x=0.01)
    left, right = axes.get_xlim()
    x = view.noise_frequencies / turn
    axes.plot(x, view.noise, color=PALETTE[0], label="Noise, rms")
    axes.plot(x, view.threshold, "--", color=PALETTE[0], label=f"{SIGNIFICANT:.0%} false alarm")
    x, y = lines.frequencies / turn, np.abs(lines.amplitudes)
    is_sure = lines.false_alarm <= SIGNIFICANT
    for shown, face, label in ((is_sure, PALETTE[1], "Line"), (~is_sure, "white", "May be noise")):
        if shown.any():
            axes.plot(x[shown], y[shown], "o", color=PALETTE[1], mfc=face, ms=5, label=label)
    axes.set_xlim(0.9 * x.min(initial=left / 0.9) if is_log else left, right)
    top = max(view.amplitudes.max(), y.max(initial=0), 1e-300)
    axes.set_ylim(max(min(view.noise.min(), y.min(initial=top)) / 5, 1e-17 * top), 4 * top)
    unit = plain_text(per_unit(lines.time_unit))
    axes.set_xlabel(f"Frequency ({'cycles' if cycles else 'rad'} per {unit})")
    axes.set_ylabel(with_unit("Amplitude", lines.unit))
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    _label_periods(axes, lines, turn, plain_text(title))
    if path is not None:
        save_figure(figure, path)
    return figure


def _outline(x: Array, y: Array, is_log: bool) -> Array:
    """Thin a long curve: return the rows of the minimum and the maximum of each stretch."""
    rows = np.flatnonzero(x > 2.5 * np.median(np.diff(x))) if is_log else np.arange(len(x))
    if len(rows) <= _MOST_POINTS:
        return rows
    edges = (np.geomspace if is_log else np.linspace)(1, len(rows), _MOST_POINTS // 2)
    parts = np.split(rows, np.unique(edges.astype(int))[:-1])
    return np.unique([part[[y[part].argmin(), y[part].argmax()]] for part in parts])


def _label_periods(axes: Axes, lines: Lines, turn: float, title: str) -> None:
    """Write periods above the axes, for the strongest significant lines first."""
    rows = np.argsort(np.maximum(lines.false_alarm, SIGNIFICANT), kind="stable")[:_MOST_LABELS]
    rows = rows[np.argsort(lines.frequencies[rows])]
    years = lines.time_unit == "yr"
    named = [
        Line(_period(omega, years), omega, abs(size))
        for omega, size in zip(lines.frequencies[rows], lines.amplitudes[rows], strict=True)
    ]
    height = name_lines(axes, named, 1 / turn, 0.3 / _MOST_LABELS) if named else 0
    axes.set_title(f"{title}{': ' * bool(title)}periods", loc="left", y=1, pad=height + 8)


def _period(omega: float, in_years: bool) -> str:
    period = abs(period_of(omega))
    if in_years and 1e3 <= period < math.inf:
        return f"{period / 1e3:.5g} kyr"
    return f"{period:.6g}" + " yr" * in_years
