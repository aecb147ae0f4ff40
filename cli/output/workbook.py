"""A table as an Excel workbook."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import IO, Any

from ...core import NaffdriftError, import_extra
from .aligned import Block, Row, listed

# Excel keeps 15 digits. A longer number, or one such as 007, is a name and stays text.
_DECIMAL = re.compile(r"-?(?=[\d.]{1,15}$)(?:0|[1-9]\d*)(\.\d+)?", re.ASCII)


def write_workbook(stream: IO[bytes], headings: Sequence[str], blocks: Iterator[Block]) -> None:
    library = import_extra("xlsxwriter", "excel", "Writing a workbook")
    with library.Workbook(stream, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()

        @cache
        def with_decimals(count: int) -> Any:
            return book.add_format({"num_format": "0." + "0" * count})

        def write(row: int, column: int, cell: Any, is_name: bool) -> int:
            if isinstance(cell, float) and math.isfinite(cell):
                return sheet.write_number(row, column, cell)
            if not is_name and (number := _DECIMAL.fullmatch(str(cell))):
                as_typed = number[1] and with_decimals(len(number[1]) - 1)
                return sheet.write_number(row, column, float(cell), as_typed)
            return sheet.write_string(row, column, str(cell))

        for row, (cells, are_names) in enumerate(_rows(headings, blocks)):
            for column, cell in enumerate(cells):
                if cell not in (None, "") and write(row, column, cell, are_names[column]):
                    raise NaffdriftError(
                        f"Row {row + 1:,} is past a workbook's limits: 1,048,576 rows, 16,384 "
                        "columns, and 32,767 characters in a cell. Write CSV instead."
                    )


def _rows(headings: Sequence[str], blocks: Iterator[Block]) -> Iterator[tuple[Row, list[bool]]]:
    """Yield each row, and which of its columns must stay text."""
    yield headings, [True] * len(headings)
    for block in blocks:
        columns = [*map(listed, block)]
        are_names = [*map(_differ_only_as_text, columns)]
        yield from ((row, are_names) for row in zip(*columns, strict=True))


def _differ_only_as_text(cells: Sequence[Any]) -> bool:
    """Return whether a column has labels such as 1.1 and 1.10."""
    texts = {cell for cell in cells if isinstance(cell, str) and _DECIMAL.fullmatch(cell)}
    return len({*map(float, texts)}) < len(texts)
