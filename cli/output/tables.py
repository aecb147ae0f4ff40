"""Tables on stdout or in a file, as aligned text, CSV or JSON."""

from __future__ import annotations

import json
import math
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

from ...core import NaffdriftError
from ...core.support import replacing, write_csv

Row = Sequence[Any]

FORMATS = ("table", "csv", "json")
_ROWS_FOR_WIDTHS = 2000


def chosen_format(output_format: str | None, output: Path | None) -> str:
    ending = output.suffix.lower().removeprefix(".") if output else ""
    return output_format or (ending if ending in FORMATS else "table")


def check_writable(path: Path | None) -> None:
    """Refuse, before long work, a file that could not be written after it."""
    if path and not path.exists() and not os.access(path.parent, os.W_OK):
        why = "is read-only" if path.parent.is_dir() else "does not exist"
        raise NaffdriftError(f"Cannot write {path}: its folder {why}.")


@contextmanager
def open_output(output: Path | None) -> Iterator[TextIO]:
    """stdout, or a file that replaces the one of that name only once it is complete."""
    if output is None:
        yield sys.stdout
        return
    with (
        replacing(output, or_stream=True) as draft,
        draft.open("w", encoding="utf-8", newline="") as stream,
    ):
        yield stream


def write_rows(
    columns: Sequence[str], rows: Iterable[Row], output_format: str | None, output: Path | None
) -> None:
    """Stream rows of Python numbers, text and None."""
    remaining = iter(rows)
    # Drawn before anything is written, so that a refusal leaves no stray header.
    first = list(islice(remaining, 1))
    with open_output(output) as stream:
        writer = {"table": write_table, "csv": write_csv, "json": _write_json}
        writer[chosen_format(output_format, output)](stream, columns, chain(first, remaining))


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
