"""Names measured lines as integer combinations of known frequencies."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal

import numpy as np

from ...model.combinations import format_combination
from ...model.lattice import combinations, order_of
from ...support.arrays import Array

_MOST_COMBINATIONS = 200_000
_STANDARD_ERRORS = 4.0
# Leakage from other lines shifts a line by about so many bins, however low the noise.
_LEAST_ERROR = 2e-4
# A value such as 0.31 may be exact or rounded, so its last digit counts for so many bins at most.
_MOST_ROUNDING = 0.02
# No name is given if a line at a random frequency would get one with this probability.
_COINCIDENCE = 0.1
_CLUSTER = 3


def combination_names(
    omega: Array,
    errors: Array,
    fundamentals: Mapping[str, tuple[float, float]],
    max_order: int,
    *,
    resolution: float,
    turn: float | None,
) -> list[str | None]:
    """Return each line's name, or None where no combination can be trusted.

    Each of the ``fundamentals`` has a value and a rounding error. Aliases lie a ``turn`` apart. The
    most precise lines are named first. Each corrects the fundamentals, as in a Kalman filter, so
    that a value given to five digits still names lines that were measured to nine.
    """
    values, roundings = np.array([*fundamentals.values()]).T
    covariance = np.diag(np.minimum(roundings, _MOST_ROUNDING * resolution) ** 2)
    indices = _indices(len(values), max_order)
    orders = order_of(indices)
    variances = np.nan_to_num(errors) ** 2 + (_LEAST_ERROR * resolution) ** 2

    def match(line: int) -> tuple[int, float] | None:
        predicted = indices @ values
        misses = omega[line] - predicted
        misses = misses - turn * np.rint(misses / turn) if turn else misses
        widths = _STANDARD_ERRORS * np.sqrt(
            variances[line] + ((indices @ covariance) * indices).sum(axis=1)
        )
        fitting = np.flatnonzero(np.abs(misses) <= widths)
        if not fitting.size:
            return None
        best, order = fitting[0], orders[fitting[0]]
        # For a real signal at 0 or half a turn, k and -k are one line.
        rivals = (orders[fitting] == order) & (indices[fitting] != -indices[best]).any(axis=1)
        is_simple = orders <= order
        room = min(np.ptp(indices[orders <= max(order, 1)] @ values), turn or np.inf)
        # Combinations also come in clusters, where any frequency is near one of them.
        is_near = is_simple & (np.abs(misses) > widths) & (np.abs(misses) < _CLUSTER * widths[best])
        is_coincidence = order > 1 and (
            is_near.any() or 2 * widths[is_simple].sum() > _COINCIDENCE * room
        )
        return None if is_coincidence or rivals[1:].any() else (best, misses[best])

    for line in np.argsort(variances, kind="stable"):
        if found := match(line):
            index, miss = indices[found[0]], found[1]
            gain = covariance @ index / (index @ covariance @ index + variances[line])
            values, covariance = (
                values + gain * miss,
                covariance - np.outer(gain, index @ covariance),
            )
    matches = map(match, range(len(omega)))
    return [found and _name(indices[found[0]], [*fundamentals]) for found in matches]


def _indices(count: int, max_order: int) -> Array:
    """List the combinations by order, up to the highest order at which they are few enough."""

    def how_many(order: int) -> int:
        return sum(2**k * math.comb(count, k) * math.comb(order, k) for k in range(count + 1))

    order = next(n for n in range(min(max_order, 1000), 0, -1) if how_many(n) <= _MOST_COMBINATIONS)
    return combinations(count, order).astype(float)


def _name(index: Array, names: Sequence[str]) -> str:
    """Write a combination with its positive terms first, as in 2D-l."""
    order = np.argsort(index < 0, kind="stable")
    return format_combination(index[order].astype(int), [names[n] for n in order])


def last_digit(value: float) -> float:
    """Return half a unit of the last decimal that it takes to write a number."""
    return 0.5 * 10.0 ** int(Decimal(repr(value)).as_tuple().exponent)


class InCycles(float):
    """A frequency in radians that remembers the number of cycles it was written as."""

    value: float

    def __new__(cls, cycles: float) -> InCycles:
        frequency = super().__new__(cls, math.tau * cycles)
        frequency.value = cycles
        return frequency
