"""Plain numbers from what a caller gives: numbers, or astropy's Quantity and Time."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np

from ..core import NaffdriftError
from ..core.support import Array


def has_unit(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(has_unit(item) for item in value)
    return hasattr(value, "to_value")


def in_unit(value: Any, unit: str, what: str) -> Array:
    """An array of real numbers. Those without a unit are taken to be in ``unit`` already."""
    wanted = f"Give {what} as real numbers" + (f" in {unit}, or as a Quantity" if unit else "")
    try:
        numbers = np.asarray(_converted(value, unit))
    except (TypeError, ValueError) as error:
        raise NaffdriftError(f"{wanted}: {error}") from None
    if numbers.dtype.kind not in "iuf" or np.isnan(numbers).any() or np.ma.is_masked(value):
        hint = " Text such as '21ka' goes through naffdrift.evaluator.years_from_j2000."
        raise NaffdriftError(f"{wanted}, not {value!r:.60}.{hint * (numbers.dtype.kind == 'U')}")
    return numbers.astype(float)


def _converted(value: Any, unit: str) -> Any:
    if not has_unit(value):
        return value
    if isinstance(value, list | tuple):
        return [_converted(item, unit) for item in value]
    if unit == "yr" and hasattr(value, "jyear"):
        return value.jyear - 2000
    return value.to_value(unit)


def one_number(value: Any, unit: str, what: str) -> float:
    number = in_unit(value, unit, what)
    if number.ndim:
        raise NaffdriftError(f"Give {what} as one number, not {value!r:.60}.")
    return float(number)


def positive_count(value: Any, what: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise NaffdriftError(f"{what} must be a whole number of at least 1, not {value!r:.60}.")
    return min(int(value), 2**31 - 1)  # what an INTEGER column can be compared with
