"""Least squares on even samples, where the tones' products with one another have a closed form."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ..tones import ToneGrid
from ..window import window_transform
from .descent import LineFit, LineFitter, Tones
from .sampling import Sampling


class ClosedFormFitter(LineFitter):
    def __init__(self, sampling: Sampling, z: Array) -> None:
        super().__init__(sampling, z)
        self._grid = ToneGrid(len(z))
        self._weighted = self._grid.weighted(z, sampling.weights)
        self._energy = float(sampling.weights @ np.abs(z) ** 2)

    def total(self, tones: Tones, amplitudes: Array) -> Array:
        total = self._grid.total(tones.omega, amplitudes)
        return total.real if self.real else total

    def at(self, tones: Tones) -> LineFit:
        omega, tie = self.two_sided(tones)
        value, first = self._grid.moments(self._weighted, omega, 2)
        first = first * (len(self.z) / 2)
        gram, slope, curvature = self._grams(omega)
        solved = np.linalg.solve(gram, np.column_stack([value.real, value.imag, slope]))
        amplitudes = solved[:, 0] + 1j * solved[:, 1]
        gradient = (amplitudes.conj() * (first - 1j * (slope @ amplitudes))).imag
        hessian = np.outer(amplitudes.conj(), amplitudes).real * (
            -curvature - slope.T @ solved[:, 2:]
        )
        cost = self._energy - np.vdot(amplitudes, value).real
        own = amplitudes[: len(tones)]
        if self.real:
            own[~tones.pinned] += amplitudes[len(tones) :].conj()
        return LineFit(tones, own, cost, gradient @ tie, tie.T @ hessian @ tie)

    def _grams(self, omega: Array) -> Array:
        upper = np.triu_indices(len(omega))
        differences = omega[upper[0]] - omega[upper[1]]
        half = window_transform(differences, len(self.z), self.sampling.order)
        grams = np.empty((3, len(omega), len(omega)))
        grams[:, upper[1], upper[0]] = half * np.array([[1], [-1], [1]])
        grams[:, upper[0], upper[1]] = half
        grams[0] += 1e-15 * np.eye(len(omega))
        return grams
