import warnings

import numpy as np
import pytest

from naffdrift.core import NaffdriftWarning, Recipe, fit
from support import drift_cases

T = np.arange(1500.0)
NOISE = np.random.default_rng(0).normal(0, 0.05, T.size)


def quiet_fit(t, z, **more):
    with warnings.catch_warnings(action="ignore", category=NaffdriftWarning):
        return fit(t, z, **more)


def test_wild_samples_are_named_and_hide_neither_a_drift_nor_a_weak_line():
    t, z, nu = drift_cases.spiked_chirp()
    with pytest.warns(NaffdriftWarning, match="Wild samples .*: 8, at t = 291, "):
        rep = fit(t, z)
    assert list(rep.recipe.left_out) == t[z > 20].tolist()
    error = rep.frequency_error("nu1", t)
    assert np.all(abs(rep.frequency("nu1", t) - nu) < 4 * error)
    assert error.max() < 0.05 * np.ptp(nu)
    assert abs(rep.terms[1].amplitude) == pytest.approx(0.1, abs=0.005)
    again = quiet_fit(t, z, recipe=Recipe.from_toml(rep.recipe.to_toml()))
    assert again(t) == pytest.approx(rep(t), abs=1e-9)
    assert quiet_fit(t, z, keep_wild=True).accuracy.rms > 1


def test_a_sample_that_is_wild_only_beside_the_fit_is_found():
    z = np.cos(0.3 * T) + NOISE / 10
    z[700] += 0.5
    assert quiet_fit(T, z).recipe.left_out == (700,)


def test_a_sample_with_a_large_sigma_is_not_wild():
    z, sigma = np.cos(0.3 * T) + NOISE, np.full(T.size, 0.05)
    z[700], sigma[700] = 30, 30
    assert not fit(T, z, sigma=sigma).warnings


@pytest.mark.parametrize(
    "feature",
    [
        pytest.param(40.0 * (T % 97 == 3), id="pulses"),
        pytest.param(40 * np.exp(-(((T - 700) / 1.2) ** 2)), id="a sharp peak"),
        pytest.param(40 * NOISE[::-1] * (abs(T - 700) < 12), id="a burst"),
        pytest.param(40.0 * (NOISE[::-1] > 0.08), id="many spikes"),
        pytest.param(0.45 * (T == 700), id="a harmless outlier"),
    ],
)
def test_what_belongs_to_the_signal_is_kept(feature):
    assert not quiet_fit(T, np.cos(0.3 * T) + NOISE + feature, terms=4).recipe.left_out


def test_wild_samples_are_only_named_where_they_cannot_be_left_out():
    z = np.cos(0.9 * T[:32]) + NOISE[:32]
    z[9] = 40
    with pytest.warns(NaffdriftWarning) as caught:
        assert not fit(T[:32], z).recipe.left_out
    assert "t = 9 are wild" in str(caught[-1].message)
