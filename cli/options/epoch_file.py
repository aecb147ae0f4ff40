"""The epochs in a user's table, such as the age model of a sediment core."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core import NaffdriftError, NaffdriftWarning
from ...core.support import Array
from ...evaluator import years_from_j2000
from ...evaluator.epochs import find_unit, parse_unit
from ...plugins.tables import TextTable, is_missing, is_number, is_time_name, read_table, split_unit

_AGE = re.compile(r"(?<![^\W_])(ages?|âges?|alter)(?![^\W_])", re.IGNORECASE)
_SUMMARIES = ("total", "totals", "sum", "mean", "average")
_NO_CALENDAR_AGE = re.compile(r"14c|c-?14|¹⁴c|radiocarbon|err|sigma|uncert|[±σ]", re.IGNORECASE)


def read_epoch_table(path: Path, decimal: str | None) -> TextTable:
    table = read_table(path, decimal=decimal)
    units = {" ".join(row[1:]) for row in table.rows()} if table.width <= 4 else {""}
    # A single column of cells like "21 ka" looks like a column of numbers and one of words.
    if not table.header and all(map(find_unit, units)):
        return read_table(path, delimiter="\t", decimal=decimal)
    return table


def times_in_table(
    table: TextTable,
    column: str | None,
    given_unit: str | None,
    is_astronomical: bool,
    parse: Callable[[str], float],
) -> Array:
    """A time for each row, or NaN where it has none, as in a closing row of totals.

    ``parse`` reads the cells that are not bare numbers.
    """
    index = _epoch_column(table) if column is None else table.find(column)
    cells = list(table.columns[index])
    if table.columns[0][-1].lower().rstrip(":") in _SUMMARIES:
        cells[-1] = ""
    times = np.full(len(table), np.nan)
    numeric = []
    for row, cell in enumerate(cells):
        if is_number(cell):
            numeric.append(row)
        elif not is_missing(cell):
            try:
                times[row] = parse(cell)
            except NaffdriftError as error:
                raise NaffdriftError(f"{table.name}, {table.place(row)}: {error}") from None
    if numeric:
        numbers = _numbers(table, index, numeric)
        if is_astronomical:
            unit = _unit(table, index, numbers, given_unit)
            try:
                numbers = years_from_j2000(numbers, unit)
            except NaffdriftError as error:
                place = table.place(numeric[numbers.argmin()])
                raise NaffdriftError(f"{table.name}, {place}: {error}") from None
        times[numeric] = numbers
    empty = np.flatnonzero(np.isnan(times))
    if len(empty) == len(times):
        raise NaffdriftError(f"{table.name}: {table.label(index)} is empty. {table.listing()}")
    if len(empty):
        _warn(
            f"{table.name}: no epoch, and so no result, on {table.place(empty[0])}"
            + (f" and {len(empty) - 1:,} more." if len(empty) > 1 else ".")
        )
    return times


def _epoch_column(table: TextTable) -> int:
    """The only column, or the only one named like a time: a depth must never be taken for one."""
    if table.width == 1:
        return 0
    for is_named in (_is_named_like_a_time, _is_named_like_an_age):
        found = [index for index, heading in enumerate(table.header) if is_named(heading)]
        if len(found) == 1:
            return found[0]
        if found:
            break
    raise NaffdriftError(
        f"Which column of {table.name} holds the epochs? Add --epoch-column NAME_OR_NUMBER. "
        + table.listing()
    )


def _is_named_like_a_time(heading: str) -> bool:
    # "age_min" is the lower bound of an age, not an age in minutes.
    return is_time_name(heading) and not (_AGE.search(heading) and "min" in heading.lower())


def _is_named_like_an_age(heading: str) -> bool:
    return bool(_AGE.search(heading) or find_unit(heading)) and not _NO_CALENDAR_AGE.search(heading)


def _numbers(table: TextTable, index: int, rows: list[int]) -> Array:
    columns = tuple([cells[row] for row in rows] for cells in table.columns)
    try:
        return replace(table, columns=columns, lines=[table.lines[r] for r in rows]).numbers(index)
    except NaffdriftError as error:
        # The table's advice names the flag of the commands that fit.
        raise NaffdriftError(str(error).replace("--option decimal=", "--decimal ")) from None


def _unit(table: TextTable, index: int, numbers: Array, given: str | None) -> str:
    """``--time-unit``, or else the heading's unit, where it leaves no doubt which way time runs."""
    heading, subject = table.heading(index), f"{table.name}: {table.label(index)}"
    is_called_age = bool(_AGE.search(heading)) and numbers.max() > 0
    stated = _unit_in_heading(heading)
    if stated and not parse_unit(stated).origin and not parse_unit(stated).is_age:
        if is_called_age:
            stated += " BP"
            if not given:
                _warn(f"{subject} was read as {stated}, before 1950. --time-unit overrides that.")
        elif heading != "t_yr" and numbers.max() > 0:
            stated = None
    if given is None:
        if stated is None:
            raise NaffdriftError(
                f"{subject} does not say from when, or in what unit, it counts. Add --time-unit "
                "with ka, Ma, BP or b2k for ages, or yr, kyr or Myr for times from J2000."
            )
        return stated
    unit = parse_unit(given)
    if is_called_age and not unit.is_age and not unit.origin and numbers.min() >= 0:
        raise NaffdriftError(
            f"{subject} holds ages, but --time-unit {given} counts from J2000 into the future. "
            f"For ages before 1950, give --time-unit '{given} BP'."
        )
    if stated and parse_unit(stated).years != unit.years:
        _warn(f"{subject} was read in {given}, as --time-unit says, against its heading.")
    return given


def _unit_in_heading(heading: str) -> str | None:
    """As in "Age (cal ka BP)" or "age_ka"."""
    name, bracketed = split_unit(heading)
    words = re.findall(r"[^\W_]+", name) if is_time_name(name) or find_unit(name) else []
    endings = [" ".join([*words[start:], bracketed]).strip() for start in range(len(words) + 1)]
    return next((ending for ending in endings if find_unit(ending)), None)


def _warn(message: str) -> None:
    warnings.warn(message, NaffdriftWarning, stacklevel=2)
