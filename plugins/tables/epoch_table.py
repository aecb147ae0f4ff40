"""The epochs in a user's table, such as the age model of a sediment core."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError, NaffdriftWarning, TimeUnit, as_times
from .headings import is_time_name, is_time_unit, read_heading
from .number_text import is_missing, is_number
from .text_table import TextTable, read_table
from .time_axis import epoch_unit

_SUMMARIES = ("total", "totals", "sum", "mean", "average")
_NO_CALENDAR_AGE = re.compile(r"14c|c-?14|¹⁴c|radiocarbon|err|sigma|uncert|[±σ]", re.IGNORECASE)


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

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.t, dtype, copy=copy)


def read_epochs(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    time_unit: str | None = None,
    decimal: str | None = None,
    entry_unit: str = "yr",
) -> EpochTable:
    r"""Read the ages or other epochs in a table, as ``--epochs`` does.

    Parameters
    ----------
    path : str or path
        The table, as it was saved. Its rows may come in any order and at any spacing.
    column : str or int, optional
        The column of epochs, by name or by number from 1. Default: the only one, or the only one
        named like an age or a time.
    time_unit : str, optional
        The unit of its bare numbers, such as ``"ka"``. Default: what its heading says.
    decimal : {"point", "comma"}, optional
        The decimal mark, where the file leaves a doubt.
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
    table = _read(Path(path), decimal)
    index = _epoch_column(table) if column is None else table.find(column)
    times = _times(table, index, time_unit, entry_unit)
    empty = np.flatnonzero(np.isnan(times))
    if len(empty) == len(times):
        raise NaffdriftError(f"{table.name}: {table.label(index)} is empty. {table.listing()}")
    if len(empty):
        more = f" and {len(empty) - 1:,} more" if len(empty) > 1 else ""
        message = f"{table.name}: no epoch, and so no result, on {table.place(empty[0])}{more}."
        warnings.warn(message, NaffdriftWarning, stacklevel=2)
    headings = (table.heading(i) or f"column_{i + 1}" for i in range(table.width))
    return EpochTable(times, entry_unit, tuple(headings), table.columns)


def _read(path: Path, decimal: str | None) -> TextTable:
    table = read_table(path, decimal=decimal)
    units = {" ".join(row[1:]) for row in table.rows()} if table.width <= 4 else {""}
    # A single column of cells like "21 ka" looks like a column of numbers and one of words.
    if not table.header and all(map(TimeUnit.find, units)):
        return read_table(path, delimiter="\t", decimal=decimal)
    return table


def _times(table: TextTable, index: int, time_unit: str | None, entry_unit: str) -> NDArray[Any]:
    """A time for each row, or NaN where it has none, as in a closing row of totals."""
    cells = list(table.columns[index])
    if table.columns[0][-1].lower().rstrip(":") in _SUMMARIES:
        cells[-1] = ""
    times = np.full(len(table), np.nan)
    numeric = []
    for row, cell in enumerate(cells):
        if is_number(cell):
            numeric.append(row)
        elif not is_missing(cell):
            with _placed(table, row):
                times[row] = as_times(cell, entry_unit)
    if numeric:
        columns = tuple([cells[row] for row in numeric] for cells in table.columns)
        lines = [table.lines[row] for row in numeric]
        numbers = replace(table, columns=columns, lines=lines).numbers(index)
        if entry_unit == "yr":
            subject = f"{table.name}: {table.label(index)}"
            time_unit = epoch_unit(table.heading(index), numbers, time_unit, subject)
        elif time_unit is None and is_time_unit(label := read_heading(table.heading(index)).label):
            time_unit = label if is_time_unit(entry_unit) else None
        with _placed(table, numeric[numbers.argmin()]):
            times[numeric] = as_times(numbers, entry_unit, bare_unit=time_unit)
    return times


@contextmanager
def _placed(table: TextTable, row: int) -> Iterator[None]:
    try:
        yield
    except NaffdriftError as error:
        raise NaffdriftError(f"{table.name}, {table.place(row)}: {error}") from None


def _epoch_column(table: TextTable) -> int:
    """The only column, or the only one named like a time: a depth must never be taken for one."""
    if table.width == 1:
        return 0
    for is_named in (is_time_name, _is_named_like_an_age):
        found = [
            index
            for index, heading in enumerate(table.header)
            if is_named(heading) and not _NO_CALENDAR_AGE.search(heading)
        ]
        if len(found) == 1:
            return found[0]
        if found:
            break
    raise NaffdriftError(
        f"Which column of {table.name} holds the epochs? Name or number it with `column=`. "
        + table.listing()
    )


def _is_named_like_an_age(heading: str) -> bool:
    return read_heading(heading).is_age
