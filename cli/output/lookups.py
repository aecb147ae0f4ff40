"""Values at epochs as rows, beside the user's own cells where the epochs came from a file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...core import NaffdriftError
from ...core.support import Array
from .tables import Row, write_rows

if TYPE_CHECKING:
    from ...plugins import EpochTable

_BLOCK_EPOCHS = 1 << 16


def is_netcdf(output: Path | None) -> bool:
    return output is not None and output.suffix.lower() in (".nc", ".nc4")


def epoch_blocks(t: Array) -> Iterator[slice]:
    return (slice(start, start + _BLOCK_EPOCHS) for start in range(0, len(t), _BLOCK_EPOCHS))


def as_rows(blocks: Iterable[Iterable[Array]]) -> Iterator[Row]:
    """Blocks of equally long columns, row by row."""
    for columns in blocks:
        yield from zip(*(column.tolist() for column in columns), strict=True)


def write_results(
    table: EpochTable | None,
    columns: Sequence[str],
    rows: Iterator[Row],
    output_format: str | None,
    output: Path | None,
    rows_per_epoch: int = 1,
) -> None:
    """The rows, after the user's own cells where the epochs came from a file."""
    if is_netcdf(output) and not output_format:
        raise NaffdriftError("Only `insolation` writes NetCDF. End --output with .csv or .json.")
    if table is None:
        write_rows(columns, rows, output_format, output)
        return
    blank = [(None,) * len(columns)]
    joined = (
        (*cells, *row)
        for cells, has_epoch in zip(
            zip(*table.columns, strict=True), ~np.isnan(table.t), strict=True
        )
        for row in (islice(rows, rows_per_epoch) if has_epoch else blank)
    )
    write_rows(_distinct([*table.headings, *columns]), joined, output_format, output)


def _distinct(names: Iterable[str]) -> list[str]:
    """A repeated name gets _2, _3…, as JSON and most readers of CSV would lose a column."""
    seen: list[str] = []
    for name in names:
        free, number = name, 1
        while free in seen:
            number += 1
            free = f"{name}_{number}"
        seen.append(free)
    return seen
