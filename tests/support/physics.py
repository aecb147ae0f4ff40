"""A judge of whether an automatic fit offers only true physics.

A generator takes a random source, and gives the times, the signal and its independent `Mode`s.
"""

import itertools
import warnings
from dataclasses import dataclass

import numpy as np

from naffdrift.core import fit

OFFERED = ("steady", "drifting", "broad")


@dataclass(frozen=True)
class Mode:
    """One independent frequency. Its harmonics and its combinations with others are not listed."""

    frequency: float | np.ndarray
    """In radians per unit of time: a constant, or a value for each sample if it truly changes."""
    width: float = 0.0
    """The half-width of a mode that noise drives, or of a band of lines too close to part."""
    count: int = 1
    """The number of independent lines in such a band."""


def _means(modes):
    """Return the mean frequencies of the modes and of their simplest combinations."""
    indices = np.array([*itertools.product(range(-2, 3), repeat=len(modes))], int)
    indices = indices[np.isin(abs(indices).sum(axis=1), (1, 2, 3))]
    indices = indices[np.argsort(abs(indices).sum(axis=1), kind="stable")]
    return indices, indices @ [np.mean(mode.frequency) for mode in modes]


def verdict(rep, t, modes):
    """Return the set of a fit's faults: 'surplus', 'false', 'drift', and the milder 'missed'.

    A fundamental may be any simple combination of the modes, since the basis is a matter of choice.
    """
    used = {n for p in rep.pieces for n, own in zip(p.names, p.indices.T, strict=True) if own.any()}
    offered = [n for n, known in rep.fundamentals.items() if n in used and known.status in OFFERED]
    faults = {"surplus"} if len(offered) > sum(mode.count for mode in modes) else set()
    faults |= {"missed"} if len(offered) < len(modes) else set()
    if not modes:
        return faults
    (indices, means), one_bin = _means(modes), 2 * np.pi / np.ptp(t)
    reaches = abs(indices) @ [2 * mode.width + np.ptp(mode.frequency) / 2 for mode in modes]
    drifts = abs(indices) @ [np.ptp(mode.frequency) for mode in modes] > 0
    for name in offered:
        curves = [d for piece in rep.pieces for d in piece.drifts if d.name == name]
        mean = np.average([d.mean for d in curves], weights=[np.ptp(d.interval) for d in curves])
        is_near = abs(means - mean) < one_bin + reaches
        if not is_near.any():
            faults.add("false")
        elif rep.fundamentals[name].status == "drifting" and not drifts[is_near].any():
            faults.add("drift")
    return faults


def faults(generator, seed):
    t, z, modes = generator(np.random.default_rng([seed, len(generator.__name__)]))
    with warnings.catch_warnings(action="ignore"):
        return verdict(fit(t, z), t, modes)
