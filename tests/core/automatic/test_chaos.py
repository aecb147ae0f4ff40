"""The secular frequencies of chaotic planets, against one another and against known physics."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from naffdrift.core import fit, fit_samples, load_problem
from naffdrift.core.model.time.units import ARCSECOND
from naffdrift.evaluator import Earth
from naffdrift.plugins.earth.fu_laskar import INTERVAL_YR
from support.systems import samples_within

pytestmark = pytest.mark.slow
MEANS = {"g1": 5.58, "g2": 7.455, "g3": 17.37, "g4": 17.92, "g5": 4.257, "g6": 28.245}
T = np.linspace(-30e6, 10e6, 401)


@cache
def planets(folder):
    """Return a fit of each inner planet's z alone, and one on the sampler's proper modes."""
    file = folder / "solar_system_nbody.npz"
    run, problem = np.load(file), load_problem(file, variables=["z3"])
    rows = np.flatnonzero((run["t"] >= T[0]) & (run["t"] <= T[-1]))[::2]
    alone = [fit(run["t"][rows], run["z"][rows, planet].astype(complex)) for planet in range(4)]
    recipe = replace(problem.recipes[0], terms=30)
    return [*alone, fit_samples(problem.samples.between(T[0], T[-1]), [recipe])["z3"]]


def curve_of(rep, mode):
    """Return a mode's frequency and error in arcseconds a year, or None if the fit lacks it."""
    drift = min(rep.pieces[0].drifts, key=lambda d: abs(d.mean / ARCSECOND - MEANS[mode]))
    if abs(drift.mean / ARCSECOND - MEANS[mode]) > 0.06:
        return None
    return rep.frequency(drift.name, T) / ARCSECOND, rep.frequency_error(drift.name, T) / ARCSECOND


def test_the_planets_and_the_proper_modes_agree_within_their_errors(shared_data):
    for mode in MEANS:
        curves = [curve for rep in planets(shared_data) if (curve := curve_of(rep, mode))]
        assert len(curves) >= 3, mode
        assert min(np.median(error) for _, error in curves[:-1]) < 0.03, mode
        for (first, one), (second, other) in combinations(curves, 2):
            assert np.mean(np.abs(first - second) < 2 * np.hypot(one, other)) > 0.85, mode
    # The proper modes are named by the sampler, and the giants' are far better known.
    assert planets(shared_data)[-1].frequency_error("g6", -1e7) < 1e-4 * ARCSECOND
    # In Mercury's z, the resonance of g1 and g5 turns the phase of g5's line back and forth.
    g5, error = curve_of(planets(shared_data)[0], "g5")
    assert np.mean(np.abs(g5 - 4.25745) < 2 * error) > 0.85
    assert g5.mean() == pytest.approx(4.25745, abs=0.005)
    venus, mars = (curve_of(planets(shared_data)[planet], "g3")[0] for planet in (1, 3))
    assert venus == pytest.approx(mars, abs=0.03)


def test_chance_names_do_not_turn_a_measured_frequency_into_a_sum(shared_data):
    mars = planets(shared_data)[3]
    assert all(curve_of(mars, mode) for mode in ("g2", "g3", "g4", "g5", "g6"))


def test_the_95_kyr_line_of_the_eccentricity_keeps_its_period():
    """In about a third of such spans the fit merges it with the 99 kyr line."""
    kept = 0
    for end in (-40e6, -42e6, -44e6, -45e6):
        t = np.arange(-65e6, end + 1, 1000)
        rep = fit(t, np.asarray(Earth("la2010a").elements(t, time_unit="yr")["eccentricity"]))
        periods = (2 * np.pi / rep.frequency(term.name, t) for term in rep.terms[1:6])
        kept += any(np.abs(period / 95e3 - 1).max() < 0.03 for period in periods)
    assert kept >= 2


def test_every_line_of_the_obliquity_drifts_with_the_precession():
    t, z = samples_within("la2004", "obliquity", (-20e6, 0))
    rep = fit(t, z)
    measured = [name for name, known in rep.fundamentals.items() if known.status != "descriptive"]
    assert len(measured) >= 3
    for name in measured:
        assert rep.fundamentals[name].status == "drifting"
        slope = np.polyfit(t, rep.frequency(name, t), 1)[0]
        assert -slope * np.ptp(t) / ARCSECOND == pytest.approx(0.55, abs=0.15)


def test_refinement_shortens_z3():
    t, z = samples_within("la2004", "z3", INTERVAL_YR)
    assert fit(t, z, terms=100, refine=True).accuracy.rms < 3.4e-4


@pytest.mark.parametrize(
    ("variable", "span", "modes"),
    [
        ("z3", (-34e6, 6e6), [3.09, 4.26, 5.59, 7.45, 17.37, 17.91, 28.24]),
        ("z3", (-45e6, -5e6), [3.09, 4.26, 5.59, 7.45, 17.37, 17.91, 28.24]),
        # The line at -18.30 lies midway between s3 and s4, which their resonance couples.
        ("zeta3", (-35e6, 5e6), [-0.69, -2.99, -5.62, -7.0, -17.76, -18.30, -18.85, -26.35]),
    ],
)
def test_chaos_is_recognised_where_a_whole_line_first_passes_for_a_broad_one(variable, span, modes):
    rep = fit(*samples_within("la2004", variable, span), terms=100)
    drifts = rep.pieces[0].drifts
    offered = [d.mean for d in drifts if rep.fundamentals[d.name].status != "descriptive"]
    assert len(offered) >= 6
    assert np.abs(np.divide(offered, ARCSECOND)[:, None] - modes).min(axis=1).max() < 0.08
    assert rep.accuracy.rms < 6e-4
