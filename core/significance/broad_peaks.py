"""Tests for the broad peaks that chaos puts round lines, and that red noise does not have."""

from __future__ import annotations

import numpy as np

from ..model.time.intervals import Interval
from ..search.basis import Target
from ..spectral.sampling import Sampling
from ..support.arrays import Array, rms

SIDE_LINES = 5 * np.pi
"""Five bins, as a phase in radians at the ends of the span. A nearer peak is a line's side line."""
_BINS_IN_A_BLOCK = 32
# A block of bins is part of a broad peak if it is this many times above a block on either side.
_ABOVE_VALLEYS = 30.0
# A line lies on a broad peak if its block of bins has _ABOVE_FLANKS times the power of its flanks,
# and _LEAST_SHARE of the signal's rms. Each flank is the lowest of _FLANK_BLOCKS blocks. The
# geometric mean of the two flanks follows the slope of red noise.
_ABOVE_FLANKS, _LEAST_SHARE, _FLANK_BLOCKS = 4.0, 0.01, 3
# A peak with less than this share of the highest one's power can wait for a later round.
_FAINTEST = 1e-3


def is_mostly_broad_peaks(target: Target, residual: Array) -> bool:
    """Whether most of a residual's power lies in narrow bands."""
    sampling, powers = _spectrum(target, residual)
    length = min(
        round(_BINS_IN_A_BLOCK * sampling.bin / sampling.spacing), max(1, len(powers) // 32)
    )
    in_band = powers * target.in_band(sampling.modes * sampling.spacing / sampling.unit)
    in_peaks = 0.0
    for side in (np.flatnonzero(sampling.modes >= 0), np.flatnonzero(sampling.modes <= 0)[::-1]):
        rows = side[: len(side) // length * length].reshape(-1, length)
        blocks = powers[rows].sum(axis=1)
        valleys = np.maximum(
            np.minimum.accumulate(blocks), np.minimum.accumulate(blocks[::-1])[::-1]
        )
        in_peaks += in_band[rows[blocks > _ABOVE_VALLEYS * valleys]].sum()
    return bool(in_peaks > in_band.sum() / 2)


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


def occupied_band(target: Target, residual: Array) -> Interval:
    """Return the band outside which no term could remove much of a residual."""
    sampling, powers = _spectrum(target, residual)
    powers *= target.in_band(sampling.modes * sampling.spacing / sampling.unit)
    occupied = sampling.modes[powers >= _FAINTEST * powers.max()] * sampling.spacing
    low, high = occupied[[0, -1]] + np.array([-1, 1]) * _BINS_IN_A_BLOCK * sampling.bin
    return (-high if target.real else low) / sampling.unit, high / sampling.unit


def _lowest_mean(powers: Array, blocks: Array) -> float:
    """Return the lowest mean power among the blocks that are numbered 1, 2, … beside a line."""
    flanks = (powers[blocks == number] for number in range(1, _FLANK_BLOCKS + 1))
    return min((float(own.mean()) for own in flanks if own.size), default=np.inf)


def _spectrum(target: Target, residual: Array) -> tuple[Sampling, Array]:
    sampling = target.sampling(order=1)
    return sampling, np.abs(sampling.spectrum(residual / (rms(residual) or 1.0))).astype(float) ** 2
