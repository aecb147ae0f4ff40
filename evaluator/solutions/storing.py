"""A solution as entries of a catalogue, under a name of the user's."""

from __future__ import annotations

import dataclasses
from functools import partial

from ...catalog.catalog import one_transaction
from ...core import NaffdriftError, Representation
from ...core.hooks import IS_REAL, solution_names
from ...core.model.time import Interval, describe_interval
from .ephemeris import Ephemeris
from .formulas import as_formula
from .opening import Where, as_catalog
from .stored import tags_of

# These rms errors match those of the shipped La2004. Together they change insolation by about 0.02
# W/m².
TOLERANCES = {"psi": 1e-4, "z3": 3e-5, "z3_of_date": 3e-5, "eccentricity": 3e-5}
_ANGLES = 1e-5


def formula_of(ephemeris: Ephemeris, variable: str, span: Interval) -> Representation:
    """Return a variable's own formula, which may exceed the span, or else a Chebyshev fit."""
    function = ephemeris.function(variable)
    if isinstance(function, Representation):
        return dataclasses.replace(function, variable=variable)
    unit = "rad" if IS_REAL[variable] and variable != "eccentricity" else ""
    tolerance, values = TOLERANCES.get(variable, _ANGLES), partial(ephemeris.values, variable)
    return as_formula(values, span, tolerance, variable, unit, ephemeris.solution.source)


def chosen_span(ephemeris: Ephemeris, start: float | None, end: float | None) -> Interval:
    return part_of(ephemeris.name, ephemeris.span, "yr", start, end)


def part_of(
    name: str, whole: Interval, unit: str, start: float | None, end: float | None
) -> Interval:
    """Return a checked part of an interval. The ends come in either order, or are None.

    An end that is None is taken from ``whole``.
    """
    if start is not None and end is not None:
        start, end = sorted((start, end))
    span = whole[0] if start is None else start, whole[1] if end is None else end
    # An age counts from 1950, and so misses by 50 years the end of a table that counts from 2000.
    if whole[0] - 50 * (unit == "yr") <= span[0] < whole[0]:
        span = whole[0], span[1]
    if not whole[0] <= span[0] < span[1] <= whole[1]:
        raise NaffdriftError(
            f"`start=` and `end=` must mark a part of {name}, which runs from "
            f"{describe_interval(whole, unit)}."
        )
    return span


def store(
    ephemeris: Ephemeris, name: str, catalog: Where, span: Interval, replace: bool
) -> dict[str, Representation]:
    entries = as_catalog(catalog)
    if name in solution_names():
        raise NaffdriftError(f"There is a solution {name} already. Give yours another name.")
    names = {variable: f"{name}/{variable}" for variable in ephemeris.available()}
    others = [f"{name}/{variable}" for variable in IS_REAL if variable not in names]

    def refuse_leftovers() -> None:
        if stale := [other for other in others if other in entries]:
            raise NaffdriftError(f"{stale[0]} would become part of this solution. Remove it first.")

    refuse_leftovers()
    entries.check_can_add(names.values(), replace=replace)
    formulas = {own: formula_of(ephemeris, variable, span) for variable, own in names.items()}
    with one_transaction(entries):
        refuse_leftovers()
        entries.add_all(formulas, replace=replace, tags=tags_of(ephemeris.solution))
    return formulas
