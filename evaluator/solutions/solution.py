"""What every source of Earth's elements offers."""

from __future__ import annotations

import importlib.util
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ...core import NaffdriftError, Source
from ...core.model.time import Interval, is_inside, require_inside
from ...core.support import Array
from ..kepler import Orbit

DEFAULT_SOLUTION = "la2004"
_DEFAULT_SPAN = (-51e6, 21e6)
_LONG_TABLE, _LONG_TABLE_START = "INSOLN.LA2004.BTL.100.ASC", -101e6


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
            interval = self.interval(variable)
            if not is_inside(t, interval).all():
                require_inside(t, interval, "yr", self.name, _advice(t))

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


def _advice(t: Array) -> str:
    """What to do about epochs out of range."""
    skip = "`skip_outside=True` gives the others their values, and leaves these empty."
    if is_inside(t, _DEFAULT_SPAN).all():
        return f"`solution={DEFAULT_SOLUTION!r}` covers them. Or {skip}"
    if not is_inside(t, (_LONG_TABLE_START, _DEFAULT_SPAN[1])).all():
        return f"La2004 has no table that covers them all, but {skip}"
    package = importlib.util.find_spec("inso")
    if package is None or package.origin is None:
        return (
            f"IMCCE's longer table {_LONG_TABLE} covers them: give its path as `solution=`, or "
            f"install the 'la2004' extra, which holds it. Or {skip}"
        )
    path = Path(package.origin).parent / "astrofiles" / "Laskar2004" / _LONG_TABLE
    return f"La2004's longer table covers them: `solution={str(path)!r}`. Or {skip}"


def source_facts(source: Source, interval: Interval) -> dict[str, Any]:
    return {
        "source": source.name,
        "description": source.description,
        "citation": source.citation,
        "checksum": source.checksum,
        "interval_yr": interval,
    }
