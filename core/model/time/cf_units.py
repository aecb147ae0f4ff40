"""Times such as "days since 1850-01-01", in the calendars of climate models.

They follow section 4.4 of the CF conventions, and so the grammar of UDUNITS-2. cftime knows the
calendars, and the counts are converted linearly, so that they reach any depth of time. A model's
year, of 360, 365 or 366 days, counts as one year, and its J2000 is noon on 1 January 2000 of its
own calendar.
"""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from ...support.arrays import Array
from ...support.errors import NaffdriftError, import_extra, unknown_name
from .units import DAYS_PER_YEAR, NUMBER, TimeUnit

_YEAR_DAYS = {
    **dict.fromkeys(("standard", "gregorian", "proleptic_gregorian", "julian"), DAYS_PER_YEAR),
    **dict.fromkeys(("noleap", "365_day"), 365),
    **dict.fromkeys(("all_leap", "366_day"), 366),
    "360_day": 360,
}
_J2000_JULIAN_DATE = 2451545
# In a real calendar, this is UDUNITS's year, of which its month is a twelfth.
_TROPICAL_YEAR_DAYS = 3.15569259747e7 / 86_400
# Files of deep time say "after", so that xarray does not decode them.
_CF_UNIT = re.compile(
    r"\s*((?:[-\d.]+ +)?[^\s@]+)(?:\s+(?:since|after|from|ref)\s+|\s*@\s*)([-+]?\d[^,]*?)"
    r"\s*(?:,\s*(\S+))?\s*",
    re.IGNORECASE,
)
# The date and the clock may each be packed, as in 19921008T1515.
_ORIGIN = re.compile(
    r"(?:([-+]?\d+)-(\d\d?)(?:-(\d\d?))?|([-+]?\d{1,4})|(\d{4})(\d\d)(\d\d)?)"
    r"(?:(?:T|\s+)([01]?\d|2[0-3])(?:(?::|(?<=\d\d)(?=\d\d))([0-5]?\d)"
    r"(?:(?::|(?=\d\d))((?:[0-5]?\d|60)(?:\.\d*)?))?)?"
    r"(?:\s*(?:Z|UTC|GMT)|(?:\s*([-+])|\s+)(\d\d?)(?::?(\d\d))?)?)?",
    re.IGNORECASE,
)
# These are UDUNITS's names that TimeUnit does not know, or takes for other lengths.
_OTHER_STEPS = {
    **{name: name for name in ("sec", "min", "hr")},
    **dict.fromkeys(("millisecond", "millisec", "msec"), "ms"),
    **dict.fromkeys(("microsecond", "usec"), "us"),
    **dict.fromkeys(("nanosecond", "nsec"), "ns"),
    "week": "7 d",
    "month": f"{1 / 12} yr",
    "common_year": "365 d",
    "leap_year": "366 d",
    "julian_year": "365.25 d",
    "gregorian_year": "365.2425 d",
}


