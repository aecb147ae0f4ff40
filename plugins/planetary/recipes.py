"""The recipes of Fu & Laskar (2019, A&A 628, A84), section 5, for any number of planets."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...core import NaffdriftError, Problem, Recipe, Samples, Step
from .mode_separation import FAMILIES, planet_signals

MAX_PLANETS = 50

_TERMS = 100
_PHASE_TOLERANCE = math.tau / 1e4
_MAX_LIBRATION_INDEX = 2
_MOST_INDEX_VECTORS = 500_000
# D'Alembert's rule admits odd orders only.
_ORDERS = (9, 7, 5)


def planet_problem(
    samples: Samples,
    librations: Mapping[str, str] | None,
    perturbers: Mapping[int, Sequence[int]] | None = None,
) -> Problem:
    """Return the problem of fitting z1, z2, … and zeta1, zeta2, …, with a recipe for each.

    Unless ``librations`` are named, the recipes look for them. A body's recipe has its own modes,
    those of its ``perturbers`` (by default all bodies), and those that the librations name.
    """
    planets = {element: {*planet_signals(samples, element)} for element in FAMILIES.values()}
    everyone = planets["z"] | planets["zeta"]
    named = {int(n) for n in re.findall(r"[gs]([0-9]+)", " ".join((librations or {}).values()))}
    recipes = []
    for element, numbers in planets.items():
        for number in sorted(numbers):
            bodies = everyone & {number, *named, *(perturbers[number] if perturbers else everyone)}
            check_planet_count(len(bodies))
            among = {} if bodies == everyone else {"bodies": sorted(bodies)}
            counts = {name: len(own & bodies) for name, own in planets.items()}
            recipes.append(_recipe(element, number, among, counts, librations))
    return Problem(samples, recipes)


def _recipe(
    element: str,
    number: int,
    among: Mapping[str, Any],
    mode_counts: Mapping[str, int],
    librations: Mapping[str, str] | None,
) -> Recipe:
    names = ["r*"] if librations is None else list(librations)
    samplers = [Step("proper-modes", among)]
    order = _highest_order(sum(mode_counts.values()), len(librations or ()))
    basis = Step("order", {"max_order": order})
    sidebands = {"base": basis, "librations": names, "max_libration_index": _MAX_LIBRATION_INDEX}
    if librations is None:
        samplers.append(Step("resonances", among))
        basis = Step("libration", {**sidebands, "most_vectors": _MOST_INDEX_VECTORS})
    elif librations:
        samplers.append(Step("libration", {"arguments": librations, **among}))
        basis = Step("libration", sidebands)
    filters = [Step("dalembert", {"free": names})]
    if mode_counts["zeta"]:
        filters.append(Step("parity", {"nodes": ["s[0-9]*"], "odd": element == "zeta"}))
    return Recipe(
        variable=f"{element}{number}",
        terms=_TERMS,
        phase_tolerance=_PHASE_TOLERANCE,
        samplers=tuple(samplers),
        basis=basis,
        filters=tuple(filters),
    )


def check_planet_count(count: int) -> None:
    if not 1 <= count <= MAX_PLANETS:
        raise NaffdriftError(f"There are {count:,} planets; from 1 to {MAX_PLANETS} are analysed.")


def _highest_order(modes: int, librations: int) -> int:
    """Return the highest order that keeps the search quick, and at least Fu & Laskar's 3."""

    def vectors(order: int) -> int:
        return sum(2**n * math.comb(modes, n) * math.comb(order, n) for n in range(order + 1))

    sidebands = (2 * _MAX_LIBRATION_INDEX + 1) ** librations
    return next(
        (order for order in _ORDERS if vectors(order) * sidebands <= _MOST_INDEX_VECTORS), 3
    )
