"""Calendar dates and astropy's ``Time`` as Julian years from J2000, at any depth of time."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.errors import NaffdriftError
from ...support.foreign_arrays import as_array
from .cf_units import CfUnit, days_in_year, is_cftime_date
from .forms import is_astropy_time, is_mixed_list, stated_time_unit
from .units import DAYS_PER_YEAR, SECONDS_PER_YEAR, cleaned, split_number

_J2000 = np.datetime64("2000-01-01T12:00:00")
_J2000_JULIAN_DATE = 2451545.0
_ISO_DATE = re.compile(r"([+-]?[0-9]{4,9}-[0-9]{2}-[0-9]{2})(?:[T ](.+))?")


def years_from_date(date: datetime.date | Array | np.datetime64) -> Array:
    """Convert proleptic Gregorian dates to years from J2000, ignoring the minute from UTC to TT."""
    if isinstance(date, datetime.date) and date != date:  # pandas's NaT
        return np.array(np.nan)
    if isinstance(date, datetime.datetime) and date.tzinfo:
        date = date.astimezone(datetime.UTC).replace(tzinfo=None)
    # Nanoseconds would overflow in deep time, so whole seconds and the remainder are converted
    # apart.
    exact = np.asarray(date, dtype="datetime64")
    whole, day = exact.astype("datetime64[s]"), np.timedelta64(1, "D")
    return np.asarray(((whole - _J2000) / day + (exact - whole) / day) / DAYS_PER_YEAR)


def is_iso_date(text: str) -> bool:
    return _ISO_DATE.fullmatch(text) is not None


def years_from_iso(text: str) -> float | None:
    """Convert an ISO date to years from J2000. Return None if the text has another form."""
    match = _ISO_DATE.fullmatch(text)
    if match is None:
        return None
    try:
        day = np.datetime64(match[1])
        clock = datetime.time.fromisoformat(match[2] or "00:00")
    except ValueError:
        raise NaffdriftError(
            f"There is no date {text!r}. Write it like 2024-06-21 or 2024-06-21T12:00."
        ) from None
    offset = clock.utcoffset() or datetime.timedelta()
    seconds = 3600 * clock.hour + 60 * clock.minute + clock.second - offset.total_seconds()
    whole = years_from_date(day + np.timedelta64(int(seconds), "s"))
    return float(whole) + clock.microsecond / 1e6 / SECONDS_PER_YEAR


def years_from_time(time: Any) -> Array:
    whole, fraction = _terrestrial_time(time)
    return ((whole - _J2000_JULIAN_DATE) + fraction) / DAYS_PER_YEAR


def _terrestrial_time(time: Any) -> tuple[Array, Array]:
    """Return a time's two-part Julian date in TT.

    ERFA is called directly, since ``Time.tt`` raises in deep time and may download leap seconds.
    """
    from erfa import ufunc

    date = time.jd1, time.jd2
    if time.scale in ("utc", "ut1"):
        whole, fraction, status = ufunc.utctai(*date)
        # Before ERFA's calendar begins there are no leap seconds to add.
        date = np.where(status < 0, date[0], whole), np.where(status < 0, date[1], fraction)
    # TDB stays within 2 ms of TT.
    convert = {
        **dict.fromkeys(("utc", "ut1", "tai"), ufunc.taitt),
        "tcg": ufunc.tcgtt,
        "tcb": ufunc.tcbtdb,
    }.get(time.scale)
    return convert(*date)[:2] if convert else date


def calendar_years(given: Any, bare_unit: str | None = None) -> set[float | None]:
    """Return the days in a year of each calendar in which some of the epochs are dates.

    The real calendars count as 365.25. None stands for epochs that name no day, such as ages.
    """
    # A table of epochs keeps them as they were written, beside their numbers.
    given = getattr(given, "as_written", given)
    if isinstance(given, str):
        is_date = is_iso_date(cleaned(given))
        return {DAYS_PER_YEAR if is_date else _year_of_unit(split_number(given)[1] or bare_unit)}
    if isinstance(given, datetime.date):
        return {DAYS_PER_YEAR}
    if is_cftime_date(given):
        return {days_in_year(given.calendar)}
    if is_astropy_time(given):
        return {None if hasattr(given, "sec") or "year" in given.format else DAYS_PER_YEAR}
    if not is_mixed_list(given):
        values = as_array(given)
        if values.dtype.kind == "M":
            return {DAYS_PER_YEAR}
        if values.dtype.kind not in "UTO" or (not values.ndim and values.item() is given):
            return {_year_of_unit(stated_time_unit(given) or bare_unit)}
        given = values.ravel().tolist()
    # NaN marks a missing epoch of any form.
    known = (item for item in given if not (isinstance(item, float) and item != item))
    return set().union(*(calendar_years(item, bare_unit) for item in known))


def _year_of_unit(name: str | None) -> float | None:
    counted = CfUnit.find(name or "")
    if counted is None:
        return None
    year = days_in_year(counted.calendar)
    # A count of years names no day, whichever year it is of.
    return year if counted.step_days < year - 1 else None


def as_utc(given: Any) -> Any:
    """Convert an astropy ``Time`` to UTC dates, for uses in which the minute from TT matters."""
    return given.utc.datetime64 if is_astropy_time(given) else given