@dataclass(frozen=True)
class CfUnit:
    """A count of steps since a date. A calendar follows a comma: "days since 1-1-1, noleap"."""

    step: str
    origin: str
    calendar: str = "standard"

    @classmethod
    def find(cls, name: str) -> CfUnit | None:
        match = _CF_UNIT.fullmatch(name)
        if match is None:
            return None
        calendar = (match[3] or "standard").lower()
        return cls(match[1], match[2], f"{calendar}_day" if calendar.isdigit() else calendar)

    def to_years(self, numbers: Array) -> Array:
        """Convert counts to years from J2000."""
        return (self._origin_days + numbers * self.step_days) / days_in_year(self.calendar)

    def from_years(self, years: Any) -> Any:
        """Convert years from J2000 to counts."""
        return (years * days_in_year(self.calendar) - self._origin_days) / self.step_days

    def from_text(self, date: str) -> float:
        """Return the count at a date of this calendar, such as 1900-02-30."""
        return (_days_at(date, self.calendar) - self._origin_days) / self.step_days

    def steps_in(self, unit: TimeUnit) -> float:
        """Return how many steps make a unit of time. A year is one of this calendar."""
        return self._days_in(unit) / self.step_days

    def _days_in(self, unit: TimeUnit) -> float:
        year = days_in_year(self.calendar) if unit.is_astronomical else DAYS_PER_YEAR
        return float(f"{abs(unit.years) * year:.15g}")

    @property
    def _origin_days(self) -> float:
        return _days_at(self.origin, self.calendar)

    @property
    def step_days(self) -> float:
        count, _, step = self.step.rpartition(" ")
        factor, _, name = _OTHER_STEPS.get(step.lower().removesuffix("s"), step).rpartition(" ")
        unit = TimeUnit.find(name) if re.fullmatch(rf"(?:{NUMBER})?\s*", count) else None
        if unit is None:
            raise NaffdriftError(
                f"The times count {self.step!r} since {self.origin}, which is no unit of time. "
                "Give their true unit, as in `time_unit='days since 1850-01-01, noleap'`."
            )
        is_tropical = unit.is_astronomical and days_in_year(self.calendar) == DAYS_PER_YEAR
        days = abs(unit.years) * _TROPICAL_YEAR_DAYS if is_tropical else self._days_in(unit)
        return float(count or 1) * float(factor or 1) * days


def with_calendar(units: str, calendar: str) -> str:
    """Join the attributes ``units`` and ``calendar`` into the name of one unit."""
    is_usual = calendar.lower() in ("", "standard", "gregorian")
    return units if is_usual or CfUnit.find(units) is None else f"{units}, {calendar}"


def is_cftime_date(given: Any) -> bool:
    return hasattr(type(given), "has_year_zero")


def years_from_cftime(date: Any) -> float:
    return _days_from_j2000(date) / days_in_year(date.calendar)


def days_in_year(calendar: str) -> float:
    if calendar not in _YEAR_DAYS:
        raise NaffdriftError(
            f"{unknown_name('calendar', calendar, _YEAR_DAYS)} Give it with the unit, as in "
            "`time_unit='days since 1850-01-01, noleap'`."
        )
    return _YEAR_DAYS[calendar]


@lru_cache(maxsize=64)
def _days_at(text: str, calendar: str) -> float:
    """Return the days from J2000 to a date, of which the month and the day may be left out."""
    cftime = import_extra("cftime", "netcdf", "A time that counts since a date")
    days_in_year(calendar)
    parts = _ORIGIN.fullmatch(text)
    if parts is None:
        raise NaffdriftError(
            f"The times count from {text!r}, which is not a date as CF writes one. Give their true "
            "unit, as in `time_unit='days since 1850-01-01 12:00'`."
        )
    year, month, day = [*(int(part) for part in parts.groups()[:7] if part), 1, 1][:3]
    hours, minutes, seconds, zone_hours, zone_minutes = (
        float(part or 0) for part in parts.group(8, 9, 10, 12, 13)
    )
    minutes -= (60 * zone_hours + zone_minutes) * (-1 if parts[11] == "-" else 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            # CF gives the real calendars no year 0, but files that count from it are common.
            date = cftime.datetime(
                year, month, day, calendar=calendar, has_year_zero=not year or None
            )
            return _days_from_j2000(date) + (3600 * hours + 60 * minutes + seconds) / 86_400
    except (ValueError, TypeError, OverflowError):
        raise NaffdriftError(f"The calendar {calendar} has no date {text!r}.") from None


def _days_from_j2000(date: Any) -> float:
    # The ordinal of a real calendar is the Julian day number, which begins at noon.
    zero = _J2000_JULIAN_DATE
    if days_in_year(date.calendar) != DAYS_PER_YEAR:
        zero = date.replace(year=2000, month=1, day=1).toordinal()
    seconds = 3600 * date.hour + 60 * date.minute + date.second + date.microsecond / 1e6
    return float(date.toordinal() - zero - 0.5 + seconds / 86_400)
