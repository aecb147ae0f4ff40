"""Picks the signal out of a table's columns, and never guesses between two readings."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError, NaffdriftWarning, Samples, Source
from .headings import is_time_name
from .table import Table, complex_pair, split_unit
from .time_column import Choice, Column, Polar, read_times, rows_in_span, time_index

_PART_OF_A_DATE = re.compile(r"mm|dd|hh|ss|mo|mon|month|day|doy|hour|hr|minute|second", re.I)
_MOST_JUDGED = 40
_ROW_COUNTERS = {"", "#", "index", "row", "unnamed: 0"}


def table_samples(
    table: Table,
    choice: Choice,
    checksum: str,
    *,
    keep_all: bool = False,
    complete_only: bool = False,
) -> Samples:
    """The chosen signal. With ``keep_all``, columns that leave a choice each become a variable.

    ``complete_only`` then leaves out, with a warning, those that have missing values.
    """
    time, first_row = time_index(table, choice, named_only=keep_all), 0
    if (choice.start, choice.end) != (None, None):
        rows = rows_in_span(table, time, choice)
        table, first_row = table.take(rows), rows.start
    chosen = _chosen(table, choice.column) or _evident(table, time, choice)
    if time in chosen:
        raise NaffdriftError(
            f"{table.name}: {table.label(time)} is the time. Choose another with `column=`, or say "
            f"which is the time with `time_column=` (or `time_step=` if none is). {table.listing()}"
        )
    if chosen:
        groups = [chosen]
    elif keep_all and table.header and table.width > 1 and not choice.polar:
        groups = [[index] for index in range(table.width) if index != time]
        groups = _complete(table, groups) if complete_only else groups
    else:
        raise _must_choose(table, time)
    signals, units = {}, {}
    for group in groups:
        name, unit = split_unit(table.heading(group[0]))
        name = name if len(group) == 1 and name else "z"
        signals[name] = _signal(table, group, choice.polar)
        if unit:
            units[name] = unit
    t, time_unit, are_ages = read_times(table, time, first_row, choice)
    note = "The file's times are ages, positive in the past." if are_ages else ""
    try:
        return Samples(t, signals, time_unit, units, source=Source(table.name, checksum, note))
    except NaffdriftError as error:
        raise NaffdriftError(f"{table.name}: {error}") from None


def _complete(table: Table, groups: list[list[int]]) -> list[list[int]]:
    complete = {index for (index,) in groups if np.isfinite(table.unchecked(index)).all()}
    lacking = [table.heading(index) for (index,) in groups if index not in complete]
    if not complete or not lacking:
        return groups
    warnings.warn(
        f"{table.name}: {len(lacking):,} variables have missing values, and were left out: "
        f"{', '.join(lacking[:10])}. `column=` with one of them says where.",
        NaffdriftWarning,
        stacklevel=2,
    )
    return [[index] for index in sorted(complete)]


def _chosen(table: Table, column: Column | Sequence[Column] | None) -> list[int]:
    if column is None:
        return []
    names: Sequence[Column] = [column] if isinstance(column, str | int) else column
    if len(names) == 1 and isinstance(names[0], str) and names[0] not in table.header:
        names = [name.strip() for name in names[0].split(",")]
    indices = [table.find(name) for name in names]
    if len(indices) > 2 or len(set(indices)) < len(indices):
        raise NaffdriftError(
            "Choose one column for a real signal, or two different ones for a complex signal."
        )
    return indices


def _evident(table: Table, time: int | None, choice: Choice) -> list[int]:
    """The signal's columns where the table can be read in one way only."""
    others = [index for index in range(table.width) if index != time]
    if table.header and len(others) > 1 and others[0] == 0:
        others = others[table.heading(0).casefold() in _ROW_COUNTERS :]
    if len(others) == 1:
        return others
    if len(others) != 2:
        numeric = [index for index in others if not table.is_text(index)]
        return complex_pair(table, numeric) if len(numeric) == 2 and not choice.polar else []
    # Text that starts like a header, but does not match the columns, may name anything.
    unnamed = not table.header and not is_time_name(re.sub(r"\s+(?!series).*", "", table.title))
    return others if unnamed or choice.polar else complex_pair(table, others)


def _must_choose(table: Table, time: int | None) -> NaffdriftError:
    others = [index for index in range(table.width) if index != time]
    if not others:
        return NaffdriftError(f"{table.name} has no signal beside the time.")
    likely = list(islice((i for i in others[:_MOST_JUDGED] if _may_be_a_signal(table, i)), 2))
    likely = (likely + [index for index in others[:3] if index not in likely])[:2]
    names = [split_unit(table.heading(index))[0] for index in likely]
    if not all(re.fullmatch(r"[\w.]+", name) for name in names):
        names = [str(index + 1) for index in likely]
    return NaffdriftError(
        f"{table.name} does not say which columns are the signal. {table.listing()} Choose one for "
        f"a real signal (`column={names[0]!r}`), or two for the real and imaginary parts "
        f"(`column={','.join(names)!r}`), adding `polar='deg'` or rad if they are modulus and "
        "angle."
    )


def _may_be_a_signal(table: Table, index: int) -> bool:
    """For a suggestion: not text, a time, part of a date, a counter, a flag or a constant."""
    heading = table.heading(index)
    if table.is_text(index) or is_time_name(heading) or _PART_OF_A_DATE.fullmatch(heading):
        return False
    values = table.unchecked(index)
    distinct = np.unique(values[np.isfinite(values)])
    counts = len(distinct) > 1 and (np.diff(distinct) == 1).all()
    return len(distinct) > 1 and not counts


def _signal(table: Table, indices: Sequence[int], polar: Polar | None) -> NDArray[Any]:
    if len(indices) == 1:
        if polar:
            raise NaffdriftError("`polar=` needs two columns: `column='MODULUS,ANGLE'`.")
        return table.values(indices[0])
    first, second = (table.numbers(index).astype(float) for index in indices)
    if polar:
        return first * np.exp(1j * (np.radians(second) if polar == "deg" else second))
    return first + 1j * second
