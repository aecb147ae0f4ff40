"""The times and weights of a signal's samples, and spectra taken at them."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..model.time.intervals import Interval
from ..model.time.spacing import spacing_of
from ..support.arrays import Array
from ..support.errors import NaffdriftError
from .nufft import UnevenTransform
from .tones import grid_shape, interpolate_peak, wrapped
from .window import sample_weights, trend_polynomials

# A spectrum with more frequencies than this would need more than a gigabyte or two.
MAX_FREQUENCIES = 1 << 26
# Long gaps split a peak into fringes as narrow as one bin, and the highest must not be missed.
_POINTS_PER_BIN, _POINTS_PER_FRINGE = 2, 4
_LONG_GAP = 0.01
NEARLY_FULL = 0.9
"""If this share of a grid is filled, no alias of a line exceeds about a tenth of it."""
_STRONG_ALIAS, _MOST_FRINGES = 0.5, 32


class Sampling:
    """The times and weights of some samples, and the frequencies at which spectra are taken.

    Frequencies are defined modulo 2π. For times that lie on no grid, the unit of time is chosen so
    short that all the frequencies searched are within ±π/4, where no two are aliases.
    """

    def __init__(
        self,
        t: Array,
        real: bool,
        order: int,
        sigma: Array | None = None,
        band: Interval | None = None,
        damped: bool = False,
        highest: float | None = None,
    ) -> None:
        """For times on no grid, ``highest`` replaces the limit that they set on the frequencies."""
        spacing = spacing_of(t)
        self.real, self.order, self.places, self.damped = real, order, spacing.places, damped
        self.is_even = spacing.is_even
        self.is_plain = self.is_even and sigma is None and not damped
        """Whether the weights are the window alone, whose transform has a closed form."""
        self.highest = highest if highest and self.places is None else spacing.highest
        """The limit of the search without a band, in radians per unit of the caller's times."""
        self.usual = max([min(self.highest, spacing.usual), *np.abs(band or ())])
        """Faster lines than this are rare, and need more evidence."""
        self.middle, span = (t[0] + t[-1]) / 2, t[-1] - t[0]
        if self.places is not None:
            self.unit, top = spacing.step, np.pi
            self.tau = self.places - self.places[-1] / 2
            self.bin = 2 * np.pi / (self.places[-1] + 1)
        else:
            top = np.pi / 4
            self.unit = top / max([self.highest, *np.abs(band or ())])
            self.tau = (t - self.middle) / self.unit
            self.bin = 2 * np.pi * self.unit / (span + spacing.step)
        self.variances = np.ones(len(t)) if sigma is None else (sigma / sigma.min()) ** 2
        self.weights = sample_weights(1 / self.variances, order, damped)

        self._trend = np.empty((0, len(t)))

        self.size = self._circle_size()
        self.spacing = 2 * np.pi / self.size
        last = round(top / self.spacing)
        if last > MAX_FREQUENCIES // 2:
            raise NaffdriftError(
                f"Up to {top / self.unit:.6g} rad per unit of time, a span of {span:.6g} holds "
                f"more than {MAX_FREQUENCIES // 2:,} frequencies to try, the limit. Analyse a "
                "shorter span, or lower the `band=`."
            )
        self.modes = np.arange(-1 if real else -last - 1, last + 2)
        """The multiples of ``spacing`` at which a spectrum is taken. The outer two are a margin."""
        self.band = None if band is None else self._checked(band)

    def _circle_size(self) -> int:
        from scipy.fft import next_fast_len

        if self.is_plain:
            return math.prod(grid_shape(len(self.tau)))
        has_fringes = np.diff(self.tau).max() > _LONG_GAP * np.ptp(self.tau)
        points = min(
            (_POINTS_PER_FRINGE if has_fringes else _POINTS_PER_BIN) * 2 * np.pi / self.bin, 1e18
        )
        half = round(points / 2)
        return 2 * (int(next_fast_len(half)) if points <= MAX_FREQUENCIES else half)

    def _checked(self, band: Interval) -> Interval:
        low, high = band[0] * self.unit, band[1] * self.unit
        if low > np.pi or high < (0 if self.real else -np.pi):
            raise NaffdriftError(
                f"The band, {band[0]:g} to {band[1]:g} rad per unit of time, holds no frequency "
                f"that these samples can show; they reach {self.highest:g}."
            )
        return low, high

    def shown(self, omega: Array) -> tuple[Array, Array]:
        """Return each frequency's lowest alias in the band, and whether it has one there."""
        slowest = np.abs(wrapped(omega)) if self.real else wrapped(omega)
        if self.band is None:
            return slowest, np.ones(omega.shape, bool)
        low, high = self.band
        next_slowest = slowest if self.real else slowest - np.copysign(2 * np.pi, slowest)
        is_inside = [(low <= each) & (each <= high) for each in (slowest, next_slowest)]
        return np.where(is_inside[0] | ~is_inside[1], slowest, next_slowest), np.any(is_inside, 0)

    def trend(self, count: int) -> Array:
        """Return the first polynomials that are orthonormal under the weights, one in each row."""
        if len(self._trend) < count:
            self._trend = trend_polynomials(self.tau, self.weights, count)
        return self._trend[:count]

    def spectrum(self, values: Array) -> Array:
        """Return Σ w·values·exp(-iωτ) at the modes, up to a phase."""
        return self.transform(values * self.weights, self.modes)

    def transform(self, weighted: Array, modes: Array) -> Array:
        if self.places is None:
            is_usual = modes is self.modes
            return (self._uneven_transform if is_usual else self._transform_at(modes))(weighted)
        padded = np.zeros(self.size, np.complex64)
        if self.is_even:
            padded[: len(weighted)] = weighted
        else:
            np.add.at(padded, self.places, weighted.astype(np.complex64))
        from scipy.fft import fft

        return np.asarray(fft(padded, overwrite_x=True).take(modes, mode="wrap"))

    def _transform_at(self, modes: Array) -> UnevenTransform:
        return UnevenTransform(self.tau * self.spacing, modes)

    @cached_property
    def _uneven_transform(self) -> UnevenTransform:
        return self._transform_at(self.modes)

    def blocks(self, values: Array, count: int) -> Array:
        """Return the sums of the values in ``count`` equal spans of time, omitting empty spans."""
        span = np.minimum((self.tau - self.tau[0]) * (count / np.ptp(self.tau)), count - 1)
        return np.add.reduceat(values, np.flatnonzero(np.diff(span.astype(int), prepend=-1)))

    def resolved_counts(self, omega: Array) -> Array:
        """Count the samples, taking as one those that each frequency cannot resolve."""
        steps = np.sort(np.diff(self.tau))
        lengths = np.pi / np.minimum(omega, min(self.usual, self.highest) * self.unit)
        short = np.searchsorted(steps, lengths)
        return np.asarray(len(self.tau) - short + np.append(0, np.cumsum(steps))[short] / lengths)

    @property
    def filled_share(self) -> float:
        """The share of their grid that the samples fill, or 0 if they lie on none."""
        return 0.0 if self.places is None else len(self.tau) * self.bin / (2 * np.pi)

    @cached_property
    def window_heights(self) -> Array:
        """The spectral window's modulus at the modes from 0, as far as two lines can differ."""
        modes = np.arange(min(2 * self.modes[-2], self.size // 2) + 3)
        return np.asarray(np.abs(self.transform(self.weights + 0j, modes)))

    @cached_property
    def aliases(self) -> tuple[Array, Array]:
        """The offsets and heights of the spectral window's strong aliases, highest first."""
        if self.filled_share > NEARLY_FULL:
            return np.empty(0), np.empty(0)
        offsets, heights = peaks_of(self.window_heights, _STRONG_ALIAS)
        return offsets * self.spacing, np.minimum(heights, 1)

    @cached_property
    def fringes(self) -> Array:
        """The offsets of some fringes, at distances in geometric progression."""
        offsets = np.sort(self.aliases[0])
        offsets = offsets[offsets < self.widest_fringe] if offsets.size else offsets
        if len(offsets) <= _MOST_FRINGES:
            return offsets
        return offsets[np.unique(np.geomspace(1, len(offsets), _MOST_FRINGES).astype(int)) - 1]

    @cached_property
    def widest_fringe(self) -> float:
        """The width of the peak that the samples would give without gaps.

        An alias within it is a *fringe*, which differs only in the count of cycles across the gaps.
        """
        steps = np.diff(self.tau)
        return float(2 * np.pi / (np.median(steps[steps > 0]) * len(self.tau)))


def peaks_of(heights: Array, lowest: float) -> tuple[Array, Array]:
    """Return the places and heights of the local maxima above a level, highest first."""
    rows = 1 + np.flatnonzero(heights[1:-1] > lowest)
    rows = rows[(heights[rows] >= heights[rows - 1]) & (heights[rows] > heights[rows + 1])]
    offsets, tops = interpolate_peak(*heights[rows + np.arange(-1, 2)[:, None]].astype(float))
    order = np.argsort(-tops, kind="stable")
    return (rows + offsets)[order], tops[order]
