"""The recipes of the shipped entries `la2004`: three recent pieces, and three older ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev

from naffdrift.core import Problem, Recipe, Samples, Step, fit_samples, naff
from naffdrift.core.model.time.units import ARCSECOND
from naffdrift.plugins.earth.fu_laskar import FREQUENCIES, INTERVAL_YR

Interval = tuple[float, float]

# The 1 kyr step aliases 2.8e-5 rms of short-period signal into z3, which no fit should follow. The
# others are set to cost insolation about as much as that does.
TOLERANCES = {"z3": 3.8e-5, "zeta3": 1.8e-5, "obliquity": 1.8e-5, "psi": 1.5e-4}
RECENT = (-51e6, *INTERVAL_YR, 21e6)
OLDER = (-101e6, -84e6, -67e6, -51e6)
_INNER_PLANETS = {"z3": ("g1", "g2", "g3", "g4"), "zeta3": ("s1", "s2", "s3", "s4")}
_CHAOTIC_RANGE = 0.2


def precise_recipes(problem: Problem, joints: Sequence[float]) -> list[Recipe]:
    intervals = list(pairwise(joints))
    orbit = [Recipe(interval=span, samplers=_planets(problem, span)) for span in intervals]
    spin = [
        replace(piece, samplers=(*piece.samplers, _precession(problem.samples, span)))
        for piece, span in zip(orbit, intervals, strict=True)
    ]
    # With hundreds of terms the data no longer tell a drift from a sideband, so only the terms are
    # refined, and the frequencies keep their physical meaning.
    common = Recipe(holdout=4, refine=True, fixed=tuple(FREQUENCIES))
    recipes = [
        replace(
            common,
            variable=paper.variable,
            basis=paper.basis,
            filters=paper.filters,
            pieces=tuple(orbit),
        )
        for paper in problem.recipes
    ]
    # Both angles respond to the orbit at p + s, and at twice that; their trend is the term k = 0.
    response = replace(
        common,
        fixed=(*FREQUENCIES, "p"),
        amplitude_degree={"0": 10},
        first_terms=("0", "0 T1", "0 T2", "0 T3"),
        max_index={"*": 1, "[gs][34]": 2, "p": 2, "g8": 0},
        basis=Step(
            "libration", {"base": Step("order", {"max_order": 4}), "max_libration_index": 1}
        ),
        filters=(
            Step("dalembert", {"total": 0, "free": ["r*"], "opposed": ["p"]}),
            Step("parity", {"nodes": ["g*"]}),
            Step("band", {"low": 0.0, "high": 110 * ARCSECOND}),
        ),
        pieces=tuple(spin),
    )
    recipes += [replace(response, variable=variable) for variable in ("obliquity", "psi")]
    return [replace(recipe, tolerance=TOLERANCES[str(recipe.variable)]) for recipe in recipes]


def _planets(problem: Problem, interval: Interval) -> tuple[Step, ...]:
    """The paper's frequencies on its interval; beyond it, those that Earth's own lines show."""
    if interval == INTERVAL_YR:
        return problem.recipes[0].samplers
    samples = problem.samples
    inside = (samples.t >= interval[0]) & (samples.t <= interval[1])
    start = {name: series[0] for name, series in FREQUENCIES.items()}
    degrees = {}
    for variable, names in _INNER_PLANETS.items():
        lines = naff(samples.t[inside], samples.signal(variable)[inside], 30)
        found = lines.frequencies / ARCSECOND
        for name in names:
            start[name] = found[np.abs(found - start[name]) < _CHAOTIC_RANGE][0]
            degrees[name] = 3
    coarse = [
        replace(
            paper,
            interval=interval,
            terms=30,
            refine=True,
            frequency_degree=degrees,
            samplers=(Step("known", {"frequencies": start, "unit": ARCSECOND}),),
        )
        for paper in problem.recipes
    ]
    drifts = fit_samples(samples, coarse)["z3"].pieces[0].drifts
    return (_known({drift.name: drift.coefficients for drift in drifts}, interval),)


def _precession(samples: Samples, interval: Interval) -> Step:
    """p, the rate of the smooth part of ψ."""
    inside = (samples.t >= interval[0]) & (samples.t <= interval[1])
    degree = 2 + round((interval[1] - interval[0]) / 4e6)
    rate = Chebyshev.fit(samples.t[inside], samples.signal("psi")[inside], degree).deriv()
    return _known({"p": tuple(rate.coef)}, interval)


def _known(series: dict[str, tuple[float, ...]], interval: Interval) -> Step:
    rounded = {name: np.round(np.array(c) / ARCSECOND, 8) for name, c in series.items()}
    return Step("known", {"frequencies": rounded, "interval": interval, "unit": ARCSECOND})
