"""The best estimate in time of one peak of the noise, and the exact evidence for it.

The peak is a Gaussian process, written as a sum of tones half a bin apart. Away from gaps and from
the ends, its posterior mean is Wiener's filter (Rasmussen & Williams 2006, Gaussian Processes for
Machine Learning).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Array
from ...support.phasors import unit_phasors
from .spectrum import Noise, Peak, peak_power

REACH = 58
"""In bins: how far from its centre a peak is followed. A series of degree 200 can go no further."""
# The estimate ends where the peak has less than this share of the power of the other noise.
_FAINTEST = 0.1
_BLOCK_TIMES = 2048


@dataclass(frozen=True, eq=False)
class Estimate:
    frequencies: Array
    amplitudes: Array
    """Those of the tones at the first sample."""
    start: float
    cost: float
    """In nats: the Occam factor of the amplitudes."""
    freedoms: Array
    """The share of each complex amplitude that the samples determine."""

    def __call__(self, t: Array) -> Array:
        blocks = np.array_split(t - self.start, 1 + len(t) // _BLOCK_TIMES)
        return np.concatenate(
            [unit_phasors(np.outer(own, self.frequencies)) @ self.amplitudes for own in blocks]
        )


def estimate(peak: Peak, others: Noise, residual: Array) -> Estimate:
    """Estimate a peak from the samples of a residual, which also holds the noise ``others``."""
    from scipy.linalg import cho_factor, cho_solve, toeplitz

    transform = others.transform
    centre = float(transform.folded(np.array(peak.centre)))
    halves: Array = round(2 * centre) + np.arange(-2 * REACH, 2 * REACH + 1)
    halves = halves[(halves > 0) & (halves < transform.size)] if transform.real else halves
    itself = np.ones(1), np.zeros(1), np.ones(1)
    images = halves / 2, np.ones(len(halves)), float(transform.size), *itself
    shape = peak_power(replace(peak, centre=centre), images)
    ratios = shape / others.level(halves / 2)
    seen = np.flatnonzero(ratios >= _FAINTEST * min(1, ratios.max()))
    halves, ratios = (own[seen[0] : seen[-1] + 1] for own in (halves, np.clip(ratios, 1e-12, 1e8)))
    window = transform.window(centre)
    # A bin holds two tones. Gaps widen a line's main lobe, which then holds more of them.
    variances = ratios / (1 + 2 * (np.abs(window[1:7]) ** 2).sum())
    factor = cho_factor(toeplitz(np.resize(window, len(halves))) + np.diag(1 / variances))
    sizes = cho_solve(factor, transform.between_bins(residual, halves))
    cost = np.log(np.abs(factor[0].diagonal()) ** 2 * variances).sum()
    cost += (np.abs(sizes) ** 2 / variances).sum() / others.level(centre)
    freedoms = 1 - cho_solve(factor, np.eye(len(halves))).diagonal().real / variances
    return Estimate(
        halves / 2 * transform.bin, sizes * (1 + transform.real), transform.t[0], cost, freedoms
    )


def exact_misfit(noise: Noise, peak: Peak, residual: Array, spent: Array) -> float:
    """Return the misfit of a noise, allowing that the aliases of one peak are not independent.

    At uneven times Whittle's likelihood counts them as further noise, which handicaps a broad line
    against one that is subtracted. So the peak is subtracted too, and pays its Occam factor.
    """
    transform, cells = noise.transform, noise.cells
    others, best = noise.without(noise.peaks.index(peak)), np.inf
    # Whittle's fit also widens a peak at such times, so a narrower one is tried as well.
    narrower = Peak(peak.log_height + 0.8, peak.centre, peak.log_width - 1.2, -4)
    for shape in (peak, peak, narrower):
        line = estimate(shape, others, residual)
        values = line(transform.t)
        left = transform(residual - (values.real if transform.real else values))
        places = np.searchsorted(cells.edges[1:-1], line.frequencies / transform.bin)
        taken = np.bincount(places, line.freedoms, len(cells.places))
        before, others = others, others.fitted(left, spent + taken, noise.known)
        fall = np.log(before.level(peak.centre) / others.level(peak.centre))
        best = min(best, others.misfit + line.cost + line.freedoms.sum() * fall)
    return float(best)
