"""A block of signals and their lines, and the three things that a search does with them."""

from __future__ import annotations

from concurrent.futures import CancelledError
from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Array
from ..kernel.fitting.descent import descend
from ..kernel.records import USUAL_GAP, Fit
from ..kernel.residuals import subtract
from .plan import Plan

# A descent starts as plain Gauss-Newton, and seldom needs a tenth of these steps.
MOST_STEPS = 60
FIRST_ROW = np.zeros(1, np.int64)


class Block(NamedTuple):
    plan: Plan
    window: Array
    sources: tuple[Array | None, ...]
    signals: Array
    """Their axes are (signal, real or imaginary part, sample). One serves any number of rows."""
    tapered: Array
    """Room for each signal's tapered samples. New arrays would cost page faults in every round."""
    stop: Array
    """Another thread sets this flag to end the work."""

    def descend(
        self,
        fit: Fit,
        rows: Array = FIRST_ROW,
        gap: float = USUAL_GAP,
        steps: int = MOST_STEPS,
        are_apart: bool = False,
    ) -> float:
        """Refine the lines in use, or with no steps only fit them. Return their narrowest gap."""
        plan, window, sources, signals, _, stop = self
        closed, damped, table, tau = sources
        narrowest = descend(
            plan.setups,
            window,
            closed,
            damped,
            table,
            tau,
            signals,
            *fit,
            rows,
            gap,
            steps,
            are_apart,
            stop,
        )
        if stop[0]:
            raise CancelledError
        return narrowest

    def spectra(self, fit: Fit, rows: Array = FIRST_ROW) -> Array:
        """Return the spectra of what the lines in use leave. They last until the next call."""
        self._subtract(fit, rows, np.empty(self.signals[:1].shape))
        return self.last_spectra(len(rows))

    def without(self, fit: Fit, rows: Array = FIRST_ROW) -> Block:
        """Return the block of what the lines in use leave."""
        residuals = np.empty(self.signals.shape)
        self._subtract(fit, rows, residuals)
        return Block(self.plan, self.window, self.sources, residuals, self.tapered, self.stop)

    def last_spectra(self, count: int) -> Array:
        """Return the spectra of the rows that were last taken in or subtracted from, in order."""
        return self.plan.transform(self.tapered[:count])

    def only(self, row: int) -> Block:
        def own(array: Any) -> Any:
            return array if array is None or array.ndim < 3 else array[row % len(array)][None]

        window, sources, signals = (
            own(self.window),
            tuple(map(own, self.sources)),
            own(self.signals),
        )
        return Block(self.plan, window, sources, signals, self.tapered, self.stop)

    def _subtract(self, fit: Fit, rows: Array, residuals: Array) -> None:
        plan, window, _, signals, tapered, stop = self
        subtract(plan.setups, window, plan.tau, signals, *fit[:2], rows, residuals, tapered, stop)
