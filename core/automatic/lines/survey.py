"""Finds what stands out in a residual: steady lines by ``naff``, or else a line that drifts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ...model.drift import phases_at
from ...model.time.intervals import Interval
from ...search.basis import Target
from ...significance.broad_peaks import SIDE_LINES
from ...significance.noise import Noise
from ...spectral.lines.measuring import measure_lines
from ...spectral.lines.noise_shapes import POWER_LAW
from ...spectral.lines.result import as_lines
from ...support.arrays import Array
from ..next_candidates import Limits
from .following import Line, followed, track_length
from .hidden_lines import hidden_lines

# Once this many lines are subtracted, the rest seldom raise the noise level. More would be slow.
_LINES = 24
_SURE_CHANCE = 1e-3
# A line with fewer cycles than this in the span is left to the trend.
_SLOWEST = 0.5
_TREND_AHEAD = 3
# These are ratios of power to the noise. The lines fitted to a broad peak fall smoothly in power to
# a faint level, but true close lines stand above the rest by a large ratio.
_FAINT, _GAP = 10.0, 10.0
# A path through a broad peak keeps within this factor of its frequency.
_BREADTH = 1.5


@dataclass(frozen=True, eq=False)
class Taken:
    """The phases and the amplitude degrees of the oscillating terms that a model has so far."""

    phases: Array
    degrees: Array

    def gaps(self, phases: Array, real: bool) -> Array:
        """Return each line's usual distance from each term, beyond the width of its envelope."""
        x = np.linspace(-1, 1, 33)
        own, others = (phases_at(chebyshev.chebder(p, axis=1), x) for p in (phases, self.phases))
        own, others = (np.abs(own), np.abs(others)) if real else (own, others)
        gaps = np.sort(np.abs(own[:, None] - others))
        # This is the 30th percentile over time.
        return np.asarray(0.4 * gaps[..., 9] + 0.6 * gaps[..., 10] - self.degrees)

    def is_clear_of(self, line: Line, real: bool) -> bool:
        return not (self.gaps(line.phase[None], real) < SIDE_LINES).any()


@dataclass(frozen=True, eq=False)
class Survey:
    lines: Sequence[Line]
    """Either steady lines, strongest first, or one that drifts."""
    noise: Noise
    peaks: Array
    """The place and the power of each peak of the residual, whether or not it is a line."""

    def highest_peaks(self, places: Array, degrees: Array) -> Array:
        """Return the power of the highest peak that each of these envelopes could absorb."""
        is_near = np.abs(places[:, None] - self.peaks[0]) < SIDE_LINES + degrees[:, None]
        return np.asarray((is_near * self.peaks[1]).max(axis=1, initial=0))


def survey(
    target: Target, residual: Array, trend_degree: int, taken: Taken, limits: Limits
) -> Survey:
    count = min(_LINES, 4 + len(residual) // 40)
    evidence = measure_lines(
        target.t,
        residual,
        count,
        band=target.band,
        sigma=target.sigma,
        noise_shapes=POWER_LAW,
        highest=target.nyquist,
    )
    found = as_lines(evidence, target.real, "", target.t[0])
    half_span = np.ptp(target.t) / 2
    slopes = found.frequencies * half_span
    powers = np.abs(found.amplitudes) ** 2 / np.where(
        target.real & (found.frequency_errors > 0), 2, 1
    )
    is_slow = np.abs(slopes) < np.pi * _SLOWEST
    is_sure = (found.false_alarm < _SURE_CHANCE) & ~is_slow

    trend_degree = min(trend_degree + _TREND_AHEAD, len(target.t) // 8)
    noise = Noise.coloured(
        target, residual - evidence.total(is_sure), found.frequencies[is_sure], trend_degree
    )

    heights = powers / (2 * noise.unit(found.frequencies))
    is_steady = found.steady & _are_resolved(slopes, heights, taken, target.real)
    sure_rows = np.flatnonzero(is_sure)
    errors = found.frequency_errors * half_span
    lines = [
        Line(np.array([0, slopes[n]]), powers[n], errors[n], len(target.t))
        for n in sure_rows
        if is_steady[n]
    ]
    peaks = np.array([slopes, powers])[:, ~is_slow]
    unsteady = powers[is_sure & ~is_steady].max(initial=0)
    leading = [line for line in lines if line.power > unsteady]
    group = (
        np.flatnonzero(np.abs(slopes - leading[0].phase[1]) < SIDE_LINES)
        if leading
        else sure_rows[:0]
    )
    if len(group) == 1:
        return Survey(leading, noise, peaks)

    def significant_path(band: Interval | None = None) -> tuple[Line, Array, bool]:
        """Follow a line, and return it with its frequencies and whether it beats the noise.

        The noise estimate is too high if it includes the line. It is too low without the line,
        since the path was chosen to take the highest peaks. The geometric mean of the two is used.
        """
        line, rest = followed(target, residual, trend_degree, limits, not band, band)
        rates = chebyshev.chebval(np.linspace(-1, 1, 33), chebyshev.chebder(line.phase)) / half_span
        middle = np.median(rates, keepdims=True)
        without = Noise.coloured(target, rest, middle, trend_degree, rates[::4])
        length = track_length(target, line)
        penalties = np.sqrt(without.penalty(rates, length) * noise.penalty(rates, length))
        return line, rates, line.power > penalties.mean()

    # A line that sweeps many bins is lost among steady ones.
    line, rates, is_line = significant_path()
    if leading:
        # Close lines must also beat one that drifts, by the penalty for their extra parameters.
        left = residual - evidence.total(group)
        spared = 3 * len(group) - (len(line.phase) + 1)
        penalty = noise.penalty(rates, spared).mean()
        if spared <= 0 or target.power(residual) - line.power > target.power(left) + penalty:
            return Survey(leading, noise, peaks)
        lines = []
    is_line &= abs(line.phase[1]) > np.pi * _SLOWEST and taken.is_clear_of(line, target.real)
    if is_line and not (lines and lines[0].power > line.worth):
        lines = [line]
    if not (lines or len(taken.degrees)) and sure_rows.size:
        # The signal has only a broad peak. A path through it is a better result than calling it
        # noise.
        centre = found.frequencies[sure_rows[0]]
        line, _, is_line = significant_path((centre / _BREADTH, centre * _BREADTH))
        lines = [line] if is_line else []
    if not lines:
        weak = hidden_lines(target, residual, noise)
        lines = [line for line in weak if taken.is_clear_of(line, target.real)]
    return Survey(lines, noise, peaks)


def _are_resolved(slopes: Array, heights: Array, taken: Taken, real: bool) -> Array:
    """Mark the lines that are resolved, and are not part of a broad peak or of a varying term."""
    is_resolved, order = np.ones(len(slopes), bool), np.argsort(slopes)
    is_beside = taken.gaps(np.outer(slopes, [0, 1]), real) < SIDE_LINES
    for group in np.split(order, 1 + np.flatnonzero(np.diff(slopes[order]) > SIDE_LINES)):
        beside = is_beside[group].any(axis=0)
        if not group.size or (len(group) == 1 and not beside.any()):
            continue
        falling = np.sort(np.append(np.maximum(heights[group], _FAINT), _FAINT))[::-1]
        above_gaps = falling[:-1][falling[:-1] > _GAP * falling[1:]]
        is_resolved[group] = (heights[group] >= above_gaps.min(initial=np.inf)) & ~taken.degrees[
            beside
        ].any()
    return is_resolved
