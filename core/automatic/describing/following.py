"""Follows the strongest line of a residual, and gives it the simplest drift that fits."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev

from ...model.time.intervals import normalised
from ...refine.real_envelopes import SWELL_DEGREE
from ...search.basis import Target
from ...spectral.tracking import strongest_track
from ...support.arrays import Array
from ...support.phasors import unit_phasors
from ..adoption import Line
from ..next_candidates import Limits

# Each degree of a drift must add this share to its line's power. Less may come from side lines.
_DEGREE_PENALTY = 0.06
# A path that jumps among dense weak lines leaves about as much power beside it as it removes. So a
# path with less than _WEAK of the signal's variance must remove _CLEAN times the power that it
# leaves beside it.
_WEAK, _CLEAN = 1e-3, 30.0


def followed(target: Target, residual: Array, limits: Limits, is_strict: bool) -> Line:
    """Return the strongest line of a residual, which may drift."""
    x = normalised(target.t, (target.t[0], target.t[-1]))
    root = np.broadcast_to(target.root_weights, len(x))
    residual = residual - np.average(residual, weights=root**2)
    on_grid = target.grid.spread(root**2 * residual / (np.abs(residual).max() or 1.0))
    if target.band:
        on_grid = _within(on_grid, np.array(target.band) * target.step)

    def follow(degree: int | None) -> tuple[Line, Array]:
        track = strongest_track(on_grid, degree, limits.window, _DEGREE_PENALTY)
        tone = unit_phasors(chebyshev.chebval(x, track.phase))
        columns = np.column_stack([tone.real, tone.imag] if target.real else [tone])
        fitted = columns @ np.linalg.lstsq(columns * root[:, None], residual * root, 1e-6)[0]
        power, rest = target.power(fitted), residual - fitted
        if not target.in_band(track.phase[1] * 2 / np.ptp(target.t)):
            power, rest = 0.0, residual
        error = np.sqrt(3 * target.power(rest) / len(x) / (power + 1e-300))
        return Line(track.phase, power, error), rest

    line, rest = follow(limits.frequency_degree)
    if limits.frequency_degree is not None or len(line.phase) == 2:
        return line
    is_suspect = is_strict and line.power < _WEAK * np.var(target.z)
    if is_suspect and line.power < _CLEAN * _power_beside(line, rest, residual, x):
        return follow(0)[0]
    return line


def _within(values: Array, band: Array) -> Array:
    """Filter even samples to a band, which is in radians per step."""
    omega = 2 * np.pi * np.fft.fftfreq(len(values))
    omega = np.abs(omega) if np.isrealobj(values) else omega
    kept = np.fft.ifft(np.fft.fft(values) * (band.min() <= omega) * (omega <= band.max()))
    return kept.real if np.isrealobj(values) else kept


def _power_beside(line: Line, rest: Array, residual: Array, x: Array) -> float:
    """Return the power that a complex envelope on the line would still remove.

    The envelope is as flexible as the line's phase. A slow change of the modulus does not count.
    """
    turned = unit_phasors(-chebyshev.chebval(x, line.phase))
    turned *= np.exp(-1j * np.angle(residual @ turned))
    polynomials = chebyshev.chebvander(x, len(line.phase) + 4)
    gram = polynomials.T @ polynomials
    # The Cholesky factor makes the polynomials orthonormal, in the order of their degrees.
    factor = np.linalg.cholesky(gram + 1e-12 * len(x) * np.eye(len(gram)))
    parts = np.linalg.solve(factor, polynomials.T @ (rest * turned).view(float).reshape(-1, 2))
    parts[: SWELL_DEGREE + 1, 0] = 0
    return float(np.square(parts).sum()) / len(x) * (2 if np.isrealobj(rest) else 1)
