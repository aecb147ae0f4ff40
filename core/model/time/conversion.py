"""Converts every form of time to numbers on one axis.

An *axis* is the unit in which a signal or an entry counts time. The axis ``"yr"`` is Julian years
from J2000, and takes every form: dates, ages, and spans counted from J2000. Any other axis is only
a label with no known zero, so it takes its own numbers, and spans that can be converted to them.
A length, such as ``"m"``, is an axis of depth, and takes any other length.
An axis such as ``"days since 1850-01-01"`` has a zero, and so takes dates and ages too.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ...support.arrays import Array
from ...support.checks import one_number
from ...support.errors import NaffdriftError
from ...support.foreign_arrays import has_astropy_unit
from .cf_units import CfUnit
from .depths import split_axis
from .forms import is_bare, stated_time_unit
from .reading import Reading
from .units import ARCSECOND, astronomical_unit, split_number

Bounds: TypeAlias = Sequence[Any]
"""(least, most), both included; None leaves an end open."""
Range: TypeAlias = tuple[float | None, float | None]

_RADIANS = {
    **dict.fromkeys(("arcsec", "as", '"', "''", "″"), ARCSECOND),
    **dict.fromkeys(("deg", "°"), math.pi / 180),
    **dict.fromkeys(("cycles", "cycle", ""), 2 * math.pi),
    "rad": 1.0,
}
# Records of this many years or more are read in kyr.
_SPAN_IN_KYR = 1e4
_FREQUENCY = re.compile(rf"(.*?)\s*({'|'.join(_RADIANS)})\s*/\s*(\S+)\s*")


def as_times(times: Any, time_unit: str, *, bare_unit: str | None = None) -> Array:
    """Convert times of any form to numbers in the unit of a signal or an entry.

    Every function of naffdrift that takes times reads them in this way.

    Parameters
    ----------
    times : array_like
        Numbers; text such as ``"21ka"`` or ``"2024-06-21"``; an astropy ``Time``, ``TimeDelta``,
        ``Quantity`` or ``Column``; dates and spans of numpy, pandas, cftime or ``datetime``; or an
        xarray or NetCDF variable with a ``units`` attribute.
    time_unit : str
        The unit wanted. ``"yr"`` is Julian years from J2000, past negative. Any other is only a
        label, and takes no dates or ages unless it is like ``"days since 1850-01-01, noleap"``.
    bare_unit : str, optional
        The unit of those numbers that state none, such as ``"ka"``. Default: `time_unit`.

    Returns
    -------
    numpy.ndarray
        Shaped like `times`. NaN and NaT become NaN.

    Raises
    ------
    NaffdriftError
        If the times cannot be converted, or could be meant in two ways.

    Examples
    --------
    >>> from astropy import units as u
    >>> from naffdrift.core import as_times
    >>> as_times(["21ka", -115 * u.kyr, "J1900", 7], "yr").tolist()
    [-21050.0, -115000.0, -100.0, 7.0]
    >>> as_times([1, 2] * u.min, "s").tolist()
    [60.0, 120.0]
    """
    if type(times) is np.ndarray and times.dtype == float and bare_unit is None:
        return times
    return Reading(time_unit, bare_unit).numbers(times)


def years_from_j2000(epochs: Any, time_unit: str | None = None) -> Array:
    """Convert epochs to Julian years from J2000 (TT), with the past negative.

    Parameters
    ----------
    epochs : array_like
        In any form that `~naffdrift.core.as_times` takes: ``"21ka"``, ``"-115kyr"``, a ``Time``,
        a ``Quantity`` counted from J2000, dates, and so on.
    time_unit : str, optional
        The unit of bare numbers, such as ``"ka"`` or ``"kyr"``. Without it they are refused.

    Returns
    -------
    numpy.ndarray
        Shaped like `epochs`.

    Raises
    ------
    NaffdriftError
        If an epoch has no unit, is not finite, or could be meant in two ways.

    Examples
    --------
    >>> from naffdrift.evaluator import years_from_j2000
    >>> years_from_j2000(["21ka", "11700b2k", "1850CE"]).tolist()
    [-21050.0, -11700.0, -150.0]
    """
    return typed_times(epochs, "yr", time_unit)


def typed_times(given: Any, axis: str, bare_unit: str | None = None) -> Array:
    """Convert like ``as_times``, but refuse NaN, infinity, and bare numbers on the axis "yr"."""
    times = Reading(axis, bare_unit, numbers_need_unit=True).numbers(given)
    if not np.isfinite(times).all():
        raise NaffdriftError("An epoch is NaN or infinite. Leave it out.")
    return times


def one_time(given: Any, axis: str, what: str) -> float:
    return _one(as_times(given, axis), given, what)


def as_length(given: Any, axis: str, what: str, bare_unit: str | None = None) -> float:
    """Convert a signed length of time, such as ``"405kyr"``, to the unit of the axis."""
    if isinstance(given, str) and split_number(given)[0] is None:
        raise NaffdriftError(f"{given!r:.60} is not a {what}. Write it like 405kyr, 1.5h or 6.28.")
    return _one(Reading(axis, bare_unit, lengths=True).numbers(given), given, what)


def as_frequency(given: Any, axis: str, what: str) -> float:
    """Convert a frequency, such as ``"3.2arcsec/yr"``, to radians per unit of the axis."""
    if has_astropy_unit(given):
        return _from_quantity(given, axis, what)
    if not isinstance(given, str):
        return one_number(given, f"the {what}")
    parts = _FREQUENCY.fullmatch(given)
    number, rest = split_number(parts[1] if parts else given)
    if number is None or rest or (not parts and axis == "yr"):
        raise NaffdriftError(
            f"{given!r:.60} is not a frequency with its unit. Write it like 3.2arcsec/yr, "
            "0.0025cycles/kyr or 0.5rad/s."
        )
    if not parts:
        return float(number)
    return float(number) * _RADIANS[parts[2]] / as_length(f"1 {parts[3]}", axis, what)


def _from_quantity(frequency: Any, axis: str, what: str) -> float:
    """Convert a frequency through its unit of time, whose length the axis's calendar decides."""
    from astropy import units

    bases = getattr(frequency.unit, "bases", ())
    fallback = units.s if frequency.unit.is_equivalent("rad/s") else None
    time = next((base for base in bases if base.is_equivalent(("s", "m"))), fallback)
    try:
        rate = frequency.to(f"rad/({time or axis})").value
    except (TypeError, ValueError) as error:
        raise NaffdriftError(f"Give the {what} in rad/{axis or 'unit'}: {error}") from None
    length = 1 if time is None else as_length(1 * time, axis, what)
    return _one(np.asarray(rate), frequency, what) / length


