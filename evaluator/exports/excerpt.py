"""What one file holds of a solution or an entry: which formulas, on what span, and how closely."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...catalog.analysis import largest_modulus
from ...core import Accuracy, NaffdriftError, NaffdriftWarning, Piece, Representation
from ...core.hooks import IS_REAL
from ...core.model.time import Interval
from ...core.support import Array
from ..insolation.compute import insolation
from ..insolation.request import make_request
from ..solutions.ephemeris import Ephemeris, is_in_degrees
from ..solutions.formulas import Function
from ..solutions.storing import formula_of
from .shortening import checking_times, formula_of_table, pieces_on, shorter_formula

# Of the tolerance on the precession e·exp(i(ϖ + ψ)), this goes to z3 and the rest to ψ.
_SHARE_OF_Z3 = 0.6
# This costs Earth several W/m², so a larger tolerance was most likely meant in another unit.
_COARSE = 0.005


@dataclass(frozen=True)
class Departure:
    """How far one quantity of a file is from what naffdrift itself gives."""

    quantity: str
    rms: float
    largest: float


@dataclass(frozen=True, eq=False)
class Excerpt:
    name: str
    span: Interval
    formulas: Mapping[str, Representation]
    departures: Sequence[Departure]
    """None at all where the formulas are naffdrift's own, whole."""
    solution: Ephemeris | None = None
    entry: Representation | None = None
    note: str = ""

    @property
    def has_orbit(self) -> bool:
        return "obliquity" in self.formulas

    @property
    def endings(self) -> list[str]:
        """What follows the chosen name in that of each function of C or Fortran."""
        found = [""] if self.entry else []
        if self.has_orbit:
            found += ["_orbit", "_insolation", "_insolation_of_orbit", "_solar_longitude"]
        if self.solution and self.solution.of_eccentricity in self.formulas:
            found.append("_eccentricity")
        found += [f"_{name}" for name in ("z3", "zeta3") if name in self.formulas]
        return [*found, "_interval"]


def of_entry(
    name: str, entry: Representation, span: Interval, tolerance: float | None, note: str = ""
) -> Excerpt:
    # Without its recipe it does not warn of its gaps, which the file's header names.
    whole = replace(entry, recipe=None)
    if tolerance is None:
        formula, departures = replace(whole, pieces=tuple(pieces_on(whole, span))), []
    else:
        formula = replace(whole, pieces=tuple(shorter_formula(whole, span, tolerance)))
        quantity = f"{entry.variable}{entry.unit and f' ({entry.unit})'}"
        departures = [_departure(quantity, formula, whole, checking_times(whole, span))]
    return Excerpt(name, span, {"value": formula}, departures, entry=entry, note=note)


def of_solution(
    solution: Ephemeris, span: Interval, tolerance: float | None, *, with_frame: bool
) -> Excerpt:
    """``with_frame`` adds z3 and zeta3 where the orbit of date does not need them."""
    climate = solution.climate_variables()
    wanted = climate if solution.has(climate) else (solution.of_eccentricity,)
    wanted += ("z3", "zeta3") * with_frame
    variables = [name for name in solution.available() if name in wanted]
    if not variables:
        raise NaffdriftError(
            f"{solution.name} has only {' and '.join(solution.available())}, which is no orbit. "
            "Export one of its entries instead."
        )
    functions = {name: _in_radians(solution, name) for name in variables}
    if tolerance is not None:
        t = _densest_times(functions, span)
        allowed = _shared_out(tolerance, solution, variables, t)
        formulas = {n: _within(solution, n, functions[n], span, allowed[n]) for n in variables}
        return Excerpt(solution.name, span, formulas, _departures(solution, formulas, t), solution)
    formulas = {name: _default(solution, name, functions[name], span) for name in variables}
    is_whole = all(isinstance(function, Representation) for function in functions.values())
    departures = (
        [] if is_whole else _departures(solution, formulas, _densest_times(functions, span))
    )
    return Excerpt(solution.name, span, formulas, departures, solution)


