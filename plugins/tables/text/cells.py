"""Columns of text, as Arrow keeps them, and the splitting of rows into such columns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, overload

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

SPACES = " "
PROBE_ROWS = 200
"""Enough rows to tell what a column holds."""

_BLOCK_ROWS = 4096
_LEAST_BLOCK_BYTES = 1 << 20
_BLOCKS = 16
_FEWEST_ROWS_FOR_THREADS = 50_000
_NOT_ASCII = "…"
_QUOTED = '"(?:[^"]|"")*"'
# Between spaces, a quoted cell or a date with its time may hold a space, as other scripts' may.
_NOT_JUST_WORDS = r'"|\d \d\d?:\d\d|\d [AaPp][Mm]\b|[^\x00-\x7f]'


class Cells(Sequence[str]):
    """A column of text, whose cells become Python's strings only when they are asked for."""

    def __init__(self, array: Any) -> None:
        self.array = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])

    def __len__(self) -> int:
        return len(self.array)

    @overload
    def __getitem__(self, row: int) -> str: ...
    @overload
    def __getitem__(self, row: slice) -> list[str]: ...
    def __getitem__(self, row: int | slice) -> str | list[str]:
        return self.array[row].to_pylist() if isinstance(row, slice) else self.array[row].as_py()

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), _BLOCK_ROWS):
            yield from self[start : start + _BLOCK_ROWS]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(self[:])

    def __arrow_array__(self, type: Any = None) -> Any:
        return self.array

    def take(self, rows: Sequence[int] | NDArray[Any]) -> Cells:
        return Cells(self.array.take(as_indices(rows)))

    def probe(self) -> Iterator[str]:
        """Yield a few cells from all over the column."""
        return (self[row] for row in range(0, len(self), 1 + len(self) // PROBE_ROWS))

    def matching(self, pattern: str) -> NDArray[np.bool_]:
        """Return a mask of the cells in which a regular expression finds a match."""
        return as_numpy(pc.match_substring_regex(self.array, pattern))

    def may_hold(self, letter: str) -> bool:
        """Return whether an ASCII letter is in any cell. It is much quicker than ``matching``."""
        return any((text_codes(chunk) == ord(letter)).any() for chunk in self.array.chunks)

    def with_letter(self, old: str, new: str) -> Cells:
        """Replace one ASCII letter by another."""
        if not self.may_hold(old):
            return self

        def replaced(chunk: Any) -> Any:
            valid, starts, data = chunk.buffers()
            codes = np.frombuffer(data or b"", np.uint8)
            changed = codes ^ (codes == ord(old)).view(np.uint8) * np.uint8(ord(old) ^ ord(new))
            buffers = [valid, starts, pa.py_buffer(changed)]
            return pa.Array.from_buffers(chunk.type, len(chunk), buffers, 0, chunk.offset)

        return Cells(pa.chunked_array(_on_all_cores(replaced, self.array.chunks)))

    def cast(self, kind: Any) -> NDArray[Any] | None:
        """Return every cell as Arrow reads it, or None if there is one that it cannot."""
        try:
            # Arrow is slow to fail, so a few cells are tried first.
            self.array[:PROBE_ROWS].cast(kind)
            chunks = _on_all_cores(lambda chunk: chunk.cast(kind), self.array.chunks)
            return as_numpy(pa.chunked_array(chunks, kind))
        except pa.ArrowInvalid:
            return None

    def distinct_with(self, letter: str) -> Cells:
        """Return each text that holds a letter once, in the order of their first rows."""
        return Cells(self.array.filter(pc.match_substring(self.array, letter)).unique())

    def mapped(self, function: Callable[[str], Any]) -> NDArray[Any]:
        """Apply a function to each distinct text once, and return its result for every cell."""
        coded = self.array.combine_chunks().dictionary_encode()
        return np.array([*map(function, coded.dictionary.to_pylist())])[as_numpy(coded.indices)]

    def fields(self, pattern: str) -> tuple[NDArray[Any], dict[str, Cells]]:
        """Return the rows that match a pattern whole, and the text of its named groups there."""
        found = pc.extract_regex(self.array, f"(?i)^(?:{pattern})$")
        rows, found = np.flatnonzero(as_numpy(found.is_valid())), found.drop_null()
        return rows, {field.name: Cells(pc.struct_field(found, field.name)) for field in found.type}


# Arrow's own conversions spend 0.2 s to import pandas, if that is installed. These three do not.
def as_numpy(array: Any) -> NDArray[Any]:
    if pa.types.is_boolean(array.type):
        return as_numpy(array.cast(pa.uint8())).view(bool)
    if pa.types.is_timestamp(array.type):
        return as_numpy(array.cast(pa.int64())).view("datetime64[us]")
    chunks = getattr(array, "chunks", [array]) or [pa.nulls(0, array.type)]
    return np.concatenate([*map(np.from_dlpack, chunks)])


def as_indices(rows: Sequence[int] | NDArray[Any]) -> Any:
    indices = np.ascontiguousarray(rows, np.int64)
    return pa.Array.from_buffers(pa.int64(), len(indices), [None, pa.py_buffer(indices)])


def as_strings(texts: Sequence[str]) -> Any:
    encoded = [text.encode() for text in texts]
    return text_array(b"".join(encoded), np.cumsum([0, *map(len, encoded)], dtype=np.int32))


def _on_all_cores(function: Callable[[Any], Any], chunks: Sequence[Any]) -> list[Any]:
    if sum(map(len, chunks)) < _FEWEST_ROWS_FOR_THREADS:
        return [*map(function, chunks)]
    with ThreadPoolExecutor(pa.cpu_count()) as threads:
        return [*threads.map(function, chunks)]


def text_array(data: bytes, starts: NDArray[np.int32]) -> Any:
    """Return pieces of UTF-8 as an array of strings, with no copy."""
    return pa.StringArray.from_buffers(len(starts) - 1, pa.py_buffer(starts), pa.py_buffer(data))


def split_rows(rows: Any, delimiter: str, width: int) -> tuple[list[Any], NDArray[np.bool_]]:
    """Split the rows that plainly have so many cells. Return their columns, and a mask of them.

    ``rows`` is an array of lines, each with its newline.
    """
    if delimiter == SPACES:
        step = max(_FEWEST_ROWS_FOR_THREADS, len(rows) // _BLOCKS)
        blocks = [rows[start : start + step] for start in range(0, len(rows) or 1, step)]
        *columns, masks = zip(
            *_on_all_cores(lambda block: _words(block, width), blocks), strict=True
        )
        return [*map(pa.chunked_array, columns)], np.concatenate(masks)
    cells, letters = Cells(rows), _letters(rows)
    has_quotes = '"' in letters
    is_plain = np.full(len(rows), delimiter.isascii())
    if has_quotes:
        mark = f"\\x{{{ord(delimiter):x}}}"
        cell = f'(?:{_QUOTED}|[^"{mark}]*)'
        is_plain &= cells.matching(f"^{cell}(?:{mark}{cell})*\n$")
    try:
        columns = _read_csv(rows, is_plain, delimiter, width)
    except pa.ArrowInvalid:
        bare = pc.replace_substring_regex(rows, _QUOTED, "") if has_quotes else rows
        is_plain &= as_numpy(pc.count_substring(bare, delimiter)) == width - 1
        columns = _read_csv(rows, is_plain, delimiter, width)
    if letters & {" ", "\t", _NOT_ASCII} - {delimiter}:
        columns = [pc.utf8_trim_whitespace(column) for column in columns]
    return columns, is_plain


def _words(rows: Any, width: int) -> list[Any]:
    """Return the columns of the rows that are just so many words, and then a mask of those rows."""
    words = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(rows))
    is_plain = as_numpy(pc.list_value_length(words)) == width
    if _letters(rows) & {'"', _NOT_ASCII} or Cells(rows).may_hold(":"):
        is_plain &= ~Cells(rows).matching(_NOT_JUST_WORDS)
    words = words if is_plain.all() else words.take(as_indices(np.flatnonzero(is_plain)))
    cells = words.flatten()
    return [
        *(cells.take(as_indices(np.arange(index, len(cells), width))) for index in range(width)),
        is_plain,
    ]


def _letters(rows: Any) -> set[str]:
    """Return which of a quote, a space, a tab and any letter outside ASCII are in some rows."""
    # As signed bytes all of them come before the digits, as the newlines do.
    codes = text_codes(rows).view(np.int8)
    if np.count_nonzero(codes <= ord('"')) == len(rows):
        return set()
    found = {letter for letter in '" \t' if (codes == ord(letter)).any()}
    return found | {_NOT_ASCII} if codes.min() < 0 else found


def _read_csv(rows: Any, chosen: NDArray[np.bool_], delimiter: str, width: int) -> list[Any]:
    if not chosen.any():
        return [rows[:0]] * width
    # The copy belongs to Arrow, whose threads would abort an exiting Python to let go of its own.
    text = (
        pa.concat_arrays([rows]) if chosen.all() else rows.take(as_indices(np.flatnonzero(chosen)))
    )
    names = [str(index) for index in range(width)]
    return csv.read_csv(
        text.buffers()[2][: len(text_codes(text))],
        csv.ReadOptions(column_names=names, block_size=_LEAST_BLOCK_BYTES + text.nbytes // _BLOCKS),
        csv.ParseOptions(delimiter=delimiter),
        csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    ).columns


def text_codes(strings: Any) -> NDArray[np.uint8]:
    """Return the bytes of an array of strings, end to end, with no copy."""
    if not len(strings):
        return np.empty(0, np.uint8)
    _, starts, data = strings.buffers()
    ends = np.frombuffer(starts, np.int32, 1 + strings.offset + len(strings))
    return np.frombuffer(data or b"", np.uint8)[ends[strings.offset] : ends[-1]]
