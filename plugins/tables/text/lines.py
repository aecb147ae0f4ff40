"""A file as lines, and the kind of each: blank, a comment, data, or other text.

Inside a long stretch of lines that hold numbers and no comment mark, every line is data. Those
stretches are found in bulk, and only the other lines are looked at one by one.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....core import MAX_SAMPLES, NaffdriftError, TimeUnit
from .cells import SPACES, Cells, as_indices, text_array
from .clock_text import is_clock
from .date_text import is_date
from .layout import split_line
from .number_text import ERROR_VALUE, is_number, is_void

MAX_LINE = 100_000
# This allows the largest number of samples, and notes around them.
MAX_LINES = MAX_SAMPLES + 100_000

# A stretch is long if it has this many lines. A few at each of its ends are still looked at.
_LONG_STRETCH, _ENDS = 64, 4
_IN_NUMBERS = b"0123456789+-.,;| \teEdD:TZ"
_BOUNDED_NUMBER = r'(^|[\s,;|"])[-+]?\.?\d[-+\d.:/eEdDTZ]*[\s,;|"]'
_COMMENT_MARK = r'(^\s*"?|\s)([#%!]|//)'
_PANGAEA_NOTES = re.compile(rb'^[" ]*/\*(?s:.*?)\*/', re.MULTILINE)
# MAD-X writes parameters after @, then the columns' names after *, and their types after $.
_TFS_HEADER = re.compile(rb"^\*(.*\n)\$\s+%.*", re.MULTILINE)
_COMMENT = re.compile(rf"""\s*"?(?!{ERROR_VALUE})(#|%|//|!)[#%\s]*""")
_REMARK = re.compile(rf"(?<=[\d.])\s+[#%!]\s.*|(?<=[\d.]) +(?!{ERROR_VALUE})#[^\d\s].*")
_BLANK = re.compile(r"""[\s,;|"]*|[-=_+*#%|:\s]{3,}|\$\$[SE]OE""")
_ONLY_NUMBERS = re.compile(r"[\s|]*[-+]?\.?\d[-+\d.,;|\seEdD]*")
_KEY_AND_VALUE = re.compile(r"[^\d,;\t|:=]*[^\W\d][ )\]]*[:=]\s")
_EPOCH = re.compile(r"[-+−J]?[\d.,]*\d\s*([^\d.,\s].*)?")
_OPEN_QUOTE = re.compile(r'(^|[,;\t])"([^"]|"")*$')
_MOST_LINES_IN_A_CELL = 20
_LONGEST_VALUE = 100
_NUMBERED_LABEL = re.compile(r'\s*"?#\d')
_HEADING_OF_LABELS = re.compile(
    r'\s*"?(sample|id|name|label|no|nr|number|code|core|site|lab|run|specimen)(?![a-z])', re.I
)


class Kind(Enum):
    BLANK = auto()
    COMMENT = auto()
    TEXT = auto()
    DATA = auto()


@dataclass(frozen=True, eq=False)
class Lines:
    """The lines of a text by their positions from 0, without comment marks and remarks."""

    data: bytes
    starts: NDArray[np.int32]
    """Where each line starts in ``data``, and where the last one ends."""
    rewritten: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, line: int) -> str:
        if line in self.rewritten:
            return self.rewritten[line]
        return self.data[self.starts[line] : self.starts[line + 1] - 1].decode()

    def at(self, lines: Iterable[int]) -> Iterator[str]:
        return map(self.__getitem__, lines)

    def hold(self, letter: bytes, lines: NDArray[Any]) -> bool:
        """Return whether a letter is anywhere from the first to the last of some lines."""
        return self.data.find(letter, self.starts[lines[0]], self.starts[lines[-1] + 1]) >= 0

    def array(self, lines: NDArray[Any]) -> Any:
        """Return some ascending lines as they were written, each with its newline."""
        whole = text_array(self.data, self.starts)
        is_unbroken = len(lines) and lines[-1] - lines[0] == len(lines) - 1
        return whole[lines[0] : lines[-1] + 1] if is_unbroken else whole.take(as_indices(lines))


def split_lines(data: bytes, name: str) -> Lines:
    """Split UTF-8 text. Formats that wrap their notes in other ways get comment marks on them."""
    if b"*" in data:
        data = _PANGAEA_NOTES.sub(lambda notes: _commented(notes[0]), data, 1)
        if b"$" in data and (tfs := _TFS_HEADER.search(data)):
            data = _commented(data[: tfs.start()]) + b" " + tfs[1] + data[tfs.end() :]
    data = data if data.endswith(b"\n") else data + b"\n"
    is_end = np.frombuffer(data, "u1") == ord("\n")
    if np.count_nonzero(is_end) > MAX_LINES:
        raise NaffdriftError(
            f"{name} has more than {MAX_SAMPLES:,} rows or {MAX_LINES:,} lines, the limits. "
            "Thin it."
        )
    lines = Lines(data, np.concatenate([[-1], np.flatnonzero(is_end)], dtype=np.int32) + 1)
    for line in np.flatnonzero(np.diff(lines.starts) > MAX_LINE).tolist():
        if len(lines[line]) > MAX_LINE:
            raise NaffdriftError(
                f"{name}, line {line + 1}: longer than {MAX_LINE:,} characters, the limit. Save "
                "the table with one row for each time."
            )
    if b'"' in data:
        _join_quoted_cells(lines)
    return lines


