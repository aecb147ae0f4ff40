"""Fundamental frequencies against time: their samples, and their series with a band of error."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import chebyshev

from ..core import Drift, FrequencySamples, Fundamental, Representation
from ..core.model import errors_at
from ..core.model.time import normalised
from ..core.support import Array
from .labels import Units, short_text, with_minus_signs
from .style import BROAD_BAND, PALETTE

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_CURVE_POINTS = 400
# Below this share of the value, tick labels would differ only in their far digits.
_NARROW = 1e-4


@dataclass(frozen=True)
class History:
    """All that the pieces hold under one fundamental's name."""

    drifts: Sequence[Drift]
    measured: Sequence[tuple[Drift, FrequencySamples]] = ()
    """The samples of each piece that has some, with the series that stands for them."""
    known: Sequence[Fundamental] = ()
    """The status and errors of each of the drifts."""

    @property
    def name(self) -> str:
        return self.drifts[0].name

    @property
    def is_broad(self) -> bool:
        return any(own.status == "broad" for own in self.known)

    @property
    def is_given_constant(self) -> bool:
        return (
            not (self.measured or self.is_broad)
            and not any(error for own in self.known for _, error in own.errors)
            and len({drift.coefficients[0] for drift in self.drifts}) == 1
            and not any(any(drift.coefficients[1:]) for drift in self.drifts)
        )


def histories_of(rep: Representation) -> list[History]:
    drifts, measured, known = defaultdict(list), defaultdict(list), defaultdict(list)
    for piece in rep.pieces:
        for drift, own in zip(piece.drifts, piece.fundamentals, strict=True):
            drifts[drift.name].append(drift)
            known[drift.name].append(own)
        for samples in piece.frequency_samples:
            measured[samples.name].append((drifts[samples.name][-1], samples))
    return [History(drifts[name], measured[name], known[name]) for name in drifts]


def weightiest(rep: Representation, histories: Sequence[History], most: int) -> list[History]:
    """Return the fundamentals that enter the strongest terms, in their original order."""
    weights: dict[str, float] = defaultdict(float)
    for piece in rep.pieces:
        for name, column in zip(piece.names, piece.indices.T, strict=True):
            weights[name] += np.abs(piece.amplitudes[column != 0]).sum()
    kept = sorted((history.name for history in histories), key=lambda name: -weights[name])[:most]
    return [history for history in histories if history.name in kept]


def draw_history(axes: Axes, history: History, units: Units) -> None:
    """Draw a fundamental. If it hardly moves, a round value is subtracted and put in the title."""
    times = [np.linspace(*drift.interval, _CURVE_POINTS) for drift in history.drifts]
    curves = [d.frequency(t) * units.frequency for d, t in zip(history.drifts, times, strict=True)]
    errors = [errors_at(f, t) * units.frequency for f, t in zip(history.known, times, strict=False)]
    values = np.concatenate([*curves, *(s.values * units.frequency for _, s in history.measured)])
    widest = max((own[np.isfinite(own)].max(initial=0) for own in errors), default=0)
    widths = [own.width and own.width * units.frequency for own in history.known]
    widest = max([widest, *filter(None, widths)])
    middle, spread = float(np.median(values)), float(np.ptp(values) + 2 * widest)
    title, offset = short_text(history.name, 16), 0.0
    if 0 < spread < _NARROW * abs(middle):
        digits = min(12, 1 + int(np.log10(abs(middle) / spread)))
        offset = float(f"{middle:.{digits}g}")
        title += f" {'−' if offset > 0 else '+'} {abs(offset):.12g}"
    for _, samples in history.measured:
        _draw_samples(axes, samples, samples.values * units.frequency - offset, units)
    for t, curve, width in zip_longest(times, curves, widths):
        _draw_series(axes, t * units.time, curve - offset, is_centre=width is not None)
    for t, curve, error in zip(times, curves, errors, strict=False):
        _draw_band(axes, t * units.time, curve - offset, error)
    for t, curve, width in zip(times, curves, widths, strict=False):
        if width is not None:
            _draw_width(axes, t * units.time, curve - offset, width)
    statuses = dict.fromkeys(own.status for own in history.known if own.status != "unknown")
    _finish(axes, ", ".join([title, *statuses]))


def draw_departures(axes: Axes, history: History, units: Units) -> None:
    """Draw the samples minus the series, so that their errors can be seen."""
    for drift, samples in history.measured:
        # Drift.frequency would refuse the outermost samples, which may lie past the interval.
        series = chebyshev.chebval(normalised(samples.t, drift.interval), drift.coefficients)
        _draw_samples(axes, samples, (samples.values - series) * units.frequency, units)
        _draw_series(axes, np.array(drift.interval) * units.time, np.zeros(2))
    _finish(axes, f"{short_text(history.name, 16)} − series")


def legend_entries(panels: Sequence[Axes]) -> tuple[list[Artist], list[str]]:
    """Return the legend's handles and labels, with each label of any panel once."""
    entries = sorted((a.get_legend_handles_labels() for a in panels), key=lambda e: -len({*e[1]}))
    distinct = {label: handle for own in entries for handle, label in zip(*own, strict=True)}
    return list(distinct.values()), list(distinct)


def _draw_samples(axes: Axes, samples: FrequencySamples, heights: Array, units: Units) -> None:
    axes.errorbar(
        samples.t * units.time,
        heights,
        np.abs(samples.errors) * units.frequency,
        fmt="o",
        markersize=2.6,
        color=PALETTE[0],
        ecolor=PALETTE[5],
        elinewidth=0.8,
        label="samples ± error",
    )


def _draw_series(axes: Axes, t: Array, heights: Array, is_centre: bool = False) -> None:
    style, label = ("--", "broad line") if is_centre else ("-", "Chebyshev series")
    axes.plot(t, heights, style, color=PALETTE[1], linewidth=1.3, zorder=3, label=label)


def _draw_width(axes: Axes, t: Array, centre: Array, width: float) -> None:
    axes.fill_between(
        t, centre - width, centre + width, zorder=0.9, label="± half-width", **BROAD_BAND
    )
    axes.margins(y=0.25)


def _draw_band(axes: Axes, t: Array, heights: Array, errors: Array) -> None:
    if (errors > 0).any():
        low, high = heights - errors, heights + errors
        axes.fill_between(t, low, high, color=PALETTE[1], alpha=0.25, lw=0, label="its error")


def _finish(axes: Axes, title: str) -> None:
    """Add the title. Ticks are written in full, since an offset would stand in its place."""
    height = np.ptp(axes.get_ylim())
    axes.yaxis.set_major_formatter(
        lambda value, _: with_minus_signs(f"{value:.7g}") if abs(value) > 1e-6 * height else "0"
    )
    axes.locator_params(axis="y", nbins=5)
    axes.set_title(title, loc="left", fontsize="medium")
