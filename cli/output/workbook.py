"""A table as an Excel workbook."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from typing import IO, Any

from ...core import NaffdriftError, import_extra
from .aligned import Block, listed

# Excel keeps 15 digits. A longer number, or one such as 007, is a name and stays text.
_DECIMAL = re.compile(r"-?(?=[\d.]{1,15}$)(?:0|[1-9]\d*)(\.\d+)?", re.ASCII)


def write_workbook(stream: IO[bytes], headings: Sequence[str], blocks: Iterator[Block]) -> None:
    library = import_extra("xlsxwriter", "excel", "Writing a workbook")
    with library.Workbook(stream, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()

        @cache
        def with_decimals(count: int) -> Any:
            return book.add_format({"num_format": "0." + "0" * count})

        def write(row: int, column: int, cell: Any) -> int:
            if isinstance(cell, float) and math.isfinite(cell):
                return sheet.write_number(row, column, cell)
            if row and (number := _DECIMAL.fullmatch(str(cell))):
                as_typed = number[1] and with_decimals(len(number[1]) - 1)
                return sheet.write_number(row, column, float(cell), as_typed)
            return sheet.write_string(row, column, str(cell))

        rows = (zip(*map(listed, columns), strict=True) for columns in blocks)
        for row, cells in enumerate(chain([headings], chain.from_iterable(rows))):
            for column, cell in enumerate(cells):
                if cell not in (None, "") and write(row, column, cell):
                    raise NaffdriftError(
                        f"Row {row + 1:,} is past a workbook's limits: 1,048,576 rows, 16,384 "
                        "columns, and 32,767 characters in a cell. Write CSV instead."
                    )
