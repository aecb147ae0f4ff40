"""The samples and the fit from which some lines came. Errors are computed on first use."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial

from ...support.arrays import Array
from ..kernel.records import Found
from .design import Design, Tones
from .uncertainty import Account, Uncertainty, mean_error, uncertainty_of


class Evidence:
    """All the lines that were fitted to one signal. Those that are reported come first."""

    def __init__(self, found: Found, design: Callable[[float, int], Design]) -> None:
        """``design`` makes the signal's design, given its scale and any trend that was added."""
        self.found, self._design = found, design

    @cached_property
    def scale(self) -> float:
        return float(self.found.fit.state["scale"][0]) or 1.0

    @cached_property
    def design(self) -> Design:
        return self._design(self.scale, int(self.found.fit.state["trend_degree"][0]))

    @property
    def rows(self) -> Array:
        """The indices of the reported lines among all the fitted ones."""
        return np.arange(self.found.reported)

    @cached_property
    def slots(self) -> Array:
        """The place of each fitted line in the search's arrays."""
        lines, is_used, _ = self.found.fit
        slots = np.flatnonzero(is_used[0])
        return np.asarray(slots[np.argsort(lines["place"][0, slots] % lines.size, kind="stable")])

    @cached_property
    def account(self) -> Account:
        lines = self.found.fit.lines[0, self.slots]
        tones = Tones(
            2 * np.pi * lines["frequency"], 2 * np.pi * lines["decay"], lines["is_pinned"]
        )
        return Account(tones, lines["amplitude"].copy(), ~lines["is_unsteady"])

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return uncertainty_of(self.design, self.account)

    @cached_property
    def mean_error(self) -> float:
        return self.scale * mean_error(self.design, self.account, self.uncertainty.background)

    def trend(self) -> Array:
        """Return the polynomial that was fitted with the lines, in powers of t − the first time."""
        design, account, sampling = self.design, self.account, self.design.sampling
        rest = design.trend + design.z - design.total(account.tones, account.amplitudes)
        elapsed, root = (sampling.tau - sampling.tau[0]) * sampling.unit, np.sqrt(sampling.weights)
        fitted = polynomial.polyfit(elapsed, rest, design.trend_degree or 0, w=root)
        return np.asarray(self.scale * fitted)

    def total(self, which: Array) -> Array | float:
        """Return the sum of some reported lines at the samples, in the signal's own unit."""
        rows = self.rows[which]
        if not rows.size:
            return 0.0
        return self.scale * self.design.total(
            self.account.tones[rows], self.account.amplitudes[rows]
        )
