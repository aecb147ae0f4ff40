"""The samples and the fit behind some lines. Their errors are computed when first asked for."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...support.arrays import Array
from ..kernel.interface import Summary
from .direct import DirectFitter, Tones
from .uncertainty import Account, Uncertainty, uncertainty_of


class Evidence:
    def __init__(
        self, summary: Summary, table: Array, fitter: DirectFitter | Callable[[], DirectFitter]
    ) -> None:
        """``table`` has the kernel's rows. ``fitter`` may be a function that makes one later."""
        self.scale: float = summary.scale
        self.has_trend = bool(summary.has_trend)
        self.table, self.reported = table[: summary.fitted], table[: summary.reported]
        self._fitter = fitter

    @cached_property
    def fitter(self) -> DirectFitter:
        return self._fitter() if callable(self._fitter) else self._fitter

    @property
    def rows(self) -> Array:
        """The indices in the account of the lines that are reported, in their order."""
        return np.arange(len(self.reported))

    @cached_property
    def account(self) -> Account:
        omega, decay, pinned, amplitudes, steady = (
            self.table[name].copy()
            for name in ("omega", "decay", "is_pinned", "own_amplitude", "is_steady")
        )
        return Account(Tones(omega, decay, pinned), amplitudes, steady)

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return uncertainty_of(self.fitter, self.account)

    def total(self, which: Array) -> Array | float:
        """Return the sum of some reported lines at the samples, in the signal's own unit."""
        rows = self.rows[which]
        if not rows.size:
            return 0.0
        return self.scale * self.fitter.total(
            self.account.tones[rows], self.account.amplitudes[rows]
        )
