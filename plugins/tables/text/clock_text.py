"""Times of day and durations as tables write them: 9:30, 1:05:00 PM, 36:00:00.5, 2 days 6:00:00."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from .cells import Cells
from .number_text import parse_numbers

_CLOCK = (
    r"(?P<sign>-?)(?:(?P<days>\d{1,5}) days?,? )?(?P<first>\d{1,6}):(?P<second>[0-5]\d)"
    r"(?::(?P<third>[0-5]\d))?(?P<fraction>[.,]\d+)?(?:\s?(?P<half>[AP])M)?"
)
_IS_CLOCK = re.compile(_CLOCK, re.ASCII | re.IGNORECASE)
_MINUTES_FIRST = re.compile(r"(?<![:\w])(mm?:ss?|min|minutes)\b", re.IGNORECASE)
_DAY = np.timedelta64(1, "D")
# A clock that falls back by less than this is out of order; by more, it has passed midnight.
_LEAST_FALL_AT_MIDNIGHT = np.timedelta64(12, "h")


def is_clock(cell: str) -> bool:
    return ":" in cell and _IS_CLOCK.fullmatch(cell) is not None


def parse_clocks(cells: Cells, heading: str = "") -> NDArray[np.timedelta64]:
    """Return the durations, with NaT for any cell that is not one.

    Two parts are hours and minutes, unless they have decimals or the heading names minutes.
    """
    rows, parts = cells.fields(_CLOCK)
    days, first, second, third, fraction = (
        parse_numbers(parts[name], ".") for name in ("days", "first", "second", "third", "fraction")
    )
    first = np.where(parts["half"].matching("."), first % 12, first)
    first += 12 * parts["half"].matching("(?i)p")
    is_in_minutes = np.isnan(third) & (~np.isnan(fraction) | bool(_MINUTES_FIRST.search(heading)))
    seconds = (60 * first + second) * np.where(is_in_minutes, 1, 60)
    seconds += np.nan_to_num(third) + np.nan_to_num(fraction)
    sign = np.where(parts["sign"].matching("-"), -1, 1)
    # In Python's "-1 day, 23:00:00" the sign is that of the days alone.
    seconds = np.where(np.isnan(days), sign * seconds, seconds + sign * days * 86_400)
    clocks = np.full(len(cells), "NaT", "timedelta64[us]")
    clocks[rows] = np.rint(seconds * 1e6).astype(np.int64)
    return clocks


def past_midnights(clocks: NDArray[np.timedelta64]) -> NDArray[np.timedelta64]:
    """Add a day to times of day whenever they pass midnight."""
    known = np.flatnonzero(~np.isnat(clocks))
    if not are_times_of_day(clocks):
        return clocks
    counted = clocks.copy()
    counted[known[1:]] += np.cumsum(np.diff(clocks[known]) < -_LEAST_FALL_AT_MIDNIGHT) * _DAY
    return counted


def are_times_of_day(clocks: NDArray[np.timedelta64]) -> bool:
    return not ((clocks < 0 * _DAY) | (clocks >= _DAY)).any()
