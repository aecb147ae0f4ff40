"""Picks the time and the signal out of a table's columns, and never guesses between readings."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError, Samples, Source
from .even_times import even_times
from .headings import is_time_name
from .table import Table, split_unit
from .time_axis import signal_times

Column: TypeAlias = str | int
Polar: TypeAlias = Literal["deg", "rad"]

_PAIRS = (("re", "im"), ("real", "imag"), ("real", "imaginary"), ("k", "h"), ("q", "p"), ("x", "y"))
_ROW_COUNTERS = {"", "#", "index", "row", "unnamed: 0"}


@dataclass(frozen=True)
class Choice:
    """What the user said about the columns."""

    column: Column | Sequence[Column] | None = None
    polar: Polar | None = None
    time_column: Column | None = None
    time_step: float | None = None
    time_unit: str | None = None
    age: bool | None = None


def table_samples(
    table: Table, choice: Choice, checksum: str, *, keep_all: bool = False
) -> Samples:
    """The chosen signal. With ``keep_all``, columns that leave a choice each become a variable."""
    time = _time_index(table, choice, named_only=keep_all)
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
    else:
        raise _must_choose(table, time)
    signals, units = {}, {}
    for group in groups:
        name, unit = split_unit(table.heading(group[0]))
        name = name if len(group) == 1 and name else "z"
        signals[name] = _signal(table, group, choice.polar)
        if unit:
            units[name] = unit
    rows = len(next(iter(signals.values())))
    t, time_unit, note = read_times(table, time, rows, choice)
    try:
        return Samples(t, signals, time_unit, units, source=Source(table.name, checksum, note))
    except NaffdriftError as error:
        raise NaffdriftError(f"{table.name}: {error}") from None


def read_times(
    table: Table, time: int | None, rows: int, choice: Choice
) -> tuple[NDArray[Any], str, str]:
    """The even times, their unit, and a note of how they differ from the file's numbers."""
    if time is None:
        if choice.time_step is not None and not 0 < choice.time_step < np.inf:
            raise NaffdriftError(f"The time step must be positive, not {choice.time_step}.")
        numbers, heading = np.arange(rows) * float(choice.time_step or 1), ""
    else:
        numbers = even_times(table.numbers(time), table.name, table.place)
        heading = table.heading(time)
    t, unit, are_ages = signal_times(heading, numbers, choice.time_unit, choice.age)
    return t, unit, "The file's times are ages, positive in the past." if are_ages else ""


def _time_index(table: Table, choice: Choice, named_only: bool) -> int | None:
    if choice.time_column is not None:
        if choice.time_step is not None:
            raise NaffdriftError("Give `time_column=` or `time_step=`, not both.")
        return table.find(choice.time_column)
    named = [index for index, heading in enumerate(table.header) if is_time_name(heading)]
    if choice.time_step is not None:
        if named:
            raise NaffdriftError(
                f"{table.name} has its times in {table.label(named[0])}. Leave out `time_step=`."
            )
        return None
    if len(named) > 1 and named[0] != 0:
        raise NaffdriftError(
            f"{table.name} has several columns that may be the time. Choose one with "
            f"`time_column=`. {table.listing()}"
        )
    if named:
        return named[0]
    if table.width == 1:
        return None
    if named_only and table.header:
        return _unnamed_time(table)
    everything = list(range(table.width))
    if table.width == 2 and _pair(table, everything) and table.heading(0).casefold() != "x":
        return None
    return 1 if table.header and not table.heading(0) and table.width > 2 else 0


def _unnamed_time(table: Table) -> int | None:
    """Named arrays come in no set order and may lack times, so go by which only rises or falls."""
    for index in range(table.width):
        steps = np.diff(table.values(index))
        if steps.dtype.kind != "c" and ((steps > 0).all() or (steps < 0).all()):
            if index == 0:
                return index
            raise NaffdriftError(
                f"{table.name}: is {table.label(index)} the time? If so give "
                f"`time_column={index + 1}`, and if there is no time, `time_step=`. "
                + table.listing()
            )
    return None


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
        return _pair(table, numeric) if len(numeric) == 2 and not choice.polar else []
    # Text that starts like a header, but does not match the columns, may name anything.
    unnamed = not table.header and not is_time_name(re.sub(r"\s+(?!series).*", "", table.title))
    return others if unnamed or choice.polar else _pair(table, others)


def _pair(table: Table, indices: Sequence[int]) -> list[int]:
    """The two columns as (real, imaginary), if their names say so: re/im, k3/h3, Re(z)/Im(z)."""
    for order in (list(indices), list(indices)[::-1]):
        first, second = (re.findall(r"[a-z]+|\d+", table.heading(i).casefold()) for i in order)
        differing = [(a, b) for a, b in zip(first, second, strict=False) if a != b]
        if len(first) == len(second) and len(differing) == 1 and differing[0] in _PAIRS:
            return order
    return []


def _must_choose(table: Table, time: int | None) -> NaffdriftError:
    others = [index for index in range(table.width) if index != time]
    if not others:
        return NaffdriftError(f"{table.name} has no signal beside the time.")
    names = [split_unit(table.heading(index))[0] for index in others[:2]]
    if not all(re.fullmatch(r"[\w.]+", name) for name in names):
        names = [str(index + 1) for index in others[:2]]
    return NaffdriftError(
        f"{table.name} does not say which columns are the signal. {table.listing()} Choose one for "
        f"a real signal (`column={names[0]!r}`), or two for the real and imaginary parts "
        f"(`column={','.join(names)!r}`), adding `polar='deg'` or rad if they are modulus and "
        "angle."
    )


def _signal(table: Table, indices: Sequence[int], polar: Polar | None) -> NDArray[Any]:
    if len(indices) == 1:
        if polar:
            raise NaffdriftError("`polar=` needs two columns: `column='MODULUS,ANGLE'`.")
        return table.values(indices[0])
    first, second = (table.numbers(index).astype(float) for index in indices)
    if polar:
        return first * np.exp(1j * (np.radians(second) if polar == "deg" else second))
    return first + 1j * second
