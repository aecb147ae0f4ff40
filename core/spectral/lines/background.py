"""The level of coloured noise near any frequency, estimated from the spectrum of a residual.

Bent power laws are fitted to the nearest bins by Whittle's likelihood (1953, Ark. Mat. 2, 423).
They follow the slope of red noise, where a running mean would be too low. Where the bins cannot
tell the shapes apart, all count (model averaging; Hoeting et al. 1999, Statist. Sci. 14, 382).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..sampling import Sampling
from .design import Tones

# More bins would give a more precise level, but would follow a broad peak less well.
_NEAREST_BINS = 80
_FEWEST_BINS = 8
# A fitted mean has no free frequency, so it removes noise from only this fraction of a main lobe.
_MEAN_LOBE = 0.5
# Subtracting a line leaves about this share of the noise within its lobe.
_LEFT_IN_LOBE = 0.3
# At clustered times, neighbouring bins are correlated. The bins are then widened until they hold
# this fraction of the independent values that they would hold at even times.
_LEAST_INDEPENDENT = 0.2
# Noise exceeds 8 times its level in one bin of 3,000. Higher bins are clipped to that, since
# they probably hold a line that was not fitted.
_LOG_OUTLIER = math.log(8.0)
# A record cannot tell its mean from a cycle that is slower than this, in bins.
_SLOWEST = 0.5


class _Shape(NamedTuple):
    """A power law in frequency, with optional bends. Their frequencies are in bins."""

    knee: float = 0
    """Below this frequency the spectrum is flat, as for noise with a finite memory."""
    walk: float = 0
    """Below this frequency, the spectrum of a random walk rises above the power law."""
    peak: float = math.inf
    """The half width of a Lorentzian peak around the frequency in question."""


_SHAPES = (
    *(_Shape(knee) for knee in (0, 2, 4, 8, 16, 32, 64)),
    *(_Shape(64, walk) for walk in (2, 4, 8)),
    _Shape(peak=20),
)


@dataclass(frozen=True, eq=False)
class Level:
    """The noise level at one frequency. Each array has one entry for each spectral shape."""

    variances: Array
    distances: Array
    """How far each shape was extrapolated, in standard deviations of the bins' log frequencies."""
    weights: Array
    bins: float
    """The effective number of independent bins behind the estimate."""
    ceiling: float
    is_rough: bool = False
    """Whether too few bins or degrees of freedom were left to fit a shape to."""

    @property
    def variance(self) -> float:
        """The level to use for error bars: the square of the shapes' mean standard deviation."""
        return float(self.weights @ np.sqrt(np.minimum(self.variances, self.ceiling))) ** 2

    def chance(self, ratio: float) -> float:
        """Return the probability that noise exceeds this multiple of the estimated level."""
        # The error of the bins' mean gives the tail of an F distribution. The error of their slope
        # adds a normal error to the log level, and we integrate over that.
        spreads = np.abs(self.distances) * math.sqrt(1 / self.bins + 1 / self.bins**2)
        errors = np.linspace(-6, 20, 105)
        levels = self.variances[:, None] * np.exp(np.clip(np.outer(spreads, errors), -200, 200))
        ratios = min(ratio, 1e100) * (self.variance / np.minimum(levels, self.ceiling))
        shares = np.exp(-(errors**2) / 2)
        tails = np.exp(-self.bins * np.log1p(ratios / self.bins))
        return float(self.weights @ tails @ shares / shares.sum())


