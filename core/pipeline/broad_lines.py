"""Measures the broad lines of a fit, and writes the best estimate of each in time as terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from ..model.drift import MAX_DEGREE, Drift
from ..model.evaluation.summation import basis_functions, piece_values
from ..model.fundamental import Fundamental
from ..model.piece import Piece
from ..search.basis import Selection
from ..search.expansion import Expansion
from ..spectral.noise.excess import likeliest_noise
from ..spectral.noise.spectrum import Noise
from ..spectral.noise.transform import Transform
from ..spectral.noise.wiener import estimate
from ..support.arrays import Array

_BLOCK_TIMES = 4096


@dataclass(frozen=True, eq=False)
class BroadLines:
    fundamentals: Mapping[str, Fundamental]
    terms: Selection
    amplitudes: Array
    """For a signal that is scaled as its target is."""
    costs: Array
    """The mean-square error that is left after each of those terms."""


def broad_lines(fit: Expansion, widths: Mapping[str, float], most_terms: int) -> BroadLines:
    """Measure the broad lines, given first guesses at their half-widths.

    Those that have no terms in the ``fit`` get up to ``most_terms`` in all.
    """
    target, drifts, chosen = fit.quadrature.target, tuple(fit.drifts), fit.selection
    numbers = [n for n, drift in enumerate(drifts) if drift.name in widths]
    residual, is_own = fit.errors(), np.asarray(chosen.indices[:, numbers].any(axis=1))
    if is_own.any():
        own = chosen.take(is_own)
        part = Piece(
            drifts, own.indices, own.degrees, fit.amplitudes[is_own], 0 * own.degrees, "terms"
        )
        residual = residual + piece_values(part, target.t, target.real)
    transform = Transform(target.grid, target.t, residual, target.sigma)
    starts = np.array([(drifts[n].mean, widths[drifts[n].name]) for n in numbers]) / transform.bin
    noise = likeliest_noise(transform, transform(residual), starts)
    fundamentals, rows = {}, [np.zeros((0, 2), int)]
    series = [np.zeros(0, complex)]
    for place, (n, peak) in enumerate(zip(numbers, noise.peaks, strict=False)):
        name, shift = drifts[n].name, peak.centre - starts[place, 0]
        error, width_error = noise.peak_errors(place)
        error = float(f"{np.hypot(error, shift) * transform.bin:.3g}")
        fundamentals[name] = Fundamental(
            name,
            "broad",
            errors=((drifts[n].interval[0], error),),
            width=peak.width * transform.bin,
            width_error=width_error * transform.bin,
        )
        if not chosen.indices[:, n].any():
            series.append(_series(noise, place, residual, drifts[n]))
            rows.append(np.column_stack([np.full(len(series[-1]), n), np.arange(len(series[-1]))]))
    amplitudes = np.concatenate(series)
    kept = np.argsort(-np.abs(amplitudes), kind="stable")[:most_terms]
    owners, degrees = np.concatenate(rows)[kept].T
    terms = Selection(np.eye(len(drifts), dtype=int)[owners], degrees)
    return BroadLines(
        fundamentals, terms, amplitudes[kept], _costs_in_turn(fit, terms, amplitudes[kept])
    )


def _series(noise: Noise, place: int, residual: Array, drift: Drift) -> Array:
    """Return the Chebyshev series of one peak's envelope."""
    line = estimate(noise.peaks[place], noise.without(place), residual)

    from scipy.fft import dct

    t = np.interp(-chebyshev.chebpts1(2 * MAX_DEGREE), (-1, 1), drift.interval)
    series = dct(line(t) * np.exp(-1j * drift.phase(t)))[: MAX_DEGREE + 1] / len(t)
    series[0] /= 2
    # The tail that holds less than 1e-4 of the power is dropped.
    tails = np.cumsum(np.abs(series[::-1]) ** 2)[::-1]
    return np.asarray(series[: max(1, np.count_nonzero(tails > 1e-4 * tails[0]))])


def _costs_in_turn(fit: Expansion, terms: Selection, amplitudes: Array) -> Array:
    target, totals = fit.quadrature.target, np.zeros(len(terms))
    residual, weights = fit.errors(), np.broadcast_to(target.root_weights**2, len(target.t))
    for first in range(0, len(target.t) if len(terms) else 0, _BLOCK_TIMES):
        own = slice(first, first + _BLOCK_TIMES)
        values = basis_functions(fit.drifts, terms.indices, terms.degrees, target.t[own])
        sums = np.cumsum(values * amplitudes[:, None], axis=0)
        totals += np.abs(residual[own] - (sums.real if target.real else sums)) ** 2 @ weights[own]
    return totals / len(target.t)
