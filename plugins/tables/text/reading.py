"""Reads the cells of the intended table in a file, and warns of everything that is skipped."""

from __future__ import annotations

import csv
import io
import os
import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

import msgspec
import numpy as np
import pyarrow as pa

from ....core import NaffdriftError, NaffdriftWarning, unknown_name
from ..file_reading import as_utf8, read_bytes
from .cells import SPACES, Cells, as_strings, split_rows
from .finding import Found, Page
from .lines import Kind, has_values, is_only_numbers, sort_lines, split_lines
from .notes import declared_missing
from .number_text import is_number
from .text_table import TextTable
from .workbook import Sheet, is_workbook, read_sheets

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_DECLARED_DELIMITER = re.compile(rb'"?sep=([\t-~])"?[ \t]*$', re.IGNORECASE | re.MULTILINE)
_JSON_RECORDS = re.compile(rb'\s*\[\s*\{\s*"')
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
    if is_workbook(data):
        sheets = read_sheets(data, file.name, sheet)
        page, tables, typed = _sheet_with_tables(sheets, file.name, delimiter)
    elif sheet is not None:
        raise NaffdriftError(f"{file.name} is not a workbook. Leave out `sheet=`.")
    else:
        text = as_utf8(data, file, encoding)
        if _JSON_RECORDS.match(text):
            text, delimiter = _records_as_text(text, file), "\t"
        page = _page(text, file.name, delimiter)
        tables = page.tables()
    found = _chosen(page, tables, table)
    _warn_of_skipped_lines(page, found, tables)
    cells = _cells(page, found, decimal and DECIMAL_MARKS[decimal])
    return replace(cells, day_first=day_first, typed=typed)


def _records_as_text(data: bytes, file: Path) -> bytes:
    """Rewrite a JSON list of records, as the command writes them, with tabs between the cells."""
    try:
        records = msgspec.json.decode(data, type=list[dict[str, str | int | float | bool | None]])
        text = io.StringIO()
        writer = csv.DictWriter(text, [*records[0]], delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)
    except (msgspec.DecodeError, ValueError) as error:
        raise NaffdriftError(f"{file.name} is not a JSON list of like records: {error}.") from None
    return text.getvalue().encode()


def _page(text: bytes, name: str, delimiter: str | None) -> Page:
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter, text = delimiter or declared[1].decode(), text[declared.end() :]
    lines = split_lines(text, name)
    kinds = sort_lines(lines, delimiter)
    if len(kinds) == len(lines) and Kind.TEXT not in kinds.values():
        raise NaffdriftError(f"{name} is empty: it has no rows.")
    return Page(name, lines, kinds, delimiter)


def _sheet_with_tables(
    sheets: Iterable[tuple[str, Sheet]], name: str, delimiter: str | None
) -> tuple[Page, list[Found], frozenset[tuple[int, str]] | None]:
    found, tried = {}, []
    for title, sheet in sheets:
        tried.append(title)
        with suppress(NaffdriftError):
            page = _page(sheet.text, name, delimiter if sheet.typed is None else "\t")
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
    below = range(found.rows[-1] + 1, len(page.texts)) if found is tables[-1] else ()
    note = next((i for i in below if page.kind(i) in (Kind.TEXT, Kind.DATA)), None)
    if note is not None and note not in skipped:
        _warn(
            f"{page.name}: the text from line {note + 1} on is not part of the table, and was "
            f"ignored: {page.texts[note][:40]!r}."
        )


def _columns(page: Page, found: Found, width: int) -> tuple[list[Cells], dict[int, str], set[int]]:
    """Return a table's columns, what is wrong with each damaged line, and the lines of remarks."""
    layout, rows = found.layout, found.rows
    is_plain = np.ones(len(page.texts), bool)
    is_plain[[*page.kinds, *page.texts.rewritten]] = False
    is_plain = is_plain[rows]
    columns, was_split = split_rows(
        page.texts.array(rows[is_plain]), layout.delimiter, layout.width
    )
    if width > layout.width:
        columns += [as_strings([""] * len(columns[0]))] * (width - layout.width)
        was_split &= layout.delimiter != SPACES
    is_plain[is_plain] = was_split
    if is_plain.all():
        return [*map(Cells, columns)], {}, set()
    cells: list[str] = []
    damage, remarks = {}, set()
    for i in rows[~is_plain].tolist():
        line = page.texts[i]
        row = layout.split(line)
        is_wordy = len(layout.numeric) > 1 and not any(map(is_number, row))
        if is_wordy and not has_values(line, page.delimiter):
            remarks.add(i + 1)
            row = [line.strip()] if layout.delimiter == SPACES else row
        elif len(row) != width and (layout.delimiter == SPACES or any(row[width:])):
            damage[i + 1] = (
                f"{len(row)} values where the table has {width} columns: {line.strip()[:60]!r}. "
                "Correct it, or start it with # to skip it."
            )
        cells += row if len(row) == width else (row + [""] * width)[:width]
    order = np.where(is_plain, is_plain.cumsum(), len(columns[0]) + (~is_plain).cumsum()) - 1
    joined = (
        pa.chunked_array([*Cells(column).array.chunks, as_strings(cells[index::width])])
        for index, column in enumerate(columns)
    )
    return [Cells(column).take(order) for column in joined], damage, remarks


def _cells(page: Page, found: Found, decimal: str | None) -> TextTable:
    layout, header = found.layout, list(found.header)
    width = max(layout.width, len(header))
    columns, damage, remarks = _columns(page, found, width)
    header += [""] * (width - len(header)) if header else []
    used = [i for i, column in enumerate(columns) if (header and header[i]) or any(column)]
    # A comma as delimiter implies a decimal point, unless there are quoted cells.
    if layout.delimiter == "," and not page.texts.hold(b'"', found.rows):
        decimal = decimal or "."
    above = [page.texts[i] for i in found.lead if page.kind(i) is not Kind.BLANK]
    outside = chain(range(found.rows[0]), range(found.rows[-1] + 1, len(page.texts)))
    notes = [text for i in outside if (text := page.texts[i]) and not is_only_numbers(text)]
    return TextTable(
        name=page.name,
        width=len(used),
        header=tuple(" ".join(header[i].split()) for i in used) if header else (),
        header_line=found.header_lines[0] + 1 if header else 0,
        title=above[-1] if above and not header else "",
        columns=tuple(columns[i] for i in used),
        lines=found.rows + 1,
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
    return table.take(np.flatnonzero(~table.is_on(table.remarks)))
