"""The curves of fundamentals that wander, against the truth, out to the ends."""

import numpy as np
import pytest

from naffdrift.core import assess_fit, fit
from naffdrift.core.model.time.units import ARCSECOND
from support import drift_cases
from support.known_signals import faults, lunar_distance
from support.wandering import GENERATORS, SET_ASIDE, judged

pytestmark = pytest.mark.filterwarnings("error::naffdrift.core.NaffdriftWarning")


@pytest.mark.parametrize(
    ("case", "combinations", "rms", "worst"),
    [
        (drift_cases.swelling_chirp, {"nu"}, 0.003, 0.006),
        (drift_cases.diffusing_tone, {"nu"}, 0.06, 0.2),
        (drift_cases.mains_hum, {"nu", "2nu", "3nu"}, 0.015, 0.15),
        (drift_cases.mira, {"0", "nu", "2nu"}, 0.006, 0.03),
    ],
)
def test_one_line_has_one_fundamental_with_its_true_curve(case, combinations, rms, worst):
    t, z, nu = case()
    rep = fit(t, z)
    (drift,), (assessed,) = rep.pieces[0].drifts, assess_fit(rep, t, z)
    misses = (drift.frequency(t) - nu) / np.ptp(nu)
    assert {term.name for term in rep.terms} == combinations
    assert np.sqrt(np.mean(misses**2)) < rms
    assert np.abs(misses).max() < worst
    assert assessed.drifts[0] == pytest.approx(np.ptp(nu), abs=3 * assessed.drift_errors[0])
    assert assessed.drift_errors[0] < 0.15 * np.ptp(nu)


def test_a_wandering_tone_is_never_broken_up():
    worst = []
    for seed in range(30):
        t, z, nu = drift_cases.wandering_tone(seed)
        (drift,) = fit(t, z).pieces[0].drifts
        worst.append(np.abs(drift.frequency(t) - nu).max() / np.ptp(nu))
    assert np.median(worst) < 0.08
    assert max(worst) < 0.3


@pytest.mark.parametrize("generator", GENERATORS + SET_ASIDE)
def test_signals_whose_curves_are_known(generator):
    """Two seeds of each. `benchmarks/wandering.py` runs more."""
    for seed in range(2):
        has_right_count, errors = judged(generator, seed)
        assert has_right_count
        assert max(rms for rms, _ in errors) < 0.1


def test_a_step_beyond_the_linear_model_is_not_taken():
    """In this short record of the Moon, envelopes leave the phases almost undetermined."""
    assert "oversized" not in faults(lunar_distance, 500, "none", seed=2)[0]


def fundamental_of_planet(shared_data, planet, arcseconds):
    """Return the curve nearest to a mean frequency, from one planet's z over 40 Myr."""
    run = np.load(shared_data / "solar_system_nbody.npz")
    rows = np.flatnonzero((run["t"] >= -30e6) & (run["t"] <= 10e6))[::2]
    t = run["t"][rows]
    drifts = fit(t, run["z"][rows, planet].astype(complex)).pieces[0].drifts
    return min(drifts, key=lambda d: abs(d.mean / ARCSECOND - arcseconds)).frequency(t) / ARCSECOND


@pytest.mark.slow
def test_mercurys_chaos_does_not_move_jupiters_frequency(shared_data):
    assert fundamental_of_planet(shared_data, 0, 4.257) == pytest.approx(4.25745, abs=0.02)


@pytest.mark.slow
def test_venus_and_mars_show_the_same_g3(shared_data):
    venus, mars = (fundamental_of_planet(shared_data, planet, 17.37) for planet in (1, 3))
    assert venus == pytest.approx(mars, abs=0.05)
    assert 0.02 < np.ptp(mars) < 0.15
