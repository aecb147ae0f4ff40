"""Judges lines against the smooth continuum of the noise, as the automatic fit does.

The level beside a line misleads in two ways. A band of cycles raises it, and so hides itself. And
crowded samples of red noise outvote sparse ones, so that it is far above what is needed.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import accumulate
from operator import mul

import numpy as np

from ...support.arrays import Array
from ...support.phasors import unit_phasors
from ..grid import Grid
from ..noise.excess import likeliest_noise
from ..noise.transform import Transform
from .design import Design

# The continuum is about as well known as the mean of so many bins, which gives an F distribution.
_BINS = 20
# In bins: a slower line lies where the continuum is only extrapolated.
_SLOWEST = 4
_FEWEST_SAMPLES = 128
_STEPS_IN_A_BIN = 8


class Continuum:
    """The noise of a residual. Frequencies are in the unit of its sampling."""

    def __init__(self, rest: Design) -> None:
        sampling, self._rest = rest.sampling, rest.z
        sigma = np.sqrt(sampling.variances) if np.ptp(sampling.variances) else None
        transform = Transform(Grid(sampling.tau), sampling.tau, rest.z, sigma)
        self._coefficients = transform(rest.z)
        self._noise = likeliest_noise(transform, self._coefficients, np.empty((0, 2)))

    @classmethod
    def of(cls, rest: Design) -> Continuum | None:
        """Return the continuum, if there are enough samples to show one."""
        is_known = len(rest.z) >= _FEWEST_SAMPLES and rest.z.any() and not rest.damped
        return cls(rest) if is_known else None

    def levels(self, omega: Array) -> Array:
        """Return its power at each frequency, or infinity where the level nearby is as good."""
        noise, transform = self._noise, self._noise.transform
        places = transform.folded(omega / transform.bin)
        is_better = np.full(len(places), transform.is_reweighted)
        for peak in noise.peaks:
            is_better |= np.abs(places - transform.folded(peak.centre)) < 2 * peak.width
        is_better &= (np.abs(places) > _SLOWEST) & (np.abs(places) < transform.modes[-1])
        return np.where(is_better, noise.continuum(places), np.inf)

    def chances(self, omega: Array) -> Array:
        """Return the probability that it gives as much power as the residual has near each."""
        noise, transform = self._noise, self._noise.transform
        weighted, chances = transform.weighted(self._rest), np.ones(len(omega))
        judged = np.flatnonzero(np.isfinite(self.levels(omega)))
        if not judged.size:
            return chances
        steps = [unit_phasors(-transform.bin / _STEPS_IN_A_BIN * transform.t)] * _STEPS_IN_A_BIN
        for n in judged:
            # Under other weights, the peak may lie a little aside.
            turned = weighted * unit_phasors((transform.bin / 2 - omega[n]) * transform.t)
            power = max(abs(own.sum()) for own in accumulate(steps, mul, initial=turned)) ** 2
            place = float(transform.folded(omega[n] / transform.bin))
            others = noise.cells.without(transform.between(place - 1, place + 1))
            level = replace(noise, cells=others).fitted(self._coefficients).continuum(place)
            chances[n] = (1 + power / transform.gain(place) ** 2 / level / _BINS) ** -_BINS
        return chances


def needed_ratio(chance: Array) -> Array:
    """Return the multiple of the continuum that noise exceeds with this probability."""
    return np.asarray(_BINS * (chance ** (-1 / _BINS) - 1))
