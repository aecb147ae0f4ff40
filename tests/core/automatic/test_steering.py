"""Plugins, fixed frequencies and bands steer the automatic fit."""

import warnings

import numpy as np
import pytest

from naffdrift.core import (
    NaffdriftError,
    NaffdriftWarning,
    Recipe,
    Samples,
    Step,
    fit,
    fit_samples,
)
from support import drift_cases
from support.observing import nightly

T = np.arange(3000.0)
A, B = 0.83 * T + 2e-6 * T**2, 0.47 * T
NOISE = np.random.default_rng(0).normal(0, 1e-3, (2, T.size)).T @ [1, 1j]
Z = np.exp(1j * A) + 0.4 * np.exp(1j * B) + 0.05 * np.exp(1j * (2 * A - B)) + NOISE
EVEN = 0.03 * np.exp(1j * (A + B))
GUESSES = {"a": 0.836, "b": 0.47}
DALEMBERT = Step("dalembert", {"total": 1})
BANDS = Step("band-limited", {"bands": {"a": [0.7, 0.95], "b": [0.4, 0.55]}, "window": 300})


def names(rep):
    return [term.name for term in rep.terms]


def assert_recipe_gives_it_again(rep, t, z, **more):
    with warnings.catch_warnings(action="ignore", category=NaffdriftWarning):
        again = fit(t, z, recipe=Recipe.from_toml(rep.recipe.to_toml()), **more)
    assert names(again) == names(rep)
    assert again(t) == pytest.approx(rep(t), abs=1e-9)


def test_a_filter_alone_gives_an_automatic_fit_that_obeys_it():
    rep = fit(T, Z, filters=[DALEMBERT])
    assert names(rep) == ["nu1", "nu2", "2nu1-nu2"]
    assert rep.interval == (0, 2999)
    assert rep.frequency("nu1", T) == pytest.approx(0.83 + 4e-6 * T, abs=1e-6)
    assert_recipe_gives_it_again(rep, T, Z)


def test_a_line_whose_name_a_filter_forbids_does_not_get_that_name():
    assert "a+b" in names(fit(T, Z + EVEN, fundamentals=GUESSES))
    rep = fit(T, Z + EVEN, fundamentals=GUESSES, filters=DALEMBERT)
    assert all(sum(term.index) == 1 for term in rep.terms)
    assert rep.accuracy.rms < 2e-3


def test_a_generator_bounds_the_terms():
    rep = fit(T, Z, fundamentals=GUESSES, basis=Step("box", {"max_index": 1}))
    assert max(abs(k) for term in rep.terms for k in term.index) == 1
    assert rep.accuracy.rms < 2e-3
    assert_recipe_gives_it_again(rep, T, Z)


def test_a_line_that_no_allowed_term_can_hold_is_reported():
    low = Step("band", {"low": 0.0, "high": 1.0})
    with pytest.warns(NaffdriftWarning, match=r"amplitude 0\.05 near 1\.20\d* .* allow no term"):
        rep = fit(T, Z, filters=[low])
    assert all(0 <= term.frequency <= 1 for term in rep.terms)


@pytest.mark.parametrize("more", [{}, {"relative_tolerance": 1e-2}, {"refine": True}])
def test_a_fixed_frequency_stays_exactly_as_it_was_given(more):
    rep = fit(T, Z, fundamentals={"a": 0.836, "b": 0.4700001}, fixed=["b"], **more)
    assert set(rep.frequency("b", T)) == {0.4700001}
    assert [rep.fundamentals[name].status for name in "ab"] == ["drifting", "fixed"]
    assert names(rep)[:3] == ["a", "b", "2a-b"]


def test_a_samplers_fundamentals_are_the_start_and_reach_the_ends():
    z = Z + 0.1 * np.exp(-1.2345j * T)
    rep = fit(T, z, recipe=Recipe(samplers=[BANDS], discover=True))
    assert names(rep) == ["a", "b", "nu1", "2a-b"]
    assert rep.interval == (0, 2999)
    assert rep.accuracy.rms < 1.05 * np.std(NOISE)
    assert {samples.name for samples in rep.pieces[0].frequency_samples} == {"a", "b"}
    assert_recipe_gives_it_again(rep, T, z)


