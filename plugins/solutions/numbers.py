"""The numbers of a solution's table, without its headings."""

from __future__ import annotations

import io
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..tables.file_reading import NotTextError, read_text
from ..tables.text.reading import read_table

_FIRST_ROW = re.compile(r"^[ \t]*[-+]?\.?\d[-+.\dDEe \t]*$", re.MULTILINE)
# A row of numbers further down than this is not the start of a plain table.
_LONGEST_HEADING = 2000


def text_of(path: Path) -> str:
    """Empty for a file that is not text, and so belongs to another format."""
    try:
        return read_text(path)
    except NotTextError:
        return ""


def rows_of(path: Path) -> NDArray[Any] | None:
    """None for a file that holds no table."""
    text = text_of(path)
    first = _FIRST_ROW.search(text, 0, _LONGEST_HEADING)
    # A faultless table is read several times faster than in the general way.
    if first and text.count("\n", 0, first.start()) <= 2:
        with suppress(ValueError):
            rows = np.loadtxt(io.StringIO(text[first.start() :].replace("D", "E")), ndmin=2)
            if np.isfinite(rows).all():
                return rows
    if not re.search(r"\d", text):
        return None
    table = read_table(path)
    if any(map(table.is_text, range(table.width))):
        return None
    return np.column_stack([table.numbers(index) for index in range(table.width)])
