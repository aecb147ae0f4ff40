"""Whether a combination of fundamentals lies on a line by physics or by accident.

Distances are in radians of phase at the ends of the span, of which a bin has π.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ..model.drift import mean_frequencies, phase_matrix
from ..model.lattice import combinations, order_of
from ..search.expansion import Expansion
from ..support.arrays import Array
from .noise import Noise

BELIEVABLE = 0.2
"""Above these odds of an accident, a new fundamental is the likelier account of a line."""
# Each order beyond those in use makes a name this many times less likely: high ones are weaker.
_PER_ORDER = 2.0
_ROUND_ABOUT = 100.0
_MOST_ORDER = 32
# A line is no further from its own combination than this, or than four standard errors.
ON_THE_LINE = 0.5


@cache
def orders_up_to(fundamentals: int) -> Array:
    """How many combinations there are up to each order."""
    counts = np.append(1, np.zeros(_MOST_ORDER, int))
    for _ in range(fundamentals):
        counts = np.convolve(counts, np.append(1, np.full(_MOST_ORDER, 2.0)))[: _MOST_ORDER + 1]
    return np.cumsum(counts)


def highest_order(fundamentals: int, most: int) -> int:
    """The order, 3 at least, up to which the fundamentals have at most so many combinations."""
    return max(3, int(np.searchsorted(orders_up_to(fundamentals), most)) - 1)


def name_nats(indices: Array) -> Array:
    """What it takes to say which combination each is."""
    return np.log(orders_up_to(indices.shape[-1])[np.minimum(order_of(indices), _MOST_ORDER)])


class Lattice:
    """The combinations of some fundamentals, given the linear coefficients of their phases."""

    def __init__(
        self, slopes: Array, used_order: int, most: int, max_index: int | None = None
    ) -> None:
        self.indices = combinations(len(slopes), highest_order(len(slopes), most), max_index)
        self.orders, self.places = order_of(self.indices), self.indices @ slopes
        self._used_order = used_order

    def odds_of_accident(self, order: int, place: float, miss: float, error: float) -> float:
        """That a line with no part in the lattice is as near to a combination of such low order."""
        if abs(miss) > max(ON_THE_LINE, 4 * error):
            return math.inf
        places = self.places[: np.searchsorted(self.orders, max(order, 1), "right")]
        others = np.count_nonzero(np.abs(places - place) < _ROUND_ABOUT) - 1
        density = max(
            others / (2 * _ROUND_ABOUT), len(places) / (np.ptp(places) + 2 * _ROUND_ABOUT)
        )
        unexpected = max(0, order - max(self._used_order, 2) - 1)
        return float(2 * max(abs(miss), error) * density * _PER_ORDER**unexpected)


def term_odds(expansion: Expansion, term: int, lattice: Lattice, noise: Noise) -> float:
    """Of a fitted term, by how far off its line the residual shows it to be."""
    index, drifts = expansion.selection.indices[term], expansion.drifts
    order, amplitude = int(order_of(index)), expansion.amplitudes[term]
    if order <= 1:
        return 0.0
    ramp = expansion.quadrature.functions(drifts, index[None], np.array([1]))[0]
    share = 2 if expansion.quadrature.target.real else 1
    miss = (3 * share * np.vdot(ramp, expansion.span.residual) / (amplitude + 1e-300)).imag
    unit = noise.unit(mean_frequencies(index[None], drifts)[0])
    error = np.sqrt(3 * share * unit) / (abs(amplitude) + 1e-300)
    return lattice.odds_of_accident(order, index @ phase_matrix(drifts)[:, 1], miss, error)
