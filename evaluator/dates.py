"""Calendar dates and astropy's times as Julian years from J2000, at any depth of time."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np

from ..core import NaffdriftError
from ..core.support import Array

DAYS_PER_YEAR = 365.25
_J2000 = np.datetime64("2000-01-01T12:00:00")
_J2000_JULIAN_DATE = 2451545.0
_ISO_DATE = re.compile(r"([+-]?[0-9]{4,9}-[0-9]{2}-[0-9]{2})(?:[T ](.+))?")


def years_from_date(date: datetime.date | Array | np.datetime64) -> Array:
    """Dates of the proleptic Gregorian calendar. The minute between UTC and TT is left out."""
    if isinstance(date, datetime.datetime) and date.tzinfo:
        date = date.astimezone(datetime.UTC).replace(tzinfo=None)
    seconds = np.asarray(date, dtype="datetime64[s]") - _J2000
    return np.asarray(seconds / np.timedelta64(1, "D") / DAYS_PER_YEAR)


def years_from_iso(text: str) -> float | None:
    """None if the text does not have the shape of an ISO date."""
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
    return float(years_from_date(day + np.timedelta64(int(seconds), "s")))


def years_from_astropy(epochs: Any) -> Array:
    """A ``Time``, or a ``TimeDelta`` or ``Quantity`` counted from J2000."""
    from astropy import units
    from astropy.time import Time, TimeDelta

    if isinstance(epochs, Time):
        whole, fraction = _terrestrial_time(epochs)
        return ((whole - _J2000_JULIAN_DATE) + fraction) / DAYS_PER_YEAR
    try:
        span = epochs.to(units.yr) if isinstance(epochs, TimeDelta) else units.Quantity(epochs)
        years = span.to_value(units.yr)
    except (TypeError, ValueError):
        raise NaffdriftError(
            f"An epoch cannot be in {str(epochs.unit) or 'no unit'}. Use a unit of time, "
            "as in -115 * u.kyr."
        ) from None
    if str(span.unit) in ("ka", "Ma", "Ga") and np.any(years > 0):
        raise NaffdriftError(
            f"To astropy, {span.unit} is a length of time, so this epoch would lie in the future. "
            f"Write an age as text, '21{span.unit}', or a signed time as -21 * u.kyr."
        )
    return years


def _terrestrial_time(time: Any) -> tuple[Array, Array]:
    """``Time.tt`` raises in deep time and may download leap seconds; ERFA itself does neither."""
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
