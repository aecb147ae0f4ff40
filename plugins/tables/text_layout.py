"""Works out how a text table is laid out: its delimiter, where its rows start, its header."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from .headings import is_time_name, is_time_unit
from .number_text import is_missing, is_number

SPACES = " "
# In order of preference, where several explain the rows equally well.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_PROBE_ROWS = 60
_WORD = re.compile(r'"[^"]*"|\S+')
_NAME_WITH_UNIT = re.compile(r'"[^"]*"|(?:[^\s(\[]+|\s*\([^)]*\)|\s*\[[^\]]*\]|[(\[])+')
_TORN = re.compile(r"\d[,;|]|[,;|]-?\d")
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_STARTS_AS_NUMBER = re.compile(r"[-+−J]?\.?\d")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    width: int
    numeric: tuple[int, ...]
    """The columns that mostly hold numbers."""


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        if '"' not in line:
            return line.split()
        return [word.strip('"') for word in _WORD.findall(line)]
    cells = line.split(delimiter)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return list(map(str.strip, cells))


def find_layout(lines: Sequence[str], delimiter: str | None) -> Layout:
    """The layout under which most of the digits, in lines from all over the file, are numbers."""
    probe = lines[:: -max(1, len(lines) // _PROBE_ROWS)]
    if delimiter:
        return _try_delimiter(probe, delimiter)[1]
    marks = [m for m in _DELIMITERS if m == SPACES or 2 * sum(m in p for p in probe) >= len(probe)]
    trials = [_try_delimiter(probe, mark) for mark in marks]
    best = max(trials, key=lambda trial: trial[0])[1]
    if best.width == 1 or _is_one_column(lines):
        return Layout("\t", 1, (0,) if is_number(lines[-1]) else ())
    if best.delimiter == SPACES and len(best.numeric) < best.width:
        # "ODP 982,3" is two cells under "site,age".
        headed = (found for _, found in trials if found.numeric and found.width > 1)
        return next((f for f in headed if len(split_line(lines[0], f.delimiter)) == f.width), best)
    return best


def _is_one_column(lines: Sequence[str]) -> bool:
    """Under the lone name of a time, "12,5" and "21 ka" are one cell and not two."""
    if not is_time_name(lines[0]) or re.search("[,;|\t]", lines[0]):
        return False
    rows = [line.split() for line in lines[1:_PROBE_ROWS]]
    return all(is_number(first) and all(map(is_time_unit, rest)) for first, *rest in rows)


def _try_delimiter(probe: Sequence[str], delimiter: str) -> tuple[int, Layout]:
    rows = [split_line(line, delimiter) for line in probe]
    with_numbers = [row for row in rows if any(map(is_number, row))] or rows
    width = Counter(map(len, with_numbers)).most_common(1)[0][0]
    # Only between spaces does a missing cell shift the others.
    usable = [row for row in with_numbers if len(row) == width or delimiter != SPACES]
    counts, digits = Counter[int](), 0
    for row in usable:
        for column, cell in enumerate(row):
            if is_number(cell):
                counts[column] += 1
                digits += sum(map(str.isdigit, cell))
    numeric = tuple(column for column in range(width) if 2 * counts[column] > len(usable))
    # What is left of a split at the wrong mark, such as "12;Core", counts against it.
    torn = sum(any(not is_number(cell) and _TORN.search(cell) for cell in row) for row in rows)
    splits_cells = delimiter == SPACES and len(numeric) < width and all("\t" in p for p in probe)
    if splits_cells or (delimiter == SPACES and 2 * torn > len(rows)):
        digits = 0
    return digits, Layout(delimiter, width, numeric)


def first_row(lines: Sequence[str], layout: Layout) -> int | None:
    first = next((i for i, line in enumerate(lines) if is_row(line, layout)), None)
    if first:
        # A row whose time is damaged must be reported, not taken for a header.
        name, *rest = split_line(lines[first - 1], layout.delimiter)
        is_title = layout.delimiter == SPACES and "".join(rest).isdigit()
        is_header = is_time_name(name) or rest == [str(n) for n in range(len(rest))]
        if rest and all(map(is_number, rest)) and len(rest) + 1 == layout.width:
            return first if is_title or is_header else first - 1
    return first


def is_row(line: str, layout: Layout) -> bool:
    """Whether a line is data, if damaged, and not a title or a header."""
    cells = split_line(line, layout.delimiter)
    if not layout.numeric:
        return any(map(_STARTS_AS_NUMBER.match, cells))
    present = [cells[column] for column in layout.numeric if column < len(cells)]
    numbers = sum(map(is_number, present))
    has_width = len(cells) == layout.width or (layout.delimiter != SPACES and len(cells) > 1)
    if has_width and present and is_number(present[0]):
        return True
    if is_time_name(cells[0]) or (len(cells) > layout.width and not is_number(cells[0])):
        return False
    blanks = sum(map(is_missing, present))
    return 2 * numbers > len(layout.numeric) or 0 < numbers == len(layout.numeric) - blanks


def find_header(above: Sequence[tuple[str, bool]], layout: Layout) -> tuple[int, list[str]] | None:
    """Which of the lines above the rows, each (text, is a comment), names the columns, and how."""
    found = []
    for position in reversed(range(len(above))):
        text, is_comment = above[position]
        names = _names(text, layout)
        if names and (not is_comment or position == len(above) - 1 or is_time_name(names[0])):
            found.append((position, names))
    if not found:
        return None
    if len(found) > 1 and found[1][0] == found[0][0] - 1 and _are_units(found[0][1], found[1][1]):
        (_, units), (position, names) = found[:2]
        units = [unit.strip("()[]- ") for unit in units]
        pairs = zip(names, units, strict=False)
        return position, [f"{name} ({unit})" if unit else name for name, unit in pairs]
    # An uncommented header outranks a remark between it and the rows.
    return min(found, key=lambda item: (not any(map(is_time_name, item[1])), above[item[0]][1]))


def _names(text: str, layout: Layout) -> list[str] | None:
    if layout.delimiter != SPACES:
        names = split_line(text, layout.delimiter)
        filled = sum(map(bool, names))
        # A spreadsheet pads its title with delimiters, and may leave the last cells of a row out.
        if len(names) > max(layout.numeric, default=0) and (filled > 1 or len(names) == 1):
            return names
        if len(names) == layout.width and (is_time_unit(names[0]) or not names[0]):
            return names
    spaced = [name.strip().strip('"') for name in _NAME_WITH_UNIT.findall(text)]
    marked = [split_line(text, mark) for mark in ",;\t" if mark in text]
    for names in (*marked, re.split(r"\s{2,}", text.strip()), spaced, text.split()):
        is_prose = any(is_number(name) or "=" in name or name.endswith(":") for name in names[:-1])
        may_be_any = layout.delimiter == SPACES and not is_prose and not is_number(names[-1])
        if len(names) == layout.width and (may_be_any or is_time_name(names[0])):
            return names
    return None


def _are_units(cells: Sequence[str], names: Sequence[str]) -> bool:
    if all(not cell or _BRACKETED.fullmatch(cell) for cell in cells):
        return True
    return any(is_time_name(n) and is_time_unit(c) for n, c in zip(names, cells, strict=False))
