"""Named or numbered columns of numbers, whatever format they came in."""

from __future__ import annotations

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import Heading, NaffdriftError

_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_MOST_LISTED = 40
_ADVICE = "keep to a span without it by `start=` and `end=`"
_PAIRS = (("re", "im"), ("real", "imag"), ("real", "imaginary"), ("k", "h"), ("q", "p"), ("x", "y"))


def split_unit(heading: str) -> tuple[str, str]:
    """Split a heading such as ``"time (kyr)"`` into ``("time", "kyr")``."""
    match = _UNIT.fullmatch(heading.replace("（", "(").replace("）", ")"))
    if match and match[1] and not match[2].isdigit():
        return match[1], match[2].strip()
    return heading, ""


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@dataclass(frozen=True, eq=False)
class Table(ABC):
    name: str
    """The file's name, for messages."""
    width: int
    header: tuple[str, ...] = ()
    """A heading for each column, or nothing."""
    header_line: int = 0
    title: str = ""
    """The text just above the rows, where it could not be read as a header."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def take(self, rows: Sequence[int]) -> Table:
        """Return a table of only these rows. For an array table they must be consecutive."""

    @abstractmethod
    def unchecked(self, index: int) -> NDArray[Any]:
        """Return a column as real or complex numbers or dates, with NaN or NaT for no value."""

    @abstractmethod
    def describe_cell(self, index: int, row: int) -> str:
        """Say what is wrong with a cell that has no value, in words to follow its column's name."""

    def check_rows(self) -> None:  # noqa: B027  (most formats cannot have a misshapen row)
        """Refuse a row whose cells cannot be told apart."""

    def is_gap(self, index: int, rows: NDArray[Any]) -> NDArray[np.bool_]:
        """Return a mask of which of these rows are intentional gaps, and not damaged values."""
        return np.isnan(self.unchecked(index)[rows])

    def values(
        self, index: int, needed: NDArray[Any] | None = None, advice: str = _ADVICE
    ) -> NDArray[Any]:
        """Return a column, which must have a value in the ``needed`` rows, by default in all."""
        self.check_rows()
        values = self.unchecked(index)
        bad = np.flatnonzero(~np.isfinite(values))
        if bad.size and needed is not None:
            bad = bad[np.isin(bad, needed) | ~self.is_gap(index, bad)]
        if bad.size:
            more = f", and {bad.size - 1:,} more rows lack a value" if bad.size > 1 else ""
            raise NaffdriftError(
                f"{self.name}, {self.place(bad[0])}: {self.label(index)} "
                f"{self.describe_cell(index, bad[0])}{more}. Correct that, or {advice}."
            )
        return values

    @abstractmethod
    def place(self, row: int) -> str:
        """Describe where a row is in the file, for a message."""

    def is_text(self, index: int) -> bool:
        """Whether a column holds remarks or names."""
        return False

    def numbers(
        self, index: int, needed: NDArray[Any] | None = None, advice: str = _ADVICE
    ) -> NDArray[Any]:
        """Return a column as ``values`` does, but refuse anything other than real numbers."""
        values = self.values(index, needed, advice)
        if kind := {"M": "dates", "m": "durations"}.get(values.dtype.kind):
            raise NaffdriftError(f"{self.name}: {self.label(index)} holds {kind}, and not numbers.")
        if values.dtype.kind == "c" and np.nan_to_num(values.imag).any():
            raise NaffdriftError(f"{self.name}: {self.label(index)} is complex, and must be real.")
        return values.real

    def heading(self, index: int) -> str:
        return self.header[index] if self.header else ""

    def is_counter(self, index: int) -> bool:
        """Whether a column is headed as the numbers of rows or of samples are."""
        is_headed = bool(self.header) and bool(index == 0 or self.heading(index))
        return is_headed and Heading.read(self.heading(index)).names == "count"

    def steps(self, index: int) -> NDArray[Any]:
        """Return the differences between a column's successive values, as real numbers."""
        values = self.unchecked(index)
        return np.diff(values[np.isfinite(values)]).real.astype(float)

    def mostly_rises_or_falls(self, index: int) -> bool:
        """Whether a column runs one way, as depths and ages do, but for a few reversals."""
        steps = self.steps(index)
        fewer, more = sorted(np.count_nonzero(each) for each in (steps < 0, steps > 0))
        return bool(more > 4 * fewer)

    def label(self, index: int) -> str:
        return f"column {self.heading(index)!r}" if self.heading(index) else f"column {index + 1}"

    def listing(self) -> str:
        if not self.header:
            return f"The columns are numbered 1 to {self.width}."
        names = [f"{i} {name!r}" for i, name in enumerate(self.header[:_MOST_LISTED], 1)]
        where = f" (line {self.header_line})" if self.header_line else ""
        return f"The columns{where} are: {', '.join(names)}{', …' * (self.width > _MOST_LISTED)}."

    def find(self, column: str | int) -> int:
        """Return a column's index, given its number from 1 or its name, with or without unit."""
        if isinstance(column, str):
            bare = [split_unit(heading)[0] for heading in self.header]
            for spelling in (str, _folded):
                for names in (self.header, bare):
                    found = [
                        i for i, name in enumerate(names) if spelling(name) == spelling(column)
                    ]
                    if len(found) == 1:
                        return found[0]
                    if found:
                        raise NaffdriftError(
                            f"{self.name} has several columns {column!r}. Choose by number. "
                            + self.listing()
                        )
        if re.fullmatch(r"[0-9]{1,9}", str(column)) and 1 <= int(column) <= self.width:
            return int(column) - 1
        raise NaffdriftError(f"{self.name} has no column {column!r}. {self.listing()}")


def complex_pair(table: Table, indices: Sequence[int]) -> list[int]:
    """Return two columns in the order (real, imaginary), if their names show that they are.

    Examples are re and im, k3 and h3, or Re(z) and Im(z). Otherwise the list is empty.
    """
    for order in (list(indices), list(indices)[::-1]):
        first, second = (re.findall(r"[a-z]+|\d+", table.heading(i).casefold()) for i in order)
        differing = [(a, b) for a, b in zip(first, second, strict=False) if a != b]
        if len(first) == len(second) and len(differing) == 1 and differing[0] in _PAIRS:
            return order
    return []
