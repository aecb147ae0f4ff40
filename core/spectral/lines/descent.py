"""Moves the frequencies and decay rates of several lines together, to the least squares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.phasors import unit_phasors
from ..tones import wrapped
from .sampling import Sampling

# Gaps are in bins of 2π over the span. Lines free to merge would mimic a drift with huge opposite
# amplitudes, so they are held a bin apart, unless closing in removes most of the residual.
USUAL_GAP = 1.0
_SMALLEST_GAP = 0.01
_DECISIVE_GAIN = 0.25
_TWINS = 0.1
# In powers of e over the span. A line that fades within a few samples is only a spike of noise,
# and one that grows by more would start below the smallest float.
_SAMPLES_PER_FADING = 3
_MOST_GROWTH = 100


@dataclass(frozen=True, eq=False)
class Tones:
    """The shapes exp(iωτ − γτ), each scaled to 1 at the end of the samples where it is louder."""

    omega: Array = field(default_factory=lambda: np.empty(0))
    decay: Array = field(default_factory=lambda: np.empty(0))
    pinned: Array = field(default_factory=lambda: np.empty(0, bool))
    """The lines of a real signal that are their own mirror images, and stay at 0 or π."""

    def __len__(self) -> int:
        return len(self.omega)

    def __getitem__(self, rows: Any) -> Tones:
        return Tones(self.omega[rows], self.decay[rows], self.pinned[rows])

    def plus(self, omega: Any, decay: Any = 0.0, pinned: Any = False) -> Tones:
        mine = self.omega, self.decay, self.pinned
        return Tones(*map(np.append, mine, np.broadcast_arrays(omega, decay, pinned)))

    def at(self, tau: Array, half_span: float) -> Array:
        """A row for each time, and a column for each tone."""
        shapes = unit_phasors(np.multiply.outer(tau, self.omega))
        if self.decay.any():
            shapes *= np.exp(-np.multiply.outer(tau, self.decay) - half_span * np.abs(self.decay))
        return shapes


@dataclass(frozen=True, eq=False)
class LineFit:
    """The best amplitudes for some tones. A real signal is the real part of their sum."""

    tones: Tones
    amplitudes: Array
    cost: float
    gradient: Array
    """By the frequencies that are not pinned, and then by any decay rates."""
    hessian: Array
    trend: Array | None = None


class LineFitter(ABC):
    """Levenberg and Marquardt's descent. A subclass supplies the sums over the samples."""

    rounding = 1e-15
    """The relative error of those sums."""

    def __init__(
        self, sampling: Sampling, z: Array, damped: bool = False, trend_degree: int | None = None
    ) -> None:
        self.sampling, self.z, self.damped, self.trend_degree = sampling, z, damped, trend_degree
        self.real, self.bin = sampling.real, sampling.bin
        # A polynomial of degree d holds about d/3 cycles, and would cancel any slower line.
        self.slowest = 0.0 if trend_degree is None else (trend_degree + 1) / 3 * self.bin
        span = 2 * sampling.tau[-1]
        self.fastest_decay = len(z) / _SAMPLES_PER_FADING / span
        self.fastest_growth = min(self.fastest_decay, _MOST_GROWTH / span)

    @abstractmethod
    def at(self, tones: Tones) -> LineFit:
        """With the amplitudes eliminated from the Gauss-Newton system."""

    @abstractmethod
    def total(self, tones: Tones, amplitudes: Array) -> Array:
        """The sum of these lines at the samples."""

    def residual(self, fit: LineFit | None) -> Array:
        return self.z if fit is None else self.z - self.total(fit.tones, fit.amplitudes)

    def refined(self, fit: LineFit, patience: float, may_close_in: bool = True) -> LineFit:
        """Move all lines, until a step gains less than the share ``patience`` of the cost."""
        fit = self._descend(fit, USUAL_GAP, patience)
        if (
            not (may_close_in and fit.gradient.size)
            or self._gaps(fit.tones)[0].min() > 1.01 * USUAL_GAP * self.bin
        ):
            return fit
        promised = fit.gradient @ self._step(fit, _SMALLEST_GAP, 1e-9)
        if promised < 0.5 * fit.cost:
            return fit
        # Close lines creep along a narrow valley, and must not be left on the way.
        closer = self._descend(fit, _SMALLEST_GAP, min(patience, 1e-3))
        return closer if closer.cost < _DECISIVE_GAIN * fit.cost + self._lost(fit) else fit

    def without_twins(self, fit: LineFit) -> LineFit:
        """Two lines may come to share one, where the cost cannot tell them to merge."""
        omega = fit.tones.omega
        gaps = np.abs(wrapped(omega[:, None] - omega)) + np.diag(np.full(len(omega), np.inf))
        if gaps.min() > _TWINS * self.bin:
            return fit
        weaker = min(
            np.unravel_index(gaps.argmin(), gaps.shape), key=lambda n: abs(fit.amplitudes[n])
        )
        fewer = self._descend(
            self.at(fit.tones[np.arange(len(omega)) != weaker]), _SMALLEST_GAP, 1e-3
        )
        return fewer if fewer.cost < fit.cost + self._lost(fewer) else fit

    def _lost(self, fit: LineFit) -> float:
        """How much of a cost may be rounding."""
        return 1e-15 * np.sqrt(len(self.z)) * float(np.abs(fit.amplitudes).sum() ** 2)

    def _descend(self, fit: LineFit, gap: float, patience: float) -> LineFit:
        damping, last_move = 1e-9, np.inf
        for _ in range(60 if fit.gradient.size else 0):
            step = self._step(fit, gap, damping)
            tones, free = fit.tones, ~fit.tones.pinned
            widths = self.bin + np.abs(tones.decay)
            move = np.abs(step / np.append(widths[free], widths[: self.damped * len(tones)])).max()
            step *= min(1.0, 0.5 / max(move, 1e-300))
            omega = tones.omega.copy()
            omega[free] += step[: free.sum()]
            decay = tones.decay + step[free.sum() :] if self.damped else tones.decay
            trial = self.at(Tones(omega, decay, tones.pinned))
            gain, rounding = fit.cost - trial.cost, self._lost(fit)
            if gain < -rounding:
                if damping > 10:
                    break
                damping = max(10 * damping, 0.03)
                continue
            fit, damping = trial, damping / 5 + 1e-12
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
        """With a penalty on lines that would come within ``gap``, or pass a limit."""
        slack, change = self._room(fit.tones, gap)
        diagonal = np.abs(np.diag(fit.hessian)) + 1e-300
        scale = 1 / np.sqrt(diagonal)
        hessian = fit.hessian * np.outer(scale, scale) + damping * np.eye(len(scale))
        held = np.zeros(len(slack), bool)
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

    def _room(self, tones: Tones, gap: float) -> tuple[Array, Array]:
        """How far each bounded quantity is from its bound, and its derivatives."""
        slack, change = self._gaps(tones)
        slack = slack - gap * self.bin
        if self.slowest:
            omega = wrapped(tones.omega[~tones.pinned])
            slack = np.append(slack, np.abs(omega) - self.slowest)
            change = np.vstack([change, np.diag(np.sign(omega))])
        if self.damped:
            from scipy.linalg import block_diag

            ends = self.fastest_decay - tones.decay, self.fastest_growth + tones.decay
            slack = np.concatenate([slack, *ends])
            change = block_diag(change, np.vstack([-np.eye(len(tones)), np.eye(len(tones))]))
        return np.maximum(slack, 0), change

    def _gaps(self, tones: Tones) -> tuple[Array, Array]:
        """Between neighbours round the circle, and their derivatives by the free frequencies."""
        omega, tie = self.two_sided(tones)
        turned = omega % (2 * np.pi)
        order = np.argsort(turned)
        gaps = np.diff(turned[order], append=turned[order[0]] + 2 * np.pi)
        return gaps, tie[np.roll(order, -1)] - tie[order]

    def two_sided(self, tones: Tones) -> tuple[Array, Array]:
        """The frequencies and then any mirror images, and how each moves with the free ones."""
        free = ~tones.pinned
        tie = np.eye(len(tones))[:, free]
        if not self.real:
            return tones.omega, tie
        return np.append(tones.omega, -tones.omega[free]), np.vstack([tie, -tie[free]])
