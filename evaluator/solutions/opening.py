"""From the name or path that a user gives to a solution."""

from __future__ import annotations

import os
from pathlib import Path

from ...catalog import Catalog
from ...core import NaffdriftError, unknown_name
from .imcce_table import TableSolution
from .solution import Solution
from .stored import IS_REAL, StoredSolution


def open_solution(
    solution: str | os.PathLike[str], catalog: Catalog | str | os.PathLike[str] | None
) -> Solution:
    """A name in the catalogue, or else a file. A file with a solution's name is written ./name."""
    if not isinstance(solution, str):
        return TableSolution(Path(solution).expanduser())
    path = Path(os.path.expanduser(solution))
    if solution != path.stem and os.path.isfile(path):
        return TableSolution(path)
    entries = catalog if isinstance(catalog, Catalog) else Catalog(catalog)
    if any(f"{solution}/{variable}" in entries for variable in IS_REAL):
        return StoredSolution(solution, entries)
    if os.path.isfile(path):
        return TableSolution(path)
    parts = (name.rpartition("/") for name in entries.names())
    known = dict.fromkeys(prefix for prefix, _, variable in parts if variable in IS_REAL)
    raise NaffdriftError(
        f"{unknown_name('solution', solution, filter(None, known))} "
        "Or give the path of an IMCCE table, a file such as INSOLN.LA2004.BTL.ASC."
    )
