"""Fits with no recipe."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from naffdrift.catalog import Catalog
from naffdrift.core import NaffdriftError, NaffdriftWarning, Recipe, Samples, fit, fit_samples, naff
from naffdrift.core.model.time.units import ARCSECOND
from naffdrift.plugins.earth.fu_laskar import FREQUENCIES, INTERVAL_YR
from support.automatic_cases import henon_heiles
from support.oracles import rms
from support.signals import drifting_signal
from support.systems import problem_of, samples_within

pytestmark = pytest.mark.filterwarnings("error::naffdrift.core.NaffdriftWarning")

T = np.arange(3000.0)
X = T / 1500 - 1
PHASE = 0.3 * T + 20 * X**2
NOISE = np.random.default_rng(0).normal(size=len(T))


def means(rep):
    return [drift.mean for drift in rep.pieces[0].drifts]


@pytest.mark.slow
def test_the_damped_pendulum():
    samples = problem_of("pendulum").samples
    rep = fit(samples.t, samples.signal(), relative_tolerance=1e-5)
    assert len(rep) <= 40
    assert (rep.interval, rep.pieces[0].names) == (samples.interval, ("nu",))
    assert rms(rep(samples.t) - samples.signal()) < 1e-5 * rms(samples.signal())


@pytest.mark.slow
def test_the_forced_pendulum_over_its_whole_span():
    samples = problem_of("forced-pendulum").samples
    rep = fit(samples.t, samples.signal(), relative_tolerance=1e-3)
    assert rms(rep(samples.t) - samples.signal()) < 1e-3 * rms(samples.signal())


def test_the_terms_go_to_the_strongest_lines_when_there_are_too_many():
    t, z = henon_heiles()
    rep = fit(t, z)
    left = naff(t, z - rep(t), 1)
    assert abs(left.amplitudes[0]) < 3 * min(abs(term.amplitude) for term in rep.terms)


@pytest.mark.slow
def test_earths_z3_alone():
    t, z = samples_within("la2004", "z3", INTERVAL_YR)
    rep = fit(t, z, terms=100)
    assert len(rep) == 100
    assert rms(rep(t) - z) < 4.5e-4
    physical = [FREQUENCIES[name][0] for name in ("g5", "g2", "g4", "g3", "g1")]
    assert np.array(means(rep)[:5]) / ARCSECOND == pytest.approx(physical, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_synthetic_signals_between_the_samples(seed):
    t, signal = drifting_signal(seed)
    rep = fit(t, signal(t), relative_tolerance=1e-6)
    between = t[:-1] + 0.5
    assert rms(rep(between) - signal(between)) < 1e-6 * rms(signal(between))
    assert len(rep) <= 2 * len(signal.amplitudes)
    assert sorted(means(rep)) == pytest.approx(sorted(signal.frequencies[:, 0]), rel=0.01)


def test_a_fundamental_is_followed_through_a_crossing():
    rising, falling = 0.5 * T + 30 * X**2, 0.51 * T - 20 * X**2
    rep = fit(T, np.exp(1j * rising) + 0.7 * np.exp(1j * falling), relative_tolerance=1e-8)
    assert len(rep) == 2
    assert [drift.coefficients[1] for drift in rep.pieces[0].drifts] == pytest.approx(
        [0.04, -0.08 / 3], rel=1e-3
    )


def test_harmonics_give_way_to_the_frequency_behind_them():
    z = np.exp(2j * PHASE) + 0.5 * np.exp(3j * PHASE) + 0.1 * np.exp(-5j * PHASE)
    rep = fit(T, z, relative_tolerance=1e-8)
    assert np.abs(means(rep)) == pytest.approx([0.3], rel=1e-3)
    assert len(rep) == 3


EXACT = {
    "constant": (2 + 0 * T, 1),
    "trend": (5 + 3 * X, 2),
    "cosines on a trend": (3 + 4 * X + np.cos(PHASE) + 0.3 * np.sin(2 * PHASE), 4),
    "tiny": (1e-20 * np.exp(-0.3j * T), 1),
}


@pytest.mark.parametrize(("z", "terms"), EXACT.values(), ids=EXACT)
def test_exact_signals_take_their_own_number_of_terms(z, terms):
    rep = fit(T, z)
    assert len(rep) == terms
    assert rep(T).dtype == z.dtype
    np.testing.assert_allclose(rep(T), z, atol=1e-9 * np.abs(z).max())


def test_a_line_at_the_nyquist_frequency():
    rep = fit(T, (-1.0) ** T + np.cos(T), relative_tolerance=1e-9)
    assert [term.frequency for term in rep.terms] == pytest.approx([np.pi, 1])


@pytest.mark.parametrize("seed", range(40))
def test_short_and_awkward_signals_get_a_fit_whose_stated_error_is_true(seed):
    rng = np.random.default_rng(seed)
    n = np.arange(rng.choice([32, 33, 97, 128]))
    parts = [
        np.exp(1j * (rng.uniform(-3, 3) * n + 1e-4 * n**2)),
        np.exp((1j - 0.3) * n),
        (-1.0) ** n,
        rng.normal(size=len(n)),
        n == 7,
        n > 20,
        1e3 + n**2,
    ]
    z = sum(parts[j] + 0j for j in rng.choice(len(parts), 2, replace=False)) * 10 ** rng.uniform(
        -25, 25
    )
    z = z.real if seed % 2 else z
    with warnings.catch_warnings(action="ignore", category=NaffdriftWarning):
        rep = fit(n, z, terms=6, relative_tolerance=1e-6, refine=seed % 3 == 0)
    assert len(rep) <= 6
    kept = ~np.isin(n, rep.recipe.left_out)
    assert set(rep.recipe.left_out) <= {7}
    assert rep.accuracy.rms == pytest.approx(rms((rep(n) - z)[kept]), rel=1e-6, abs=0)
    assert rep.accuracy.relative_rms <= 1e-6 or "missed" in " ".join(rep.warnings)


def test_several_signals_share_their_fundamentals():
    other = 0.77 * T - 9 * X**3
    signals = {"a": np.exp(1j * PHASE), "b": np.cos(other) + 0.2 * np.cos(other - 2 * PHASE)}
    reps = fit_samples(
        Samples(T, signals), [Recipe(name, relative_tolerance=1e-8) for name in signals]
    )
    assert reps["a"].pieces[0].drifts == reps["b"].pieces[0].drifts
    assert [term.name for term in reps["b"].terms] == ["nu2", "-2nu1+nu2"]


def test_one_variable_among_several():
    samples = Samples(T, {"a": np.cos(0.9 * T), "b": np.cos(PHASE)})
    assert means(fit_samples(samples, [Recipe("b")])["b"]) == pytest.approx([0.3], rel=1e-3)


def test_the_recipe_gives_the_same_fit_again_and_can_be_edited():
    z = np.exp(1j * PHASE + 0.8j * np.sin(PHASE))
    rep = fit(T, z, terms=5)
    recipe = Recipe.from_toml(rep.recipe.to_toml())
    assert fit(T, z, recipe=recipe) == rep
    longer, shorter = (fit(T, z, recipe=replace(recipe, terms=terms)) for terms in (9, 2))
    assert (len(longer), len(shorter)) == (9, 2)
    assert longer.accuracy.rms < rep.accuracy.rms / 10 < shorter.accuracy.rms / 100


def test_the_users_choices_hold():
    wish = Recipe(
        window=300, frequency_degree=3, max_index=2, amplitude_degree=0, interval=(100, 2000)
    )
    (piece,) = fit(T, np.exp(1j * PHASE + 0.1j * np.sin(PHASE)), terms=4, recipe=wish).pieces
    assert {len(drift.coefficients) for drift in piece.drifts} == {4}
    assert (np.abs(piece.indices).max(), piece.degrees.max(), piece.interval) == (2, 0, (100, 2000))
    assert piece.frequency_samples[0].t[0] == 250


def test_the_stored_frequency_samples_stay_on_a_weak_line():
    """About one fit in twelve still goes astray, so this counts them."""
    z, right = 3 + X + np.cos(PHASE) + 0.3 * np.cos(0.11 * T + 0.4 * np.sin(T / 1000)), 0
    for noise in 1e-3 * np.random.default_rng(0).normal(size=(10, len(T))):
        (piece,) = fit(T, z + noise, terms=6).pieces
        right += all(
            np.abs(measured.values - drift.frequency(measured.t)).max() < 1e-3
            for drift, measured in zip(piece.drifts, piece.frequency_samples, strict=True)
        )
    assert right >= 7


def test_noise_is_not_fitted_and_the_missed_tolerance_is_said():
    with pytest.warns(NaffdriftWarning, match="tolerance was missed"):
        rep = fit(T, np.cos(PHASE) + 0.1 * NOISE, relative_tolerance=1e-4)
    assert (len(rep), len(rep.pieces)) == (1, 1)
    assert rms(rep(T) - np.cos(PHASE)) < 0.01


@pytest.mark.parametrize(
    ("z", "verdict"),
    [
        (NOISE, "looks like noise"),
        (NOISE + 1j * np.random.default_rng(1).normal(size=len(T)), "looks like noise"),
        (lfilter([1], [1, -0.95], NOISE), "looks like noise"),
        (np.cumsum(NOISE), "looks like noise"),
        (NOISE + np.cos(PHASE), "mostly noise"),
    ],
    ids=["white", "complex", "red", "random walk", "a weak line"],
)
def test_noise_gets_a_warning(z, verdict):
    with pytest.warns(NaffdriftWarning, match=verdict):
        rep = fit(T, z, terms=8)
    assert verdict in rep.warnings[0]


def test_a_smooth_signal_without_lines_is_not_called_noise():
    assert not fit(T, np.exp(2 * X), relative_tolerance=1e-3).warnings


def test_a_sudden_change_of_frequency_is_fitted_in_pieces_that_meet(tmp_path):
    def signal(t):
        phase = 0.3 * t + 0.1 * np.maximum(t - 1100.4, 0)
        return np.exp(1j * phase) + 0.3 * np.exp(2j * phase)

    rep = fit(T, signal(T), relative_tolerance=1e-6)
    joint = rep.pieces[1].interval[0]
    assert (len(rep.pieces), len(rep), joint) == (2, 4, pytest.approx(1100.4, abs=1e-4))
    assert abs(rep(joint) - rep(np.nextafter(joint, 0))) < 1e-6
    assert rms(rep(T[:-1] + 0.5) - signal(T[:-1] + 0.5)) < 1e-6
    catalog = Catalog(tmp_path / "pieces.db")
    catalog.add("kink", rep)
    assert catalog.get("kink") == rep == fit(T, signal(T), recipe=rep.recipe)


@pytest.mark.slow
def test_a_quick_but_smooth_passage_meets_the_tolerance_in_pieces():
    phase = 0.3 * T + 0.6 * np.logaddexp((T - 1200) / 12, (1200 - T) / 12)
    rep = fit(T, np.exp(1j * phase), relative_tolerance=1e-6)
    joints = np.array([piece.interval[0] for piece in rep.pieces[1:]])
    assert rms(rep(T) - np.exp(1j * phase)) < 1e-6
    assert np.abs(rep(joints) - rep(np.nextafter(joints, 0))).max() < 1e-6


def test_a_jump_in_the_signal_is_kept_and_said():
    z = np.where(T < 2000, np.cos(0.3 * T), 3 + np.cos(0.71 * T))
    with pytest.warns(NaffdriftWarning, match="jumps by .* at t = (1999|2000)"):
        rep = fit(T, z, relative_tolerance=1e-6)
    assert rep.accuracy.relative_rms < 1e-6


@pytest.mark.parametrize(
    ("count", "wish", "cause"),
    [
        (20, Recipe(), "Too few samples for an automatic fit"),
        (3000, Recipe(window=1e4), "longer than the data"),
        (3000, Recipe(max_index={"nu": 2}), "must each be one number"),
    ],
)
def test_refusals(count, wish, cause):
    with pytest.raises(NaffdriftError, match=cause):
        fit(T[:count], np.cos(T[:count]), recipe=wish)
