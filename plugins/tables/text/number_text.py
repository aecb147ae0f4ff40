"""Numbers as people and programs spell them: decimal commas, digit groups, Fortran exponents."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .cells import Cells

_PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|[.,]\d+|\d+,\d+)([eEdD][+-]?\d+)?")
_COMPLEX = re.compile(r"\(?[-+\d.eE ]*\d[ji]\)?")
_BARE_EXPONENT = re.compile(r"([+-]?\d?\.\d+)([+-]\d{3})")  # Fortran drops the letter past 99.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([,' ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([.' ]\d{3})+(,\d+)?"),
}
_ANY = re.compile(
    "|".join(form.pattern for form in (_PLAIN, *_GROUPED.values(), _COMPLEX, _BARE_EXPONENT))
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_TYPOGRAPHY = str.maketrans("−–’\u00a0\u202f\u2009", "--'   ")
_TYPOGRAPHY |= {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_MISSING = {"", "nan", "-nan", "+nan", "inf", "-inf", "+inf", "na", "n/a", "#n/a", "null", "none"}
# What a spreadsheet shows where a formula fails.
ERROR_VALUE = (
    r"(?:#(?:N/A|NAME\?|GETTING_DATA|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|CONNECT"
    r"|BUSY|UNKNOWN|PYTHON|ERROR)!)|Err:\d{3})"
)


def _tidy(cell: str) -> str:
    """Normalise typographic signs, and strip the marks that keep a spreadsheet's number as text."""
    return cell.translate(_TYPOGRAPHY).strip().lstrip("='").strip('"')


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING


def is_void(cell: str) -> bool:
    """Whether a cell stands where a number would: it is missing, or a formula that failed."""
    return is_missing(cell) or re.fullmatch(ERROR_VALUE, cell) is not None


def is_number(cell: str) -> bool:
    return _ANY.fullmatch(cell) is not None or _ANY.fullmatch(_tidy(cell)) is not None


def first_ambiguous(cells: Cells) -> int | None:
    """Return the first row with a cell such as 1,234, whose mark may set off thousands.

    A cell such as 1.234 is ambiguous only among whole numbers, as in 998, 999, 1.000.
    """
    marks = ",." if cells.matching(r"^[^\w.,]*\d+\W*$").any() else ","
    rows = np.flatnonzero(cells.matching(rf"^[^\w.,]*[1-9]\d{{0,2}}[{marks}]\d{{3}}\W*$"))
    return int(rows[0]) if rows.size else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of the first unambiguous cell, or None if there is none."""
    for cell in cells:
        if ("." in cell or "," in cell) and is_number(cell) and not _EITHER.fullmatch(_tidy(cell)):
            last = max(".,", key=cell.rfind)
            return last if cell.count(last) == 1 else ".,".replace(last, "")
    return None


def parse_numbers(cells: Cells, mark: str) -> NDArray[np.inexact]:
    """Return real numbers, or complex ones if any cell is complex, with NaN for other cells."""
    text = cells.with_letter("D", "E")
    if mark == ",":
        # A point may then set off thousands, and Arrow must not take it for the decimal mark.
        text = text.with_letter(".", "'").with_letter(",", ".")
    if (values := text.cast(pa.float64())) is not None:
        return values
    is_plain = text.matching(r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$")
    others = cells.take(np.flatnonzero(~is_plain)).mapped(lambda cell: parse_number(cell, mark))
    values = np.empty(len(cells), others.dtype)
    values[is_plain], values[~is_plain] = (
        text.take(np.flatnonzero(is_plain)).cast(pa.float64()),
        others,
    )
    return values


def parse_number(cell: str, mark: str) -> complex:
    """Read a number in any of the spellings that Arrow does not know, or return NaN."""
    text = _tidy(cell)
    if _GROUPED[mark].fullmatch(text):
        return float(re.sub(rf"[^-\d{mark}]", "", text).replace(",", "."))
    if _PLAIN.fullmatch(text):
        return float(text.lower().replace(",", ".").replace("d", "e"))
    if bare := _BARE_EXPONENT.fullmatch(text):
        return float("e".join(bare.groups()))
    if _COMPLEX.fullmatch(text):
        with suppress(ValueError):
            return complex(text.replace(" ", "").replace("i", "j"))
    return math.nan
