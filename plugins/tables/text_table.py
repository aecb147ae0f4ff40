"""A text table, however it was saved, with the text of its cells and their line numbers."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError, NaffdriftWarning, unknown_name
from .file_reading import read_text
from .number_text import decimal_mark, first_ambiguous, is_number, parse_numbers
from .table import Table
from .text_layout import SPACES, Layout, find_header, find_layout, first_row, is_row, split_line

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
MAX_LINE = 100_000
MAX_LINES = 10_100_000

_COMMENT = re.compile(r"""\s*"?(#(?!N/A|VALUE!|REF!|DIV/0!|NUM!)|%|//|!)[#%\s]*""")
_REMARK = re.compile(r"(?<=[\d.])\s+[#%!]\s.*|(?<=[\d.]) +#[^\d\s].*")
_BLANK = re.compile(r"""[\s,;|"]*|[-=_+*#%|:\s]{3,}""")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_NUMBER_START = frozenset("0123456789")


@dataclass(frozen=True, eq=False)
class TextTable(Table):
    """Columns of text. A column's ``index`` counts from 0; ``find`` gives it."""

    columns: tuple[Sequence[str], ...] = ()
    """Each cell as it was written, without the quotes and spaces round it."""
    lines: Sequence[int] = ()
    """The line number of each row, from 1."""
    decimal: str | None = None
    """The decimal mark that the user stated, or that the delimiter implies."""

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self) -> Iterator[tuple[str, ...]]:
        return zip(*self.columns, strict=True)

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}"

    def is_text(self, index: int) -> bool:
        return not any(map(is_number, self.columns[index][:200]))

    def values(self, index: int) -> NDArray[np.inexact]:
        values = parse_numbers(self.columns[index], self.decimal or self._decimal_mark(index))
        bad = np.flatnonzero(~np.isfinite(values))
        if bad.size:
            cell = self.columns[index][bad[0]]
            found = f"{cell[:40]!r}, which is not a finite number" if cell else "no value"
            more = f" and {bad.size - 1:,} more like it" if bad.size > 1 else ""
            raise NaffdriftError(
                f"{self.name}, {self.place(bad[0])}: {self.label(index)} has {found}. "
                f"Correct that line{more}, or choose another column."
            )
        return values

    def _decimal_mark(self, index: int) -> str:
        cells = self.columns[index]
        mark = decimal_mark(cell for cell in cells if "," in cell) or decimal_mark(cells)
        mark = mark or decimal_mark(chain.from_iterable(column[:200] for column in self.columns))
        doubtful = None if mark else first_ambiguous(cells)
        if doubtful:
            raise NaffdriftError(
                f"{self.name}, {self.place(cells.index(doubtful))}: the mark in {doubtful!r} may "
                "set off decimals or thousands. Say which mark is the decimal one: "
                "`decimal=','` (comma) or `decimal='.'` (point)."
            )
        return mark or "."


