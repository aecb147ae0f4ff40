"""A proxy against depth or height, from a user's table."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError, Source, metres_in
from .file_reading import checksum
from .headings import is_time_name
from .table import Table, split_unit
from .text.reading import read_table, without_remarks

_HEIGHTS = {"height", "elevation", "altitude", "höhe", "hauteur"}
_DEPTHS = {"depth", "tiefe", "profondeur", "mbsf", "mcd", "rmcd", "armcd", "cmbsf"}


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
    heading = table.heading(depth)
    are_heights = bool(_HEIGHTS & {*_words(heading)}) if heights is None else heights
    unit = _unit(table, depth, depth_unit)
    factor = metres_in(unit or "m")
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


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).casefold())


def _numeric(table: Table) -> list[int]:
    columns = range(table.width > 2 and table.starts_with_counter, table.width)
    return [n for n in columns if not table.is_text(n) and np.isfinite(table.unchecked(n)).any()]


def _depth_column(table: Table) -> int:
    numeric = _numeric(table)
    named = [index for index in numeric if (_DEPTHS | _HEIGHTS) & {*_words(table.heading(index))}]
    if len(named) == 1:
        return named[0]
    if not named and len(numeric) == 2 and not is_time_name(table.heading(numeric[0])):
        # With no name to go by, the first column must look like positions.
        steps = np.diff(table.unchecked(numeric[0]).real)
        if max((steps < 0).mean(), (steps > 0).mean()) > 4 * min(
            (steps < 0).mean(), (steps > 0).mean()
        ):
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


def _unit(table: Table, depth: int, given: str | None) -> str:
    """Return the unit of the depths, or "" if nothing states one."""
    heading = table.heading(depth)
    bracketed = split_unit(heading)[1]
    words = _words(bracketed) or _words(heading)[::-1]
    stated = next((word for word in words if word != "in" and metres_in(word)), bracketed)
    if given and metres_in(stated) and metres_in(given) not in (None, metres_in(stated)):
        raise NaffdriftError(
            f"The heading {heading!r} says that the depths are in {stated}, which "
            f"`depth_unit={given!r}` contradicts. Leave that out, or correct the heading."
        )
    return given or stated
