"""The numbers of a solution's table, without its headings."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError
from ..tables.array_table import array_table, check_size
from ..tables.file_reading import NotTextError, first_bytes, read_text
from ..tables.stored_array import StoredArray
from ..tables.table import Table
from ..tables.text.reading import read_table
from ..tables.text.text_table import TextTable
from ..tables.text.workbook import is_workbook
from .netcdf import open_dataset, stored_arrays

# A shorter table has too few numbers to identify its solution.
FEWEST_ROWS = 8


def text_of(path: Path) -> str:
    """Return a file's text, or an empty string if it is not a text file."""
    try:
        return read_text(path)
    except NotTextError:
        return ""


def table_of(path: Path) -> Table | None:
    """Return the table in NetCDF, a workbook or text, or None if the file has none."""
    if (dataset := open_dataset(path)) is not None:
        with dataset:
            series = [array for array in stored_arrays(path, dataset) if len(array.shape) == 1]
            check_size(path.name, series)
            loaded = [StoredArray.of(array.name, array.values, unit=array.unit) for array in series]
        return array_table(path.name, loaded, None) if loaded else None
    is_table = is_workbook(first_bytes(path)) or re.search(r"\d", text_of(path))
    return read_table(path) if is_table else None


def rows_of(table: Table) -> NDArray[Any] | None:
    """Return the numbers of a table in text, or None if it holds words too."""
    is_numeric = isinstance(table, TextTable) and not any(map(table.is_text, range(table.width)))
    return all_numbers(table) if is_numeric else None


def all_numbers(table: Table) -> NDArray[Any]:
    """Return every cell as a number, or raise an error for the first that is not one."""
    try:
        return np.column_stack([table.numbers(index) for index in range(table.width)])
    except NaffdriftError as error:
        # A solution is read whole, so the advice to keep to a span would not help.
        raise NaffdriftError(re.sub(r", or keep to a span.*", ".", str(error))) from None
