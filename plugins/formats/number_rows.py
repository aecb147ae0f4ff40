"""The numbers of a solution's table, without its headings."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError
from ..tables.file_reading import NotTextError, read_text
from ..tables.table import Table
from ..tables.text.reading import read_table

# A shorter table has too few numbers to identify its solution.
FEWEST_ROWS = 8


def text_of(path: Path) -> str:
    """Return a file's text, or an empty string if it is not a text file."""
    try:
        return read_text(path)
    except NotTextError:
        return ""


def rows_of(path: Path) -> NDArray[Any] | None:
    """Return the numbers of a file's table, or None if it holds no table of numbers."""
    if not re.search(r"\d", text_of(path)):
        return None
    table = read_table(path)
    if any(map(table.is_text, range(table.width))):
        return None
    return all_numbers(table)


def all_numbers(table: Table) -> NDArray[Any]:
    """Return every cell as a number, or raise an error for the first that is not one."""
    try:
        return np.column_stack([table.numbers(index) for index in range(table.width)])
    except NaffdriftError as error:
        # A solution is read whole, so the advice to keep to a span would not help.
        raise NaffdriftError(re.sub(r", or keep to a span.*", ".", str(error))) from None
