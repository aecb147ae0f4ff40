"""Tables on stdout or in a file, in the format that a flag or the file's ending chooses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

from ...core import NaffdriftError
from ...core.model.time import axis_symbol
from ...core.support import write_csv
from .aligned import Block, Row, as_blocks, in_small_blocks, listed, write_aligned
from .streams import PACKERS, open_bytes, open_output
from .workbook import write_workbook

FORMATS = ("table", "csv", "tsv", "json")
_BY_ENDING = {
    **{f".{name}": name for name in (*FORMATS, "xlsx")},
    **dict.fromkeys(("", ".txt", ".dat", ".out", ".log"), "table"),
}


def chosen_format(output_format: str | None, output: Path | None) -> str:
    """Return the format of ``--format``, or else of the file's ending, which must name one."""
    if output is None:
        return output_format or "table"
    is_packed = output.suffix.lower() in PACKERS
    by_ending = _BY_ENDING.get(Path(output.stem if is_packed else output).suffix.lower())
    if by_ending == "xlsx" and (output_format or is_packed):
        raise NaffdriftError(f"{output.name} names a workbook, which takes no --format or packing.")
    if not (form := output_format or by_ending):
        raise NaffdriftError(
            f"The ending of {output.name} names no format that is written here. Choose .csv, .tsv, "
            f".json or .txt, any of them followed by {', '.join(PACKERS)}; or .xlsx; or give "
            "--format. Only `orbit` and `insolation` write NetCDF."
        )
    return form


def axis_heading(axis: str, output_format: str | None, output: Path | None) -> str:
    """Return the heading of the column t. For people, a depth has its own name."""
    return axis_symbol(axis) if chosen_format(output_format, output) == "table" else "t"


def round_columns(columns: Mapping[str, Any], digits: Mapping[str, int]) -> None:
    """Round some columns in place to so many significant digits, for a table that people read."""
    for name, count in digits.items():
        columns[name][:] = [float(f"{value:.{count}g}") for value in columns[name].tolist()]


def write_rows(
    headings: Sequence[str],
    rows: Iterable[Row],
    output_format: str | None,
    output: Path | None,
    caption: str = "",
) -> None:
    write_columns(headings, as_blocks(rows), output_format, output, caption)


def write_columns(
    headings: Sequence[str],
    blocks: Iterable[Iterable[Any]],
    output_format: str | None,
    output: Path | None,
    caption: str = "",
) -> None:
    """Stream blocks of equally long columns. Only a table for people has the caption."""
    form, remaining = chosen_format(output_format, output), in_small_blocks(blocks)
    # The first block is computed before anything is written, so that an error leaves no header.
    columns = chain([*islice(remaining, 1)], remaining)
    if form == "table":
        with open_output(output) as text:
            text.write(caption and f"# {' '.join(caption.splitlines())}.\n")
            write_aligned(text, headings, columns)
        return
    with open_bytes(output) as stream:
        if form in ("csv", "tsv"):
            write_csv(stream, headings, columns, "," if form == "csv" else "\t")
        else:
            (write_workbook if form == "xlsx" else _write_json)(stream, headings, columns)


def _write_json(stream: IO[bytes], headings: Sequence[str], blocks: Iterator[Block]) -> None:
    from msgspec import json

    encoder, before = json.Encoder(enc_hook=lambda number: number.item()), b"\n  "
    stream.write(b"[")
    for columns in blocks:
        rows = zip(*map(listed, columns), strict=True)
        if lines := encoder.encode_lines(map(dict, map(partial(zip, headings), rows))):
            stream.write(before + lines[:-1].replace(b"\n", b",\n  "))
            before = b",\n  "
    stream.write(b"\n]\n")
