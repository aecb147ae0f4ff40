"""Every way to write an epoch, turned into Julian years from J2000."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from ..core import NaffdriftError
from ..core.support import Array
from .dates import years_from_astropy, years_from_date, years_from_iso

__all__ = ["duration_years", "find_unit", "parse_unit", "split_number"]

_FORMS = (
    "Write it like -115kyr or -2.5Myr (signed, from J2000), 21ka, 34Ma or 6000BP (ages before "
    "1950), 11700b2k, 1850CE, J2000 or 2024-06-21."
)
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
_NUMBER_AND_UNIT = re.compile(rf"({_NUMBER})\s*([A-Za-z].*)?")
_JULIAN_EPOCH = re.compile(rf"[Jj]({_NUMBER})")
_UNIT = re.compile(r"(?:cal)?(?:([kmg]?)(years?|yrs?|ya|y|a))?(?:cal)?(bp|b2k|ago)?")
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_LONGEST_TEXT = 100
_PRESENT = -50
"""The "present" of ages, 1950, in years from J2000."""
_YOUNGEST_CORE_TOP = 50
"""2050, in years from J2000."""


@dataclass(frozen=True)
class TimeUnit:
    """A number in this unit is ``origin + number × years`` Julian years from J2000."""

    years: int
    origin: int = 0

    @property
    def is_age(self) -> bool:
        return self.years < 0


_ERAS = {
    **dict.fromkeys(("ce", "ad"), TimeUnit(1, -2000)),
    # There is no year 0: 1 BCE is followed by 1 CE.
    **dict.fromkeys(("bce", "bc"), TimeUnit(-1, -1999)),
}


def years_from_j2000(epochs: Any, time_unit: str | None = None) -> Array:
    """Julian years from J2000 (TT), past negative, in an array shaped like ``epochs``.

    An epoch is an astropy ``Time``, a time ``Quantity`` (signed, from J2000), a date, or text such
    as ``"-115kyr"``, ``"21ka"`` or ``"J2000"``. Bare numbers need ``time_unit``.
    """
    if time_unit is not None:
        parse_unit(time_unit)
    years = np.asarray(_years(epochs, time_unit), dtype=float)
    if not np.isfinite(years).all():
        raise NaffdriftError("An epoch is NaN or infinite. Leave it out.")
    return years


def duration_years(text: str) -> float:
    """A length of time such as ``"1kyr"`` or ``"0.5Ma"``, in Julian years, with its sign."""
    number, name = split_number(text)
    unit = find_unit(name)
    if number is None or unit is None:
        raise NaffdriftError(
            f"{text!r} is not a length of time with a unit. Write it like 100yr, 1kyr or 0.5Myr."
        )
    return float(number * abs(unit.years))


def split_number(text: str) -> tuple[Decimal | None, str]:
    """The leading number, if any, and the word after it. Decimal keeps 0.1kyr exactly 100 yr."""
    match = _NUMBER_AND_UNIT.fullmatch(_cleaned(text)) if len(text) <= _LONGEST_TEXT else None
    return (Decimal(match[1]), match[2] or "") if match else (None, "")


def find_unit(name: str) -> TimeUnit | None:
    """The unit of a name such as ``kyr``, ``ka`` or ``cal. yr BP``, or None if it is not one."""
    word = re.sub(r"[\s._]", "", name).lower()
    match = _UNIT.fullmatch(word)
    if match is None or not any(match.groups()):
        return _ERAS.get(re.sub(r"^(years?|yrs?)", "", word))
    prefix, stem, origin = match.groups("")
    years = _PREFIXES[prefix]
    if origin or stem in ("a", "ya"):
        return TimeUnit(-years, 0 if origin == "b2k" else _PRESENT)
    return TimeUnit(years)


def parse_unit(name: str) -> TimeUnit:
    unit = find_unit(name) if isinstance(name, str) else None
    if unit is None:
        raise NaffdriftError(
            f"Unknown time unit {name!r}. Choose from: yr, kyr, Myr (signed, from J2000); "
            "BP, ka, Ma (ages before 1950); b2k, 'ka b2k' (ages before 2000); CE, BCE."
        )
    return unit


def _cleaned(text: str) -> str:
    return text.replace("−", "-").replace("–", "-").strip()


def _years(epochs: Any, time_unit: str | None) -> Any:
    if isinstance(epochs, str):
        return _from_text(str(epochs), time_unit)
    if isinstance(epochs, datetime.date):
        return years_from_date(epochs)
    mask = getattr(epochs, "mask", False)
    if not callable(mask) and np.any(mask):  # pandas has a method of that name
        raise NaffdriftError("Some epochs are masked. Leave them out.")
    if hasattr(epochs, "jd1") or hasattr(getattr(epochs, "unit", None), "physical_type"):
        return years_from_astropy(epochs)
    if isinstance(epochs, list | tuple) and not all(type(e) in (int, float) for e in epochs):
        return _each(epochs, time_unit)
    values = np.asarray(epochs)
    if values.dtype.kind == "M":
        return years_from_date(values)
    if values.dtype.kind in "iuf":
        return _from_numbers(values.astype(float), time_unit)
    if values.dtype.kind in "UT" or (values.dtype.kind == "O" and values.ndim):
        return _each(values.ravel().tolist(), time_unit).reshape(values.shape)
    raise NaffdriftError(f"{epochs!r:.60} is not an epoch. {_FORMS}")


def _each(epochs: Any, time_unit: str | None) -> Array:
    parts = [_years(epoch, time_unit) for epoch in epochs]
    try:
        return np.array(parts, dtype=float)
    except ValueError:
        raise NaffdriftError("The rows of epochs differ in length.") from None


def _from_text(text: str, time_unit: str | None) -> float:
    number, name = split_number(text)
    if number is None:
        julian = _JULIAN_EPOCH.fullmatch(_cleaned(text))
        years = float(Decimal(julian[1]) - 2000) if julian else years_from_iso(_cleaned(text))
        if years is None:
            raise NaffdriftError(f"{text!r:.60} is not an epoch. {_FORMS}")
        return years
    name = name or time_unit or ""
    if not name:
        raise _bare_number(float(number))
    unit = find_unit(name)
    if unit is None:
        raise NaffdriftError(f"The epoch {text!r} has an unknown unit, {name!r}. {_FORMS}")
    if unit.is_age and number < 0:
        raise _negative_age(float(number), name, unit)
    return float(unit.origin + number * unit.years) + 0.0


def _from_numbers(numbers: Array, time_unit: str | None) -> Array:
    if not numbers.size:
        return numbers
    if time_unit is None:
        raise _bare_number(numbers.flat[0])
    unit = parse_unit(time_unit)
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = numbers * unit.years
        # 16.1 ka is 16,100 years, which the product misses by a rounding.
        tidy = np.round(scaled, 6)
        years = unit.origin + np.where(abs(tidy - scaled) <= np.spacing(abs(scaled)), tidy, scaled)
    # The top of a core may be younger than 1950; any other negative age is a slip of the sign.
    is_core_top = numbers.max() > 0 and years.max() <= _YOUNGEST_CORE_TOP
    if unit.is_age and numbers.min() < 0 and not is_core_top:
        raise _negative_age(numbers.min(), time_unit, unit)
    return years


def _bare_number(number: float) -> NaffdriftError:
    size = f"{abs(number):.10g}"
    return NaffdriftError(
        f"The epoch {number:.10g} has no unit. Write {size}ka or {size}BP for an age before 1950, "
        f"or {number:+.10g}kyr or {number:+.10g}yr for a time from J2000 (past negative); or give "
        "the unit of bare numbers with --time-unit (in Python, time_unit=)."
    )


def _negative_age(number: float, name: str, unit: TimeUnit) -> NaffdriftError:
    size = f"{-number:.10g}"
    signed = {1: "yr", 10**3: "kyr", 10**6: "Myr", 10**9: "Gyr"}[-unit.years]
    return NaffdriftError(
        f"The age -{size}{name} is negative, but {name} already counts into the past. Write "
        f"{size}{name} for an age, or -{size}{signed} (past) or +{size}{signed} (future) for a "
        "time from J2000."
    )