def read_table(
    path: str | os.PathLike[str],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> TextTable:
    """The table in a text file. What is not stated is worked out from the file."""
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise NaffdriftError(unknown_name("decimal mark", decimal, DECIMAL_MARKS))
    file, decimal = Path(path), decimal and DECIMAL_MARKS[decimal]
    lines = _lines(read_text(file, encoding), file.name)
    if declared := _DECLARED_DELIMITER.fullmatch(lines[0]):
        delimiter, lines[0] = delimiter or declared[1], ""
    numbers = [number for number, line in enumerate(lines, 1) if _has_content(line)]
    content = [lines[number - 1] for number in numbers]
    if not content:
        raise NaffdriftError(f"{file.name} is empty: it has no rows.")
    content = [
        _REMARK.sub("", c) if ("#" in c or "%" in c) and '"' not in c else c for c in content
    ]
    layout = find_layout(content, delimiter)
    first = first_row(content, layout)
    if first is None:
        raise NaffdriftError(f"{file.name} has no rows of numbers.")
    above = [n for n in range(1, numbers[first]) if not _BLANK.fullmatch(lines[n - 1])]
    found = find_header([_uncommented(lines[number - 1]) for number in above], layout)
    header_line, header = (above[found[0]], found[1]) if found else (0, [])
    last = _end_of_rows(content, numbers, layout, file.name)
    # Files joined end to end repeat their header.
    kept = [i for i in range(first, last) if not header or content[i] != lines[header_line - 1]]
    numbers = [numbers[i] for i in kept]
    width = max(layout.width, len(header))
    columns = _columns([content[i] for i in kept], numbers, layout, width, file.name)
    header += [""] * (len(columns) - len(header)) if header else []
    used = [i for i, cells in enumerate(columns) if any(cells) or (header and header[i])]
    # Whoever separates with commas writes decimals with a point, unless quoted cells say otherwise.
    if layout.delimiter == "," and not any('"' in content[i] for i in kept):
        decimal = decimal or "."
    return TextTable(
        name=file.name,
        width=len(used),
        header=tuple(" ".join(header[i].split()) for i in used) if header else (),
        header_line=header_line,
        title=_uncommented(lines[above[-1] - 1])[0] if above and not header else "",
        columns=tuple(columns[i] for i in used),
        lines=numbers,
        decimal=decimal,
    )


def _lines(text: str, name: str) -> list[str]:
    """The lines; a quoted cell that runs over several is joined, and leaves them empty."""
    if text.count("\n") > MAX_LINES:
        raise NaffdriftError(f"{name} has more than {MAX_LINES:,} lines, the limit. Thin it.")
    lines = text.split("\n")
    if '"' in text:
        opens = re.compile(r'(^|[,;\t])"([^"]|"")*$')
        for start, line in enumerate(lines):
            if line.count('"') % 2 and opens.search(line[-1000:]) and not _COMMENT.match(line):
                following = range(start + 1, min(start + 20, len(lines)))
                end = next((i for i in following if lines[i].count('"') % 2), start)
                lines[start : end + 1] = ["\n".join(lines[start : end + 1])] + [""] * (end - start)
    longest = max(lines, key=len)
    if len(longest) > MAX_LINE:
        raise NaffdriftError(
            f"{name}, line {lines.index(longest) + 1}: longer than {MAX_LINE:,} characters, the "
            "limit. Save the table with one row for each time."
        )
    return lines


def _has_content(line: str) -> bool:
    if line.lstrip(" -")[:1] in _NUMBER_START:
        return True
    return not (_BLANK.fullmatch(line) or _COMMENT.match(line))


def _uncommented(line: str) -> tuple[str, bool]:
    mark = _COMMENT.match(line)
    return (line[mark.end() :], True) if mark else (line, False)


def _end_of_rows(content: Sequence[str], numbers: Sequence[int], layout: Layout, name: str) -> int:
    """Where the rows stop, and a note under the table starts."""
    end = len(content)
    while layout.numeric and not is_row(content[end - 1], layout):
        cells = split_line(content[end - 1], layout.delimiter)
        if is_number(cells[0]) or sum(map(bool, cells)) == layout.width:
            break
        end -= 1
    if end < len(content):
        warnings.warn(
            f"{name}: the text from line {numbers[end]} on is not part of the table, and was "
            f"ignored: {content[end][:40]!r}.",
            NaffdriftWarning,
            stacklevel=3,
        )
    return end


def _columns(
    lines: Sequence[str], numbers: Sequence[int], layout: Layout, width: int, name: str
) -> list[Sequence[str]]:
    """The cells, in one flat list at first: a list for each row would be several times slower."""
    cells: list[str] = []
    for line, number in zip(lines, numbers, strict=True):
        row = split_line(line, layout.delimiter)
        if len(row) != width:
            if layout.delimiter == SPACES or any(row[width:]):
                raise NaffdriftError(
                    f"{name}, line {number}: {len(row)} values where the table has {width} "
                    f"columns: {line.strip()[:60]!r}. Correct it, or start it with # to skip it."
                )
            row = (row + [""] * width)[:width]
        cells += row
    return [cells[index::width] for index in range(width)]
