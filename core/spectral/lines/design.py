"""The design matrix of some lines at the samples, from which their errors follow.

Complex numbers are treated as pairs of real ones. The *columns* are the tones, the trend's
polynomials, and then each tone times τ, which is its derivative by frequency or decay rate up to a
factor.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.phasors import unit_phasors
from ..sampling import Sampling
from ..tones import sum_of_tones

_BLOCK_ELEMENTS = 1 << 16


@dataclass(frozen=True, eq=False)
class Tones:
    """The functions exp(iωτ − γτ), each scaled to 1 at whichever end of the span it is larger."""

    omega: Array = field(default_factory=lambda: np.empty(0))
    decay: Array = field(default_factory=lambda: np.empty(0))
    pinned: Array = field(default_factory=lambda: np.empty(0, bool))
    """Marks the lines of a real signal that are their own mirror images, and stay at 0 or π."""

    def __len__(self) -> int:
        return len(self.omega)

    def __getitem__(self, rows: Any) -> Tones:
        return Tones(self.omega[rows], self.decay[rows], self.pinned[rows])

    def plus(self, omega: Any, decay: Any = 0.0, pinned: Any = False) -> Tones:
        mine = self.omega, self.decay, self.pinned
        return Tones(*map(np.append, mine, np.broadcast_arrays(omega, decay, pinned)))

    def at(self, tau: Array, half_span: float) -> Array:
        """Return the tones' values, with a row for each time and a column for each tone."""
        shapes = unit_phasors(np.multiply.outer(tau, self.omega))
        if self.decay.any():
            shapes *= np.exp(-np.multiply.outer(tau, self.decay) - half_span * np.abs(self.decay))
        return shapes


class Design:
    """One signal with any polynomial trend removed, and the design matrix of its lines."""

    def __init__(self, sampling: Sampling, z: Array, trend_degree: int | None = None) -> None:
        self.sampling, self.z, self.trend_degree = sampling, z, trend_degree
        self.real, self.damped = sampling.real, sampling.damped
        self._half = float(sampling.tau[-1])
        self._polynomials = 0 if trend_degree is None else trend_degree + 1
        self._basis = sampling.trend(self._polynomials)
        self.trend: Any = 0.0
        if self._polynomials:
            self.trend = (self._basis @ (sampling.weights * z)) @ self._basis
            self.z = z - self.trend

    def total(self, tones: Tones, amplitudes: Array) -> Array:
        """Return the sum of these lines at the samples."""
        tau = self.sampling.tau
        if self.sampling.is_even and not tones.decay.any():
            total = sum_of_tones(len(tau), tones.omega, amplitudes)
        else:
            parts = [tones.at(tau[rows], self._half) @ amplitudes for rows in self._blocks(tones)]
            total = np.concatenate(parts)
        return total.real if self.real else total

    def without(self, tones: Tones, amplitudes: Array) -> Design:
        """Return the design of the residual of these lines."""
        rest = self.z - self.total(tones, amplitudes) if len(tones) else self.z
        return Design(self.sampling, rest, self.trend_degree)

    def products(self, tones: Tones, weights: Array) -> Array:
        """Return the weighted Gram matrix of all the real columns."""
        width = 4 * len(tones) + 2 * self._polynomials
        products = np.zeros((width, width))
        for rows in self._blocks(tones):
            tau, root = self.sampling.tau[rows], np.sqrt(weights[rows])[:, None]
            shapes = tones.at(tau, self._half)
            x = tau[:, None] / self._half
            columns = np.hstack([shapes, self._basis[:, rows].T, shapes * x])
            columns = np.multiply(columns.conj(), root, order="C")
            for turned in (columns,) if self.real else (columns, 1j * columns):
                parts = turned.view(float)
                products += parts.T @ parts
        return products

    def used(self, tones: Tones) -> Array:
        """Return the indices of the linear columns, except any that vanish, like sin(0·τ)."""
        parts = np.ones((len(tones) + self._polynomials, 2), bool)
        if self.real:
            parts[len(tones) :, 1] = False
            is_cosine = np.abs(np.cos(tones.omega[tones.pinned] * self._half)) > 0.5
            parts[np.flatnonzero(tones.pinned)] = np.column_stack([is_cosine, ~is_cosine])
        return np.flatnonzero(parts)

    def moves(self, tones: Tones, amplitudes: Array) -> Array:
        """Return the Jacobian of the sum in the free parameters, as combinations of the columns."""
        count = len(tones)
        along = np.zeros((count, 2 * count + self._polynomials), complex)
        along[:, count + self._polynomials :] = np.diag(amplitudes * self._half)
        moves = [1j * along[~tones.pinned]]
        if self.damped:
            along[:, :count] = np.diag(amplitudes * self._half * np.sign(tones.decay))
            moves.append(-along)
        return np.asarray(np.vstack(moves).view(float).T)

    def _blocks(self, tones: Tones) -> Iterator[slice]:
        length = max(512, _BLOCK_ELEMENTS // (1 + 2 * len(tones) + self._polynomials))
        return (slice(start, start + length) for start in range(0, len(self.z), length))
