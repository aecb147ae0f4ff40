"""The reader of text tables."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from ...core import NaffdriftError, Samples
from ..tables.columns import Choice, Column, Polar, table_samples
from ..tables.file_reading import checksum
from ..tables.text_table import read_table

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def read_text_table(
    path: Path,
    *,
    column: Column | Sequence[Column] | None = None,
    polar: Polar | None = None,
    time_column: Column | None = None,
    time_step: float | None = None,
    time_unit: str | None = None,
    age: bool | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
) -> Samples:
    """Text tables: CSV, or columns between tabs, semicolons or spaces."""
    if delimiter is not None:
        delimiter = _DELIMITER_NAMES.get(delimiter, delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise NaffdriftError(f"A delimiter is one character, tab or space, not {delimiter!r}.")
    table = read_table(path, delimiter=delimiter, decimal=decimal, encoding=encoding)
    choice = Choice(column, polar, time_column, time_step, time_unit, age)
    return table_samples(table, choice, checksum([path]))
