"""The sheets of a workbook, as the text that a spreadsheet would save with tabs between cells.

python-calamine reads them. It stores the whole rectangle around a sheet's values, so one stray
cell can take gigabytes. It therefore runs in another process, which is stopped if it grows so.
"""

from __future__ import annotations

import datetime
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.compute as pc

from ....core import NaffdriftError, import_extra, unknown_name
from ..file_reading import MAX_TEXT_BYTES
from .cells import text_codes

# The library may take this much memory, and so many bytes more for each byte of the file.
LEAST_MEMORY, _MEMORY_PER_BYTE = 300 << 20, 100
_SECONDS_BETWEEN_CHECKS = 0.02
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# The library leaves a duration of over a day in an ods file as it is stored.
_ODS_DURATION = re.compile(r"(-?)PT(\d+)H(\d\d)M([\d.]+)S")
# Day 0 of Excel's two systems of dates.
_DAY_ZERO = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
# Excel takes 1900 for a leap year.
_AFTER_FALSE_LEAP_DAY = datetime.datetime(1900, 3, 1)


@dataclass(frozen=True, eq=False)
class Sheet:
    text: bytes
    """There is a line for every row, so that line numbers in messages are the sheet's rows."""
    typed: frozenset[tuple[int, str]] | None
    """This is as in ``TextTable``, or None for the lines of a text file pasted into one column."""


def is_workbook(data: bytes) -> bool:
    """Whether the file starts as Excel's xlsx, xlsb and xls, or OpenDocument's ods, do."""
    return data.startswith(_SIGNATURES)


