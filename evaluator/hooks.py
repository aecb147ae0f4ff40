"""Registers the solutions that are shipped as entries of the catalogue, and Earth's cycles."""

from __future__ import annotations

from ..catalog import Catalog
from ..core import CycleSource, Solution, SolutionProvider, hookimpl
from .cycles import milankovitch_lines
from .solutions.stored import stored_solution

_SHIPPED = {
    "la2004": "Earth in La2004, with the z3 and zeta3 that its tables lack.",
    "berger1978": "Berger's series of 1978, which PMIP prescribes.",
    "mars-la2004": "Mars in La2004.",
    "la2004-100": "La2004's z3 and zeta3 in 100 terms each.",
    "fu-laskar": "The 40 terms each of z3 and zeta3 that Fu & Laskar print.",
}


def _provider(name: str, summary: str) -> SolutionProvider:
    def provide() -> Solution | None:
        return stored_solution(name, Catalog(":memory:"))

    provide.__doc__ = summary
    return provide


@hookimpl
def naffdrift_solutions() -> dict[str, SolutionProvider]:
    return {name: _provider(name, summary) for name, summary in _SHIPPED.items()}


@hookimpl
def naffdrift_cycles() -> dict[str, CycleSource]:
    return {"milankovitch": milankovitch_lines}
