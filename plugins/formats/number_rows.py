"""The numbers of a solution's table, without its headings."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError
from ..tables.file_reading import NotTextError, first_bytes, read_text
from ..tables.table import Table
from ..tables.text.reading import read_table
from ..tables.text.text_table import TextTable
from ..tables.text.workbook import is_workbook

# A shorter table has too few numbers to identify its solution.
FEWEST_ROWS = 8


def text_of(path: Path) -> str:
    """Return a file's text, or an empty string if it is not a text file."""
    try:
        return read_text(path)
    except NotTextError:
        return ""


def table_of(path: Path) -> TextTable | None:
    """Return the table in a workbook or in text, or None if the file is neither or has no digit."""
    is_table = is_workbook(first_bytes(path)) or re.search(r"\d", text_of(path))
    return read_table(path) if is_table else None


def rows_of(table: Table) -> NDArray[Any] | None:
    """Return the numbers of a table, or None if it holds text."""
    return None if any(map(table.is_text, range(table.width))) else all_numbers(table)


def all_numbers(table: Table) -> NDArray[Any]:
    """Return every cell as a number, or raise an error for the first that is not one."""
    try:
        return np.column_stack([table.numbers(index) for index in range(table.width)])
    except NaffdriftError as error:
        # A solution is read whole, so the advice to keep to a span would not help.
        raise NaffdriftError(re.sub(r", or keep to a span.*", ".", str(error))) from None
