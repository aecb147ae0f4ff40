"""Tables for people to read: rounded numbers in aligned columns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, TextIO, TypeAlias

import numpy as np

Row: TypeAlias = Sequence[Any]
Block: TypeAlias = Sequence[Any]
"""Equally long columns: arrays, or sequences of numbers, text and None."""

_ROWS_IN_A_BLOCK = 1 << 16
_ROWS_FOR_WIDTHS = 2000
_DIGITS, _ALL_DIGITS = 8, 17
# Up to here a number is written out, and not as a power of ten.
_LARGEST_IN_FULL = 1e15


def as_blocks(rows: Iterable[Row]) -> Iterator[Block]:
    remaining = iter(rows)
    while some := [*islice(remaining, _ROWS_IN_A_BLOCK)]:
        yield [*zip(*some, strict=True)]


def in_small_blocks(blocks: Iterable[Iterable[Any]]) -> Iterator[list[Any]]:
    """Split any long block, since its text takes many times the room of its numbers."""
    for columns in map(list, blocks):
        if len(columns[0]) <= _ROWS_IN_A_BLOCK:
            yield columns
            continue
        for start in range(0, len(columns[0]), _ROWS_IN_A_BLOCK):
            yield [column[start : start + _ROWS_IN_A_BLOCK] for column in columns]


def listed(column: Any) -> list[Any]:
    """Return a column as Python's numbers and text, with None for NaN."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "iufbO":
        is_missing = column != column
        return (np.where(is_missing, None, column) if is_missing.any() else column).tolist()  # type: ignore[call-overload]
    if hasattr(column, "__arrow_array__"):
        return column[:]
    # A file's name may hold bytes that are no text.
    return [
        cell.encode(errors="backslashreplace").decode() if isinstance(cell, str) else cell
        for cell in column
    ]


def write_table(stream: TextIO, headings: Sequence[str], rows: Iterable[Row]) -> None:
    write_aligned(stream, headings, as_blocks(rows))


def write_aligned(stream: TextIO, headings: Sequence[str], blocks: Iterator[Block]) -> None:
    first = next(blocks, [()] * len(headings))
    heads = [listed(column[:_ROWS_FOR_WIDTHS]) for column in first]
    digits = [_digits(*each) for each in zip(headings, heads, strict=True)]
    # A width below zero aligns text to the left.
    widths = [
        max(map(len, [heading, *(_cell(value, count) for value in head)]))
        * (-1 if any(isinstance(value, str) for value in head) else 1)
        for heading, head, count in zip(headings, heads, digits, strict=True)
    ]
    for columns in chain([[[heading] for heading in headings], first], blocks):
        forms, cells = zip(*map(_formatted, columns, widths, digits), strict=True)
        line = "  ".join(forms)
        stream.writelines([(line % row).rstrip() + "\n" for row in zip(*cells, strict=True)])


def _digits(heading: str, values: Sequence[Any]) -> int:
    """Return the significant digits of a column. Times get enough to show their least step."""
    if heading.partition("_")[0] not in ("t", "depth", "height", "distance"):
        return _DIGITS
    times = np.unique([t for t in values if isinstance(t, float) and math.isfinite(t)])
    if len(times) < 2:
        return _DIGITS
    needed = math.ceil(math.log10(np.abs(times).max() / np.diff(times).min())) + 2
    return min(max(needed, _DIGITS), _ALL_DIGITS)


def _formatted(column: Any, width: int, digits: int) -> tuple[str, list[Any]]:
    """Return a column's format for the operator %, and its cells."""
    is_numeric = isinstance(column, np.ndarray) and column.dtype.kind == "f"
    if is_numeric and (np.abs(column) < 10.0**_DIGITS).all():
        return f"%{width}.{digits}g", column.tolist()
    values = listed(column)
    if all(type(value) is str and value.isprintable() for value in values):
        return f"%{width}s", values
    return f"%{width}s", [_cell(value, digits) for value in values]


def _cell(value: Any, digits: int) -> str:
    if not isinstance(value, float):
        return "" if value is None else " ".join(str(value).splitlines())
    if 10**_DIGITS <= abs(value) < _LARGEST_IN_FULL:
        digits = max(digits, len(f"{abs(value):.0f}") + 1)
    return f"{value:.{digits}g}"
