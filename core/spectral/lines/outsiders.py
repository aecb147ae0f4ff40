"""Removes from a signal the strong lines outside a band, which would leak into a fit of that band.

A fit has no taper, so a line leaks in inverse proportion to its distance, or at uneven times to all
its aliases. The lines are found under a taper, and then fitted without one, as the fit sees them.
"""

from __future__ import annotations

import numpy as np

from ...model.time.intervals import Interval
from ...support.arrays import Array
from ..grid import Grid
from ..tones import wrapped
from ..window import trend_polynomials
from .evidence import Evidence
from .measuring import measure_lines

# So many lines inside the band are fitted too, so that the others do not take their power.
_MOST_INSIDE, _SAMPLES_FOR_A_LINE = 24, 30
# A strong line that drifts through a hundred bins takes about so many steady ones to describe.
# At uneven times their joint fit is far slower, and red noise alone would fill the list.
_MOST_OUTSIDE, _MOST_AT_UNEVEN_TIMES = 160, 48
# A line is removed if it is significant, or has this share of the strongest inside the band.
_SIGNIFICANT, _STRONG = 1e-3, 0.2
# In bins. A slower line is left to the trend, which is fitted here up to degree 3 and not removed.
_SLOWEST, _POLYNOMIALS = 1.5, 4
# In bins. A line this near to one that stays may be only the breadth of its peak.
_BESIDE = 2.0
_BLOCK_SAMPLES = 4096


def without_outsiders(
    t: Array, z: Array, sigma: Array | None, band: Interval, kept: Array
) -> Array:
    """Remove the strong lines outside a band from a signal, except at the ``kept`` frequencies."""
    inside = min(_MOST_INSIDE, 1 + len(t) // _SAMPLES_FOR_A_LINE)
    outside = _MOST_OUTSIDE if Grid(t).is_even else _MOST_AT_UNEVEN_TIMES
    evidence = measure_lines(t, z, inside, band=band, sigma=sigma, outsiders=outside)
    if not len(evidence.slots):
        return z
    sampling, omega = evidence.design.sampling, evidence.account.tones.omega
    sizes, is_inside = np.abs(evidence.account.amplitudes), sampling.shown(omega)[1]
    is_slow = np.abs(omega) < _SLOWEST * sampling.bin
    if not (is_removed := ~is_inside & ~is_slow).any():
        return z
    is_removed &= (sizes > _STRONG * sizes[is_inside].max(initial=0)) | (
        evidence.uncertainty.false_alarm < _SIGNIFICANT
    )
    named = wrapped(kept * sampling.unit)
    named = np.abs(named) if sampling.real else named
    gaps = np.abs(wrapped(omega[:, None] - np.append(omega[is_inside], named)))
    is_weaker = sizes[:, None] < np.append(sizes[is_inside], np.full(len(named), np.inf))
    is_removed &= ~((gaps < _BESIDE * sampling.bin) & is_weaker).any(axis=1)
    if not is_removed.any():
        return z
    return np.asarray(z - evidence.scale * _fitted_part(evidence, ~is_slow, is_removed[~is_slow]))


def _fitted_part(evidence: Evidence, is_fitted: Array, is_wanted: Array) -> Array:
    """Fit some lines without a taper, and return the sum of those that are wanted.

    Each has an envelope of degree 1, so that a group can follow a drifting line to the very ends.
    Such functions are nearly dependent, so a prior keeps each about as large as its line (ridge
    regression; Hoerl & Kennard 1970, Technometrics 12, 55).
    """
    design, tones = evidence.design, evidence.account.tones[is_fitted]
    tau, weights = design.sampling.tau, 1 / design.sampling.variances
    weights, copies = weights / weights.sum(), 4 if design.real else 2
    trend = trend_polynomials(tau, weights, _POLYNOMIALS)
    blocks = [slice(start, start + _BLOCK_SAMPLES) for start in range(0, len(tau), _BLOCK_SAMPLES)]

    def columns(rows: slice) -> Array:
        shapes = tones.at(tau[rows], tau[-1])
        shapes = np.hstack([shapes, shapes * (tau[rows, None] / tau[-1])])
        return np.hstack(
            [*((shapes.real, shapes.imag) if design.real else (shapes,)), trend[:, rows].T]
        )

    normal, sums = 0.0, 0.0
    for rows in blocks:
        own = columns(rows)
        weighted = own.conj().T * weights[rows]
        normal, sums = normal + weighted @ own, sums + weighted @ design.z[rows]
    state = evidence.found.fit.state[0]
    weakest = np.abs(evidence.account.amplitudes[evidence.rows]).min(initial=np.inf)
    noise = max(min(state["cost"], weakest**2), state["rounding"]) / len(tau)
    ridges = np.tile(
        noise / np.minimum(np.abs(evidence.account.amplitudes[is_fitted]), 1) ** 2, copies
    )
    sizes = np.linalg.solve(normal + np.diag(np.pad(ridges, (0, _POLYNOMIALS)) + 1e-14), sums)
    sizes *= np.pad(np.tile(is_wanted, copies), (0, _POLYNOMIALS))
    return np.concatenate([columns(rows) @ sizes for rows in blocks])
