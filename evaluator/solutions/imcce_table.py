"""A solution read from one of IMCCE's tables."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...core import NaffdriftError, Samples
from ...core.model.time import Interval
from ...core.support import Array
from .solution import DEFAULT_SOLUTION, Solution, source_facts

_WHICH_TABLE = "A solution's file is an IMCCE table such as INSOLN.LA2004.BTL.ASC."


class TableSolution(Solution):
    """Cubic splines through an INSOLN or INSOLP table, joined with its sibling if it has one.

    The spline runs through e·exp(iϖ): the wrapped angle itself would come out 180° off at a jump.
    """

    climate_variables = ("obliquity", "z3_of_date")

    def __init__(self, path: Path) -> None:
        from scipy.interpolate import CubicSpline

        self._samples = _read_table(path)
        self.name = self._samples.source.name
        self._splines = {
            name: CubicSpline(self._samples.t, self._samples.signals[name])
            for name in self.climate_variables
        }

    def available(self) -> tuple[str, ...]:
        return self.climate_variables

    def interval(self, variable: str) -> Interval:
        if variable not in self._splines:
            raise NaffdriftError(
                f"An IMCCE table gives the perihelion from the moving equinox, and no {variable}. "
                f"Use the solution {DEFAULT_SOLUTION} for it."
            )
        return self._samples.interval

    def facts(self, variable: str) -> dict[str, Any]:
        return source_facts(self._samples.source, self.interval(variable))

    def z3_of_date(self, t: Array) -> Array:
        return self.values("z3_of_date", t)

    def _evaluate(self, variable: str, t: Array) -> Array:
        return self._splines[variable](t)


def _read_table(path: Path) -> Samples:
    from ...core import read_file

    try:
        samples = read_file(path, reader="imcce", with_sibling=True, any_name=True).samples
    except NaffdriftError as error:
        # The rest of the reader's message is advice for someone who fits the file.
        cause = str(error).partition(". ")[0].removesuffix(".")
        raise NaffdriftError(f"{cause}. {_WHICH_TABLE}") from error
    if "z3_of_date" not in samples.signals:
        raise NaffdriftError(f"{path.name} has no obliquity. {_WHICH_TABLE}")
    return samples
