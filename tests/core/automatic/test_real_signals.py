"""The fundamentals and terms of real signals, against their known physics."""

import warnings

import numpy as np
import pytest

from naffdrift.core import NaffdriftWarning, assess_fit, fit
from support.automatic_cases import CASES, moon, nearest
from support.known_signals import GENERATORS, SET_ASIDE, faults

pytestmark = pytest.mark.filterwarnings("error::naffdrift.core.NaffdriftWarning")


def degrees(rep):
    return [len(drift.coefficients) - 1 for drift in rep.pieces[0].drifts]


def periods(rep):
    return [2 * np.pi / abs(drift.mean) for drift in rep.pieces[0].drifts]


def order(term):
    return np.abs(term.index).sum()


@pytest.mark.slow
def test_the_moon_has_four_steady_fundamentals():
    rep = fit(*moon())
    assert degrees(rep) == [0, 0, 0, 0]
    sizes = [abs(term.amplitude) for term in rep.terms[1:7]]
    assert sizes == pytest.approx([20_905, 3699, 2956, 569.9, 246.2, 204.5], rel=3e-4)


@pytest.mark.parametrize("known", [{"l": 0.22803, "D": 0.21277}, {"l": 0.23, "D": 0.21}])
def test_the_delaunay_rates_name_the_moons_terms(known):
    rep = fit(*moon(), terms=8, fundamentals=known)
    assert [term.name for term in rep.terms[:5]] == ["0", "l", "2D-l", "2D", "2l"]
    found = {drift.name: drift.mean for drift in rep.pieces[0].drifts}
    assert (found["l"], found["D"]) == pytest.approx(np.radians([13.064993, 12.190749]), rel=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("terms", [8, None])
def test_polar_motion_has_the_chandler_wobble_and_the_year(terms):
    rep = fit(*CASES["polar motion"](), terms=terms)
    assert degrees(rep) == [0, 0]
    annual, chandler = sorted(periods(rep))
    assert (430 < chandler < 437, annual) == (True, pytest.approx(365.25, abs=0.5))
    # The oceans and the air keep exciting the wobble, and the seasons force the year.
    assert [rep.fundamentals[nearest(rep, own)].status for own in (433, 365)] == ["broad", "steady"]


@pytest.mark.slow
def test_a_regular_orbit_locked_at_8_to_7_keeps_its_own_steady_frequency():
    rep = fit(*CASES["Hénon-Heiles"]())
    assert not any(degrees(rep))
    assert rep.pieces[0].drifts[0].mean == pytest.approx(0.98566138, abs=1e-6)


def test_a_damped_cosine_is_steady_with_a_varying_amplitude():
    rep = fit(*CASES["damped cosine"](), relative_tolerance=1e-5)
    assert (degrees(rep), periods(rep)) == ([0], [pytest.approx(1 / 0.28, rel=1e-6)])
    assert {term.name for term in rep.terms} == {"nu"}


def test_three_sines_half_a_bin_apart():
    rep = fit(*CASES["three sines"]())
    assert sorted(1 / term.period for term in rep.terms) == pytest.approx([12, 12.1, 12.2])
    assert [abs(term.amplitude) for term in rep.terms] == pytest.approx([1, 1, 1])


@pytest.mark.slow
def test_an_inspiral_is_one_line_to_its_quick_end():
    with warnings.catch_warnings(action="ignore", category=NaffdriftWarning):
        rep, *later = (fit(*CASES["inspiral"](merger)) for merger in (2.02, 2.022, 2.025, 2.03))
    (drift,) = rep.pieces[0].drifts
    # The first needs more than the highest degree, so its last samples are fitted less well.
    assert rep.accuracy.rms < 2e-3
    assert np.median([own.accuracy.rms for own in later]) < 1e-4
    t = np.array([0.1, 1, 1.95])
    assert drift.frequency(t) / (2 * np.pi) == pytest.approx(
        35 * (1 - t / 2.02) ** -0.375, rel=0.01
    )


def test_jupiters_ellipse_is_not_swallowed(shared_data):
    rep = fit(*CASES["Jupiter"]())
    sizes = {term.name: abs(term.amplitude) for term in rep.terms if not term.degree}
    assert (degrees(rep), periods(rep)[0]) == ([0, 0], pytest.approx(11.865, abs=0.002))
    assert (sizes["2nu1"], sizes["0"]) == pytest.approx((0.0956, 0.288), rel=0.005)


def test_the_precession_in_an_etp_curve_is_of_low_order(shared_data):
    rep = fit(*CASES["ETP"](), terms=12)
    assert order(next(term for term in rep.terms if 22_500 < term.period < 24_000)) <= 3


@pytest.mark.slow
def test_an_etp_curve_has_the_cycles_of_all_three_elements(shared_data):
    """Some are fundamentals and some are their combinations, so the leading terms are read."""
    found = np.array([term.period for term in fit(*CASES["ETP"]()).terms[:20]]) / 1000
    assert all(np.abs(found / known - 1).min() < 0.03 for known in (405, 124, 97, 40, 23.3, 18.9))


def test_slow_sea_level_is_not_passed_off_as_a_tide(shared_data):
    t, z = CASES["Honolulu"]()
    # The sea also has broad peaks, at a quarter of a day and at 2.3 hours.
    with pytest.warns(NaffdriftWarning, match="broad line"):
        rep = fit(t, z)
    assert not any(degrees(rep))
    assert all(order(term) <= 2 for term in rep.terms if term.period > 3)
    # Nor is its echo at eight hours, through the samples left out. UTide has 2 to 3 mm there.
    assert all(abs(term.amplitude) < 5 for term in rep.terms if 0.3 < term.period < 0.36)
    assert not assess_fit(rep, t, z)[0].accidental[:8].any()


@pytest.mark.parametrize("generator", GENERATORS + SET_ASIDE)
def test_signals_whose_truth_is_known(generator):
    """The short ones with noise, which are quick. `benchmarks/automatic.py` runs all."""
    # One in eight such short tori is lost in red noise, as the benchmark shows.
    noises = ["white"] if generator.__name__ == "drifting_torus" else ["white", "red"]
    assert not any(faults(generator, 500, noise)[0] for noise in noises)
