"""Rebuilds the entries in catalog/shipped from La2004's tables. Run it as `make shipped`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from precise_recipes import precise_recipes

from naffdrift.catalog.formats.exchange import write_exchange
from naffdrift.cli.output.progress import progress_bar
from naffdrift.core import (
    ARCSECOND,
    Drift,
    Piece,
    Problem,
    Recipe,
    Representation,
    Step,
    fit_samples,
    index_of,
    run_system,
)
from naffdrift.core.model.accuracy import measure_accuracy
from naffdrift.core.model.samples import within
from naffdrift.core.model.summation import basis_functions
from naffdrift.plugins.earth import fu_laskar

SHIPPED = Path(__file__).resolve().parents[1] / "catalog" / "shipped"
AUTHOR = "The naffdrift developers"


def printed(problem: Problem) -> Iterable[Representation]:
    """The paper's printed terms as they stand, measured against the recovered La2004."""
    drifts = tuple(
        Drift(name, fu_laskar.INTERVAL_YR, tuple(np.array(series) * ARCSECOND))
        for name, series in fu_laskar.FREQUENCIES.items()
    )
    part = within(problem.samples, fu_laskar.INTERVAL_YR)
    source = replace(
        problem.samples.source,
        citation=fu_laskar.CITATION,
        description="The 40 terms that Fu & Laskar print, of the 100 that they fitted to La2004: "
        "a historical record, not an accurate ephemeris. Its errors are measured against z3 and "
        "zeta3 as recovered from La2004's public tables, to about 1e-4 rms.",
    )
    for variable, rows in fu_laskar.TERMS.items():
        t, z = problem.samples.t[part], problem.samples.signal(variable)[part]
        indices = np.array([index_of(name, list(fu_laskar.FREQUENCIES)) for name, _, _ in rows])
        amplitudes = np.array([size / 1e6 * np.exp(1j * np.radians(arg)) for _, size, arg in rows])
        degrees = np.zeros(len(rows), int)
        sums = np.cumsum(basis_functions(drifts, indices, degrees, t) * amplitudes[:, None], axis=0)
        residuals = np.sqrt(np.mean(np.abs(z - sums) ** 2, axis=1))
        piece = Piece(drifts, indices, degrees, amplitudes, residuals, "terms")
        accuracy = measure_accuracy(t, z, sums[-1])
        yield Representation((piece,), accuracy, variable=variable, time_unit="yr", source=source)


def fitted(problem: Problem, recipes: Iterable[Recipe]) -> Iterable[Representation]:
    labelled = [replace(recipe, system=Step("la2004")) for recipe in recipes]
    with progress_bar() as progress:
        return fit_samples(problem.samples, labelled, progress=progress).values()


def hundred_terms(problem: Problem) -> Iterable[Representation]:
    """The paper's recipe, refined, with the librations drifting like the inner planets."""
    degrees = {"r1": 15, "r2": 15}
    return fitted(
        problem, (r.override(refine=True, frequency_degree=degrees) for r in problem.recipes)
    )


SOLUTIONS: dict[str, Callable[[Problem], Iterable[Representation]]] = {
    "fu-laskar": printed,
    "la2004-100": hundred_terms,
    "la2004": lambda problem: fitted(problem, precise_recipes(problem)),
}


def main(solutions: Iterable[str]) -> None:
    problem = run_system("la2004")
    for solution in solutions:
        (SHIPPED / solution).mkdir(parents=True, exist_ok=True)
        author = "Y. N. Fu & J. Laskar" if solution == "fu-laskar" else AUTHOR
        for rep in SOLUTIONS[solution](problem):
            name = f"{solution}/{rep.variable}"
            write_exchange(SHIPPED / f"{name}.json", name, rep, author=author)
            print(name, rep)


if __name__ == "__main__":
    main(sys.argv[1:] or SOLUTIONS)
