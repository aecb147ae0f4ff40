"""What every source of Earth's elements offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...core import NaffdriftError, Source
from ...core.model.time import Interval, require_inside
from ...core.support import Array
from ..kepler import Orbit

DEFAULT_SOLUTION = "la2004"


class Solution(ABC):
    """Named variables as functions of Julian years from J2000; angles are in radians."""

    name: str
    climate_variables: tuple[str, ...]
    """Those that ``orbit`` needs."""

    @abstractmethod
    def available(self) -> tuple[str, ...]:
        """The variables that this solution has."""

    @abstractmethod
    def interval(self, variable: str) -> Interval: ...

    @abstractmethod
    def facts(self, variable: str) -> dict[str, Any]:
        """The source, interval and measured error of a variable, as text and numbers."""

    @abstractmethod
    def _evaluate(self, variable: str, t: Array) -> Array: ...

    @abstractmethod
    def z3_of_date(self, t: Array) -> Array:
        """e·exp(i·perihelion of date)"""

    @property
    def span(self) -> Interval:
        """Where all its variables are known."""
        starts, ends = zip(*map(self.interval, self.available()), strict=True)
        return max(starts), min(ends)

    def require(self, variables: Iterable[str], t: Array) -> None:
        """Refuse now, for all the times, what a later block of them would be refused."""
        for variable in variables:
            require_inside(t, self.interval(variable), "yr", self.name)

    def values(self, variable: str, t: Array) -> Array:
        self.require([variable], t)
        return np.asarray(self._evaluate(variable, t))

    def orbit(self, t: Array) -> Orbit:
        obliquity = self.values("obliquity", t)
        z = self.z3_of_date(t)
        eccentricity = np.asarray(np.abs(z))
        if (eccentricity >= 1).any():
            raise NaffdriftError(f"{self.name} gives an eccentricity of 1 or more: it is no orbit.")
        return Orbit(eccentricity, obliquity, np.asarray(np.angle(z)))


def source_facts(source: Source, interval: Interval) -> dict[str, Any]:
    return {
        "source": source.name,
        "description": source.description,
        "citation": source.citation,
        "checksum": source.checksum,
        "interval_yr": interval,
    }
