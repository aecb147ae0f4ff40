"""The errors of a line whose peak is split into fringes by long gaps.

Two distant runs of samples measure a frequency precisely, but only if the number of cycles between
them is known. Each other number gives a fringe (a cycle-count alias), and those within Δχ² = 4 of
the best cannot be ruled out.
"""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ...support.phasors import unit_phasors
from ..sampling import Sampling

# This is half the Δχ² of two standard errors.
_ALLOWED = 2.0
_BLOCK_SAMPLES = 2048


def farthest_fringes(
    sampling: Sampling, residual: Array, omega: Array, amplitudes: Array, power_ratios: Array
) -> Array:
    """Return the largest offsets in frequency and phase of each line's plausible fringes."""
    offsets = sampling.fringes
    if not offsets.size or not omega.size:
        return np.zeros((2, len(omega)))
    offsets = np.concatenate([[0], offsets, -offsets])
    # These are the Fourier sums of each line with the residual, and their first two derivatives.
    sums = np.zeros((3, len(omega), len(offsets)), complex)
    centre = sampling.weights @ sampling.tau
    for start in range(0, len(residual), _BLOCK_SAMPLES):
        rows = slice(start, start + _BLOCK_SAMPLES)
        tau, rest = sampling.tau[rows], residual[rows] * (2 if sampling.real else 1)
        alone = amplitudes[:, None] + rest * unit_phasors(np.outer(-omega, tau))
        turned = unit_phasors(np.outer(tau, -offsets)) * sampling.weights[rows, None]
        for order in range(3):
            sums[order] += (alone * (-1j * (tau - centre)) ** order) @ turned
    # One Newton step reaches the top of each fringe.
    slope = (sums[0].conj() * sums[1]).real
    bend = -(np.abs(sums[1]) ** 2 + (sums[0].conj() * sums[2]).real)
    tops = np.abs(sums[0]) ** 2 + slope**2 / np.where(bend > 0, bend, np.inf)
    losses = power_ratios[:, None] * (1 - tops / (tops[:, :1] + 1e-300))
    at_zero = sums[0] * unit_phasors(-offsets * (sampling.middle / sampling.unit))
    shifts = np.broadcast_arrays(offsets, np.angle(at_zero * at_zero[:, :1].conj()))
    return np.asarray(np.where(losses < _ALLOWED, np.abs(shifts), 0).max(axis=2))
