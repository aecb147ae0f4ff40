"""The epochs in a user's table, such as the age model of a sediment core."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...core import Heading, NaffdriftError, NaffdriftWarning, TimeUnit, as_times
from .headings import is_length_unit, is_time_unit
from .text.cells import Cells
from .text.clock_text import parse_clocks
from .text.date_text import is_date
from .text.notes import declared_unit
from .text.number_text import is_missing, is_number
from .text.reading import read_table
from .text.text_table import TextTable
from .time_axis import epoch_unit, signed_epochs

_SUMMARIES = ("total", "totals", "sum", "mean", "average")
# Bacon, clam and Undatable can also give ages in kyr, which stay below this number.
_FEWEST_YEARS = 100
# Ages down a core may have a few reversals, but rise in at least this fraction of the steps. The
# test needs at least this many rows.
_MOSTLY = 0.6
_FEWEST_SERIES_ROWS = 50


@dataclass(frozen=True, eq=False)
class EpochTable:
    r"""A user's table, with the time of each row. Give it wherever epochs are asked for.

    Parameters
    ----------
    t : numpy.ndarray
        The time of each row in `units`, or NaN where it has none.
    units : str
        ``"yr"`` for Julian years from J2000, unless the table was read for another unit.
    headings : tuple of str
        The name of each column, or ``column_1`` and so on if the table has none.
    columns : tuple of sequences of str
        The cells of each column, as they were written.
    as_written : tuple of str
        An epoch of each form that the table has. They show whether the epochs are dates.

    Examples
    --------
    >>> from pathlib import Path
    >>> from naffdrift import Earth, read_epochs
    >>> _ = Path("core.csv").write_text("depth_m,age_ka\n0.1,0.5\n1.2,21.3\n")
    >>> Earth().insolation(read_epochs("core.csv")).round()
    <Quantity [479., 468.] W / m2>
    """

    t: NDArray[np.float64]
    units: str
    headings: tuple[str, ...]
    columns: tuple[Sequence[str], ...] = field(repr=False)
    as_written: tuple[str, ...] = field(default=(), repr=False)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.t, dtype, copy=copy)


def read_epochs(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
    age: bool | None = None,
    entry_unit: str = "yr",
) -> EpochTable:
    r"""Read the ages or other epochs in a table, as ``--epochs`` does.

    Parameters
    ----------
    path : str or path
        A text table or a workbook, as it was saved. Its rows may come in any order and at any
        spacing.
    column : str or int, optional
        The column of epochs, by name or by number from 1. Default: the only one, or the only one
        named like an age or a time.
    time_unit : str, optional
        The unit of its bare numbers, such as ``"ka"``. Default: what its heading says.
    decimal : {"point", "comma"}, optional
        The decimal mark, if the file is ambiguous.
    day_first : bool, optional
        Whether 01/02/2024 is in February, if no other date shows it.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 1, if several hold a table.
    table : int, optional
        The number of the table, from 1, if the file holds several.
    age : bool, optional
        Whether the numbers are positive in the past. Default: what their unit says. False reads
        a column such as ``YearBP`` whose past is negative.
    entry_unit : str
        For an entry that does not count years from J2000: its ``time_unit``.

    Returns
    -------
    EpochTable
        A row without an epoch is kept, and a warning names its line.

    Examples
    --------
    >>> from pathlib import Path
    >>> from naffdrift import read_epochs
    >>> _ = Path("core.csv").write_text("Depth (m);Age (ka BP)\n0,1;0,5\n1,2;21,3\n")
    >>> core = read_epochs("core.csv")
    >>> core.t.tolist(), core.headings
    ([-550.0, -21350.0], ('Depth (m)', 'Age (ka BP)'))
    """
    found = _read(path, decimal=decimal, day_first=day_first, sheet=sheet, table=table)
    found.check_rows()
    index = _epoch_column(found, entry_unit) if column is None else found.find(column)
    times, written = _times(found, index, time_unit, age, entry_unit)
    empty = np.flatnonzero(np.isnan(times))
    if len(empty) == len(times):
        raise NaffdriftError(f"{found.name}: {found.label(index)} is empty. {found.listing()}")
    if len(empty):
        more = f" and {len(empty) - 1:,} more" if len(empty) > 1 else ""
        _warn(f"{found.name}: no epoch, and so no result, on {found.place(empty[0])}{more}.")
    headings = (found.heading(i) or f"column_{i + 1}" for i in range(found.width))
    return EpochTable(times, entry_unit, tuple(headings), found.columns, tuple(written))


def _read(path: str | os.PathLike[str], **options: Any) -> TextTable:
    table = read_table(path, **options)
    # A single column of cells like "21 ka" looks like a column of numbers and one of words.
    is_short = not table.header and 1 < table.width <= 4
    if is_short and all(TimeUnit.find(" ".join(row[1:])) for row in table.rows()):
        joined = pc.binary_join_element_wise(*(cells.array for cells in table.columns), " ")
        return replace(table, width=1, columns=(Cells(joined),))
    return table


def _times(
    table: TextTable, index: int, time_unit: str | None, age: bool | None, entry_unit: str
) -> tuple[NDArray[Any], list[str]]:
    """Return each row's time, or NaN where it has none, and the epochs as they were written."""
    is_left = ~table.is_on(table.remarks)
    is_left[-1] &= table.columns[0][-1].lower().rstrip(":") not in _SUMMARIES
    times, written = np.full(len(table), np.nan), []
    values = table.unchecked(index)
    if values.dtype.kind in "Mm":
        values = (
            np.where(np.isnat(values), table.only_numbers(index), np.nan)
            if np.isnat(values).any()
            else times
        )
    if (numeric := np.flatnonzero(is_left & np.isfinite(values))).size:
        numbers = (
            table.take(numeric).numbers(index) if values.dtype.kind == "c" else values[numeric]
        )
        unit = _unit(table, index, numbers, time_unit, age, entry_unit)
        numbers = signed_epochs(table.heading(index), numbers, unit, age)
        with _placed(table, numeric[numbers.argmin()]):
            times[numeric] = as_times(numbers, entry_unit, bare_unit=unit)
        written.append(f"{numbers[0]} {unit or entry_unit}")
    if (others := np.flatnonzero(is_left & ~np.isfinite(values))).size:
        times[others] = _times_in_text(table.take(others), index, entry_unit, written)
    return times, written