class Background:
    """The noise of a residual, as a level at each frequency.

    A level is the variance that white noise would need to give the same power, in the samples with
    the smallest ``sigma``.
    """

    def __init__(
        self,
        sampling: Sampling,
        residual: Array,
        holes: Tones,
        trend_degree: int | None,
        most_power: float = math.inf,
    ) -> None:
        """Take the spectrum of a residual.

        ``holes`` are the lines that were subtracted, which also removed the noise at their
        frequencies. No level implies a spectral power above ``most_power``.
        """
        self._sampling = sampling
        shares = sampling.weights**2 * sampling.variances
        self.gain = float(shares.sum())
        """The factor that turns a level into the mean square of a spectrum."""
        self._ceiling = most_power / self.gain + 1e-34
        stride, self._independent, widening = _resolution(sampling, shares / self.gain)
        self._bin = sampling.bin * stride / max(1, round(sampling.bin / sampling.spacing))
        # Beyond 1.5 bins under Hann's window, subtracting a line leaves most of the noise.
        self._lobe = math.sqrt(1 + 1.25 * sampling.order) * self._bin * widening
        self._omega = sampling.modes[1:-1:stride] * sampling.spacing
        heights = np.abs(sampling.spectrum(residual)[1:-1:stride]).astype(float)
        self._powers = heights**2 / self.gain + 1e-34
        # The spectrum shows only the mean of a tight cluster of samples, but the scatter within it
        # is noise too.
        self._scatter = float(sampling.weights**2 @ np.abs(residual) ** 2) / self.gain

        self._fitted = np.append(self._own(holes.omega), 0)
        self._parameters = np.append(
            np.where(holes.omega == 0, 1, 3), 0 if trend_degree is None else trend_degree + 1
        )
        is_kept = np.ones(len(heights), bool)
        for first, last in zip(*self._lobes(holes.omega, holes.decay), strict=True):
            is_kept[first:last] = False
        if trend_degree is not None:
            is_kept[np.abs(self._omega) < self._lobe + 3 / 8 * trend_degree * self._bin] = False
        self._kept = np.flatnonzero(is_kept)

    def levels(self, omega: Array, decay: Array | float | None = None) -> list[Level]:
        """Return the level at each frequency. With ``decay``, omit the lobe of a line there."""
        omega = self._own(omega)
        place = np.searchsorted(self._omega, omega)
        first, last = np.searchsorted(
            self._kept, (place, place) if decay is None else self._lobes(omega, decay)
        )
        counts = np.minimum(first + len(self._kept) - last, _NEAREST_BINS)
        spare, lost, restored = self._degrees_of_freedom(omega)
        is_known = (counts >= _FEWEST_BINS) & (spare >= _FEWEST_BINS)
        # With many lines and few samples, the fit may have absorbed nearly all the noise.
        rough = [
            Level(np.array([variance]), np.zeros(1), np.ones(1), 0.5, self._ceiling, True)
            for variance in np.maximum(self._powers.mean() * restored * (1 + lost), self._scatter)
        ]
        if not is_known.any():
            return rough
        steps = np.arange(_NEAREST_BINS)
        near = np.hstack([first[:, None] - _NEAREST_BINS + steps, last[:, None] + steps])
        rows = self._kept.take(near, mode="clip")
        gaps = np.abs(self._omega[rows] - omega[:, None])
        gaps[(near < 0) | (near >= len(self._kept))] = np.inf
        rows = np.take_along_axis(rows, gaps.argsort(kind="stable")[:, :_NEAREST_BINS], axis=1)
        shares = (steps < counts[:, None]) / np.maximum(counts, 1)[:, None]
        variances, distances, likelihoods = _fit_shapes(
            omega / self._bin,
            self._omega[rows] / self._bin,
            self._powers[rows],
            shares,
        )
        worth = self._independent * counts / min(_NEAREST_BINS, len(self._powers))
        bins = np.maximum(0.5, np.minimum(worth, spare / 2))
        weights = np.exp(bins[:, None] * (likelihoods - likelihoods.max(axis=1, keepdims=True)))
        weights /= weights.sum(axis=1, keepdims=True)
        return [
            Level(variances[n] * restored[n], distances[n], weights[n], bins[n], self._ceiling)
            if is_known[n]
            else rough[n]
            for n in range(len(omega))
        ]

    def beside(self, omega: Array, decay: Array) -> Array:
        """Return the level that the residual shows within the lobe of each subtracted line."""
        lobes = zip(*self._lobes(omega, decay), strict=True)
        means = [self._powers[first:last].sum() / max(last - first, 1) for first, last in lobes]
        return np.minimum(np.divide(means, _LEFT_IN_LOBE), self._ceiling)

    def _degrees_of_freedom(self, omega: Array) -> tuple[Array, Array, Array]:
        """Return the degrees of freedom that the fit leaves to the noise near each frequency.

        The three arrays are the number left, the ratio of those used to those left, and the factor
        that corrects the noise level for the fit.
        """
        sampling, width = self._sampling, _NEAREST_BINS * self._bin
        values = np.full((len(omega), 1 + len(self._fitted)), float(len(sampling.tau)))
        if not sampling.is_even:
            # At a small difference of frequency, a cluster of samples counts as one value. A taper
            # lowers the effective number further.
            apart = np.abs(
                np.column_stack([omega, np.tile(self._fitted, (len(omega), 1))]) - omega[:, None]
            )
            values = sampling.resolved_counts(apart + width) / (
                values * (sampling.weights**2).sum()
            )
        values *= 1 if sampling.real else 2
        taken = values[:, 0] * (self._parameters / values[:, 1:]).sum(axis=1)
        spare = np.maximum(values[:, 0] - taken, 1)
        # Fitting a line removes noise only beside it at even times, but everywhere at uneven ones.
        return spare, taken / spare, 1 + (1 - min(sampling.filled_share, 1)) * taken / spare

    def _own(self, omega: Array | float) -> Array:
        folded = omega - 2 * np.pi * np.rint(np.divide(omega, 2 * np.pi))
        return np.asarray(np.abs(folded) if self._sampling.real else folded)

    def _lobes(self, omega: Array | float, decay: Array | float) -> Array:
        """Return the first bin of each line's lobe, and the first one after it."""
        reach = self._lobe * np.where(np.equal(omega, 0), _MEAN_LOBE, 1) + 1.5 * np.abs(decay)
        return np.searchsorted(self._omega, [self._own(omega) - reach, self._own(omega) + reach])


