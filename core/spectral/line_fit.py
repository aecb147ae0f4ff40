"""Weighted least squares over the frequencies and amplitudes of several tones together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from .tones import ToneGrid
from .window import weights, window_transform

# Gaps are in bins of 2π/N. Lines free to merge would mimic a drift with huge opposite amplitudes,
# so they are held a bin apart unless letting them close in removes most of the residual.
USUAL_GAP = 1.0
_SMALLEST_GAP = 0.01
_DECISIVE_GAIN = 0.25


@dataclass(frozen=True)
class LineFit:
    """The best amplitudes at given frequencies, in radians per sample."""

    free: Array
    fixed: Array
    """The lines of a real signal that are their own mirror images: 0 and π."""
    omega: Array
    """The free lines, their mirror images if the signal is real, then the fixed ones."""
    amplitudes: Array
    cost: float
    gradient: Array
    hessian: Array


class LineFitter:
    def __init__(self, z: Array, order: int) -> None:
        self.z = z
        self.real = z.dtype.kind != "c"
        self.order = order
        self.grid = ToneGrid(len(z))
        self.window = weights(len(z), order)
        self.bin = 2 * np.pi / len(z)
        self._weighted = self.grid.weighted(z, self.window)
        self._energy = float(self.window @ np.abs(z) ** 2)

    def residual(self, fit: LineFit) -> Array:
        model = self.grid.total(fit.omega, fit.amplitudes)
        return self.z - (model.real if self.real else model)

    def at(self, free: Array, fixed: Array) -> LineFit:
        """Orthogonalise the tones, and eliminate the amplitudes from the Gauss-Newton system."""
        tie = self._tie(len(free), len(fixed))
        omega = np.concatenate([free, -free, fixed]) if self.real else free
        value, first = self.grid.moments(self._weighted, omega, 2)
        first = first * (len(self.z) / 2)
        gram, slope, curvature = self._grams(omega)
        solved = np.linalg.solve(gram, np.column_stack([value.real, value.imag, slope]))
        amplitudes = solved[:, 0] + 1j * solved[:, 1]
        gradient = (amplitudes.conj() * (first - 1j * (slope @ amplitudes))).imag
        hessian = np.outer(amplitudes.conj(), amplitudes).real * (
            -curvature - slope.T @ solved[:, 2:]
        )
        cost = self._energy - np.vdot(amplitudes, value).real
        return LineFit(free, fixed, omega, amplitudes, cost, gradient @ tie, tie.T @ hessian @ tie)

    def refined(self, fit: LineFit, patience: float) -> LineFit:
        """Move all free lines, until a step gains less than the share ``patience`` of the cost."""
        if not fit.free.size:
            return fit
        fit = self._descend(fit, USUAL_GAP, patience)
        if self._gaps(fit)[0].min() > 1.01 * USUAL_GAP * self.bin:
            return fit
        promised = fit.gradient @ self._step(fit, _SMALLEST_GAP, 1e-9)
        if promised < 0.5 * fit.cost:
            return fit
        closer = self._descend(fit, _SMALLEST_GAP, patience)
        return closer if closer.cost < _DECISIVE_GAIN * fit.cost + self._rounding(fit) else fit

    def _grams(self, omega: Array) -> Array:
        upper = np.triu_indices(len(omega))
        half = window_transform(omega[upper[0]] - omega[upper[1]], len(self.z), self.order)
        grams = np.empty((3, len(omega), len(omega)))
        grams[:, upper[1], upper[0]] = half * np.array([[1], [-1], [1]])
        grams[:, upper[0], upper[1]] = half
        grams[0] += 1e-15 * np.eye(len(omega))
        return grams

    def _rounding(self, fit: LineFit) -> float:
        return 1e-15 * np.sqrt(len(self.z)) * float(np.abs(fit.amplitudes).sum() ** 2)

    def _descend(self, fit: LineFit, gap: float, patience: float) -> LineFit:
        damping, last_move = 1e-9, np.inf
        for _ in range(60):
            step = self._step(fit, gap, damping)
            move = np.abs(step).max() / self.bin
            trial = self.at(fit.free + step * min(1.0, 0.5 / max(move, 1e-300)), fit.fixed)
            gain, rounding = fit.cost - trial.cost, self._rounding(fit)
            if gain < -rounding:
                if damping > 10:
                    break
                damping = max(10 * damping, 0.03)
                continue
            fit, damping = trial, damping / 5 + 1e-9
            # Once the cost is lost in rounding, only the steps can tell whether it still falls.
            if fit.cost > 1e3 * rounding:
                settled = gain < patience * fit.cost
            else:
                settled = gain < rounding and move > last_move / 2
            if settled or move < 1e-13:
                break
            last_move = move
        return fit

    def _step(self, fit: LineFit, gap: float, damping: float) -> Array:
        """A Levenberg-Marquardt step, with a penalty on lines that would come within ``gap``."""
        gaps, change = self._gaps(fit)
        slack = np.maximum(gaps - gap * self.bin, 0)
        diagonal = np.abs(np.diag(fit.hessian)) + 1e-300
        scale = 1 / np.sqrt(diagonal)
        hessian = fit.hessian * np.outer(scale, scale) + damping * np.eye(len(scale))
        held = np.zeros(len(gaps), bool)
        while True:
            springs = change[held] * scale
            stiffness = 1e6 / (springs**2).sum(axis=1)
            step = scale * np.linalg.solve(
                hessian + (springs.T * stiffness) @ springs,
                fit.gradient * scale - springs.T @ (stiffness * slack[held]),
            )
            crossing = (change @ step < -slack) & ~held
            if not crossing.any():
                return step
            held |= crossing

    def _gaps(self, fit: LineFit) -> tuple[Array, Array]:
        """The gaps between neighbours round the circle, and their derivatives by the free lines."""
        turned = fit.omega % (2 * np.pi)
        order = np.argsort(turned)
        tie = self._tie(len(fit.free), len(fit.fixed))[order]
        gaps = np.diff(turned[order], append=turned[order[0]] + 2 * np.pi)
        return gaps, np.concatenate([tie[1:], tie[:1]]) - tie

    def _tie(self, free: int, fixed: int) -> Array:
        """How every line moves with the free ones."""
        own = np.eye(free)
        return np.concatenate([own, -own, np.zeros((fixed, free))]) if self.real else own