def _times_in_text(table: TextTable, index: int, entry_unit: str, written: list[str]) -> Any:
    """Return the times of dates, clock times and epochs such as 21ka, and add to ``written``."""
    cells, dates = table.columns[index], table.dates(index)
    times, is_dated = np.full(len(table), np.nan), ~np.isnat(dates)
    if is_dated.any():
        # In a model's calendar a date is another day, so it goes there as text.
        iso = np.datetime_as_string(dates[is_dated][: 1 if entry_unit == "yr" else None], "us")
        with _placed(table, int(is_dated.argmax())):
            times[is_dated] = as_times(dates[is_dated] if entry_unit == "yr" else iso, entry_unit)
        written.append(str(iso[0]))
    if entry_unit != "yr":
        clocks = parse_clocks(cells, table.heading(index))
        if (rows := np.flatnonzero(~np.isnat(clocks))).size:
            with _placed(table, rows[0]):
                times[rows] = as_times(clocks[rows], entry_unit)
    left = np.flatnonzero(np.isnan(times))

    def time_of(cell: str) -> float:
        if is_missing(cell) or cell in table.missing or (is_number(cell) and table.missing):
            return np.nan
        written.append(cell)
        return float(as_times(cell, entry_unit))

    try:
        times[left] = cells.take(left).mapped(time_of)
    except NaffdriftError:
        with _placed(table, cells.index(written[-1])):
            raise
    return times


def _unit(
    table: TextTable,
    index: int,
    numbers: NDArray[Any],
    given: str | None,
    age: bool | None,
    entry_unit: str,
) -> str | None:
    heading, subject = table.heading(index), f"{table.name}: {table.label(index)}"
    label = Heading.read(heading).label
    if entry_unit != "yr":
        is_time = is_time_unit(label) and is_time_unit(entry_unit)
        return given or (
            label if is_time or (is_length_unit(label) and _is_along_a_core(entry_unit)) else None
        )
    if not label and (declared := declared_unit(table.notes, heading, index)):
        heading, label = f"{heading or 't'} ({declared})", declared
    # If those programs are set to years of the common era, their numbers decrease with depth.
    is_in_years_bp = numbers[-1] > max(numbers[0], _FEWEST_YEARS)
    if (
        given is None
        and not label
        and Heading.best_age(table.header) is not None
        and is_in_years_bp
    ):
        _warn(f"{subject} was read as cal yr BP, an age model's usual unit. See `time_unit=`.")
        return "BP"
    return epoch_unit(heading, numbers, given, age, subject)


def _warn(message: str) -> None:
    warnings.warn(message, NaffdriftWarning, stacklevel=3)


@contextmanager
def _placed(table: TextTable, row: int) -> Iterator[None]:
    try:
        yield
    except NaffdriftError as error:
        raise NaffdriftError(f"{table.name}, {table.place(row)}: {error}") from None


def _is_along_a_core(entry_unit: str) -> bool:
    return is_length_unit(entry_unit.partition(" of ")[0])


def _epoch_column(table: TextTable, entry_unit: str) -> int:
    """Return the only column, or the only one named like the entry's axis."""
    if table.width == 1:
        return 0
    headings = [*map(Heading.read, table.header)]
    if _is_along_a_core(entry_unit) or entry_unit.startswith("unit of "):
        choices = [[heading.names in ("depth", "height") for heading in headings]]
    elif (best := Heading.best_age(table.header)) is not None:
        return best
    else:
        choices = [[h.names == "time" for h in headings], [h.is_age for h in headings]]
    for are_named in choices:
        found = [
            i for i, is_named in enumerate(are_named) if is_named and not headings[i].is_auxiliary
        ]
        if len(found) == 1:
            return found[0]
        if found:
            break
    dated = [index for index, cells in enumerate(table.columns) if is_date(cells[0])]
    if len(dated) == 1 and not found:
        return dated[0]
    if _is_bare_series(table):
        _warn(f"{table.name} has no header. Its epochs were taken from column 1; see `column=`.")
        return 0
    raise NaffdriftError(
        f"Which column of {table.name} holds the epochs? Name or number it with `column=`. "
        + table.listing()
    )


def _is_bare_series(table: TextTable) -> bool:
    """Return whether a table without a header is evidently times followed by values.

    That needs a monotonic first column, and no other that mostly rises or falls, as ages would.
    """
    if (
        table.header
        or len(table) < _FEWEST_SERIES_ROWS
        or any(map(table.is_text, range(table.width)))
    ):
        return False
    first, *others = (np.diff(table.unchecked(index).real) for index in range(table.width))
    is_row_number = (first == 1).all()
    one_way = [max((steps > 0).mean(), (steps < 0).mean()) for steps in (first, *others)]
    return one_way[0] == 1 and not is_row_number and max(one_way[1:]) < _MOSTLY
