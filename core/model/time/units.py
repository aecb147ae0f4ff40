"""The vocabulary of time: the names of units, and numbers written with them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from ...support.arrays import Array

ARCSECOND = math.pi / 648_000
"""One second of arc in radians. A frequency in rad/yr, divided by it, is in arcsec/yr."""

DAYS_PER_YEAR = 365.25
SECONDS_PER_YEAR = DAYS_PER_YEAR * 86_400
NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?"

_NUMBER_AND_UNIT = re.compile(rf"({NUMBER})\s*([^\W\d_].*)?")
_LONGEST_TEXT = 100
_YEARS = re.compile(
    r"(?:cal|calendar|calibrated|julian)?"
    r"(?:(?P<prefix>k|m|g|kilo|thousands?(?:of)?|millions?(?:of)?|)(?P<stem>years?|yrs?|ya|y|a))?"
    r"(?:cal)?"
    r"(?P<origin>b2k|before2000|bp(?:1950)?|ago|beforepresent|before(?:year)?1950(?:ad|ce)?)?"
)
_ERA = re.compile(r"(?:cal|calendar)?(?:years?|yrs?|a)?(?:(?P<before>bce?)|ad|ce|adce|cead)")
_PREFIXES = {"": 1, "k": 10**3, "t": 10**3, "m": 10**6, "g": 10**9}
_SECONDS = {
    "ns": 1e-9,
    **dict.fromkeys(("us", "µs", "μs"), 1e-6),
    "ms": 1e-3,
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
    **dict.fromkeys(("min", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
}
# Origins, in years from J2000.
_YEAR_1950, _YEAR_0 = -50, -2000
UNIT_NAMES = {
    "years": _YEARS.pattern.replace("?P<", "?<"),
    "era": _ERA.pattern.replace("?P<", "?<"),
    "prefixes": _PREFIXES,
    "seconds": _SECONDS,
}
"""The same names, as JavaScript spells their patterns."""


@dataclass(frozen=True)
class TimeUnit:
    """A unit of time: its length, its direction and its origin.

    A reader of files uses it to understand the same words as the rest of naffdrift.

    Parameters
    ----------
    years : float
        Its length in Julian years; negative if it counts into the past.
    origin : int
        Its zero, in Julian years from J2000.

    Examples
    --------
    >>> from naffdrift.core import TimeUnit
    >>> TimeUnit.find("cal ka BP")
    TimeUnit(years=-1000, origin=-50)
    """

    years: float
    origin: int = 0

    @property
    def is_age(self) -> bool:
        """Whether it counts into the past, as ``ka``, ``yr BP`` and ``BCE`` do."""
        return self.years < 0

    @property
    def is_astronomical(self) -> bool:
        """Whether it is a year or a multiple of one. Only such units place a time from J2000."""
        return abs(self.years) >= 1

    @classmethod
    def find(cls, name: str) -> TimeUnit | None:
        """Look a unit up by its name.

        Parameters
        ----------
        name : str
            Such as ``"s"``, ``"days"``, ``"kyr"``, ``"Ma"``, ``"cal. yr BP"`` or ``"CE"``.

        Returns
        -------
        TimeUnit or None
            None if the name is not that of a unit of time.

        Examples
        --------
        >>> from naffdrift.core import TimeUnit
        >>> TimeUnit.find("kyr ago") == TimeUnit.find("ka"), TimeUnit.find("turn")
        (True, None)
        """
        word = re.sub(r"[\s._/]", "", name)
        # In the shortest names a capital means another unit: Ms, S, H.
        if seconds := _SECONDS.get(word.lower() if len(word) > 2 else word):
            return cls(seconds / SECONDS_PER_YEAR)
        if era := _ERA.fullmatch(word.lower()):
            # There is no year 0: 1 BCE is followed by 1 CE.
            return cls(-1, _YEAR_0 + 1) if era["before"] else cls(1, _YEAR_0)
        match = _YEARS.fullmatch(word.lower())
        if match is None or not (match["stem"] or match["origin"]):
            return None
        prefix, stem, origin = match.groups("")
        years = _PREFIXES[prefix[:1]]
        if origin or stem in ("a", "ya"):
            return cls(-years, 0 if origin in ("b2k", "before2000") else _YEAR_1950)
        return cls(years)

    def to_years(self, numbers: ArrayLike) -> Array:
        """Convert numbers in this unit to Julian years from J2000.

        Parameters
        ----------
        numbers : array_like
            In this unit.

        Returns
        -------
        numpy.ndarray
            Of the same shape, with the past negative.

        Examples
        --------
        >>> from naffdrift.core import TimeUnit
        >>> TimeUnit.find("ka").to_years([0, 16.1]).tolist()
        [-50.0, -16150.0]
        """
        return self.origin + scaled(np.asarray(numbers, float), self.years)


def scaled(numbers: Array, factor: float) -> Array:
    """Multiply, and remove the rounding error by which 16.1 × 1000 would differ from 16,100."""
    with np.errstate(over="ignore", invalid="ignore"):
        product = numbers * factor
        tidy = np.round(product, 6)
        return np.where(abs(tidy - product) <= np.spacing(abs(product)), tidy, product)


def astronomical_unit(name: str) -> TimeUnit | None:
    unit = TimeUnit.find(name)
    return unit if unit and unit.is_astronomical else None


def split_number(text: str) -> tuple[Decimal | None, str]:
    """Return any leading number and the word after it. Decimal keeps 0.1kyr exactly 100 yr."""
    match = _NUMBER_AND_UNIT.fullmatch(cleaned(text)) if len(text) <= _LONGEST_TEXT else None
    return (Decimal(match[1]), match[2] or "") if match else (None, "")


def cleaned(text: str) -> str:
    return text.replace("−", "-").replace("–", "-").strip()
