"""An even grid on which FFTs can stand in for sums over samples at any times."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..model.time.spacing import spacing_of
from ..support.arrays import Array
from ..support.errors import NaffdriftError

# A function is interpolated from the grid to a sample by the polynomial through this many points.
# The error is a few per cent at the highest frequency, so this is only used to rank and to propose.
_POINTS = 6
_MOST_POINTS = 20_000_000


class Grid:
    def __init__(self, t: Array, highest: float = 0.0) -> None:
        """Make the grid. For times on no grid, it resolves at least the frequency ``highest``."""
        spacing, span = spacing_of(t), float(t[-1] - t[0])
        self.is_even, self._places = spacing.is_even, spacing.places
        self.is_regular = spacing.places is not None
        """Whether the times lie on a grid, perhaps with gaps."""
        self._weights: Array | None = None
        if spacing.places is not None:
            self.count = int(spacing.places[-1]) + 1
            self.step = span / (self.count - 1)
            self.nyquist = np.pi / self.step
            return
        usual = min(spacing.step, np.pi / highest) if highest else spacing.step
        if highest and 2 * span / usual > _MOST_POINTS:
            raise NaffdriftError(
                f"Up to {highest:.6g} rad per unit of time, a span of {span:.6g} holds more than "
                f"{_MOST_POINTS // 4:,} cycles, the limit. Shorten it, or lower the `band=`."
            )
        self.count = max(round(2 * span / usual) + 1, _POINTS)
        self.step, self.nyquist = span / (self.count - 1), np.pi / usual
        where = (t - t[0]) / self.step
        first = np.clip(where.astype(int) - _POINTS // 2 + 1, 0, self.count - _POINTS)
        nodes = np.arange(_POINTS)
        self._places = first[:, None] + nodes
        self._weights = np.vander(where - first, _POINTS) @ np.linalg.inv(np.vander(nodes))

    @property
    def turn(self) -> float:
        """The distance between a frequency's aliases. It is infinite for times on no grid."""
        return 2 * self.nyquist if self._weights is None else np.inf

    def folded(self, frequencies: Array) -> Array:
        """Return the aliases of these frequencies that lie within the Nyquist frequency."""
        if self._weights is not None:
            return frequencies
        return frequencies - self.turn * np.rint(frequencies / self.turn)

    def spread(self, values: Array) -> Array:
        """Spread rows of values onto the grid, preserving their sums against slow functions."""
        return values if self.is_even else np.asarray(self._spreading @ values.T).T

    @cached_property
    def _spreading(self) -> Any:
        from scipy.sparse import csc_array

        places = np.asarray(self._places).reshape(-1, 1 if self._weights is None else _POINTS)
        shares = np.ones(places.shape) if self._weights is None else self._weights
        starts = np.arange(0, places.size + 1, places.shape[1])
        return csc_array((shares.ravel(), places.ravel(), starts), (self.count, len(places)))
