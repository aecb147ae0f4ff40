"""Rebuilds the entries in catalog/shipped: build_shipped.py [SOLUTION ...], or `make shipped`.

berger1978 is rebuilt only if BERGER_1978 holds the path of Berger's file INSOL.IN.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from precise_recipes import OLDER, RECENT, precise_recipes

from naffdrift.catalog.formats.exchange import write_exchange
from naffdrift.cli.output.progress import progress_bar
from naffdrift.core import (
    ARCSECOND,
    Accuracy,
    Drift,
    Piece,
    Problem,
    Recipe,
    Representation,
    Solution,
    Step,
    fit_samples,
    index_of,
    run_system,
)
from naffdrift.core.model.accuracy import measure_accuracy
from naffdrift.core.model.samples import within
from naffdrift.core.model.summation import basis_functions
from naffdrift.evaluator.solutions import open_solution
from naffdrift.evaluator.solutions.formulas import as_formula
from naffdrift.evaluator.solutions.stored import tags_of
from naffdrift.plugins.earth import fu_laskar
from naffdrift.plugins.solutions import berger, published

SHIPPED = Path(__file__).resolve().parents[1] / "catalog" / "shipped"
AUTHOR = "The naffdrift developers"
AUTHORS = {"fu-laskar": "Y. N. Fu & J. Laskar", "berger1978": "A. Berger"}
# Mars's table aliases about 5e-5 of short-period signal into z3_of_date.
MARS_TOLERANCES = {"obliquity": 2e-5, "z3_of_date": 7e-5}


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


def fitted(
    problem: Problem, recipes: Iterable[Recipe], **options: bool
) -> Iterable[Representation]:
    labelled = [replace(recipe, system=Step("la2004", options)) for recipe in recipes]
    with progress_bar() as progress:
        return fit_samples(problem.samples, labelled, progress=progress).values()


def hundred_terms(problem: Problem) -> Iterable[Representation]:
    """The paper's recipe, refined, with the librations drifting like the inner planets."""
    degrees = {"r1": 15, "r2": 15}
    return fitted(
        problem, (r.override(refine=True, frequency_degree=degrees) for r in problem.recipes)
    )


def whole_table(problem: Problem) -> Iterable[Representation]:
    long = run_system("la2004", long=True)
    older = fitted(long, precise_recipes(long, OLDER), long=True)
    recent = fitted(problem, precise_recipes(problem, RECENT))
    return [joined(long, *parts) for parts in zip(older, recent, strict=True)]


def joined(problem: Problem, older: Representation, recent: Representation) -> Representation:
    """Each passes through the sample at which they meet."""
    assert older.recipe
    assert recent.recipe
    recipe = replace(older.recipe, pieces=(*older.recipe.pieces, *recent.recipe.pieces))
    whole = replace(older, pieces=older.pieces + recent.pieces, recipe=recipe)
    t, z = problem.samples.t, problem.samples.signal(whole.variable)
    left_out = [(part.accuracy.held_out_rms or 0.0) ** 2 for part in (older, recent)]
    shares = [part.accuracy.samples for part in (older, recent)]
    held_out = float(np.sqrt(np.average(left_out, weights=shares)))
    return replace(whole, accuracy=replace(measure_accuracy(t, z, whole(t)), held_out_rms=held_out))


def mars() -> Iterable[Representation]:
    table = open_solution("mars-la2004-table", None)
    source = replace(
        table.solution.source,
        name="mars-la2004",
        description="Mars in La2004, as Chebyshev series: its spin is too chaotic to name.",
    )
    for variable, tolerance in MARS_TOLERANCES.items():
        unit = "rad" if variable == "obliquity" else ""
        yield as_formula(table.function(variable), table.span, tolerance, variable, unit, source)


def berger_terms() -> Iterable[Representation]:
    """Each term has its own fundamental, whose phase is 0 at the interval's middle, J2000."""
    solution = berger.berger_series(path=Path(os.environ["BERGER_1978"]))
    assert solution
    source = replace(solution.source, name="berger1978")
    t = np.linspace(*berger.INTERVAL, 20001)
    for variable, letter in (("z3", "g"), ("obliquity", "f"), ("psi", "f")):
        series = solution.variables[variable]
        assert isinstance(series, berger.Series)
        drifts = tuple(
            Drift(f"{letter}_{number}", berger.INTERVAL, (frequency,))
            for number, frequency in enumerate(series.frequencies, 1)
        )
        trend = np.trim_zeros([series.offset, series.rate * berger.INTERVAL[1]], "b")
        indices = np.eye(len(trend) + len(drifts), len(drifts), -len(trend), int)
        degrees = np.append(np.arange(len(trend)), np.zeros(len(drifts), int))
        amplitudes = np.append(trend, series.amplitudes)
        sums = np.cumsum(basis_functions(drifts, indices, degrees, t) * amplitudes[:, None], axis=0)
        rests = np.abs(series(t) - (sums.real if series.real else sums))
        piece = Piece(drifts, indices, degrees, amplitudes, np.sqrt(np.mean(rests**2, 1)), "terms")
        exact, unit = Accuracy(0, 0, 0, len(t)), "rad" * series.real
        yield Representation((piece,), exact, series.real, variable, unit, "yr", source)


def facts(body: str, publication: published.Publication, **more: Any) -> list[str]:
    valid = publication.facts([])["valid"]
    return tags_of(Solution(body, None, {"z3": np.exp}, valid=valid, **more))


# What makes each solution's entries, and their tags.
SOLUTIONS: dict[str, tuple[Callable[[], Iterable[Representation]], list[str]]] = {
    "fu-laskar": (lambda: printed(run_system("la2004")), []),
    "la2004-100": (lambda: hundred_terms(run_system("la2004")), []),
    "la2004": (lambda: whole_table(run_system("la2004")), facts("earth", published.LA2004)),
    "mars-la2004": (mars, facts("mars", published.MARS)),
    "berger1978": (berger_terms, facts("earth", published.BERGER_1978, frame=berger.FRAME)),
}


def write(solution: str, reps: Iterable[Representation]) -> None:
    (SHIPPED / solution).mkdir(parents=True, exist_ok=True)
    for rep in reps:
        name, author = f"{solution}/{rep.variable}", AUTHORS.get(solution, AUTHOR)
        write_exchange(
            SHIPPED / f"{name}.json", name, rep, author=author, tags=SOLUTIONS[solution][1]
        )
        print(name, rep)


if __name__ == "__main__":
    usual = [name for name in SOLUTIONS if name != "berger1978" or "BERGER_1978" in os.environ]
    for chosen in sys.argv[1:] or usual:
        write(chosen, SOLUTIONS[chosen][0]())
