"""A table as the text of its cells, with their line numbers."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ....core import NaffdriftError
from ..headings import names_a_date
from ..table import Table
from .cells import PROBE_ROWS, Cells
from .clock_text import are_times_of_day, is_clock, parse_clocks, past_midnights
from .date_text import PACKED_DATE, is_date, parse_dates
from .number_text import decimal_mark, first_ambiguous, is_missing, is_number, parse_numbers

_DASHES = ("-", "--", "–", "—")


@dataclass(frozen=True, eq=False)
class TextTable(Table):
    """Columns of text. A column's ``index`` counts from 0; ``find`` gives it."""

    columns: tuple[Cells, ...] = ()
    """Each cell as it was written, without the quotes and spaces round it."""
    lines: NDArray[Any] = field(default_factory=lambda: np.empty(0, int))
    """The line number of each row, from 1."""
    decimal: str | None = None
    """The decimal mark that the user stated, or that the delimiter implies."""
    day_first: bool | None = None
    missing: frozenset[float | str] = frozenset()
    """What the file declares to stand for no value."""
    notes: Sequence[str] = ()
    """The text around the table."""
    damage: Mapping[int, str] = field(default_factory=dict)
    """This says what is wrong with each damaged line. It is raised only if that row is used."""
    remarks: frozenset[int] = frozenset()
    """The numbers of lines such as "Hiatus", which stand among the rows and hold no value."""
    typed: frozenset[tuple[int, str]] | None = None
    """For a workbook, this has the line and text of each text cell that contains a point.

    Any other cell with a point is stored as a number, so its decimal mark is certain.
    """

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self) -> Iterator[tuple[str, ...]]:
        return zip(*self.columns, strict=True)

    def take(self, rows: Sequence[int] | NDArray[Any]) -> TextTable:
        rows = np.arange(rows.start, rows.stop) if isinstance(rows, range) else np.asarray(rows)
        columns = tuple(cells.take(rows) for cells in self.columns)
        return replace(self, columns=columns, lines=self.lines[rows])

    def is_on(self, lines: Collection[int]) -> NDArray[np.bool_]:
        """Return a mask of the rows that are on these lines."""
        return np.isin(self.lines, [*lines])

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def is_text(self, index: int) -> bool:
        return not any(map(is_number, self.columns[index].probe()))

    def check_rows(self) -> None:
        for line in self.lines[self.is_on(self.damage)][:1] if self.damage else ():
            raise NaffdriftError(f"{self.name}, line {line}: {self.damage[line]}")

    def unchecked(self, index: int) -> NDArray[Any]:
        if index not in self._values:
            self._values[index] = self._read(index)
        return self._values[index]

    @cached_property
    def _values(self) -> dict[int, NDArray[Any]]:
        return {}

    def _read(self, index: int) -> NDArray[Any]:
        if self.is_text(index):
            if self._holds_dates(index):
                return self.dates(index)
            if any(map(is_clock, self.columns[index][:PROBE_ROWS])):
                return self._clock_times(index)
        is_named_date = names_a_date(self.heading(index))
        if is_named_date and self.columns[index].matching(f"^({PACKED_DATE})?$").all():
            return self.dates(index)
        return self.only_numbers(index)

    def only_numbers(self, index: int) -> NDArray[Any]:
        """Return a column's numbers, with NaN for other cells and for declared missing values."""
        values, codes = self._parsed(index), [c for c in self.missing if not isinstance(c, str)]
        return np.where(np.isin(values, codes), np.nan, values) if codes else values

    def is_gap(self, index: int, rows: NDArray[Any]) -> NDArray[np.bool_]:
        def is_left_out(cell: str) -> bool:
            # A number that was read as NaN is one that the file declares to be missing.
            is_word = is_missing(cell) or cell in self.missing or cell in _DASHES
            return "inf" not in cell.lower() and (
                is_word or (is_number(cell) and bool(self.missing))
            )

        return self.columns[index].take(rows).mapped(is_left_out).astype(bool)

    def dates(self, index: int) -> NDArray[np.datetime64]:
        return parse_dates(
            self.columns[index], self.day_first, lambda row: f"{self.name}, {self.place(row)}"
        )

    def describe_cell(self, index: int, row: int) -> str:
        cell = self.columns[index][row]
        if not cell:
            return "has no value"
        number = self._parsed(index)[row]
        if cell in self.missing or number in self.missing:
            return f"has {cell!r}, which the file declares to be a missing value"
        return f"has {cell[:40]!r}, which is not a finite number or a date"

    def _holds_dates(self, index: int) -> bool:
        return any(map(is_date, self.columns[index][:PROBE_ROWS]))

    def _clock_times(self, index: int) -> NDArray[Any]:
        """Return durations, or dates if the times of day stand beside the only column of dates."""
        clocks = parse_clocks(self.columns[index], self.heading(index))
        dated = [i for i in range(self.width) if self._holds_dates(i)]
        if len(dated) != 1 or dated == [index] or not are_times_of_day(clocks):
            return past_midnights(clocks)
        dates = self.dates(dated[0])
        days = dates.astype("datetime64[D]")
        # Dates that do not repeat are the time by themselves.
        return days + clocks if len(np.unique(dates)) < len(dates) else clocks

    def _parsed(self, index: int) -> NDArray[Any]:
        cells, written = self.columns[index], self._written(index)
        mark = self.decimal or self._decimal_mark(written)
        if mark == "." or written is cells:
            return parse_numbers(cells, mark)
        values = parse_numbers(written, mark)
        return np.where(written.matching("^$"), parse_numbers(cells, "."), values)

    def _written(self, index: int) -> Cells:
        """Return a column, with each fraction that a workbook stores as a number left empty."""
        cells = self.columns[index]
        if self.typed is None:
            return cells
        is_stored = pc.match_substring(cells.array, ".").to_numpy().copy()
        for row in np.flatnonzero(self.is_on({line for line, _ in self.typed})).tolist():
            is_stored[row] &= (self.lines[row], cells[row]) not in self.typed
        return Cells(pc.if_else(is_stored, "", cells.array))

    @cached_property
    def _usual_mark(self) -> str | None:
        return decimal_mark(
            chain.from_iterable(self._written(i).probe() for i in range(self.width))
        )

    def _decimal_mark(self, cells: Cells) -> str:
        """Return the mark that a column's cells show, or else that the other columns do."""
        marks = [mark for mark in ",." if cells.may_hold(mark)]
        for mark in marks:
            found = decimal_mark(cell for cell in cells.probe() if mark in cell)
            if found := found or decimal_mark(cells.distinct_with(mark)):
                return found
        row = first_ambiguous(cells) if marks and not self._usual_mark else None
        if row is not None:
            raise NaffdriftError(
                f"{self.name}, {self.place(row)}: the mark in {cells[row]!r} may set off decimals "
                "or thousands. Say which mark is the decimal one: `decimal=','` (comma) or "
                "`decimal='.'` (point)."
            )
        return (self._usual_mark if marks else None) or "."
