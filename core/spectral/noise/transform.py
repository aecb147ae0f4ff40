"""Turns samples at any times into Fourier coefficients whose noise is nearly independent.

A line exp(iωt) has the coefficient 1 at its own frequency. The ends of the span are tapered
slightly (Tukey's window), so that what happens at one frequency does not show at distant ones.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...support.arrays import Array
from ...support.phasors import unit_phasors
from ..grid import Grid
from ..sampling import peaks_of
from .slow_noise import likeliest_slow_noise

RAMP = 0.05
"""The share of the span that is tapered at each end."""
# The very ends keep this weight, so that a long series cannot run wild there.
_AT_THE_ENDS = 0.02
_PROBES = 12
# The highest side peaks of the spectral window are kept, down to this share of the power.
_MOST_ALIASES, _FAINTEST_ALIAS = 6, 0.02


class Transform:
    def __init__(
        self,
        grid: Grid,
        t: Array,
        residual: Array,
        sigma: Array | None,
        ramp: float = RAMP,
        may_reweight: bool = True,
    ) -> None:
        """At uneven times, the samples may be weighted as the noise in ``residual`` requires."""
        from scipy.fft import next_fast_len

        self.grid, self.t, self.real, self.ramp = grid, t, np.isrealobj(residual), ramp
        self.size = 2 * int(next_fast_len(-(-grid.count // 2), real=True))
        self.bin = 2 * np.pi / (self.size * grid.step)
        """In radians per unit of time."""
        top = min(self.size // 2, round(grid.nyquist / self.bin))
        self.modes = np.arange(0 if self.real else -top + (2 * top == self.size), top + 1)
        self.is_plain = grid.is_even and sigma is None
        self._taper = self.taper(t)
        self._weights = np.ones(len(t)) if sigma is None else (sigma.min() / sigma) ** 2
        may_reweight &= not grid.is_even
        self._slow = likeliest_slow_noise(t, self._weights, residual) if may_reweight else None
        self.is_reweighted = self._slow is not None
        """Whether crowded samples have less weight than others."""
        self._gains = np.full(len(self.modes), self._taper @ self._weights)
        self.shares: Array
        """For each coefficient, the share of an independent complex value that it holds."""
        if self.is_plain:
            share = self._gains[0] ** 2 / self.size / (self._taper @ self._taper)
            self.shares = np.full(len(self.modes), share)
        else:
            self._calibrate()
        if self.real:
            self.shares[(self.modes == 0) | (2 * self.modes == self.size)] /= 2

    def taper(self, t: Array) -> Array:
        length = self.grid.count * self.grid.step
        inside = np.minimum(t - self.t[0], self.t[-1] - t) + self.grid.step / 2
        depth = np.clip(inside / (self.ramp * length), 0, 1)
        depth[depth < 1] = np.sin(np.pi / 2 * depth[depth < 1]) ** 2
        return np.asarray(_AT_THE_ENDS + (1 - _AT_THE_ENDS) * depth)

    def weighted(self, values: Array) -> Array:
        """Return rows of values under the weights of generalised least squares and the taper."""
        if self._slow:
            return np.asarray(self._slow.weighted(values) * self._taper)
        return np.asarray(values * (self._taper * self._weights))

    def __call__(self, values: Array) -> Array:
        """Return the coefficients of each row of values, at the ``modes``."""
        return np.asarray(self._sums(self.weighted(values)) / self._gains)

    def _sums(self, weighted: Array) -> Array:
        from scipy.fft import fft, rfft

        if np.isrealobj(weighted) and self.real:
            return np.asarray(rfft(self.grid.spread(weighted), self.size)[..., : len(self.modes)])
        return np.asarray(fft(self.grid.spread(weighted), self.size)[..., self.modes])

    def gain(self, places: Array | float) -> Array:
        """Return the sum of the weights on a line at each of these frequencies."""
        return np.interp(self.folded(places), self.modes, self._gains)

    def folded(self, places: Array | float) -> Array:
        """Return where lines at these frequencies show among the modes."""
        shown = self.grid.folded(np.multiply(places, self.bin)) / self.bin
        return np.abs(shown) if self.real else shown

    def rows(self, modes: Array) -> tuple[Array, Array]:
        """Return the row of any modes, and -1 where it holds their conjugate or 0 if none does."""
        modes = self.size // 2 - (self.size // 2 - modes) % self.size
        signs = np.where(self.real & (modes < 0), -1, 1)
        rows = signs * modes - self.modes[0]
        is_held = (rows >= 0) & (rows < len(self.modes))
        return rows * is_held, signs * is_held

    def between(self, low: float, high: float) -> slice:
        """Return the rows of the modes between two frequencies. There are at least two."""
        first, count = int(self.modes[0]), len(self.modes)
        start = min(max(math.floor(low) - first, 0), count - 2)
        return slice(start, min(max(math.ceil(high) - first + 1, start + 2), count))

    def at(self, coefficients: Array, modes: Array) -> Array:
        """Return the coefficients at any modes."""
        rows, signs = self.rows(modes)
        values = coefficients[rows]
        return np.asarray(values.real * np.abs(signs) + 1j * values.imag * signs)

    def _tone(self, place: float) -> Array:
        return unit_phasors(place * self.bin * (self.t - self.t[0]))

    def _calibrate(self) -> None:
        """Set the gains and shares so that Whittle's likelihood of a line is the exact one."""
        top = self.modes[-1]
        probes = np.unique(np.geomspace(min(2, top), top, _PROBES).round())
        probes = probes if self._slow else probes[len(probes) // 2 :][:1]
        gains, powers = np.empty(len(probes)), np.empty((len(probes), len(self.modes)))
        for n, probe in enumerate(probes):
            tone = self._tone(probe)
            weighted = self.weighted(tone)
            gains[n] = np.vdot(tone, weighted).real
            powers[n] = np.abs(self._sums(weighted)) ** 2
            powers[n] += np.abs(self._sums(weighted.conj())) ** 2 * self.real

        def between(values: Array) -> Array:
            places = np.log(np.maximum(np.abs(self.modes), 1))
            return np.exp(np.interp(places, np.log(probes), np.log(values)))

        self._gains, shares = between(gains), np.ones(len(probes))
        for _ in range(6):
            shares /= powers @ (between(shares) / self._gains) / gains
        self.shares = np.minimum(between(shares), 1)

    def between_bins(self, values: Array, halves: Array) -> Array:
        """Return the coefficients at these multiples of half a bin."""
        from scipy.fft import fft

        sums = fft(self.grid.spread(self.weighted(values)), 2 * self.size).take(halves, mode="wrap")
        return np.asarray(sums / self.gain(halves / 2))

    def window(self, place: float) -> Array:
        """Return the spectral window of a line at this place, at 0, 1, 2, … half bins from it."""
        from scipy.fft import fft

        tone = self._tone(place)
        weights = np.maximum((self.weighted(tone) / tone).real, 0)
        return np.asarray(fft(self.grid.spread(weights), 2 * self.size) / weights.sum())

    @cached_property
    def aliases(self) -> tuple[Array, Array]:
        """The offsets at which a line shows, its own first, and the share of its power at each."""
        if self.is_plain:
            return np.zeros(1), np.ones(1)
        window = np.abs(self.window(self.modes[-1] / 8)[: min(4 * self.modes[-1], self.size) + 2])
        offsets, heights = peaks_of(window, _FAINTEST_ALIAS**0.5)
        # Nearer peaks are the side lobes of the span itself, and lower ones are those of chance.
        is_kept = (offsets > 6) & (heights**2 > 12 * np.median(window**2))
        offsets, powers = (v[is_kept][:_MOST_ALIASES] for v in (offsets / 2, heights**2))
        powers = np.minimum(powers, 1) / np.where(offsets > self.size / 2 - 1, 2, 1)
        return np.concatenate([[0], offsets, -offsets]), np.concatenate([[1], powers, powers])
