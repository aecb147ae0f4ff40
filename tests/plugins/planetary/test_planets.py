import numpy as np
import pytest

from naffdrift.core import NaffdriftError, Samples, fit_samples, run_system
from naffdrift.plugins.planetary.mode_separation import secular_modes
from support.secular import laplace_lagrange

pytest.importorskip("rebound")

PAIR = {"mass": (3e-4, 2e-4), "a": (1.0, 2.3), "step": 100.0, "samples": 600}


@pytest.fixture(scope="module")
def pair():
    return run_system("planets", **PAIR)


def test_the_run_starts_at_the_given_elements(pair):
    assert pair.samples.signal("z2")[0] == pytest.approx(0.0555 * np.exp(1j * np.radians(93.1)))
    expected = np.sin(np.radians(1.30) / 2) * np.exp(1j * np.radians(100.5))
    assert pair.samples.signal("zeta1")[0] == pytest.approx(expected)


def test_a_fit_has_the_frequencies_of_the_linear_theory(pair):
    result = fit_samples(pair.samples, [pair.recipes[0].override(terms=2)])["z1"]
    g, s = laplace_lagrange(PAIR["mass"], PAIR["a"], gm=4 * np.pi**2)
    means = sorted(drift.mean for drift in result.pieces[0].drifts)
    np.testing.assert_allclose(means, [*s, *g], rtol=0.03, atol=1e-9)
    assert {term.name for term in result.terms} == {"g1", "g2"}
    assert result.accuracy.relative_rms < 0.02


def test_in_the_invariable_plane_the_mode_of_zero_frequency_is_absent(pair):
    momenta = np.multiply(PAIR["mass"], np.sqrt(PAIR["a"]))
    plane = np.average([pair.samples.signal(f"zeta{n}") for n in (1, 2)], axis=0, weights=momenta)
    tilt = {name: pair.samples.signal(name) - plane.mean() for name in ("zeta1", "zeta2")}
    (mode,) = secular_modes(Samples(pair.samples.t, tilt)).values()
    expected = laplace_lagrange(PAIR["mass"], PAIR["a"], gm=4 * np.pi**2)[1][0]
    assert mode.frequency == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"a": [1, 2, 3], "mass": 1e-6}, "3 values, or one for all, of each of: e, inclination"),
        ({"a": []}, "0 planets"),
        ({"e": 1.0}, "e from 0 below 1"),
        ({"a": [0, 1]}, "must be positive"),
        ({"a": [0.01, 1]}, "the limit is"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(NaffdriftError, match=message):
        run_system("planets", **options)
