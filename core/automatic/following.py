"""The strongest line of a residual, however it drifts, with no more drift than it has earned."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ..model.time.intervals import normalised
from ..search.basis import Target
from ..spectral.tracking import strongest_track
from ..support.arrays import Array, rms
from ..support.phasors import unit_phasors
from .next_candidates import Limits

# Each degree of a drift must add this share to its line's power, or it only borrows side lines.
_HANDICAP = 0.06
# A quick turn near one end takes many degrees for little power, and is then most of what is left.
_SMALL_HANDICAP, _MOST_LEFT = 0.003, 0.7
# With many times the degree, it has rather taken in the beats with a second line.
_MOST_GROWTH = 3
# A path that hops through a forest of lines leaves about as much beside it as it takes.
# Forests are mostly of weak lines, so a weak path must be the cleaner.
_CLEAN = {True: 3.0, False: 30.0}
_STRONG = 1e-3
_SWELL_DEGREE = 2


@dataclass(frozen=True, eq=False)
class Line:
    phase: Array
    """Its Chebyshev series."""
    power: float
    """The mean square that it accounts for."""
    error: float
    """Of the series' linear coefficient."""
    window: int
    """The samples in windows that follow it well."""

    @property
    def worth(self) -> float:
        """Its power, for each three numbers that it takes: a steady line's."""
        return self.power * 3 / (len(self.phase) + 1)


def followed(
    target: Target, residual: Array, trend_degree: int, limits: Limits, is_strict: bool
) -> tuple[Line, Array]:
    """And the residual without it."""
    x = normalised(target.t, (target.t[0], target.t[-1]))
    residual = residual - chebyshev.chebval(x, chebyshev.chebfit(x, residual, trend_degree))
    on_grid = target.grid.spread(residual / (np.abs(residual).max() or 1.0))

    def follow(values: Array, degree: int | None, handicap: float) -> tuple[Line, Array]:
        track = strongest_track(values, degree, limits.window, handicap)
        tone = unit_phasors(chebyshev.chebval(x, track.phase))
        columns = np.column_stack([tone.real, tone.imag] if target.real else [tone])
        fitted = columns @ np.linalg.lstsq(columns, residual, rcond=1e-6)[0]
        power, rest = rms(fitted) ** 2, residual - fitted
        error = rms(rest) * np.sqrt(3 / len(x) / (power + 1e-300))
        return Line(track.phase, power, error, track.window * len(x) // len(on_grid)), rest

    line, rest = follow(on_grid, limits.frequency_degree, _HANDICAP)
    if limits.frequency_degree is not None or len(line.phase) == 2:
        return line, rest
    if line.power > rms(rest) ** 2:
        # Without its mirror image, a real line can be followed in windows of less than a cycle.
        from scipy.signal import hilbert

        closer, less = follow(hilbert(on_grid) if target.real else on_grid, None, _SMALL_HANDICAP)
        is_modest = len(closer.phase) <= _MOST_GROWTH * len(line.phase)
        if is_modest and rms(less) ** 2 < _MOST_LEFT * rms(rest) ** 2:
            return closer, less
    if is_strict and line.power < _CLEAN[
        bool(line.power > _STRONG * np.var(target.z))
    ] * _power_beside(line, rest, residual, x):
        return follow(on_grid, 0, _HANDICAP)
    return line, rest


def _power_beside(line: Line, rest: Array, residual: Array, x: Array) -> float:
    """What an envelope as free as the line's phase would still take, beyond a slow swell."""
    turned = unit_phasors(-chebyshev.chebval(x, line.phase))
    turned *= np.exp(-1j * np.angle(residual @ turned))
    envelope = chebyshev.chebval(x, chebyshev.chebfit(x, rest * turned, len(line.phase) + 4))
    envelope -= chebyshev.chebval(x, chebyshev.chebfit(x, envelope.real, _SWELL_DEGREE))
    return rms(envelope) ** 2 * (2 if np.isrealobj(rest) else 1)


def track_nats(target: Target, line: Line) -> float:
    """Where it is, and for each degree which of some twenty ways it turns."""
    return float(np.log(len(target.t)) + 3 * (len(line.phase) - 2))
