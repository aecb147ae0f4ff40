"""IMCCE's tables: INSOLN and INSOLP (t, e, obliquity, perihelion of date), and alkhqp.

cGENIE's tables of orbital forcing are laid out as INSOLN is, but their times may be ages.
"""

from __future__ import annotations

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
from ..tables.file_reading import checksum
from ..tables.text.reading import read_table
from .number_rows import FEWEST_ROWS, all_numbers
from .time_direction import KYR, is_eccentricity, is_time, signed_kyr

Rows = NDArray[Any]

_INSOL = re.compile(r"INSOL([NP])(?![a-z])(.*)", re.IGNORECASE)
_ELEMENTS = re.compile(r"alkhqp(\d?)", re.IGNORECASE)
_INSOL_COLUMNS = ("t", "eccentricity", "obliquity", "perihelion of date")
_ELEMENT_COLUMNS = ("t", "a", "l", "k", "h", "q", "p")
# The 100 Myr table has six decimals, and its J2000 row must still match the full table's.
_SAME_SOLUTION = 2e-6
# Earth's semi-major axis stays far closer than this to 1 au.
_SAME_DISTANCE = 0.01


def read_imcce(path: Path, *, with_sibling: bool = False, any_name: bool = False) -> Problem | None:
    """IMCCE's INSOLN, INSOLP and alkhqp tables, known by their names.

    ``with_sibling`` joins the past or future table of the same solution, if it is beside this one.
    ``any_name`` reads a file of another name as an INSOL table.
    """
    if elements := _ELEMENTS.search(path.name):
        samples = _orbital_samples(path, _rows(path, _ELEMENT_COLUMNS), elements[1])
        return Problem(samples, default_variables=(f"z{elements[1]}",))
    if not (any_name or _INSOL.match(path.name)):
        return None
    paths = [path, *_siblings(path)] if with_sibling else [path]
    return Problem(read_insol(paths), default_variables=("eccentricity",))


def earth_or_mars_table(path: Path, rows: Rows | None) -> tuple[list[Path], Samples] | None:
    """Return the files and samples of a solution that is laid out as IMCCE's, or else None.

    ``rows`` are the file's numbers. They are enough to identify it here, since the user has said
    that it is a solution. `read_imcce` needs the name too, since any signal may have four columns.
    """
    if _INSOL.match(path.name):
        own = path, _rows(path, _INSOL_COLUMNS, rows)
        others = [(file, _rows(file, _INSOL_COLUMNS)) for file in _siblings(path)]
        return [path, *(file for file, _ in others)], _joined([own, *others])
    if rows is None or len(rows) < FEWEST_ROWS or not is_time(rows[:, 0]):
        return None
    if rows.shape[1] == len(_INSOL_COLUMNS) and is_eccentricity(rows[:, 1]):
        return [path], _climatic_samples([path], _in_time_order(path, rows))
    if rows.shape[1] == len(_ELEMENT_COLUMNS):
        _, a, _, k, h, _, _ = rows.T
        if is_eccentricity(np.hypot(k, h)) and np.abs(a - 1).max() < _SAME_DISTANCE:
            return [path], _orbital_samples(path, _in_time_order(path, rows), "3")
    return None


def _siblings(path: Path) -> list[Path]:
    """Return the table for the other side of J2000, if there is one in the same folder."""
    match = _INSOL.match(path.name)
    if match is None:
        return []
    wanted = f"insol{'p' if match[1].lower() == 'n' else 'n'}{match[2].lower()}"
    beside = {other.name.lower(): other for other in path.parent.iterdir()}
    # The longer tables of the past (….100.ASC) share the one table of the future.
    names = (wanted, re.sub(r"\.\d+(\.asc)", r"\1", wanted))
    return [beside[name] for name in names if name in beside][:1]


def read_insol(paths: Iterable[str | os.PathLike[str]]) -> Samples:
    """Read and join tables of eccentricity, obliquity and e·exp(i·perihelion of date)."""
    tables = [(file, _rows(file, _INSOL_COLUMNS)) for file in map(Path, paths)]
    if not tables:
        raise NaffdriftError("Name at least one INSOLN or INSOLP table.")
    return _joined(tables)


def _joined(tables: list[tuple[Path, Rows]]) -> Samples:
    tables = sorted(tables, key=lambda table: table[1][0, 0])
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
    t = even_times(rows[:, 0], name, lambda row: "where they join")
    return _climatic_samples(files, np.column_stack([t, rows[:, 1:]]))


def _climatic_samples(files: Sequence[Path], rows: Rows) -> Samples:
    name = " + ".join(file.name for file in files)
    t, eccentricity, obliquity, perihelion = rows.T
    # An angle in degrees gives itself away where it wraps.
    is_in_degrees = (
        np.abs(obliquity).max() > np.pi or np.abs(np.diff(perihelion)).max(initial=0) > 180
    )
    if not is_eccentricity(eccentricity) or is_in_degrees:
        raise NaffdriftError(
            f"{name} is not an IMCCE table: its columns must be time in kyr, eccentricity, and "
            "obliquity and perihelion of date in radians."
        )
    return Samples(
        t * KYR,
        {
            "eccentricity": eccentricity,
            "obliquity": obliquity,
            "z3_of_date": eccentricity * np.exp(1j * perihelion),
        },
        time_unit="yr",
        units={"obliquity": "rad"},
        source=Source(name, checksum(files), "IMCCE table of climatic elements"),
    )


def _orbital_samples(path: Path, rows: Rows, planet: str) -> Samples:
    t, a, _, k, h, q, p = rows.T
    z, zeta = k + 1j * h, q + 1j * p
    return Samples(
        t * KYR,
        {f"z{planet}": z, f"zeta{planet}": zeta, "eccentricity": np.abs(z), f"a{planet}": a},
        time_unit="yr",
        units={f"a{planet}": "au"},
        source=Source(path.name, checksum([path]), "IMCCE table of orbital elements"),
    )


def _rows(path: Path, columns: Sequence[str], rows: Rows | None = None) -> Rows:
    """Return the numbers of an evenly spaced table, in ascending order of time.

    ``rows`` are those that have been read already, if any.
    """
    if rows is not None and rows.shape[1] == len(columns):
        with suppress(NaffdriftError):
            even_times(rows[:, 0], path.name, str)
            return _in_time_order(path, rows)
    # Only the table can name the line of an error.
    table = read_table(path)
    if table.width != len(columns):
        raise NaffdriftError(
            f"{path.name} has {table.width} columns, where an IMCCE table has {len(columns)}: "
            f"{', '.join(columns)}. To read it as a plain table, give `reader='text'`."
        )
    rows = all_numbers(table)
    rows[:, 0] = even_times(rows[:, 0], path.name, table.place)
    return _in_time_order(path, rows)


def _in_time_order(path: Path, rows: Rows) -> Rows:
    """Return the rows with the past negative, and the earliest first."""
    if rows.shape[1] == len(_INSOL_COLUMNS):
        kyr, e, _, perihelion = rows.T
        advancing = e * np.exp(1j * perihelion)
    else:
        # The nodes regress, so the path of q − ip bends counterclockwise in any reference plane.
        kyr, _, _, k, h, q, p = rows.T
        e, advancing = np.hypot(k, h), np.diff(q - 1j * p)
    kyr = signed_kyr(path.name, kyr, e, advancing)
    return np.column_stack([kyr, rows[:, 1:]])[:: 1 if kyr[0] < kyr[-1] else -1]