def is_period(given: Any, axis: str) -> bool:
    """Whether a value is a length of time with its unit, such as ``"41kyr"``."""
    if has_astropy_unit(given):
        return bool(given.unit.is_equivalent(("yr", "m")) or str(given.unit) == axis)
    return (
        isinstance(given, str) and not _FREQUENCY.fullmatch(given) and bool(split_number(given)[1])
    )


def reading_unit(axis: str, span: float) -> tuple[str, float]:
    """Return the unit in which to show a record's periods, and its length on the axis."""
    return ("kyr", 1e3) if axis == "yr" and span >= _SPAN_IN_KYR else (length_unit(axis), 1.0)


def length_unit(axis: str) -> str:
    """Return the unit of lengths on an axis: "days" for "days since 1850-01-01"."""
    return cf.step if (cf := CfUnit.find(axis)) else split_axis(axis)[1]


def per_unit(axis: str) -> str:
    """Return the words that follow "per" in the unit of a frequency."""
    if cf := CfUnit.find(axis):
        return re.sub(r"(?<=[a-z]{3})s$", "", cf.step)
    quantity, unit = split_axis(axis)
    return {"yr": "year", "": f"unit of {quantity}"}.get(unit, unit)


def implied_axis(given: Any) -> str | None:
    """Return the axis implied by a time's, period's or frequency's unit; None for a number."""
    if not isinstance(given, str):
        return None if is_bare(given) else "yr"
    frequency = _FREQUENCY.fullmatch(given)
    number, name = split_number(f"1 {frequency[3]}" if frequency else given)
    return "yr" if number is None or astronomical_unit(name) else name or None


def _one(numbers: Array, given: Any, what: str) -> float:
    if numbers.ndim:
        raise NaffdriftError(f"Give the {what} as one value, not {given!r:.60}.")
    return one_number(numbers, f"the {what}")


def as_range(bounds: Bounds | None, what: str, read: Callable[[Any], float]) -> Range:
    """Return a checked pair of bounds, each of which ``read`` turns into a number."""
    # The items of a Column or an xarray array would not keep its unit.
    if bounds is not None and stated_time_unit(bounds) and not hasattr(bounds, "to_value"):
        bounds = [f"{end!r} {stated_time_unit(bounds)}" for end in np.ravel(bounds).tolist()]
    try:
        first, second = (None, None) if bounds is None else bounds
    except (TypeError, ValueError):
        raise NaffdriftError(
            f"Give the {what} as (least, most), with None for an open end, not {bounds!r:.60}."
        ) from None
    least, most = (b if b is None else read(b) for b in (first, second))
    if least is not None and most is not None and least > most:
        raise NaffdriftError(f"The least {what} is above the greatest. Swap them.")
    return least, most
