"""Works out how the rows of a text table are laid out: their delimiter and their columns."""

from __future__ import annotations

import csv
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from ..headings import is_time_name, is_time_unit
from .cells import SPACES
from .clock_text import is_clock
from .date_text import is_date
from .number_text import is_number, is_void

# In order of preference, where several explain the rows equally well.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
# A date and its time of day are one word.
_WORD = re.compile(r'"[^"]*"|(?:\d[-/.\w]{7,10} )?\d\d?:\d\d\S*(?: [AaPp][Mm]\b)?|\S+')
_TORN = re.compile(r"\d[,;|]|[,;|]-?\d")
_STARTS_AS_NUMBER = re.compile(r"[-+−J]?\.?\d")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    width: int
    numeric: tuple[int, ...]
    """The columns that mostly hold numbers."""
    places: tuple[tuple[int, int], ...] = ()
    """Where each column starts and ends in a line, if spaces keep them aligned."""

    def split(self, line: str) -> list[str]:
        """Return the cells of a row. In aligned columns, a gap is an empty cell."""
        cells = split_line(line, self.delimiter)
        if self.places and len(cells) < self.width:
            return _by_place(line, self.places) or cells
        if self.delimiter == SPACES and len(cells) > self.width:
            # Between columns that stand apart, one space may belong to a name.
            apart = re.split(r"\s{2,}", line.strip())
            are_names = all(not is_number(cell.split()[0]) for cell in apart if " " in cell)
            return apart if len(apart) == self.width and are_names else cells
        return cells


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        if '"' not in line and ":" not in line:
            return line.split()
        return [word.strip('"') for word in _WORD.findall(line)]
    cells = line.split(delimiter)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return list(map(str.strip, cells))


def find_layout(first: Sequence[str], probe: Sequence[str], delimiter: str | None) -> Layout:
    """Return the layout that reads the most digits as numbers.

    ``first`` are a table's first lines, from any header on. ``probe`` are lines from all over it,
    the last one first.
    """
    if delimiter:
        return _try_delimiter(first[0], probe, delimiter)[1]
    marks = [m for m in _DELIMITERS if m == SPACES or 2 * sum(m in p for p in probe) >= len(probe)]
    trials = [_try_delimiter(first[0], probe, mark) for mark in marks]
    best = max(trials, key=lambda trial: trial[0])[1]
    if best.width == 1 or _is_one_column(first):
        return Layout("\t", 1, (0,) if is_number(probe[0]) else ())
    if best.delimiter == SPACES and len(best.numeric) < best.width:
        # "ODP 982,3" is two cells under "site,age".
        headed = (found for _, found in trials if found.numeric and found.width > 1)
        return next((f for f in headed if len(split_line(first[0], f.delimiter)) == f.width), best)
    return best


def _is_one_column(lines: Sequence[str]) -> bool:
    """Return whether the header is just a time's name, so that "12,5" or "21 ka" is one cell."""
    if not is_time_name(lines[0]) or re.search("[,;|\t]", lines[0]):
        return False
    rows = [line.split() for line in lines[1:]]
    return all(is_number(first) and all(map(is_time_unit, rest)) for first, *rest in rows)


def _try_delimiter(top: str, probe: Sequence[str], delimiter: str) -> tuple[int, Layout]:
    rows = [split_line(line, delimiter) for line in probe]
    with_numbers = [row for row in rows if any(map(is_number, row))] or rows
    width = Counter(map(len, with_numbers)).most_common(1)[0][0]
    # Only between spaces does a missing cell shift the others.
    places: tuple[tuple[int, int], ...] = ()
    if delimiter == SPACES:
        all_numbers = (len(row) for row in with_numbers if all(map(is_number, row)))
        # Under a name for each column, a longer row is damaged, and shows no further column.
        names = top.split()
        is_named = len(names) == width and not any(map(is_number, names))
        widest = width if is_named else max([width, *all_numbers])
        places = _aligned_places(probe, widest)
        width = len(places) or width
    usable = [row for row in with_numbers if len(row) == width or delimiter != SPACES]
    counts, digits = Counter[int](), 0
    for row in usable:
        for column, cell in enumerate(row):
            if is_number(cell):
                counts[column] += 1
                digits += sum(map(str.isdigit, cell))
    numeric = tuple(column for column in range(width) if 2 * counts[column] > len(usable))
    # Cells such as "12;Core" show that the line was split at the wrong delimiter.
    torn = sum(any(not is_number(cell) and _TORN.search(cell) for cell in row) for row in rows)
    splits_cells = delimiter == SPACES and len(numeric) < width and all("\t" in p for p in probe)
    if splits_cells or (delimiter == SPACES and 2 * torn > len(rows)):
        digits = 0
    return digits, Layout(delimiter, width, numeric, places)


def _aligned_places(probe: Sequence[str], width: int) -> tuple[tuple[int, int], ...]:
    """Return where each column starts and ends in the complete rows, unless columns overlap."""
    rows = [list(_WORD.finditer(line)) for line in probe if "\t" not in line]
    full = [row for row in rows if len(row) == width and any(is_number(w[0]) for w in row)]
    # Numbers of one length between single spaces are aligned only by accident.
    if not any("  " in row[0].string.strip() for row in full):
        return ()
    places = tuple(
        (min(word.start() for word in column), max(word.end() for word in column))
        for column in zip(*full, strict=True)
    )
    return places if all(left[1] <= right[0] for left, right in pairwise(places)) else ()


def _by_place(line: str, places: Sequence[tuple[int, int]]) -> list[str] | None:
    """Split a line by the columns' positions. Return None unless each word has its own column."""
    cells = [""] * len(places)
    starts, ends = zip(*places, strict=True)
    for word in _WORD.finditer(line):
        column = bisect_right(ends, word.start())
        if bisect_left(starts, word.end()) != column + 1 or cells[column]:
            return None
        cells[column] = word[0].strip('"')
    return cells


def first_row(lines: Iterable[str], layout: Layout) -> int | None:
    above = ""
    for first, line in enumerate(lines):
        if is_row(line, layout):
            return first - (first > 0 and _lacks_only_its_time(above, layout))
        above = line
    return None


def _lacks_only_its_time(line: str, layout: Layout) -> bool:
    """Return whether a line is a row whose time is damaged, which must not pass for a header."""
    name, *rest = split_line(line, layout.delimiter)
    is_title = layout.delimiter == SPACES and "".join(rest).isdigit()
    is_header = is_time_name(name) or rest == [str(n) for n in range(len(rest))]
    is_full = len(rest) + 1 == layout.width > 1 and all(map(is_number, rest))
    return is_full and not (is_title or is_header)


def is_row(line: str, layout: Layout) -> bool:
    """Return whether a line is a row of data, even a damaged one, and not a title or a header."""
    cells = layout.split(line)
    if not layout.numeric:
        return any(map(_STARTS_AS_NUMBER.match, cells))
    present = [cells[column] for column in layout.numeric if column < len(cells)]
    numbers = sum(map(is_number, present))
    has_width = len(cells) == layout.width or (layout.delimiter != SPACES and len(cells) > 1)
    if has_width and present and is_number(present[0]):
        return True
    has_time = bool(cells) and (is_date(cells[0]) or is_clock(cells[0]))
    if has_width and (has_time or (present and all(c and is_void(c) for c in present))):
        return True
    if is_time_name(cells[0]) or (len(cells) > layout.width and not is_number(cells[0])):
        return False
    blanks = sum(map(is_void, present))
    return 2 * numbers > len(layout.numeric) or 0 < numbers == len(layout.numeric) - blanks
