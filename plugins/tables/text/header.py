"""Which of the lines above a table name its columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..headings import is_axis_name, is_length_unit, is_time_name, is_time_unit
from .cells import SPACES
from .layout import Layout, split_line
from .number_text import is_number

# Any line further above the rows is prose, unless it is a comment that starts with a time's name.
_NEAREST_LINES = 4


@dataclass(frozen=True)
class Header:
    names: list[str]
    first: int
    """The position of its line among those above the rows."""
    last: int
    """This is the position of the line of units under the names, or else equal to ``first``."""


_NAME_WITH_UNIT = re.compile(r'"[^"]*"|(?:[^\s(\[]+|\s*\([^)]*\)|\s*\[[^\]]*\]|[(\[])+')
# A ratio such as Mg/Ca is a name, so a unit with a slash is in small letters, but for W and L.
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[%‰°].*|pp[mbt]v?|cps|counts?|per ?mil+e?|deg(rees?)?|rad|au|K|SI|Hz|V"
    r"|[a-zµμWL]+/[a-zµμL]+[\d²³]?"
)
_BRACKETED = re.compile(r"[(\[].*[)\]]")


def find_header(above: Sequence[tuple[str, bool]], layout: Layout) -> Header | None:
    """Find the header among the lines above the rows, each given as (text, is a comment)."""
    found = []
    for position in reversed(range(len(above))):
        text, is_comment = above[position]
        names = _names(text, layout)
        distance = len(above) - position
        is_near = distance == 1 if is_comment else distance <= _NEAREST_LINES
        if names and (is_near or (is_comment and is_time_name(names[0]))):
            found.append((position, names))
    if not found:
        return None
    if len(found) > 1 and found[1][0] == found[0][0] - 1 and _are_units(found[0][1], found[1][1]):
        (_, units), (position, names) = found[:2]
        units = [unit.strip("()[]- ") for unit in units]
        pairs = zip(names, units, strict=False)
        headings = [f"{name} ({unit})" if unit else name for name, unit in pairs]
        return Header(headings, position, position + 1)
    # An uncommented header outranks a remark between it and the rows.
    position, names = min(
        found, key=lambda item: (not any(map(is_time_name, item[1])), above[item[0]][1])
    )
    return Header(names, position, position)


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
    for names in filter(None, (*marked, re.split(r"\s{2,}", text.strip()), spaced, text.split())):
        is_prose = any(is_number(name) or "=" in name or name.endswith(":") for name in names[:-1])
        may_be_any = layout.delimiter == SPACES and not is_prose and not is_number(names[-1])
        if len(names) == layout.width and (may_be_any or is_time_name(names[0])):
            return names
    return None


def _are_units(cells: Sequence[str], names: Sequence[str]) -> bool:
    if all(cell in ("", "-") or _BRACKETED.fullmatch(cell) for cell in cells):
        return True
    pairs = zip(names, cells, strict=False)
    if any(is_axis_name(n) and (is_time_unit(c) or is_length_unit(c)) for n, c in pairs):
        return True
    filled = [cell for cell in cells if cell not in ("", "-")]
    units = (is_time_unit(c) or is_length_unit(c) or _UNIT.fullmatch(c) for c in filled)
    return 2 * sum(map(bool, units)) > len(filled)
