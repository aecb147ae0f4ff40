"""Tests for the broad peaks that chaos puts round lines, and that red noise does not have."""

from __future__ import annotations

import numpy as np

from ..search.basis import Target
from ..spectral.sampling import Sampling
from ..support.arrays import Array, rms

SIDE_LINES = 5 * np.pi
"""Five bins, as a phase in radians at the ends of the span. A nearer peak is a line's side line."""
_BINS_IN_A_BLOCK = 32
# A line lies on a broad peak if its block of bins has _ABOVE_FLANKS times the power of its flanks,
# and _LEAST_SHARE of the signal's rms. Each flank is the lowest of _FLANK_BLOCKS blocks. The
# geometric mean of the two flanks follows the slope of red noise.
_ABOVE_FLANKS, _LEAST_SHARE, _FLANK_BLOCKS = 4.0, 0.01, 3


def lies_on_broad_peaks(target: Target, residual: Array, frequencies: Array) -> bool:
    """Whether the residual has a broad peak round any of the lines at these frequencies."""
    sampling, powers = _spectrum(target, residual)
    bins = sampling.modes * sampling.spacing / sampling.bin
    least = _LEAST_SHARE**2 * target.z.var() / (rms(residual) ** 2 + 1e-300) * powers.sum()
    for line in target.grid.folded(frequencies) * sampling.unit / sampling.bin:
        blocks = np.rint((bins - (abs(line) if target.real else line)) / _BINS_IN_A_BLOCK)
        below, above = (_lowest_mean(powers, side * blocks) for side in (-1, 1))
        own = powers[blocks == 0]
        # Red noise has its peak at zero frequency.
        is_apart = abs(line) > _BINS_IN_A_BLOCK and own.sum() > least
        if is_apart and own.mean() > _ABOVE_FLANKS * np.sqrt(below * above):
            return True
    return False


def _lowest_mean(powers: Array, blocks: Array) -> float:
    """Return the lowest mean power among the blocks that are numbered 1, 2, … beside a line."""
    flanks = (powers[blocks == number] for number in range(1, _FLANK_BLOCKS + 1))
    return min((float(own.mean()) for own in flanks if own.size), default=np.inf)


def _spectrum(target: Target, residual: Array) -> tuple[Sampling, Array]:
    sampling = target.sampling(order=1)
    return sampling, np.abs(sampling.spectrum(residual / (rms(residual) or 1.0))).astype(float) ** 2