def _commented(text: bytes) -> bytes:
    return b"".join(b"# " + line for line in text.splitlines(keepends=True))


def _join_quoted_cells(lines: Lines) -> None:
    """Join the lines of a quoted cell into its first line, and leave the others empty."""
    has_odd_quote = Cells(text_array(lines.data, lines.starts)).matching(
        '^[^"]*"([^"]*"[^"]*")*[^"]*$'
    )
    for start, end in pairwise(np.flatnonzero(has_odd_quote).tolist()):
        opens = _OPEN_QUOTE.search(lines[start][-1000:]) and not _COMMENT.match(lines[start])
        if opens and end - start < _MOST_LINES_IN_A_CELL:
            joined = "\n".join(lines.at(range(start, end + 1)))
            lines.rewritten.update(dict.fromkeys(range(start + 1, end + 1), "") | {start: joined})


def _doubtful(lines: Lines) -> list[int]:
    """Return the lines that are not well inside a long stretch of lines with numbers."""
    # A line of numbers alone is known without a regular expression, which is five times slower.
    rest = np.frombuffer(lines.data.translate(None, _IN_NUMBERS), "u1")
    codes = np.frombuffer(lines.data, "u1")
    is_routine = codes[lines.starts[1:] - 2] - np.uint8(ord("0")) < 10
    rest_at = np.flatnonzero(rest != ord("\n"))
    is_routine[rest_at - np.arange(len(rest_at))] = False
    others = np.flatnonzero(~is_routine)
    cells = Cells(lines.array(others))
    is_routine[others] = cells.matching(_BOUNDED_NUMBER) & ~cells.matching(_COMMENT_MARK)
    is_routine[[*lines.rewritten]] = False
    breaks = np.concatenate([[-1], np.flatnonzero(~is_routine), [len(lines)]])
    is_doubtful = np.ones(len(lines), bool)
    for stretch in np.flatnonzero(np.diff(breaks) > _LONG_STRETCH):
        is_doubtful[breaks[stretch] + 1 + _ENDS : breaks[stretch + 1] - _ENDS] = False
    return np.flatnonzero(is_doubtful).tolist()


def sort_lines(lines: Lines, delimiter: str | None) -> dict[int, Kind]:
    """Return the kind of each line that is not data, in order, and take comment marks off."""
    kinds: dict[int, Kind] = {}
    labels_come_first = False
    last_pattern: list[bool] = []
    for number in _doubtful(lines):
        line = lines[number]
        if is_only_numbers(line):
            continue
        mark = _COMMENT.match(line)
        # Under the heading "sample", #1 is a sample's name.
        if mark and labels_come_first and _NUMBERED_LABEL.match(line):
            mark = None
        if mark:
            line = lines.rewritten[number] = line[mark.end() :]
        elif '"' not in line and _REMARK.search(line):
            line = lines.rewritten[number] = _REMARK.sub("", line)
        if _BLANK.fullmatch(line):
            kinds[number] = Kind.BLANK
        elif mark:
            kinds[number] = Kind.COMMENT
        elif not has_values(line, delimiter):
            # Rows that are mostly words are recognised only by having numbers in the same
            # positions.
            pattern = [is_number(word) for word in line.split()]
            follows_a_row = kinds.get(number - 1) not in (Kind.BLANK, Kind.COMMENT)
            is_like_the_last = any(pattern) and pattern == last_pattern and follows_a_row
            if is_like_the_last and not _KEY_AND_VALUE.match(line):
                kinds.pop(number - 1, None)
            else:
                kinds[number] = Kind.TEXT
                labels_come_first = labels_come_first or bool(_HEADING_OF_LABELS.match(line))
            last_pattern = pattern
    return kinds


def has_values(line: str, delimiter: str | None) -> bool:
    """Return whether any cell of a line is a value, or at least half of its words are."""
    if _KEY_AND_VALUE.match(line):
        return False
    marks = (mark for mark in (delimiter or "\t;|,") if mark in line and mark != SPACES)
    if is_value(line) or any(any(map(is_value, split_line(line, mark))) for mark in marks):
        return True
    words = [word for word in line.split() if word[0] != '"' or is_value(word)]
    return 0 < len(words) <= 2 * sum(map(is_value, words))


def is_value(cell: str) -> bool:
    """Return whether a cell is a number, date, clock time, epoch such as 21ka, or missing value."""
    cell = cell.strip()
    if not cell or len(cell) > _LONGEST_VALUE:
        return False
    if (
        is_number(cell)
        or is_date(cell)
        or is_clock(cell)
        or (is_void(cell) and cell.lower() != "none")
    ):
        return True
    epoch = _EPOCH.fullmatch(cell)
    return epoch is not None and (not epoch[1] or TimeUnit.find(epoch[1]) is not None)


def is_only_numbers(line: str) -> bool:
    return _ONLY_NUMBERS.fullmatch(line) is not None
