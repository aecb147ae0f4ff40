"""Sums of, and against, pure tones on centred whole-step times.

With the samples folded into rows, exp(iωt) is a factor for the row times one for the column. So a
tone costs about 2√N exponentials, and the rest is a matrix product.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ..support.arrays import Array
from ..support.phasors import unit_phasors

SERIES_TERMS = 10
# A column's share of x is small, so its higher powers add nothing to a Taylor series in ω.
_COLUMN_TERMS = 5


class ToneGrid:
    def __init__(self, count: int) -> None:
        from scipy.fft import next_fast_len

        self.count = count
        self.columns = 1 << (count.bit_length() // 2)
        self.rows = next_fast_len(-(-count // self.columns), real=True)
        self.size: int = self.rows * self.columns
        """The length after padding with zeros, which also suits the FFT."""
        self._column_times = np.arange(self.columns) - (self.columns - 1) / 2
        self._row_times = np.arange(self.rows) * self.columns + (self.columns - count) / 2
        self._half = count / 2
        powers = np.arange(SERIES_TERMS)[:, None]
        self._column_powers = (self._column_times / self._half) ** powers[:_COLUMN_TERMS]
        self._row_powers = ((self._row_times / self._half) ** powers).T.astype(complex, order="C")

    def weighted(self, values: Array, window: Array) -> Array:
        """values × window along the last axis, complex and padded."""
        padded = np.empty((*values.shape[:-1], self.size), complex)
        np.multiply(values, window, out=padded[..., : self.count])
        padded[..., self.count :] = 0
        return padded

    def moments(self, padded: Array, omega: Array, orders: int) -> Array:
        """Σ y x^q exp(-iωt) for q below ``orders``, with x = 2t/N, as (orders, tones).

        ``padded`` is one signal for all the tones, or one signal for each.
        """
        by_row, by_column = self._factors(-omega)
        inner_orders = min(orders, _COLUMN_TERMS)
        columns = by_column[:, None, :] * self._column_powers[:inner_orders]
        folded = padded.reshape(*padded.shape[:-1], self.rows, self.columns).swapaxes(-1, -2)
        if padded.ndim == 1:
            columns = columns.reshape(-1, self.columns)
        inner = (columns @ folded).reshape(len(omega), -1, self.rows) * by_row[:, None, :]
        outer = inner.reshape(-1, self.rows) @ self._row_powers[:, :orders]
        return _binomial_sums(inner_orders, orders) @ outer.reshape(len(omega), -1).T

    def total(self, omega: Array, amplitudes: Array) -> Array:
        """Σ a exp(iωt) over the last axis of the arguments."""
        by_row, by_column = self._factors(omega)
        folded = (by_row * amplitudes[..., None]).swapaxes(-1, -2) @ by_column
        return folded.reshape(*omega.shape[:-1], self.size)[..., : self.count]

    def _factors(self, omega: Array) -> tuple[Array, Array]:
        return (
            unit_phasors(omega[..., None] * self._row_times),
            unit_phasors(omega[..., None] * self._column_times),
        )


@cache
def _binomial_sums(inner_orders: int, orders: int) -> Array:
    """The matrix that expands x^q in powers of a column's share of x and a row's."""
    sums = np.zeros((orders, inner_orders, orders), complex)
    for q in range(orders):
        for p in range(min(q + 1, inner_orders)):
            sums[q, p, q - p] = math.comb(q, p)
    return sums.reshape(orders, -1)


def wrapped(omega: Array) -> Array:
    """Frequencies in radians per sample, brought to -π..π."""
    return omega - 2 * np.pi * np.rint(omega / (2 * np.pi))
