"""Signals that need one of the fit's rules. `benchmarks/automatic.py` has each kind's rate."""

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
    ("family", "seeds"),
    [
        pytest.param(hard.faint_tone, (196, 197, 257), id="no path through red noise is a line"),
        pytest.param(hard.clean_walk, range(1, 5), id="phase noise holds no lines"),
        pytest.param(hard.walk_with_a_weak_line, (21, 31), id="a weak path must be clean"),
        pytest.param(hard.growing_walk, (3, 12, 21), id="a bend is not carried into the noise"),
        pytest.param(hard.growing_walk, (1, 7), id="a faint drift has the errors of a walk"),
        pytest.param(hard.years_of_the_moon, (0, 3), id="a near commensurability is no tie"),
        pytest.param(hard.rough_guesses, (14, 26), id="guesses may be a tenth of a bin off"),
        pytest.param(hard.rough_sampler, (0,), id="a sampler may be a bin off"),
    ],
)
def test_signals_that_are_made_to_mislead(family, seeds):
    assert [seed for seed in seeds if not hard.is_right(family, seed)] == []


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
def test_a_faint_broad_peak_is_described_only_if_terms_are_asked_for():
    hump = np.convolve(NOISE, np.hanning(60) * np.cos(1.7 * T[:60]), "same")
    z = np.cos(0.8 * T) + 2e-4 * hump / hump.std()
    assert fit(T, z).accuracy.rms > 3 * fit(T, z, terms=100).accuracy.rms


def test_a_weak_term_does_not_move_a_samplers_frequency():
    sampler = Step("fitted", {"frequencies": {"a": [0.83], "b": [0.2]}})
    z = np.exp(0.83j * T) + 0.02 * np.exp(1j * (1.03 * T + 0.002 * X)) + 0.01 * NOISE
    rep = fit(T, z, recipe=Recipe(samplers=[sampler], discover=True))
    assert [term.name for term in rep.terms] == ["a", "a+b"]
    assert rep.frequency("b", 0) == pytest.approx(0.2, abs=1e-12)
