"""Finds the tables in a file, among its titles, notes and prose.

A *run* is an unbroken stretch of lines that look like data, and its *lead* is the other lines since
the previous run. A run continues the previous table, unless its rows have another shape or its lead
holds another header. Stray numbers in prose make tiny tables, which are then ignored.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....core import NaffdriftError
from ..headings import is_time_name
from .cells import SPACES
from .header import Header, find_header
from .layout import Layout, find_layout, first_row, is_row
from .lines import Kind, Lines
from .number_text import is_number, parse_number

MAX_TABLES = 10_000
# A line between rows, such as "Hiatus", is a remark. More such lines than this, with a blank or
# comment line among them, are prose that ends the table.
_MOST_REMARK_LINES = 2
# With fewer rows than a signal needs and no header, numbers are likelier part of a note.
_FEWEST_ROWS_WITHOUT_HEADER = 8
_PROBE_ROWS = 60


@dataclass(eq=False)
class Found:
    """A table, by the positions of its lines."""

    lead: list[int]
    rows: NDArray[Any]
    layout: Layout
    header: list[str]
    header_lines: list[int]


@dataclass(frozen=True, eq=False)
class Page:
    name: str
    texts: Lines
    kinds: Mapping[int, Kind]
    """The kind of each line that is not data, in order."""
    delimiter: str | None

    def kind(self, line: int) -> Kind:
        return self.kinds.get(line, Kind.DATA)

    def tables(self) -> list[Found]:
        """Return the tables that are clearly tables, or else the most likely one."""
        groups: list[tuple[Found, list[Any]]] = []
        for lead, run in self._runs():
            if groups and self._goes_on(last := groups[-1][0], lead, run):
                remarks = (i for i in lead if self.kind(i) is Kind.TEXT)
                groups[-1][1].extend([[i] for i in remarks if not self._repeats(last, i)] + [run])
            elif len(groups) == MAX_TABLES:
                raise NaffdriftError(f"{self.name} has more than {MAX_TABLES:,} separate tables.")
            else:
                groups.append((self._laid_out(lead, run), []))
        tables = [
            self._laid_out(group.lead, np.concatenate([group.rows, *more])) if more else group
            for group, more in groups
            if len(group.rows)
        ]
        tables = [self._with_its_ends(table) for table in tables if len(table.rows)]
        if not tables:
            raise NaffdriftError(f"{self.name} has no rows of numbers.")
        plain = [table for table in tables if self.is_plainly_a_table(table)]
        return plain or [max(reversed(tables), key=lambda t: len(t.rows) * len(t.layout.numeric))]

    def _runs(self) -> Iterator[tuple[list[int], Any]]:
        """Yield each run after its lead."""
        lead: list[int] = []
        start = 0
        for line in (*self.kinds, len(self.texts)):
            if line > start:
                yield lead, np.arange(start, line)
                lead = []
            lead.append(line)
            start = line + 1

    def _laid_out(self, lead: list[int], rows: NDArray[Any]) -> Found:
        """Find the layout and header of some rows. A title among the rows is moved to the lead."""
        heading = [i for i in lead if self.kind(i) is Kind.TEXT][-1:]
        first_lines = [*self.texts.at([*heading, *rows[:_PROBE_ROWS]])]
        is_short = len(rows) < _PROBE_ROWS
        probe = first_lines[::-1] if is_short else self.texts.at(rows[:: -len(rows) // _PROBE_ROWS])
        layout = find_layout(first_lines, [*probe], self.delimiter)
        first = first_row(self.texts.at(rows), layout)
        first = len(rows) if first is None else first
        first += self._starts_with_codes(layout, rows[first:])
        lead, rows = lead + rows[:first].tolist(), rows[first:]
        above = [i for i in lead if self.kind(i) is not Kind.BLANK]
        header = self._header_among(above, layout)
        if header is None:
            return Found(lead, rows, layout, [], [])
        return Found(lead, rows, layout, header.names, above[header.first : header.last + 1])

    def _starts_with_codes(self, layout: Layout, rows: NDArray[Any]) -> bool:
        """Return whether the first row numbers the columns, as HNBody's and pandas's headers do.

        It then has distinct whole numbers, over rows that have none, and is off their even times.
        """
        lines = [self._cells(layout, i) for i in rows[: 1 + _FEWEST_ROWS_WITHOUT_HEADER]]
        if len(lines) <= _FEWEST_ROWS_WITHOUT_HEADER or len({*lines[0]}) < max(layout.width, 2):
            return False
        is_whole = [[cell.isdigit() for cell in cells] for cells in lines]
        if not all(is_whole[0]) or any(map(any, is_whole[1:])):
            return False
        first, *steps = np.diff([parse_number(cells[0], ".").real for cells in lines])
        if not (steps[0] and np.allclose(steps, steps[0], 1e-3, 0)):
            return False
        return not np.isclose(first / steps[0], max(1, np.rint(first / steps[0])), 1e-3, 0)

    def _header_among(self, lines: Sequence[int], layout: Layout) -> Header | None:
        return find_header([(self.texts[i], self.kind(i) is Kind.COMMENT) for i in lines], layout)

    def _goes_on(self, table: Found, lead: Sequence[int], run: NDArray[Any]) -> bool:
        layout = table.layout
        is_set_off = any(self.kind(i) is not Kind.TEXT for i in lead)
        if not len(table.rows) or not any(self._fits(layout, i) for i in run[:3]):
            return False
        others = [i for i in lead if self.kind(i) is not Kind.BLANK and not self._repeats(table, i)]
        if is_set_off and sum(self.kind(i) is Kind.TEXT for i in others) > _MOST_REMARK_LINES:
            return False
        header = self._header_among(others, layout) if others else None
        if header is None or header.names == table.header:
            return True
        if any(map(is_time_name, header.names)):
            return False
        # Words in every column may as well be a row without values, or a comment.
        is_text = self.kind(others[header.first]) is Kind.TEXT
        is_full = layout.width > 1 and all(header.names)
        is_like_the_first = bool({*header.names} & {*table.header})
        return not (is_text and is_full and (is_set_off or is_like_the_first))

    def _fits(self, layout: Layout, line: int) -> bool:
        width = len(layout.split(self.texts[line]))
        has_width = width == layout.width or (layout.delimiter != SPACES and width > 1)
        return has_width and is_row(self.texts[line], layout)

    def _repeats(self, table: Found, line: int) -> bool:
        """Return whether a line repeats the header, as in files that were joined end to end."""
        return any(self.texts[line] == self.texts[own] for own in table.header_lines)

    def _with_its_ends(self, table: Found) -> Found:
        """Add the rows of words at a table's ends, and drop a note under it."""
        layout, rows = table.layout, table.rows
        under = [i for i in table.lead if table.header_lines and i > table.header_lines[-1]]
        before = [i for i in under if self._is_wordy_row(layout, i)]
        rows = np.append(before, rows) if before else rows
        while len(rows) > 1 and self._is_note(layout, rows[-1]):
            rows = rows[:-1]
        end = rows[-1] + 1
        while end < len(self.texts) and self._is_wordy_row(layout, end):
            if self._repeats(table, end) or is_time_name(self._cells(layout, end)[0]):
                break
            end += 1
        after = np.arange(rows[-1] + 1, end)
        return replace(table, rows=np.append(rows, after) if after.size else rows)

    def _cells(self, layout: Layout, line: int) -> list[str]:
        return layout.split(self.texts[line])

    def _is_wordy_row(self, layout: Layout, line: int) -> bool:
        """Return whether a line has the table's width but lacks its numbers, as in "A7,,lost"."""
        if self.kind(line) in (Kind.BLANK, Kind.COMMENT) or layout.delimiter == SPACES:
            return False
        cells = self._cells(layout, line)
        is_labelled = 0 not in layout.numeric
        return len(cells) == layout.width > 1 and (is_labelled or any(cells[1:]))

    def _is_note(self, layout: Layout, line: int) -> bool:
        cells = self._cells(layout, line)
        is_damaged_row = is_number(cells[0]) or sum(map(bool, cells)) == layout.width
        return bool(layout.numeric) and not (is_damaged_row or is_row(self.texts[line], layout))

    def is_plainly_a_table(self, table: Found) -> bool:
        layout, probe = table.layout, table.rows[:: 1 + len(table.rows) // _PROBE_ROWS]
        is_regular = 2 * sum(self._fits(layout, i) for i in probe) > len(probe)
        # A sentence, too, may start with "Age".
        times = [column for column, name in enumerate(table.header) if is_time_name(name)]
        rows = (self._cells(layout, i) for i in probe)
        if any(re.search(r"\d", row[c]) for row in rows for c in times if c < len(row)):
            return is_regular
        if len(table.rows) >= _FEWEST_ROWS_WITHOUT_HEADER:
            return is_regular and (2 * len(layout.numeric) >= layout.width or bool(table.header))
        return is_regular and bool(table.header) and len(table.rows) > 1 < len(layout.numeric)

    def skipped_data(self, table: Found, tables: Sequence[Found]) -> list[int]:
        """Return the lines outside all tables that fit this table's rows, or are all numbers."""
        taken = np.zeros(len(self.texts), bool)
        for each in tables:
            taken[each.rows] = taken[each.header_lines] = True

        def is_like_data(line: int) -> bool:
            cells, numeric = self._cells(table.layout, line), table.layout.numeric
            if len(cells) == table.layout.width and numeric:
                return all(is_number(cells[column]) for column in numeric)
            words = re.findall(r"[^\s,;|]+", self.texts[line])
            return self.kind(line) is Kind.DATA and all(map(is_number, words))

        left = np.flatnonzero(~taken).tolist()
        return [i for i in left if self.kind(i) is not Kind.BLANK and is_like_data(i)]
