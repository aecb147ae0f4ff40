"""Tables on stdout or in a file, as aligned text, CSV or JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

from ...core.support import write_csv
from .streams import open_output

Row = Sequence[Any]

FORMATS = ("table", "csv", "json")
_ROWS_FOR_WIDTHS = 2000


def chosen_format(output_format: str | None, output: Path | None) -> str:
    ending = output.suffix.lower().removeprefix(".") if output else ""
    return output_format or (ending if ending in FORMATS else "table")


def round_columns(columns: Mapping[str, Any], digits: Mapping[str, int]) -> None:
    """Round some columns in place to so many significant digits, for a table that people read."""
    for name, count in digits.items():
        columns[name][:] = [float(f"{value:.{count}g}") for value in columns[name]]


def write_rows(
    columns: Sequence[str],
    rows: Iterable[Row],
    output_format: str | None,
    output: Path | None,
    caption: str = "",
) -> None:
    """Stream rows of Python numbers, text and None. Only a table for people has the caption."""
    remaining, form = iter(rows), chosen_format(output_format, output)
    # The first row is computed before anything is written, so that an error leaves no stray header.
    first = list(islice(remaining, 1))
    with open_output(output, form) as stream:
        if caption and form == "table":
            stream.write(f"# {_cell(caption)}.\n")
        writer = {"table": write_table, "csv": write_csv, "json": _write_json}
        writer[form](stream, columns, chain(first, remaining))


def write_table(stream: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    remaining = iter(rows)
    head = list(islice(remaining, _ROWS_FOR_WIDTHS))
    widths = [
        max([len(name), *(len(_cell(row[i])) for row in head)]) for i, name in enumerate(columns)
    ]
    aligners = [
        str.ljust if any(isinstance(row[i], str) for row in head) else str.rjust
        for i in range(len(columns))
    ]
    for row in chain([columns], head, remaining):
        cells = zip(row, widths, aligners, strict=True)
        stream.write("  ".join(align(_cell(v), width) for v, width, align in cells).rstrip() + "\n")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e15 else f"{value:.8g}"
    return "" if value is None else " ".join(str(value).splitlines())


def _write_json(stream: TextIO, columns: Sequence[str], rows: Iterable[Row]) -> None:
    stream.write("[")
    for number, row in enumerate(rows):
        values = (None if isinstance(v, float) and not math.isfinite(v) else v for v in row)
        record = json.dumps(dict(zip(columns, values, strict=True)), ensure_ascii=False)
        stream.write(f"{',' if number else ''}\n  {record}")
    stream.write("\n]\n")
