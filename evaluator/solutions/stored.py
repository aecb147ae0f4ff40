"""A solution whose variables are entries of the catalogue."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...catalog import Catalog
from ...core import NaffdriftError, Representation
from ...core.model.time import Interval
from ...core.support import Array
from .solution import DEFAULT_SOLUTION, Solution, source_facts

IS_REAL = {"z3": False, "zeta3": False, "obliquity": True, "psi": True}


class StoredSolution(Solution):
    """The entries ``<name>/z3``, ``/zeta3``, ``/obliquity`` and ``/psi``, read when first used."""

    climate_variables = ("obliquity", "psi", "z3")

    def __init__(self, name: str, catalog: Catalog) -> None:
        self.name = name
        self._catalog = catalog
        self._entries: dict[str, Representation] = {}

    def available(self) -> tuple[str, ...]:
        return tuple(name for name in IS_REAL if f"{self.name}/{name}" in self._catalog)

    def interval(self, variable: str) -> Interval:
        return self._entry(variable).interval

    def facts(self, variable: str) -> dict[str, Any]:
        entry = self._entry(variable)
        errors = {"rms_error": entry.accuracy.rms, "largest_error": entry.accuracy.largest}
        return source_facts(entry.source, entry.interval) | errors | {"error_unit": entry.unit}

    def z3_of_date(self, t: Array) -> Array:
        return self.values("z3", t) * np.exp(1j * self.values("psi", t))

    def _evaluate(self, variable: str, t: Array) -> Array:
        entry = self._entry(variable)
        return np.radians(entry(t)) if entry.unit.lower().startswith(("deg", "°")) else entry(t)

    def _entry(self, variable: str) -> Representation:
        if variable not in self._entries:
            name = f"{self.name}/{variable}"
            if name not in self._catalog:
                raise self._lacks(variable)
            entry = self._catalog.get(name)
            if entry.time_unit != "yr":
                raise NaffdriftError(
                    f"Entry {name} does not count time from J2000, so it takes no epochs. "
                    "Fit it again with `time_unit=` yr, kyr, Myr or ka, or use `Catalog.get`."
                )
            if entry.real != IS_REAL[variable]:
                kind = "real" if IS_REAL[variable] else "complex"
                raise NaffdriftError(
                    f"Entry {name} must be a {kind} signal to serve as {variable}."
                )
            self._entries[variable] = entry
        return self._entries[variable]

    def _lacks(self, variable: str) -> NaffdriftError:
        return NaffdriftError(
            f"The solution {self.name} has no {variable}, only {' and '.join(self.available())}. "
            "Insolation and precession need z3, obliquity and psi. Use "
            f"`solution={DEFAULT_SOLUTION!r}`, or the path of an IMCCE table."
        )