def test_a_recipe_that_names_a_sampler_is_not_automatic_unless_it_says_so():
    assert fit(T, Z, terms=3, recipe=Recipe(samplers=[BANDS])).interval[0] > 100
    assert Recipe(samplers=[BANDS], discover=True).to_toml().startswith("format = 3")


def test_side_lines_at_one_spacing_become_one_libration():
    swing = np.sin(0.013 * T)
    z = np.exp(1j * (0.83 * T + 0.2 * swing)) + 0.4 * np.exp(1j * (B - 0.3 * swing)) + NOISE
    rep = fit(T, z)
    assert set(rep.fundamentals) == {"nu1", "nu2", "r1"}
    assert abs(rep.frequency("r1", 0)) == pytest.approx(0.013, abs=1e-6)
    assert {"nu1-r1", "nu1+r1", "nu2-r1", "nu2+r1"} < set(names(rep))


def test_a_band_holds_every_term():
    rep = fit(T, Z, band=(0.3, 1.0))
    assert [term.frequency for term in rep.terms] == pytest.approx([0.836, 0.47], abs=1e-4)
    assert_recipe_gives_it_again(rep, T, Z)


OUTSIDERS = {
    "steady": lambda t: 50 * np.cos(0.6524 * t + 1),
    "three bins away": lambda t: 50 * np.cos(0.61 * t),
    "drifting": lambda t: 50 * np.cos(0.65 * t + 2e-5 * t**2),
    "fading": lambda t: 50 * np.exp(-t / 600) * np.cos(0.65 * t),
    "forty": lambda t: 20 * np.cos(np.outer(t, np.geomspace(0.62, 3, 40))).sum(axis=1),
    "a mean": lambda t: 1000 + 50 * np.cos(0.3 * t),
}


@pytest.mark.parametrize("outside", OUTSIDERS)
def test_no_strong_line_outside_a_band_leaks_into_it(outside):
    t = np.arange(2000.0)
    z = np.cos(0.5 * t) + OUTSIDERS[outside](t) + np.random.default_rng(0).normal(0, 0.02, 2000)
    rep = fit(t, z, band=(0.4, 0.6))
    (term,) = (term for term in rep.terms if term.frequency)
    assert (term.frequency, abs(term.amplitude)) == pytest.approx((0.5, 1), rel=3e-3)
    assert_recipe_gives_it_again(rep, t, z)