def _densest_times(functions: Mapping[str, Function], span: Interval) -> Array:
    return max((checking_times(function, span) for function in functions.values()), key=len)


def _shared_out(
    tolerance: float, solution: Ephemeris, variables: Sequence[str], t: Array
) -> dict[str, float]:
    """The largest error that each variable may have."""
    if tolerance > _COARSE:
        warnings.warn(
            f"`tolerance={tolerance:g}` is very coarse: it is in eccentricity and in radians, "
            "not in W/m² or degrees. 1e-4 costs Earth's insolation about 0.1 W/m² at worst.",
            NaffdriftWarning,
            stacklevel=5,
        )
    allowed = dict.fromkeys(variables, tolerance)
    if "psi" in allowed:
        allowed["z3"] *= _SHARE_OF_Z3
        allowed["psi"] *= (1 - _SHARE_OF_Z3) / (solution.eccentricity(t).max() or 1.0)
    return allowed


def _departures(
    solution: Ephemeris, formulas: Mapping[str, Representation], t: Array
) -> list[Departure]:
    ours = Ephemeris(solution.name, replace(solution.solution, variables=formulas))
    return [
        _departure(quantity, partial(value, ours), partial(value, solution), t)
        for quantity, value in _quantities(ours)
    ]


def _in_radians(solution: Ephemeris, variable: str) -> Function:
    function = solution.function(variable)
    if not isinstance(function, Representation):
        return partial(solution.values, variable)
    if not is_in_degrees(function):
        return replace(function, recipe=None)
    pieces = (replace(p, amplitudes=p.amplitudes * (math.pi / 180)) for p in function.pieces)
    return replace(function, pieces=tuple(pieces), unit="rad", recipe=None)


def _default(
    solution: Ephemeris, variable: str, function: Function, span: Interval
) -> Representation:
    if isinstance(function, Representation):
        return replace(function, pieces=tuple(pieces_on(function, span)))
    return formula_of(solution, variable, span)


def _within(
    solution: Ephemeris, variable: str, function: Function, span: Interval, tolerance: float
) -> Representation:
    pieces: list[Piece]
    if isinstance(function, Representation):
        pieces = shorter_formula(function, span, tolerance)
    else:
        pieces = formula_of_table(function, IS_REAL[variable], span, tolerance, solution.name)
    return Representation(
        tuple(pieces), Accuracy(0, 0, 0, 0), IS_REAL[variable], variable, time_unit="yr"
    )


def _quantities(ours: Ephemeris) -> Iterator[tuple[str, Callable[[Ephemeris, Array], Array]]]:
    if ours.has([ours.of_eccentricity]):
        yield "eccentricity", Ephemeris.eccentricity
    if ours.has(["obliquity"]):
        yield "obliquity (deg)", lambda each, t: np.degrees(each.values("obliquity", t))
        yield "e exp(i perihelion of date)", Ephemeris.z3_of_date
        yield "insolation, 65 N at solstice (W/m2)", partial(insolation, make_request())
    if ours.has(["z3"]):
        yield "z3", lambda each, t: each.values("z3", t)
    if ours.has(["zeta3"]):
        yield "zeta3", lambda each, t: each.values("zeta3", t)


def _departure(quantity: str, ours: Function, theirs: Function, t: Array) -> Departure:
    def difference(times: Array) -> Array:
        return np.abs(ours(times) - theirs(times))

    values, span = difference(t), (t[0], t[-1])
    largest = max(largest_modulus(difference, t, values, span)[0], values.max())
    # Scaled, so that the squares of a huge or a tiny signal stay in range.
    mean_square = np.trapezoid((values / (largest or 1.0)) ** 2, t) / (span[1] - span[0])
    return Departure(quantity, float(largest * np.sqrt(mean_square)), float(largest))
