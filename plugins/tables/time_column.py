"""Converts the rows of a table's time column to the times of a signal."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...core import Heading, NaffdriftError, TimeUnit, as_times
from .even_times import sample_times
from .headings import counts_since_a_date
from .table import Table
from .time_axis import signal_times

Column: TypeAlias = str | int
Polar: TypeAlias = Literal["deg", "rad"]


@dataclass(frozen=True)
class Choice:
    """What the user said about the columns."""

    column: Column | Sequence[Column] | None = None
    polar: Polar | None = None
    time_column: Column | None = None
    time_step: float | None = None
    time_unit: str | None = None
    age: bool | None = None
    start: str | float | None = None
    end: str | float | None = None
    sigma: Column | None = None

    @property
    def takes_all(self) -> bool:
        return self.column in ("*", ("*",), ["*"])


# Monthly means are dated at the start, middle or end of the month, so their day of the month varies
# by this much.
_SAME_DAY_OF_MONTH = np.timedelta64(3, "D")
# No month's length differs from a twelfth of the year by more than this fraction.
_MONTHS_DIFFER = 0.1
_SECOND = np.timedelta64(1, "s")


def rows_in_span(table: Table, time: int | None, choice: Choice) -> range:
    """Return the rows from the first to the last in the chosen span. No others are checked."""
    values = _counted(len(table), 0, choice) if time is None else table.unchecked(time)
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        return range(len(table))
    heading = "" if time is None else table.heading(time)
    t, unit, _ = _as_times(heading, values[known], choice)
    bare_unit = choice.time_unit if unit == "yr" else None
    low, high = sorted(
        default if end is None else float(as_times(end, unit, bare_unit=bare_unit))
        for end, default in ((choice.start, -np.inf), (choice.end, np.inf))
    )
    slack = 4 * np.spacing(np.abs(t).max())
    inside = known[(t >= low - slack) & (t <= high + slack)]
    if not inside.size:
        raise NaffdriftError(
            f"{table.name} has no row from `start=` to `end=`. Its times run from {t.min():.10g} "
            f"to {t.max():.10g} {unit}".rstrip()
            + "."
        )
    return range(inside[0], inside[-1] + 1)


def read_times(
    table: Table, time: int | None, first_row: int, rows: NDArray[Any], choice: Choice
) -> tuple[NDArray[Any], str, bool]:
    """Return the times of these rows, their unit, and whether the file's numbers are ages."""
    if time is None:
        return _as_times("", _counted(len(table), first_row, choice)[rows], choice)
    values = table.values(time, needed=rows)[rows]

    has_gaps = len(rows) < len(table)

    def place(row: int) -> str:
        return table.place(rows[row])

    if values.dtype.kind == "M":
        t, unit, _ = _as_times("", values, choice)
        steps = sample_times(
            _date_steps(values),
            table.name,
            place,
            lambda row: np.datetime_as_string(values[row], "auto"),
            has_gaps,
        )
        ends = [steps.argmin(), steps.argmax()]
        return np.interp(steps, steps[ends], t[ends]), unit, False
    if values.dtype.kind == "m":
        seconds = sample_times(values / _SECOND, table.name, place, has_gaps=has_gaps)
        return _from_seconds(table.heading(time), seconds, choice)
    if values.dtype.kind == "c" and values.imag.any():
        raise NaffdriftError(f"{table.name}: {table.label(time)} is complex, and must be real.")
    is_expected = has_gaps or _are_calendar_steps(table.heading(time), values.real)
    t = sample_times(values.real, table.name, place, has_gaps=is_expected)
    return _as_times(table.heading(time), t, choice)


def _date_steps(dates: NDArray[Any]) -> NDArray[Any]:
    """Return the time since the first date: in whole months for monthly dates, else in seconds.

    Months and years then count as even steps, although their lengths differ by up to three days.
    """
    months = dates.astype("datetime64[M]")
    by_month = len(dates) > 1 and months[0] != months[1]
    if by_month and np.ptp(dates - months) <= _SAME_DAY_OF_MONTH:
        return (months - months[0]).astype(float)
    return (dates - dates[0]) / _SECOND


def _are_calendar_steps(heading: str, counts: NDArray[Any]) -> bool:
    """Whether times since a date are months or years apart, which are uneven by nature."""
    label = Heading.read(heading).label
    with suppress(NaffdriftError):
        if counts_since_a_date(label) and len(counts) > 1:
            months = 12 * np.abs(np.diff(as_times(counts, "yr", bare_unit=label)))
            return bool(np.abs(months - max(1, round(months[0]))).max() < _MONTHS_DIFFER)
    return False


def _counted(rows: int, first_row: int, choice: Choice) -> NDArray[Any]:
    if choice.time_step is not None and not 0 < choice.time_step < np.inf:
        raise NaffdriftError(f"The time step must be positive, not {choice.time_step}.")
    return np.arange(first_row, first_row + rows) * float(choice.time_step or 1)


def _from_seconds(
    heading: str, seconds: NDArray[Any], choice: Choice
) -> tuple[NDArray[Any], str, bool]:
    """Return durations in the user's unit, or else the heading's, or else in seconds."""
    label = Heading.read(heading).label
    name = choice.time_unit or (label if TimeUnit.find(label) else "s")
    unit, second = TimeUnit.find(name), TimeUnit.find("s")
    if choice.age or not (unit and second) or unit.is_astronomical:
        raise NaffdriftError(
            "The times are clock times or durations, which count in s, or in d, h or min if "
            "`time_unit=` says so. Leave out any other unit, and `age=`."
        )
    return seconds * (second.years / unit.years), name, False


def _as_times(heading: str, values: NDArray[Any], choice: Choice) -> tuple[NDArray[Any], str, bool]:
    if values.dtype.kind == "m":
        return _from_seconds(heading, values / _SECOND, choice)
    if values.dtype.kind != "M":
        return signal_times(heading, values.real, choice.time_unit, choice.age)
    name = choice.time_unit or "yr"
    unit = TimeUnit.find(name)
    if choice.age or unit is None or (unit.is_astronomical and unit != TimeUnit(1)):
        raise NaffdriftError(
            "The times are dates, which count from J2000 in yr, or in d, h, min or s if "
            "`time_unit=` says so. Leave out any other unit, and `age=`."
        )
    return as_times(values, "yr") / unit.years, "yr" if unit.is_astronomical else name, False
