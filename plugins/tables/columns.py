"""Picks the signal out of a table's columns, and never guesses between two readings."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import Heading, NaffdriftError, NaffdriftWarning, Samples, Source
from .axis_choice import time_index
from .headings import is_time_name
from .table import Table, complex_pair, split_unit
from .time_column import Choice, Column, Polar, read_times, rows_in_span

_PART_OF_A_DATE = re.compile(r"mm|dd|hh|ss|mo|mon|month|day|doy|hour|hr|minute|second", re.I)
_MOST_JUDGED = 40


def table_samples(
    table: Table, choice: Choice, checksum: str, *, keep_all: bool = False
) -> Samples:
    """Return the chosen signal as samples.

    With ``keep_all``, each column becomes a variable if the choice is ambiguous.
    """
    errors = None if choice.sigma is None else table.find(choice.sigma)
    chosen = [] if choice.takes_all else _chosen(table, choice.column)
    taken = chosen if errors is None else [*chosen, errors]
    time, first_row = time_index(table, choice, taken, keep_all or choice.takes_all), 0
    if (choice.start, choice.end) != (None, None):
        span = rows_in_span(table, time, choice)
        table, first_row = table.take(span), span.start
    signals, units, groups = {}, {}, _signal_columns(table, time, errors, chosen, choice, keep_all)
    for group in groups:
        name, unit = split_unit(table.heading(group[0]))
        if choice.takes_all and (not name or name in signals):
            name = f"{name}_{group[0] + 1}".removeprefix("_")
        name = name if len(group) == 1 and name else "z"
        signals[name] = _signal(table, group, choice.polar)
        if unit:
            units[name] = unit
    rows = _rows_with_values(table, groups[0], [*signals.values()])
    t, time_unit, are_ages = read_times(table, time, first_row, rows, choice)
    if not (t[1:] >= t[:-1]).all():
        order = np.argsort(t, kind="stable")
        t, rows = t[order], rows[order]
    signals = {name: values[rows] for name, values in signals.items()}
    sigma = {} if errors is None else dict.fromkeys(signals, _sigma(table, errors, rows))
    note = _description(table, time, choice, are_ages)
    source = Source(table.name, checksum, note)
    try:
        samples = Samples(t, signals, time_unit, units, source=source, sigma=sigma)
    except NaffdriftError as error:
        raise NaffdriftError(f"{table.name}: {error}") from None
    return _from_polar(samples, choice.polar) if choice.polar else samples


def _description(table: Table, time: int | None, choice: Choice, are_ages: bool) -> str:
    if time is None:
        return f"The rows are {choice.time_step or 1:g} apart, as no column is the time."
    names = Heading.read(table.heading(time)).names
    subject = names if names in ("depth", "height") else "time"
    return f"The {subject} is {table.label(time)}{', of ages, positive in the past' * are_ages}."


def _from_polar(samples: Samples, polar: Polar) -> Samples:
    """Convert modulus + i·angle. It comes last, as it would disguise a code such as −999."""
    ((name, pair),) = samples.signals.items()
    angle = np.radians(pair.imag) if polar == "deg" else pair.imag
    return replace(samples, signals={name: pair.real * np.exp(1j * angle)})


def _signal_columns(
    table: Table,
    time: int | None,
    errors: int | None,
    chosen: list[int],
    choice: Choice,
    keep_all: bool,
) -> list[list[int]]:
    others = [index for index in range(table.width) if index not in (time, errors)]
    if choice.takes_all:
        if choice.polar:
            raise NaffdriftError("`polar=` needs two columns, and not all of them.")
        if numeric := [[index] for index in others if _holds_numbers(table, index)]:
            return numeric
        raise _must_choose(table, [])
    chosen = chosen or _evident(table, others, choice)
    if time in chosen:
        raise NaffdriftError(
            f"{table.name}: {table.label(time)} is the time. Choose another with `column=`, or say "
            f"which is the time with `time_column=` (or `time_step=` if none is). {table.listing()}"
        )
    if chosen:
        return [chosen]
    if keep_all and table.header and others and not choice.polar:
        return [[index] for index in others]
    raise _must_choose(table, others)


def _holds_numbers(table: Table, index: int) -> bool:
    return not (
        table.is_counter(index) or table.is_text(index) or table.unchecked(index).dtype.kind == "M"
    )


def _rows_with_values(
    table: Table, columns: Sequence[int], signals: Sequence[NDArray[Any]]
) -> NDArray[Any]:
    """Return the rows where any signal has a value. ``columns`` are those of the first signal."""
    is_empty = np.logical_and.reduce([np.isnan(values) for values in signals])
    if is_empty.any():
        row = int(is_empty.argmax())
        index = next(index for index in columns if np.isnan(table.unchecked(index)[row]))
        first = f"{table.name}, {table.place(row)}: {table.label(index)} "
        first += table.describe_cell(index, row)
        if is_empty.all():
            raise NaffdriftError(f"{first}, and no other row has a value either.")
        message = f"{first}. Rows without a value are gaps: {is_empty.sum():,} of {len(table):,}."
        warnings.warn(message, NaffdriftWarning, stacklevel=2)
    return np.flatnonzero(~is_empty)


def _sigma(table: Table, index: int, rows: NDArray[Any]) -> NDArray[Any]:
    sigma = table.numbers(index, needed=rows)[rows]
    if sigma.min() <= 0:
        raise NaffdriftError(
            f"{table.name}, {table.place(rows[sigma.argmin()])}: {table.label(index)} has "
            f"{sigma.min():g}, but `sigma=` needs positive standard errors."
        )
    return sigma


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


def _evident(table: Table, others: list[int], choice: Choice) -> list[int]:
    """Return the signal's columns if the table can be read in only one way, or else no columns."""
    if len(others) > 1:
        others = [i for i in others if not (table.is_counter(i) or table.is_text(i))]
    if len(others) != 2:
        return others if len(others) == 1 else []
    # Text that starts like a header, but does not match the columns, may name anything.
    unnamed = not table.header and not is_time_name(re.sub(r"\s+(?!series).*", "", table.title))
    return others if unnamed or choice.polar else complex_pair(table, others)


def _must_choose(table: Table, others: list[int]) -> NaffdriftError:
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
        "angle. `column='*'` takes each as a signal."
    )


def _may_be_a_signal(table: Table, index: int) -> bool:
    """Return whether a column is worth suggesting as the signal.

    It must not be text, a time, part of a date, a counter, a flag or a constant.
    """
    heading = table.heading(index)
    if table.is_text(index) or is_time_name(heading) or _PART_OF_A_DATE.fullmatch(heading):
        return False
    values = table.unchecked(index)
    distinct = np.unique(values[np.isfinite(values)])
    counts = len(distinct) > 1 and (np.diff(distinct) == 1).all()
    return len(distinct) > 1 and not counts


def _signal(table: Table, indices: Sequence[int], polar: Polar | None) -> NDArray[Any]:
    no_row = np.empty(0, int)
    if len(indices) == 1:
        if polar:
            raise NaffdriftError("`polar=` needs two columns: `column='MODULUS,ANGLE'`.")
        return table.values(indices[0], needed=no_row)
    first, second = (table.numbers(index, needed=no_row).astype(float) for index in indices)
    return first + 1j * second