@pytest.mark.parametrize("band", [None, (2 * np.pi / 50, 2 * np.pi / 0.5)])
def test_a_star_beyond_the_usual_step_is_found_beside_its_mean(band):
    t, z, nu = nightly()
    mean, term = fit(t, z + (band is not None) * 3 * np.cos(t / 14), band=band).terms
    assert (mean.amplitude, term.frequency) == pytest.approx((15, nu), rel=2e-4)
    assert abs(term.amplitude) == pytest.approx(0.15, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("hint", [{}, {"band": (0, 70)}, {"fundamentals": {"nu": 11.0854}}])
def test_a_star_that_is_seen_once_a_night_gets_its_true_period(hint):
    t, z, nu = drift_cases.rr_lyrae()
    rep = fit(t, z, **hint)
    assert rep.frequency("nu", t) == pytest.approx(nu, abs=1e-5)
    assert names(rep) == ["0", "nu", "2nu", "3nu", "4nu", "5nu"]


def test_a_slow_star_at_the_same_times_gets_no_warning():
    t = drift_cases.rr_lyrae()[0]
    rep = fit(t, np.cos(0.4 * t) + np.random.default_rng(0).normal(0, 0.05, t.size))
    assert ([name for name in names(rep) if name != "0"], rep.warnings) == (["nu"], ())


def test_sigma_gives_the_amplitudes_of_weighted_least_squares():
    rng = np.random.default_rng(1)
    sigma = np.where(rng.random(T.size) < 0.3, 3.0, 0.05)
    z = np.cos(0.3 * T) + 0.02 * np.cos(0.77 * T) + rng.normal(0, sigma)
    with warnings.catch_warnings(action="ignore", category=NaffdriftWarning):
        assert len(fit(T, z)) == 1
    rep = fit(T, z, sigma=sigma, recipe=Recipe(holdout=1000))
    assert [term.frequency for term in rep.terms] == pytest.approx([0.3, 0.77], abs=3e-4)
    phases = np.outer(T, [term.frequency for term in rep.terms])
    design = np.hstack([np.cos(phases), np.sin(phases)])
    solution = np.linalg.lstsq(design / sigma[:, None], z / sigma, rcond=None)[0]
    assert rep(T) == pytest.approx(design @ solution, abs=2e-3)
    samples = Samples(T, {"z": z}, sigma={"z": sigma})
    assert fit_samples(samples, [rep.recipe])["z"](T) == pytest.approx(rep(T), abs=1e-9)


@pytest.mark.parametrize(("unit", "turn"), [("rad", 2 * np.pi), ("deg", 360)])
def test_a_wrapped_angle_gets_a_hint_and_can_be_fitted(unit, turn):
    angle = (0.3 * T + 1e-6 * T**2) * turn / (2 * np.pi) % turn
    with warnings.catch_warnings(action="ignore", category=NaffdriftWarning):
        assert f"`angle='{unit}'`" in fit(T, angle, terms=3).warnings[0]
    rep = fit(T, angle, angle=unit)
    assert (names(rep), rep.warnings) == (["nu"], ())
    assert rep.frequency("nu", T) == pytest.approx(0.3 + 2e-6 * T, abs=1e-9)
    assert_recipe_gives_it_again(rep, T, angle)


def test_a_tone_that_happens_to_span_a_turn_is_no_angle():
    assert not fit(T, 3.1 * np.cos(1.3 * T)).warnings


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"fixed": ["a"]}, "give its value in `fundamentals=`"),
        ({"fixed": ["c"], "fundamentals": GUESSES}, "Unknown fundamental 'c'"),
        ({"angle": "rad"}, "is complex"),
        ({"angle": "turns"}, "'rad' or 'deg'"),
        ({"filters": ["dalembret"]}, "Unknown filter"),
        ({"filters": [Step("parity", {"nodes": ["q"]})]}, "q"),
        ({"sigma": -np.ones(T.size)}, "sigma"),
        ({"band": (10, 20)}, "band"),
        ({"fundamentals": GUESSES, "recipe": Recipe(samplers=[BANDS], discover=True)}, "Both"),
    ],
)
def test_steering_that_cannot_be_obeyed_is_refused(arguments, cause):
    with pytest.raises(NaffdriftError, match=cause):
        fit(T, Z, terms=4, **arguments)


def test_fundamentals_can_swap_their_names_but_not_share_one():
    rep = fit(T, Z)
    swapped = rep.renamed({"nu1": "nu2", "nu2": "nu1"})
    assert swapped.find_terms("2nu2-nu1")[0].amplitude == rep.terms[2].amplitude
    assert swapped.frequency_error("2nu2-nu1", 5) == rep.frequency_error("2nu1-nu2", 5)
    assert_recipe_gives_it_again(swapped, T, Z)
    assert swapped.renamed({"nu1": "nu2", "nu2": "nu1"}) == rep
    with pytest.raises(NaffdriftError, match="both be named nu2"):
        rep.renamed({"nu1": "nu2"})


def test_the_fits_own_candidates_are_those_of_a_generator():
    z = np.cos(0.3 * T + 0.8 * np.sin(0.071 * T))
    own, named = (fit(T, z, terms=7, basis=basis) for basis in (None, Step("simplest")))
    assert named(T) == pytest.approx(own(T), abs=1e-3)
    assert len(named.fundamentals) == len(own.fundamentals) == 2
