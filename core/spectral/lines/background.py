"""The level of coloured noise near any frequency, estimated from the spectrum of a residual.

Over the nearest bins the level is modelled as a power law of the frequency. That follows red noise
up its slope, where a running mean would fall short. The fit maximises Whittle's likelihood (1953,
Ark. Mat. 2, 423), in which each bin's power is exponentially distributed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from .direct import Tones
from .sampling import Sampling

# More bins would give a more precise level, but would follow a broad peak less well.
_NEAREST_BINS = 80
_FEWEST_BINS = 8
# Noise exceeds 8 times its level in one bin of 3,000. Higher bins are clipped to that, since
# they probably hold a line that was not fitted.
_LOG_OUTLIER = math.log(8.0)


@dataclass(frozen=True)
class Level:
    variance: float
    bins: float
    """The effective number of independent bins behind the estimate."""
    distance: float
    """How far the power law was extrapolated, in standard deviations of the bins' log frequency."""

    def cautious(self, threshold: float) -> float:
        """Return the level, raised to allow for its own uncertainty.

        Noise then exceeds ``threshold`` times it with the probability exp(-threshold), as it would
        exceed that multiple of the true level.
        """
        slope_error = abs(self.distance) / np.sqrt(self.bins)
        return self.variance * float(
            self.bins * np.expm1(threshold / self.bins) / threshold * np.exp(2 * slope_error)
        )

    def chance(self, ratio: float) -> float:
        """Return the probability that noise exceeds this multiple of the estimated level."""
        # The error of the bins' mean gives the tail of an F distribution. That of their slope adds
        # a normal error to the logarithm, which is integrated over.
        spread = abs(self.distance) * np.sqrt(1 / self.bins + 1 / self.bins**2)
        errors = np.linspace(-20, 6, 105)
        ratios = min(ratio, 1e100) * np.exp(np.clip(spread * errors, -200, 200))
        shares = np.exp(-(errors**2) / 2)
        return float(shares @ np.exp(-self.bins * np.log1p(ratios / self.bins)) / shares.sum())


class Background:
    """The noise of a residual, as a level at each frequency.

    A level is the variance that white noise would need to give the same power, in the samples with
    the smallest ``sigma``.
    """

    def __init__(
        self, sampling: Sampling, residual: Array, holes: Tones, trend_degree: int | None
    ) -> None:
        """``holes`` are the lines that were subtracted, which took the noise there with them."""
        self._sampling = sampling
        shares = sampling.weights**2 * sampling.variances
        self.gain = float(shares.sum())
        """The factor that turns a level into the mean square of a spectrum."""
        stride = max(1, round(sampling.bin / sampling.spacing))
        self._omega = sampling.modes[1:-1:stride] * sampling.spacing
        powers = np.abs(sampling.spectrum(residual)[1:-1:stride]).astype(float) ** 2 / self.gain

        removed = int(3 * len(holes) + (0 if trend_degree is None else trend_degree + 1))
        values = len(residual) * (1 if sampling.real else 2)
        self._spare = max(values - removed, 1)
        # Fitting a line removes noise only beside it at even times, but everywhere at uneven ones.
        self._powers = powers * (1 + (1 - min(sampling.filled_share, 1)) * removed / self._spare)
        self._powers += 1e-34
        self._is_kept = np.ones(len(powers), bool)
        for omega, decay in zip(holes.omega, holes.decay, strict=True):
            self._is_kept[self._lobe(omega, decay)] = False
        if trend_degree is not None:
            self._is_kept[self._lobe(0, trend_degree / 4 * sampling.bin)] = False
        self._kept = np.flatnonzero(self._is_kept)
        self._removed = removed

        # Tapers and gaps correlate neighbouring bins, so that fewer of them are independent.
        blocks = round(min(_NEAREST_BINS, len(powers)) * stride * sampling.spacing / sampling.bin)
        self._independent = 1 / ((sampling.blocks(shares, max(blocks, 1)) / self.gain) ** 2).sum()

    def level(self, omega: float, decay: float | None = None) -> Level:
        """Return the level at a frequency. With ``decay``, leave out the lobe of a line there."""
        omega = self._own(omega)
        lobe = slice(0, 0) if decay is None else self._lobe(omega, decay)
        first, last = np.searchsorted(
            self._kept,
            [lobe.start, lobe.stop]
            if decay is not None
            else [np.searchsorted(self._omega, omega)] * 2,
        )
        rows = np.append(
            self._kept[max(0, first - _NEAREST_BINS) : first],
            self._kept[last : last + _NEAREST_BINS],
        )
        rows = rows[np.argsort(np.abs(self._omega[rows] - omega), kind="stable")[:_NEAREST_BINS]]
        if len(rows) < _FEWEST_BINS:
            # So many lines for so few samples may have swallowed nearly all the noise.
            return Level(float(self._powers.mean()) * (1 + self._removed / self._spare), 0.5, 0.0)
        slowest = self._sampling.bin / 2
        x = np.log(np.maximum(np.abs(self._omega[rows]), slowest) / max(abs(omega), slowest))
        level, distance = _power_law(x, self._powers[rows])
        worth = self._independent * len(rows) / min(_NEAREST_BINS, len(self._powers))
        return Level(level, max(0.5, min(worth, self._spare / 2)), distance)

    def _own(self, omega: float) -> float:
        omega = math.remainder(omega, 2 * np.pi)
        return abs(omega) if self._sampling.real else omega

    def _lobe(self, omega: float, decay: float) -> slice:
        reach = (1 + np.sqrt(self._sampling.order)) * self._sampling.bin + 1.5 * abs(decay)
        return slice(*np.searchsorted(self._omega, self._own(omega) + np.array([-reach, reach])))


def _power_law(x: Array, powers: Array) -> tuple[float, float]:
    """Return the level at x = 0, and its distance from the bins in their standard deviations."""
    count = len(x)
    centre = x.sum() / count
    spread = math.sqrt((x - centre) @ (x - centre) / count) + 1e-300
    design = np.array([np.ones(count), (x - centre) / spread])
    logs, steps = np.log(powers), design * [[1 / count], [0.7 / count]]
    # The mean logarithm of an exponential variable is too low by Euler's constant.
    line = design @ logs / count + [np.euler_gamma, 0]
    for _ in range(8):
        line += steps @ np.expm1(np.minimum(logs - line @ design, _LOG_OUTLIER))
    target = float(-centre / spread)
    return math.exp(min(max(line[0] + line[1] * target, -200), 200)), target
