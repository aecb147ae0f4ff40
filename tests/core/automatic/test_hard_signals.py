"""Signals that are made to mislead. `benchmarks/automatic.py` has each kind's rate."""

import numpy as np
import pytest

from naffdrift.core import Recipe, Step, fit
from support import hard_signals as hard
from support.hard_signals import T, X
from support.wandering import harmonics_with_seasons, judged

pytestmark = pytest.mark.filterwarnings("error::naffdrift.core.NaffdriftWarning")
NOISE = np.random.default_rng(0).normal(size=T.size)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "least"),
    [
        (hard.faint_tone, 7),
        (hard.doublet, 6),
        (hard.clean_walk, 5),
        (hard.walk_with_a_weak_line, 6),
        (hard.growing_walk, 6),
        (hard.years_of_the_moon, 3),
        (hard.rough_guesses, 7),
        (hard.rough_sampler, 7),
    ],
)
def test_signals_that_are_made_to_mislead_are_mostly_right(family, least):
    assert sum(hard.is_right(family, seed) for seed in range(8)) >= least


def test_a_harmonic_is_preferred_to_a_new_fundamental_that_is_hardly_better():
    assert judged(harmonics_with_seasons, 7)[0]


def test_a_square_wave_is_not_taken_for_a_wrapped_angle():
    z = 2.5 * np.sign(np.cos(0.05 * T)) + 0.1 * NOISE
    assert not fit(T, z, terms=3).warnings


def test_a_quick_modulation_is_no_libration():
    swing = np.sin(0.41 * T)
    z = np.exp(1j * (0.83 * T + 0.1 * swing)) + 0.4 * np.exp(1j * (0.5716 * T - 0.2 * swing))
    assert set(fit(T, z + 1e-3 * NOISE).fundamentals) == {"nu1", "nu2", "nu3"}


@pytest.mark.slow
def test_a_faint_broad_peak_is_a_broad_line():
    hump = np.convolve(NOISE, np.hanning(60) * np.cos(1.7 * T[:60]), "same")
    rep = fit(T, np.cos(0.8 * T) + 2e-4 * hump / hump.std())
    assert [own.status for own in rep.fundamentals.values()] == ["steady", "broad"]
    assert rep.frequency("nu2", 0) == pytest.approx(1.7, abs=0.03)
    assert rep.accuracy.rms < 5e-5


def test_a_weak_term_does_not_move_a_samplers_frequency():
    sampler = Step("fitted", {"frequencies": {"a": [0.83], "b": [0.2]}})
    z = np.exp(0.83j * T) + 0.02 * np.exp(1j * (1.03 * T + 0.002 * X)) + 0.01 * NOISE
    rep = fit(T, z, recipe=Recipe(samplers=[sampler], discover=True))
    assert [term.name for term in rep.terms] == ["a", "a+b"]
    assert rep.frequency("b", 0) == pytest.approx(0.2, abs=1e-12)
