"""The two examples of Fu & Laskar (2019), against their Tables 2 and 3 and their text."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from naffdrift.core import fit_samples, run_system
from support.systems import fitted, problem_of, samples_within

COEFFICIENTS = [
    *(1.450265, -1.032502e-1, -7.924442e-4, -1.163806e-4, -7.914948e-6),
    *(-6.369786e-7, -5.975314e-8, -3.609371e-9, 1.771340e-9, 8.159405e-9),
]
# l, k, argument, modulus
TERMS = [
    (0, 1, -1.431544, 1.378074489),
    (0, 2, 0.278103, 0.622837454),
    (0, 3, 1.987348, 0.159698128),
    (1, 1, 1.748566, 0.116187680),
    (0, 4, -2.587002, 0.032622276),
    (0, -1, -1.709654, 0.017747854),
    (1, 2, 0.133848, 0.028210547),
    (1, 3, 1.931736, 0.027791194),
    (0, 5, -0.878547, 0.005904572),
    (1, 4, -2.628911, 0.009823726),
]


@pytest.fixture(scope="module")
def damped():
    return fitted("pendulum")


def test_the_frequency_coefficients(damped):
    assert damped.pieces[0].drifts[0].coefficients == pytest.approx(COEFFICIENTS, abs=1e-6)


def test_the_leading_terms(damped):
    degrees, indices, arguments, moduli = zip(*TERMS, strict=True)
    (piece,) = damped.pieces
    assert (tuple(piece.degrees[:10]), tuple(piece.indices[:10, 0])) == (degrees, indices)
    assert np.abs(piece.amplitudes[:10]) == pytest.approx(moduli, abs=5e-5)
    assert np.angle(piece.amplitudes[:10]) == pytest.approx(arguments, abs=0.01)


def test_the_tolerance_takes_at_most_37_terms(damped):
    assert len(damped) <= 37
    assert damped.pieces[0].stop == "relative_tolerance"
    t, z = samples_within("pendulum", "z", damped.interval)
    assert np.linalg.norm(damped(t) - z) < 1e-5 * np.linalg.norm(z)
    assert damped.accuracy.largest == np.abs(damped(t) - z).max()


@pytest.mark.slow
def test_a_linear_drift_is_a_thousand_times_worse(damped):
    problem = problem_of("pendulum")
    recipe = replace(problem.recipes[0], frequency_degree=1, terms=150, relative_tolerance=None)
    linear = fit_samples(problem.samples, [recipe])["z"]
    assert len(linear) == 150
    assert linear.accuracy.rms > 1000 * damped.accuracy.rms


@pytest.mark.slow
@pytest.mark.parametrize("window", [None, 4.0], ids=["as in the paper", "one period long"])
def test_refinement_needs_at_most_34_terms_from_any_first_guess(window):
    rep = fitted("pendulum", refine=True, window=window, terms=50)
    assert len(rep) <= 34
    assert rep.accuracy.relative_rms < 1e-5


def test_without_damping_the_energy_is_kept():
    z = run_system("pendulum", damping=0.0, samples=3000).samples.signal()
    np.testing.assert_allclose(np.abs(z) ** 2 / 2 + np.cos(np.angle(z)), 1.5, atol=1e-11)


def test_the_forced_pendulum_on_the_first_fifty_windows():
    rep = fitted("forced-pendulum")
    step = 0.186058
    assert rep.interval == pytest.approx((256 * step, (256 + 49 * 28) * step))
    assert [len(drift.coefficients) - 1 for drift in rep.pieces[0].drifts] == [0, 0, 9]
    t, z = samples_within("forced-pendulum", "z", rep.interval)
    assert len(rep) == 100
    assert np.median(np.abs(rep(t) - z)) < 1e-4 * 1.535


def test_the_corrector_makes_the_integrator_of_fourth_order():
    """SBAB4 alone leaves an error of ε²·step²."""

    def motion(t, state):
        return state[1], 0.3 * np.sin(state[0]) * (1 + np.cos(1.5 * t) + np.cos(np.pi / 2 * t))

    angle, action = solve_ivp(motion, (0, 8), (0, 1.535), "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    errors = []
    for steps in (40, 80):
        run = run_system("forced-pendulum", strength=0.3, step=8 / steps, samples=steps + 1)
        errors.append(abs(run.samples.signal()[-1] - action * np.exp(1j * angle)))
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.1)