def read_sheets(data: bytes, name: str, sheet: str | int | None) -> Iterator[tuple[str, Sheet]]:
    """Yield the title and the text of the chosen sheet, or of every sheet."""
    import_extra("python_calamine", "excel", "Reading a workbook")
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as taken:
        # Without its ending, an ods that is too large would be called a file of no known format.
        given = Path(folder, "book.ods" if b"opendocument" in data[:100] else "book")
        given.write_bytes(data)
        limit = LEAST_MEMORY + _MEMORY_PER_BYTE * len(data)
        failure = _run(given, taken, sheet, min(limit, psutil.virtual_memory().available // 2))
        taken.seek(0)
        titles, *messages = [*_unpickled(taken)] or [[]]
    if failure is not None:
        raise _refusal(f"{name}, sheet {messages[-1]!r}," if len(messages) % 2 else name, failure)
    sheets = dict(zip(messages[::2], messages[1::2], strict=True))
    if sheet is not None and not sheets:
        raise NaffdriftError(f"{name}: {unknown_name('sheet', str(sheet), titles)}")
    # A sheet that is called 2 comes before the second sheet.
    for title in [str(sheet)] if sheet is not None and str(sheet) in sheets else sheets:
        yield title, _as_text(f"{name}, sheet {title!r},", *sheets[title])


def _run(given: Path, taken: IO[bytes], sheet: str | int | None, limit: int) -> str | None:
    """Run the library. Return None, or its last words if it failed or passed the limit."""
    program = [sys.executable, "-P", Path(__file__).with_name("sheet_process.py"), given]
    program += [] if sheet is None else [str(sheet).casefold()]
    with psutil.Popen(program, stdout=taken, stderr=subprocess.PIPE) as process:
        while True:
            with suppress(subprocess.TimeoutExpired):
                said = process.communicate(timeout=_SECONDS_BETWEEN_CHECKS)[1]
                break
            # In a virtual environment on Windows, the process only starts the real one.
            with suppress(psutil.NoSuchProcess):
                for each in (process, *process.children()):
                    if each.memory_info().rss > limit:
                        each.kill()
    return said.decode(errors="replace").strip() if process.returncode else None


def _unpickled(stream: IO[bytes]) -> Iterator[Any]:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def _refusal(place: str, said: str) -> NaffdriftError:
    if not said or "limit" in said.splitlines()[-1] or "memory" in said.casefold():
        return NaffdriftError(
            f"{place} would take too much memory. That happens when a stray value lies far from "
            "the table; Ctrl+End goes there. Delete it, choose another sheet with `sheet=`, or "
            "save the table as CSV."
        )
    cause = said.splitlines()[-1].partition(": ")[2]
    return NaffdriftError(
        f"{place} is damaged, locked, or not a workbook: {cause}. If it is an archive, unpack it."
    )


def _as_text(place: str, start: tuple[int, int] | None, width: int, values: list[Any]) -> Sheet:
    cells = np.fromiter(values, object, len(values)).reshape(-1, width or 1)
    is_number = np.frompyfunc(type, 1, 1)(cells) == np.array(float, object)
    is_other = ~is_number
    is_other[is_other] = cells[is_other] != ""
    # A stray value may be far from the table, so empty rows and columns are left out.
    rows, used = (np.flatnonzero((is_number | is_other).any(axis)) for axis in (1, 0))
    if start is None or not rows.size:
        return Sheet(b"", None)
    is_pasted = len(used) == 1 and all(isinstance(cell, str) for cell in cells[rows, used])
    columns, typed = [], set[tuple[int, str]]()
    for index in used:
        column, numeric, other = (each[rows, index] for each in (cells, is_number, is_other))
        others = _with_long_clock_times(column[other].tolist())
        texts = [" ".join(cell.splitlines()) if is_pasted else _text(cell) for cell in others]
        lines = (start[0] + 1 + rows[other]).tolist()
        typed.update(pair for pair in zip(lines, texts, strict=True) if "." in pair[1])
        numbers = pa.array(np.where(numeric, column, 0.0).astype(float), mask=~numeric)
        spelled = pc.replace_with_mask(_spelled(numbers), other, pa.array(texts, pa.string()))
        columns.append(spelled.fill_null(""))
    if sum(column.nbytes for column in columns) > MAX_TEXT_BYTES:
        raise NaffdriftError(f"{place} holds over {MAX_TEXT_BYTES >> 20} MiB of text, the limit.")
    newlines = pc.binary_repeat("\n", np.diff(start[0] + rows, prepend=0))
    text = pc.binary_join_element_wise(newlines, pc.binary_join_element_wise(*columns, "\t"), "")
    return Sheet(text_codes(text).tobytes(), None if is_pasted else frozenset(typed))


def _spelled(numbers: Any) -> Any:
    """Write numbers as they were typed: a whole one, such as a sample's, with all its digits."""
    is_whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), 2.0**53))
    whole = numbers.filter(is_whole).cast(pa.int64()).cast(pa.string())
    return pc.replace_with_mask(numbers.cast(pa.string()), is_whole, whole)


def _with_long_clock_times(cells: list[Any]) -> list[Any]:
    """Turn a date back into a duration where a column of clock times has run past 24 hours."""
    if datetime.time not in map(type, cells):
        return cells
    follows_a_clock = False
    for row, cell in enumerate(cells):
        if not (follows_a_clock and getattr(cell, "year", None) in _DAY_ZERO):
            follows_a_clock = isinstance(cell, datetime.time)
        else:
            date = datetime.datetime.fromisoformat(cell.isoformat())
            leap_day = datetime.timedelta(date.year == 1900 and date >= _AFTER_FALSE_LEAP_DAY)
            cells[row] = date - _DAY_ZERO[date.year] + leap_day
    return cells


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat()
    if isinstance(cell, datetime.timedelta):
        # The hours count on past 24, as in a spreadsheet.
        hours, rest = divmod(abs(cell), datetime.timedelta(hours=1))
        minutes_and_seconds = (datetime.datetime.min + rest).time().isoformat()[2:]
        return f"{'-' * (cell.days < 0)}{hours:02}{minutes_and_seconds}"
    text = " ".join(str(cell).split())
    if duration := _ODS_DURATION.fullmatch(text):
        return "{}{}:{}:{}".format(*duration.groups())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
