"""Reads the cells of the intended table in a file, and warns of everything that is skipped."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ....core import NaffdriftError, NaffdriftWarning, unknown_name
from ..file_reading import decoded, read_bytes
from .finding import Found, Page
from .layout import SPACES
from .lines import Kind, check_row_count, is_only_numbers, sort_lines, split_lines
from .notes import declared_missing
from .number_text import is_number
from .text_table import TextTable
from .workbooks.opening import is_workbook, read_sheets
from .workbooks.sheet import Sheet

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_MOST_LISTED = 20


def read_table(
    path: str | os.PathLike[str],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
    day_first: bool | None = None,
) -> TextTable:
    """Read the table in a text file or a workbook, and infer any option that is not given."""
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise NaffdriftError(unknown_name("decimal mark", decimal, DECIMAL_MARKS))
    file = Path("stdin" if str(path) == "-" else path)
    data = read_bytes(Path(path))
    typed = None
    if is_workbook(data, file.name):
        sheets = read_sheets(data, file.name, sheet)
        page, tables, typed = _sheet_with_tables(sheets, file.name, delimiter)
    elif sheet is not None:
        raise NaffdriftError(f"{file.name} is not a workbook. Leave out `sheet=`.")
    else:
        check_row_count(data, file.name)
        page = _page(split_lines(decoded(data, file, encoding), file.name), file.name, delimiter)
        tables = page.tables()
    found = _chosen(page, tables, table)
    _warn_of_skipped_lines(page, found, tables)
    cells = _cells(page, found, decimal and DECIMAL_MARKS[decimal])
    return replace(cells, day_first=day_first, typed=typed)


def _page(lines: list[str], name: str, delimiter: str | None) -> Page:
    if declared := _DECLARED_DELIMITER.fullmatch(lines[0]):
        delimiter, lines[0] = delimiter or declared[1], ""
    texts, kinds = sort_lines(lines, delimiter)
    if Kind.DATA not in kinds and Kind.TEXT not in kinds:
        raise NaffdriftError(f"{name} is empty: it has no rows.")
    return Page(name, texts, kinds, delimiter)


def _sheet_with_tables(
    sheets: Iterable[tuple[str, Sheet]], name: str, delimiter: str | None
) -> tuple[Page, list[Found], frozenset[tuple[int, str]] | None]:
    found, tried = {}, []
    for title, sheet in sheets:
        tried.append(title)
        with suppress(NaffdriftError):
            page = _page(sheet.lines, name, delimiter if sheet.typed is None else "\t")
            found[title] = page, page.tables(), sheet.typed
    # A sheet of notes may hold a stray number.
    plain = [
        title for title, (page, tables, _) in found.items() if page.is_plainly_a_table(tables[0])
    ]
    titles = plain or list(found)
    if not titles:
        raise NaffdriftError(f"{name} has no rows of numbers in: {', '.join(map(repr, tried))}.")
    if len(titles) > 1:
        raise NaffdriftError(
            f"{name} has tables on several sheets: {', '.join(map(repr, titles[:_MOST_LISTED]))}. "
            f"Choose one, as in `sheet={titles[0]!r}`."
        )
    return found[titles[0]]


def _chosen(page: Page, tables: Sequence[Found], number: int | None) -> Found:
    if number is None and len(tables) == 1:
        return tables[0]
    if number is not None and number in range(1, len(tables) + 1):
        return tables[int(number) - 1]
    listed = [
        f"\n  {n}: lines {found.rows[0] + 1} to {found.rows[-1] + 1}, "
        + (", ".join(found.header)[:70] or f"{found.layout.width} columns without a header")
        for n, found in enumerate(tables[:_MOST_LISTED], 1)
    ]
    trouble = f"{len(tables)} tables" if number is None else f"no table {number}"
    raise NaffdriftError(
        f"{page.name} has {trouble}. Choose one by its number, as in `table=1`:{''.join(listed)}"
    )


def _warn_of_skipped_lines(page: Page, found: Found, tables: Sequence[Found]) -> None:
    if skipped := page.skipped_data(found, tables):
        count = (
            "1 line that looks like data was"
            if len(skipped) == 1
            else f"{len(skipped):,} lines that look like data were"
        )
        _warn(
            f"{page.name}: {count} skipped, as a comment or as no part of the table. "
            f"See line {skipped[0] + 1}: {page.texts[skipped[0]].strip()[:40]!r}."
        )
    below = range(found.rows[-1] + 1, len(page.kinds)) if found is tables[-1] else ()
    note = next((i for i in below if page.kinds[i] in (Kind.TEXT, Kind.DATA)), None)
    if note is not None and note not in skipped:
        _warn(
            f"{page.name}: the text from line {note + 1} on is not part of the table, and was "
            f"ignored: {page.texts[note][:40]!r}."
        )


def _cells(page: Page, found: Found, decimal: str | None) -> TextTable:
    layout, header = found.layout, list(found.header)
    width = max(layout.width, len(header))
    # One flat list at first: a list for each row would be several times slower.
    cells: list[str] = []
    damage, remarks = {}, set()
    for i in found.rows:
        line = page.texts[i]
        row = layout.split(line)
        if page.kinds[i] is Kind.TEXT and len(layout.numeric) > 1 and not any(map(is_number, row)):
            remarks.add(i + 1)
            row = [line.strip()] if layout.delimiter == SPACES else row
        elif len(row) != width and (layout.delimiter == SPACES or any(row[width:])):
            damage[i + 1] = (
                f"{len(row)} values where the table has {width} columns: {line.strip()[:60]!r}. "
                "Correct it, or start it with # to skip it."
            )
        cells += row if len(row) == width else (row + [""] * width)[:width]
    columns = [cells[index::width] for index in range(width)]
    header += [""] * (width - len(header)) if header else []
    used = [i for i, column in enumerate(columns) if any(column) or (header and header[i])]
    # A comma as delimiter implies a decimal point, unless there are quoted cells.
    if layout.delimiter == "," and not any('"' in page.texts[i] for i in found.rows):
        decimal = decimal or "."
    above = [page.texts[i] for i in found.lead if page.kinds[i] is not Kind.BLANK]
    outside = chain(range(found.rows[0]), range(found.rows[-1] + 1, len(page.kinds)))
    notes = [text for i in outside if (text := page.texts[i]) and not is_only_numbers(text)]
    return TextTable(
        name=page.name,
        width=len(used),
        header=tuple(" ".join(header[i].split()) for i in used) if header else (),
        header_line=found.header_lines[0] + 1 if header else 0,
        title=above[-1] if above and not header else "",
        columns=tuple(columns[i] for i in used),
        lines=[i + 1 for i in found.rows],
        decimal=decimal,
        missing=declared_missing(notes),
        notes=notes,
        damage=damage,
        remarks=frozenset(remarks),
    )


def _warn(message: str) -> None:
    warnings.warn(message, NaffdriftWarning, stacklevel=4)


def without_remarks(table: TextTable) -> TextTable:
    if not table.remarks:
        return table
    more = f" and {len(table.remarks) - 1:,} more" if len(table.remarks) > 1 else ""
    message = f"{table.name}: no number is on line {min(table.remarks)}{more}, which was skipped."
    warnings.warn(message, NaffdriftWarning, stacklevel=2)
    return table.take([row for row, line in enumerate(table.lines) if line not in table.remarks])
