"""Depths and rates of sedimentation, in any unit."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Any

import numpy as np

from ..model.time.depths import metres_in
from ..model.time.units import split_number
from ..support.arrays import Array
from ..support.errors import NaffdriftError
from ..support.foreign_arrays import conversion_factor, stated_unit, with_nan


def in_metres(given: Any, what: str, bare: float = 1.0) -> Array:
    """Convert text such as "12.5cm", values with a unit, or numbers in units of ``bare`` metres."""
    if isinstance(given, list | tuple) and any(isinstance(each, str) for each in given):
        return np.array([in_metres(each, what, bare) for each in given])
    numbers: Any
    numbers, unit = split_number(given) if isinstance(given, str) else (given, stated_unit(given))
    try:
        values = with_nan(float(numbers) if isinstance(numbers, Decimal) else numbers)
    except ValueError:
        values = np.array(None)
    if values.dtype.kind not in "iuf":
        raise NaffdriftError(f"The {what} must be real numbers, such as 12.5, not {given!r:.60}.")
    factor = (metres_in(unit) or conversion_factor(unit, "m")) if unit else bare
    if factor is None:
        raise NaffdriftError(f"The {what} are in {unit:.60}, which is no unit of length.")
    return np.asarray(values * float(factor))


def as_rates(given: Any) -> tuple[float, float]:
    """Return the least and greatest rate in cm/kyr, which is the unit of bare numbers."""
    unit = stated_unit(given)
    rates, factor = with_nan(given), conversion_factor(unit, "cm / kyr") if unit else 1.0
    is_pair = rates.shape == (2,) and rates.dtype.kind in "iuf"
    if not (factor and is_pair and 0 < rates[0] < rates[1] < math.inf):
        raise NaffdriftError(
            f"Give `rates=` as the least and the greatest, in cm/kyr, such as 0.5,5, "
            f"not {given!r:.60}."
        )
    return float(rates[0] * factor), float(rates[1] * factor)
