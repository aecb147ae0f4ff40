"""IMCCE's tables: INSOLN and INSOLP (t, e, obliquity, perihelion of date), and alkhqp."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError, Problem, Samples, Source
from ..tables.even_times import even_times
from ..tables.file_reading import checksum, read_text
from ..tables.text.reading import read_table

_INSOL = re.compile(r"INSOL([NP])(?![a-z])(.*)", re.IGNORECASE)
_ELEMENTS = re.compile(r"alkhqp(\d?)", re.IGNORECASE)
_INSOL_COLUMNS = ("t", "eccentricity", "obliquity", "perihelion of date")
_ELEMENT_COLUMNS = ("t", "a", "l", "k", "h", "q", "p")
_YEARS_PER_UNIT = 1000.0
# The 100 Myr table has six decimals, and its J2000 row must still match the full table's.
_SAME_SOLUTION = 2e-6


def read_imcce(path: Path, *, with_sibling: bool = False, any_name: bool = False) -> Problem | None:
    """IMCCE's INSOLN, INSOLP and alkhqp tables, known by their names.

    ``with_sibling`` joins the past or future table of the same solution, if it is beside this one.
    ``any_name`` reads a file of another name as an INSOL table.
    """
    if elements := _ELEMENTS.search(path.name):
        return _read_elements(path, elements[1])
    if not (any_name or _INSOL.match(path.name)):
        return None
    paths = [path, *siblings(path)] if with_sibling else [path]
    return Problem(read_insol(paths), default_variables=("eccentricity",))


def is_insol_name(path: Path) -> bool:
    return bool(_INSOL.match(path.name))


def siblings(path: Path) -> list[Path]:
    """The table for the other side of J2000, if there is one in the same folder."""
    match = _INSOL.match(path.name)
    if match is None:
        return []
    wanted = f"insol{'p' if match[1].lower() == 'n' else 'n'}{match[2].lower()}"
    beside = {other.name.lower(): other for other in path.parent.iterdir()}
    # The longer tables of the past (….100.ASC) share the one table of the future.
    names = (wanted, re.sub(r"\.\d+(\.asc)", r"\1", wanted))
    return [beside[name] for name in names if name in beside][:1]


def read_insol(paths: Iterable[str | os.PathLike[str]]) -> Samples:
    """Eccentricity, obliquity and e·exp(i·perihelion of date), joined from one or more tables."""
    tables = [(file, _rows(file, _INSOL_COLUMNS)) for file in map(Path, paths)]
    if not tables:
        raise NaffdriftError("Name at least one INSOLN or INSOLP table.")
    tables.sort(key=lambda table: table[1][0, 0])
    files = [file for file, _ in tables]
    name = " + ".join(file.name for file in files)
    rows = tables[0][1]
    for _, later in tables[1:]:
        if later[0, 0] == rows[-1, 0]:
            if np.abs(later[0] - rows[-1]).max() > _SAME_SOLUTION:
                raise NaffdriftError(
                    f"{name} differ at {later[0, 0]:g} kyr: they are not of the same solution."
                )
            later = later[1:]
        rows = np.concatenate([rows, later])
    t, eccentricity, obliquity, perihelion = rows.T
    if eccentricity.min() < 0 or eccentricity.max() >= 1 or np.abs(obliquity).max() > np.pi:
        raise NaffdriftError(
            f"{name} is not an IMCCE table: its columns must be time in kyr, eccentricity, and "
            "obliquity and perihelion of date in radians."
        )
    return Samples(
        even_times(t, name, lambda row: "where they join") * _YEARS_PER_UNIT,
        {
            "eccentricity": eccentricity,
            "obliquity": obliquity,
            "z3_of_date": eccentricity * np.exp(1j * perihelion),
        },
        time_unit="yr",
        units={"obliquity": "rad"},
        source=Source(name, checksum(files), "IMCCE table of climatic elements"),
    )


def _read_elements(path: Path, planet: str) -> Problem:
    t, a, _, k, h, q, p = _rows(path, _ELEMENT_COLUMNS).T
    z, zeta = k + 1j * h, q + 1j * p
    samples = Samples(
        t * _YEARS_PER_UNIT,
        {f"z{planet}": z, f"zeta{planet}": zeta, "eccentricity": np.abs(z), f"a{planet}": a},
        time_unit="yr",
        units={f"a{planet}": "au"},
        source=Source(path.name, checksum([path]), "IMCCE table of orbital elements"),
    )
    return Problem(samples, default_variables=(f"z{planet}",))


def _rows(path: Path, columns: Sequence[str]) -> NDArray[Any]:
    """The table's numbers, in ascending order of time."""
    rows = _plain_rows(path)
    if rows is None or rows.shape[1] != len(columns):
        table = read_table(path)
        if table.width != len(columns):
            raise NaffdriftError(
                f"{path.name} has {table.width} columns, where an IMCCE table has {len(columns)}: "
                f"{', '.join(columns)}. To read it as a plain table, give `reader='text'`."
            )
        rows = np.column_stack([table.numbers(index) for index in range(table.width)])
        rows[:, 0] = even_times(rows[:, 0], path.name, table.place)
    return rows[:: 1 if rows[0, 0] < rows[-1, 0] else -1]


def _plain_rows(path: Path) -> NDArray[Any] | None:
    """A faultless table as IMCCE wrote it, several times faster than the general way."""
    text = read_text(path).replace("D", "E")
    with suppress(ValueError):
        if text.lstrip(" -")[:1].isdigit():
            rows = np.loadtxt(io.StringIO(text), ndmin=2)
            if np.isfinite(rows).all():
                even_times(rows[:, 0], path.name, str)
                return rows
    return None
