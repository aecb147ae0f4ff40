"""The reader of text tables."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Literal

from ...core import NaffdriftError, Samples
from ..tables.columns import table_samples
from ..tables.file_reading import checksum
from ..tables.text.reading import read_table, without_remarks
from ..tables.time_column import Choice, Column, Polar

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
    start: str | float | None = None,
    end: str | float | None = None,
    sigma: Column | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    table: int | None = None,
    day_first: bool | None = None,
) -> Samples:
    """Text tables and workbooks: CSV, columns between tabs or spaces, TFS, xlsx."""
    if delimiter is not None:
        delimiter = _DELIMITER_NAMES.get(delimiter, delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise NaffdriftError(f"A delimiter is one character, tab or space, not {delimiter!r}.")
    # The checksum takes a sixth of the time, and needs nothing of the rest.
    with ThreadPoolExecutor(1) as aside:
        digest = aside.submit(checksum, [path])
        found = read_table(
            path,
            delimiter=delimiter,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
            table=table,
            day_first=day_first,
        )
    choice = Choice(column, polar, time_column, time_step, time_unit, age, start, end, sigma)
    return table_samples(without_remarks(found), choice, digest.result())