def _resolution(sampling: Sampling, shares: Array) -> tuple[int, float, float]:
    """Return how many modes make a bin, and how many of the nearest bins are independent.

    A band of n bins resolves n spans of time. Their effective number follows from their ``shares``
    of the weight (Kish 1965, Survey Sampling). The third result is the width of a line's main lobe
    in those bins, relative to its width at even times.
    """
    stride, modes = max(1, round(sampling.bin / sampling.spacing)), len(sampling.modes) - 2
    ranks = np.unique(np.arange(_NEAREST_BINS) * len(shares) // _NEAREST_BINS)
    if_even = 1 / (np.add.reduceat(shares, ranks) ** 2).sum()
    while True:
        spans = round(min(_NEAREST_BINS * stride, modes) * sampling.spacing / sampling.bin)
        independent = float(1 / (sampling.blocks(shares, max(spans, 1)) ** 2).sum())
        if sampling.is_even:
            return stride, independent, 1.0
        if independent >= _LEAST_INDEPENDENT * if_even or _NEAREST_BINS * stride >= modes:
            return stride, independent, np.clip(if_even / independent, 1, 1 / _LEAST_INDEPENDENT)
        stride = math.ceil(1.25 * stride)


def _fit_shapes(
    target: Array, near: Array, powers: Array, shares: Array
) -> tuple[Array, Array, Array]:
    """Fit every shape to the ``powers`` at the frequencies ``near`` each ``target``, in bins.

    Each target has a row of bins, whose ``shares`` of the weight add up to 1. The results have a
    row for each target and a column for each shape. They are the level at the target, the target's
    distance from the bins in standard deviations, and the mean log likelihood of a bin.
    """
    knee, walk, peak = np.array(_SHAPES, float).T[..., None]
    offsets = (near - target[:, None])[:, None]
    here, there = (np.maximum(f**2, _SLOWEST**2)[:, None] for f in (target[:, None], near))
    x = np.log((there + knee**2) / (here + knee**2))
    bends = np.log((1 + walk**2 / there) / (1 + walk**2 / here) / (1 + (offsets / peak) ** 2))

    def mean(values: Array) -> Array:
        return np.asarray(values @ shares[..., None])

    centre = mean(x)
    spread = np.sqrt(mean((x - centre) ** 2)) + 1e-300
    scores = np.where(shares[:, None] > 0, x - centre, 0) / spread
    logs = np.log(powers)[:, None] - bends
    # The mean logarithm of an exponential variable is too low by Euler's constant.
    height, slope = mean(logs) + np.euler_gamma, mean(scores * logs)
    for _ in range(8):
        excess = np.expm1(np.minimum(logs - height - slope * scores, _LOG_OUTLIER))
        height, slope = height + mean(excess), slope + 0.7 * mean(scores * excess)
    ratios = logs - height - slope * scores
    clipped = np.minimum(ratios, _LOG_OUTLIER)
    likelihood = mean(ratios - np.exp(clipped) * (1 + ratios - clipped))
    distance = -centre / spread
    level = np.exp(np.clip(height + slope * distance, -200, 200))
    return level[..., 0], distance[..., 0], likelihood[..., 0]
