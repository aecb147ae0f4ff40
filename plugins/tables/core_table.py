"""A proxy against depth or height, from a user's table."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import Heading, NaffdriftError, Source
from .file_reading import checksum
from .headings import is_time_name
from .table import Table
from .text.reading import read_table, without_remarks


@dataclass(frozen=True, eq=False)
class CoreTable:
    metres: NDArray[Any]
    proxy: NDArray[Any]
    are_heights: bool
    metres_per_unit: float
    source: Source
    """Its description says which columns were taken, and in what unit."""


def read_core(
    path: Path,
    *,
    column: str | None = None,
    depth_column: str | None = None,
    depth_unit: str | None = None,
    heights: bool | None = None,
    **options: Any,
) -> CoreTable:
    """Read a core. The ``options`` are those of ``read_table``."""
    table = without_remarks(read_table(path, **options))
    table.check_rows()
    depth = _depth_column(table) if depth_column is None else table.find(depth_column)
    proxy = _proxy_column(table, depth) if column is None else table.find(column)
    if proxy == depth:
        raise NaffdriftError(
            f"{table.name}: {table.label(depth)} cannot be both the depth and the proxy."
        )
    heading = Heading.read(table.heading(depth))
    are_heights = heading.names == "height" if heights is None else heights
    unit = depth_unit or heading.label
    factor = Heading("", label=unit or "m").metres
    if factor and heading.metres not in (None, factor):
        raise NaffdriftError(
            f"The heading {heading.text!r} says that the depths are in {heading.label}, which "
            f"`depth_unit={depth_unit!r}` contradicts. Leave that out, or correct the heading."
        )
    if factor is None:
        raise NaffdriftError(
            f"{table.name}: {unit!r:.60} is no unit of length. Give that of {table.label(depth)} "
            "by `depth_unit=`, such as m, cm, mm or ft."
        )
    description = (
        f"The proxy is {table.label(proxy)}, against the {'heights' if are_heights else 'depths'} "
        f"of {table.label(depth)}, {f'in {unit}' if unit else 'taken as metres'}."
    )
    places, values = (
        table.numbers(index, np.empty(0, int), "leave the cell empty") for index in (depth, proxy)
    )
    source = Source(table.name, checksum([path]), description)
    # Rounding keeps 35 cm at 0.35 m, as it would be typed.
    return CoreTable(np.round(places * factor, 12), values, are_heights, factor, source)


def _numeric(table: Table) -> list[int]:
    columns = (n for n in range(table.width) if not table.is_counter(n))
    return [n for n in columns if not table.is_text(n) and np.isfinite(table.unchecked(n)).any()]


def _depth_column(table: Table) -> int:
    numeric = _numeric(table)
    named = [
        index
        for index in numeric
        if Heading.read(table.heading(index)).names in ("depth", "height")
    ]
    if len(named) == 1:
        return named[0]
    # With no name to go by, the first column must look like positions.
    is_unnamed = not named and len(numeric) == 2 and not is_time_name(table.heading(numeric[0]))
    if is_unnamed and table.mostly_rises_or_falls(numeric[0]):
        return numeric[0]
    raise NaffdriftError(
        f"Which column of {table.name} holds the depths or heights? Name or number it with "
        f"`depth_column=`. {table.listing()}"
    )


def _proxy_column(table: Table, depth: int) -> int:
    others = [index for index in _numeric(table) if index != depth]
    if len(others) != 1:
        raise NaffdriftError(
            f"Which column of {table.name} holds the proxy? Name or number it with `column=`. "
            + table.listing()
        )
    return others[0]
