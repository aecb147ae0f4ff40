"""Writes CSV through Arrow, such that a spreadsheet cannot run a user's text as a formula.

Arrow is imported only here, since a lookup that prints a table must start quickly. Its arrays are
made from buffers, since its other ways spend 0.2 s to import pandas.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import IO, Any

import numpy as np

from .arrays import Array

_STARTS_A_FORMULA = r"^[-+=@\t\r]"
# A dash, or a signed number with any unit, can call nothing.
_HARMLESS = r"^(-+|[+-](\d+[.,]?\d*|[.,]\d+)([eEdD][+-]?\d+)?[\pL ]*)$"


def write_csv(
    stream: IO[bytes], headings: Sequence[str], blocks: Iterable[Sequence[Any]], mark: str = ","
) -> None:
    """Write blocks of equally long columns. None and NaN become empty cells."""
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv

    special = f'["{mark}\r\n]'

    def write(columns: Sequence[Any]) -> None:
        arrays = [*map(_arrow_column, columns)]
        texts = (array for array in arrays if array.type == pa.string())
        # Arrow quotes all text or none.
        is_quoted = any(pc.any(pc.match_substring_regex(t, special)).as_py() for t in texts)
        if not is_quoted:
            arrays = [_with_points(a) if pa.types.is_floating(a.type) else a for a in arrays]
        style = "needed" if is_quoted else "none"
        options = csv.WriteOptions(include_header=False, delimiter=mark, quoting_style=style)
        csv.write_csv(pa.Table.from_arrays(arrays, [*headings]), stream, options)

    write([[heading] for heading in headings])
    for columns in blocks:
        write(columns)


def _arrow_column(cells: Any) -> Any:
    import pyarrow as pa

    if hasattr(cells, "__arrow_array__"):
        return _inert(cells.__arrow_array__())
    if not isinstance(cells, np.ndarray) and all(isinstance(c, float | None) for c in cells):
        cells = np.array(cells, float)
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf":
        is_known = np.packbits(cells == cells, bitorder="little")
        return _from_buffers(pa.from_numpy_dtype(cells.dtype), len(cells), is_known, cells)
    known = ("" if cell is None or cell != cell else str(cell) for cell in cells)
    texts = [text.encode(errors="backslashreplace") for text in known]
    starts = np.cumsum([0, *map(len, texts)], dtype=np.int32)
    data = np.frombuffer(b"".join(texts), np.uint8)
    return _inert(_from_buffers(pa.string(), len(texts), None, starts, data))


def _from_buffers(kind: Any, length: int, *parts: Array | None) -> Any:
    import pyarrow as pa

    buffers = [part if part is None else pa.py_buffer(np.ascontiguousarray(part)) for part in parts]
    return pa.Array.from_buffers(kind, length, buffers)


def _with_points(numbers: Any) -> Any:
    """Write 1.0 where Arrow writes 1, which would make readers take the column for integers."""
    import pyarrow.compute as pc

    if not pc.any(pc.equal(pc.floor(numbers), numbers)).as_py():
        return numbers
    text = numbers.cast("string")
    is_whole = pc.ascii_is_decimal(pc.ascii_ltrim(text, "-"))
    return pc.if_else(is_whole, pc.binary_replace_slice(text, 99, 99, ".0"), text)


def _inert(strings: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run."""
    import pyarrow.compute as pc

    is_formula = pc.match_substring_regex(strings, _STARTS_A_FORMULA)
    if not pc.any(is_formula).as_py():
        return strings
    is_formula = pc.and_not(is_formula, pc.match_substring_regex(strings, _HARMLESS))
    return pc.if_else(is_formula, pc.utf8_replace_slice(strings, 0, 0, "'"), strings)
