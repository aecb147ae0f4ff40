"""Decides which column of a table is the time or the depth, and warns if that is not certain."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

import numpy as np

from ...core import Heading, NaffdriftError, NaffdriftWarning
from .headings import is_axis_name, is_time_unit
from .table import Table, complex_pair
from .time_column import Choice

# No more of a table's columns are searched for another that could be the time.
_MOST_JUDGED = 40
_STEPS_OF_TIME = re.compile(r"(time ?)?steps?|weeks?|months?|doy|iter(ation)?s?", re.IGNORECASE)


def time_index(table: Table, choice: Choice, taken: Sequence[int], named_only: bool) -> int | None:
    """Return the column of the axis, or None. ``taken`` are the signal and its errors."""
    if choice.time_column is not None:
        if choice.time_step is not None:
            raise NaffdriftError("Give `time_column=` or `time_step=`, not both.")
        return table.find(choice.time_column)
    headings = [*map(Heading.read, table.header)]
    named = [index for index, heading in enumerate(headings) if heading.names == "time"]
    if choice.time_step is not None:
        if named:
            raise NaffdriftError(
                f"{table.name} has its times in {table.label(named[0])}. Leave out `time_step=`."
            )
        return None
    if named:
        return _one_of(table, _likeliest_times(table, headings, named))
    if table.width == 1:
        return None
    along = _along_a_core(table, headings, taken)
    if along and (along[0] == 0 or _gives_way(table)):
        return _one_of(table, along)
    index = _by_position(table, choice, named_only)
    if index is not None and along:
        _warn(table, index, f"though {table.label(along[0])} could be too")
    elif index is not None and (table.width > 2 or is_axis_name(table.heading(1 - index))):
        _warn_of_rivals(table, index, taken)
    return index


def _likeliest_times(table: Table, headings: Sequence[Heading], named: list[int]) -> list[int]:
    if len(named) > 1:
        # A column of years beside a count of days has repeated values, so a monotonic one is
        # preferred.
        named = [index for index in named if _only_rises_or_falls(table, index)] or named
        # A time of day says less than a count or a date beside it.
        named = [index for index in named if table.unchecked(index).dtype.kind != "m"] or named
    if len(named) > 1 and any(headings[index].is_age for index in named):
        named = [
            i for i in named if headings[i].is_age or headings[i].label or not _counts(table, i)
        ]
    return named


def _along_a_core(table: Table, headings: Sequence[Heading], taken: Sequence[int]) -> list[int]:
    """Return the columns that are named like a depth, a height or an age, and vary like one."""

    def is_axis(index: int, heading: Heading) -> bool:
        is_named = (heading.names in ("depth", "height") or heading.is_age) and index not in taken
        if not is_named or heading.is_auxiliary or (index and table.width == 2):
            return False
        if not index or table.mostly_rises_or_falls(index):
            return True
        # Beside the names of samples, depths in any order are the better axis.
        if not (table.is_counter(0) or table.is_text(0)) or table.unchecked(0).dtype.kind in "Mm":
            return False
        if not table.is_text(0) and table.steps(index).any():
            raise NaffdriftError(
                f"{table.name}: {table.label(index)} is not in order, and {table.label(0)} only "
                f"numbers the rows. Choose the time or depth with `time_column=`. {table.listing()}"
            )
        return table.is_text(index) or bool(table.steps(index).any())

    return [index for index, heading in enumerate(headings) if is_axis(index, heading)]


def _gives_way(table: Table) -> bool:
    """Return whether the first column is no time: it is out of order, or only counts the rows."""
    heading = Heading.read(table.heading(0))
    is_in_time = _STEPS_OF_TIME.fullmatch(heading.text) or is_time_unit(
        heading.label or heading.text
    )
    if is_in_time or table.unchecked(0).dtype.kind in "Mm":
        return False
    return table.is_counter(0) or _counts(table, 0) or not table.mostly_rises_or_falls(0)


def _one_of(table: Table, candidates: Sequence[int]) -> int:
    first, *others = candidates
    if others and first != 0:
        raise NaffdriftError(
            f"{table.name} has several columns that may be the time. Choose one with "
            f"`time_column=`. {table.listing()}"
        )
    if others:
        _warn(table, first, f"though {table.label(others[0])} could be too")
    return first


def _by_position(table: Table, choice: Choice, named_only: bool) -> int | None:
    if choice.takes_all and not table.header:
        return 0 if _only_rises_or_falls(table, 0) else None
    if named_only and table.header:
        return _unnamed_time(table)
    if table.width == 2 and complex_pair(table, [0, 1]) and table.heading(0).casefold() != "x":
        return None
    if table.header and not table.heading(0) and table.width > 2:
        return 1
    holds_values = (i for i in range(table.width) if np.isfinite(table.unchecked(i)).any())
    return next(holds_values, 0) if table.is_text(0) else 0


def _warn_of_rivals(table: Table, index: int, taken: Sequence[int]) -> None:
    """Warn if a column was taken only for its place, where it or another speaks against that."""
    if table.unchecked(index).dtype.kind in "Mm":
        return
    if table.is_counter(index):
        _warn(table, index, "though it only numbers the rows")
    elif _counts(table, index):
        others = (i for i in range(min(table.width, _MOST_JUDGED)) if i not in (index, *taken))
        rivals = (i for i in others if not table.is_text(i) and _only_rises_or_falls(table, i))
        if (rival := next(rivals, None)) is not None:
            _warn(table, index, f"though {table.label(rival)} is in order too")


def _warn(table: Table, index: int, doubt: str) -> None:
    message = f"{table.name}: {table.label(index)} was taken for the time, {doubt}."
    warnings.warn(f"{message} Choose with `time_column=`.", NaffdriftWarning, stacklevel=2)


def _counts(table: Table, index: int) -> bool:
    """Return whether a column is a running count: whole numbers that mostly rise by one."""
    steps = table.steps(index)
    return bool(len(steps) and (steps % 1 == 0).all() and np.median(steps) == 1)


def _only_rises_or_falls(table: Table, index: int) -> bool:
    steps = table.steps(index)
    is_ordered = table.unchecked(index).dtype.kind != "c" and len(steps) > 0
    return is_ordered and bool((steps > 0).all() or (steps < 0).all())


def _unnamed_time(table: Table) -> int | None:
    """Find the time among named arrays, which have no fixed order, as the first monotonic one."""
    index = next((i for i in range(table.width) if _only_rises_or_falls(table, i)), None)
    if index:
        raise NaffdriftError(
            f"{table.name}: is {table.label(index)} the time? If so give "
            f"`time_column={index + 1}`, and if there is no time, `time_step=`. {table.listing()}"
        )
    return index
