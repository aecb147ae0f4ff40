"""Calendar dates as tables write them. Arrow reads ISO's, and takes the others apart."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ....core import NaffdriftError
from .cells import Cells
from .clock_text import parse_clocks
from .number_text import parse_numbers

# Not from the calendar module, whose names follow the locale.
_MONTH_NAMES = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_YEAR, _MONTH, _DAY = r"(?P<year>\d{4})", r"(?P<month>\d\d?)", r"(?P<day>\d\d?)"
_NAME = rf"(?P<month>{'|'.join(_MONTH_NAMES)})[a-z]{{0,6}}\.?"
_TIME = (
    r"(?:[T ]\s*(?P<clock>\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:\s?[AP]M)?)"
    r"\s?(?:Z|UTC|(?P<zone>[+-]\d\d:?\d\d))?)?"
)
_YEAR_LAST = rf"{_MONTH}(?P<mark>[-/.]){_DAY}[-/.]{_YEAR}{_TIME}"
_FORMS = (
    rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}{_TIME}",
    _YEAR_LAST,
    rf"{_DAY}[- ]{_NAME}[- ]{_YEAR}{_TIME}",
    rf"(?:A\.D\. )?{_YEAR}[- ]{_NAME}[- ]{_DAY}{_TIME}",  # JPL Horizons writes the era.
    rf"{_NAME} {_DAY},? {_YEAR}{_TIME}",
    rf"{_YEAR}-(?P<month>0[1-9]|1[0-2])",
)
_IS_DATE = re.compile(re.sub(r"\?P<\w+>", "", "|".join(_FORMS)), re.ASCII | re.IGNORECASE)
PACKED_DATE = r"(?P<year>[12]\d{3})(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)"
"""This could be a number, and is a date only under a heading that says so."""


def is_date(cell: str) -> bool:
    return _IS_DATE.fullmatch(cell) is not None


def parse_dates(
    cells: Cells, day_first: bool | None, place: Callable[[int], str]
) -> NDArray[np.datetime64]:
    """Return the dates, converted to UTC if they have a zone, with NaT for any other cell.

    ``place`` describes where a row is.
    """
    for zone in (None, "UTC"):
        if (dates := cells.cast(pa.timestamp("us", zone))) is not None:
            return dates
    dates = np.full(len(cells), "NaT", "datetime64[us]")
    left = np.arange(len(cells))
    for form in (*_FORMS, PACKED_DATE):
        found, parts = cells.take(left).fields(form)
        if not found.size:
            continue
        rows, left = left[found], np.delete(left, found)
        month: Any = parts["month"].mapped(_month_number)
        day = parse_numbers(parts["day"], ".").astype(int) if "day" in parts else 1
        if form == _YEAR_LAST:
            if day_first is None:
                day_first = _is_day_first(month, day, parts["mark"])
            if day_first is None:
                raise NaffdriftError(
                    f"{place(rows[0])}: {cells[rows[0]]!r} may have the day or the month first. "
                    "Say which: `day_first=True` or `day_first=False`."
                )
            month, day = (day, month) if day_first else (month, day)
        dates[rows] = _dates(parts, month, day)
    return dates


def _month_number(month: str) -> int:
    return int(month) if month.isdigit() else _MONTH_NAMES.index(month.lower()) + 1


def _is_day_first(first: Any, second: Any, marks: Cells) -> bool | None:
    # Dates that are written with points have the day first.
    is_day = (first > 12) | marks.matching(r"\.")
    tells = is_day | (second > 12)
    return bool(is_day[tells.argmax()]) if tells.any() else None


def _dates(parts: dict[str, Cells], month: Any, day: Any) -> NDArray[np.datetime64]:
    years = parse_numbers(parts["year"], ".").astype(int) - 1970
    months = (12 * years + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[us]") + (day - 1) * np.timedelta64(1, "D")
    exists = (month >= 1) & (month <= 12) & (dates.astype(months.dtype) == months)
    if "clock" in parts:
        clocks = parse_clocks(parts["clock"])
        clocks[~parts["clock"].matching(".")] = 0
        exists &= clocks <= np.timedelta64(1, "D")
        dates += clocks - parts["zone"].mapped(_zone_minutes) * np.timedelta64(1, "m")
    return np.where(exists, dates, np.datetime64("NaT", "us"))


def _zone_minutes(zone: str) -> int:
    return 60 * int(zone[:3]) + int(zone[0] + zone[-2:]) if zone else 0
