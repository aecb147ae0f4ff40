"""The sheets of a spreadsheet, as the text that it would save with tabs between cells."""

from __future__ import annotations

import datetime
import io
import zipfile
from collections.abc import Sequence
from typing import Any

from ....core import NaffdriftError, import_extra, unknown_name

# A sheet is unpacked whole, and takes several times the room of its XML.
MAX_UNPACKED_BYTES = 1 << 30
MAX_CELLS = 50_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def is_workbook(data: bytes, name: str) -> bool:
    """Excel's xlsx, xlsb or xls, or OpenDocument's ods."""
    if not data.startswith(b"PK\x03\x04"):
        return data.startswith(_OLD_EXCEL)
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise NaffdriftError(f"{name} is damaged or cut short: {error}.") from error
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise NaffdriftError(f"{name} unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB, the limit.")
    return any(member.filename in _MEMBERS for member in members)


def sheet_lines(data: bytes, name: str, sheet: str | int | None) -> dict[str, list[str]]:
    """By its name, a line for each row of the chosen sheet, or of every sheet."""
    calamine = import_extra("python_calamine", "excel", "Reading a workbook")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names if sheet is None else [_chosen(book.sheet_names, sheet, name)]
        return {title: _lines(book.get_sheet_by_name(title), name) for title in titles}
    except calamine.CalamineError as error:
        raise NaffdriftError(f"{name} is damaged, locked, or not a workbook: {error}.") from error


def _chosen(titles: Sequence[str], sheet: str | int, name: str) -> str:
    for title in sorted(titles, key=lambda title: title != str(sheet)):
        if title.casefold() == str(sheet).casefold():
            return title
    if str(sheet) in map(str, range(1, len(titles) + 1)):
        return titles[int(sheet) - 1]
    raise NaffdriftError(f"{name}: {unknown_name('sheet', str(sheet), titles)}")


def _lines(sheet: Any, name: str) -> list[str]:
    if sheet.height * sheet.width > MAX_CELLS:
        raise NaffdriftError(f"A sheet of {name} has more than {MAX_CELLS:,} cells, the limit.")
    if sheet.start is None:
        return [""]
    # The empty rows above are kept, so that a message's line is the sheet's row.
    return [""] * sheet.start[0] + ["\t".join(map(_text, row)) for row in sheet.to_python()]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    text = cell.isoformat() if isinstance(cell, datetime.date) else " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
