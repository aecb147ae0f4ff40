"""Time intervals: their checks, their wording and the Chebyshev variable on them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np

from ...support.arrays import Array
from ...support.errors import NaffdriftError, OutOfRangeError
from .cf_units import CfUnit
from .depths import split_axis
from .forms import is_bare

Interval: TypeAlias = tuple[float, float]


def as_interval(bounds: Iterable[float]) -> Interval:
    if not isinstance(bounds, Iterator) and not is_bare(bounds):
        raise NaffdriftError(
            f"An interval is two numbers, in the unit of its signal, not {bounds!r:.80}. "
            "Convert them with naffdrift.core.as_times."
        )
    try:
        start, end = (float(bound) for bound in bounds)
    except (TypeError, ValueError):
        raise NaffdriftError(f"An interval is two numbers, not {bounds!r}.") from None
    if not (math.isfinite(end - start) and start < end):
        raise NaffdriftError(f"An interval must be finite and ascending, not {start:g} to {end:g}.")
    return start, end


def normalised(t: Array, interval: Interval) -> Array:
    """Return the Chebyshev variable x, which runs from -1 to 1 over the interval."""
    start, end = interval
    return (t - (start + end) / 2) / ((end - start) / 2)


def rounding_slack(interval: Interval) -> float:
    """Return how far rounding, as in a change of unit, may put a time outside the interval."""
    start, end = interval
    return 1e-13 * (end - start) + 4 * math.ulp(max(abs(start), abs(end)))


def describe_time(t: float, unit: str) -> str:
    if unit == "yr" and abs(t) >= 1e9:
        return f"{t / 1e9:+.10g} Gyr"
    if unit == "yr" and abs(t) >= 1e6:
        return f"{t / 1e6:+.10g} Myr"
    return f"{t:.10g} {split_axis(unit)[1]}".rstrip()


def describe_axis(unit: str) -> str:
    return "years from J2000" if unit == "yr" else split_axis(unit)[1] or "its own unit"


def describe_interval(interval: Interval, unit: str) -> str:
    if CfUnit.find(unit):
        return f"{interval[0]:.10g} to {describe_time(interval[1], unit)}"
    return " to ".join(describe_time(bound, unit) for bound in interval)


def is_inside(t: Array, interval: Interval) -> Array:
    slack = rounding_slack(interval)
    return np.asarray((t >= interval[0] - slack) & (t <= interval[1] + slack))


def require_inside(
    t: Array, interval: Interval, unit: str, subject: str, advice: str = "Choose times inside it."
) -> None:
    """Refuse times outside the interval, and NaN."""
    slack = rounding_slack(interval)
    low, high = interval[0] - slack, interval[1] + slack
    if t.size == 0 or (t.min() >= low and t.max() <= high):
        return
    outside = np.asarray(~is_inside(t, interval))
    first = describe_time(float(t[outside].flat[0]), unit)
    count = int(outside.sum())
    which = f"{first} is" if count == 1 else f"{count} times, the first {first}, are"
    raise OutOfRangeError(
        f"{which} outside the interval of {subject}, {describe_interval(interval, unit)}. "
        + advice,
        interval,
        outside,
    )
