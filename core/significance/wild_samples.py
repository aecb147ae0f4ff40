"""Finds wild samples: a few isolated values, far from the rest, that would spoil least squares.

This is a Hampel identifier with a local scale, so that a burst or a sharp peak of the signal itself
is not taken for one.
"""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array

# A wild residual is this many times the median size of all, and of those in so many samples round
# it. For Gaussian noise that is seven standard deviations.
WILD = 10.0
_NEIGHBOURS = 9
# Its two neighbours have less than this share of its size, unless they are wild too.
_ABRUPT = 0.25
# They are left alone if they are more than this share of the samples, if they hold less than this
# share of the residual's square, or if they are below this share of the signal's spread.
_MOST_SHARE, _LEAST_HARM, _LEAST_SIZE = 0.02, 0.1, 0.01
# So many peaks with this coherence at one period are the pulses of a signal.
_FEWEST_PULSES, _COHERENT = 5, 0.95


def wild_samples(t: Array, z: Array, residual: Array, sigma: Array | None) -> Array:
    """Mark the samples of a signal whose residuals are wild."""
    sizes = np.abs(residual) if sigma is None else np.abs(residual) * (sigma.min() / sigma)
    usual = np.median(sizes)
    is_wild = (sizes > WILD * usual) & (usual > 0)
    is_wild &= np.abs(residual) > _LEAST_SIZE * np.median(np.abs(z - np.median(z)))
    if not is_wild.any():
        return np.asarray(is_wild)
    rows = np.flatnonzero(is_wild)
    around = np.pad(sizes, _NEIGHBOURS // 2, "reflect")[rows[:, None] + np.arange(_NEIGHBOURS)]
    is_wild[rows] = sizes[rows] > WILD * np.median(around, axis=1)
    tame = np.pad(sizes * ~is_wild, 1)
    # A run of wild samples must end abruptly on both sides.
    edges = np.flatnonzero(np.diff(is_wild, prepend=False, append=False)).reshape(-1, 2)
    for first, last in edges:
        run = sizes[first:last]
        is_wild[first:last] = (
            max(tame[first], tame[last + 1], run.max() * _ABRUPT**2) < _ABRUPT * run.min()
        )
    shares = (sizes / sizes.max()) ** 2
    are_few = is_wild.sum() <= max(1, _MOST_SHARE * len(t))
    do_harm = shares[is_wild].sum() > _LEAST_HARM * shares.sum()
    return np.asarray(is_wild & (are_few and do_harm and not _are_pulses(t[edges[:, 0]])))


def _are_pulses(times: Array) -> bool:
    """Whether the times keep to a period near their usual spacing, though some may be missing."""
    if len(times) < _FEWEST_PULSES:
        return False
    gaps = np.diff(times)
    cycles = np.rint(gaps / max(np.quantile(gaps, 0.25), 1e-300))
    phases = 2 * np.pi * gaps * cycles.sum() / gaps.sum()
    return bool(np.cos(phases).mean() > _COHERENT)
