"""The roughness prior against a plain Gaussian process, and its errors against their scatter."""

import numpy as np
import pytest
from numpy.polynomial import chebyshev

from naffdrift.core.model.drift import drift_of_phase
from naffdrift.core.refine.joint_model import JointModel
from naffdrift.core.refine.roughness import Roughness, likeliest_roughness
from naffdrift.core.refine.smoothing import smoothed
from naffdrift.core.search.basis import Selection, Target
from support.drift_cases import diffusing_tone, phase_of, wandering_tone

X = np.linspace(-1, 1, 400)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_penalty_is_the_integral_of_the_squared_derivative(order):
    shapes = Roughness(order, 4.0).shapes(20)
    sizes = np.random.default_rng(order).normal(size=shapes.shape[1])
    derivative = chebyshev.Chebyshev([0, *shapes @ sizes]).deriv(order + 1)
    integral = (derivative**2).integ(lbnd=-1)(1)
    assert integral / 4.0 == pytest.approx(sizes[order:] @ sizes[order:])


def test_the_intensity_maximises_the_plain_restricted_likelihood():
    rng, root = np.random.default_rng(0), 30 * np.triu(1 + np.eye(25))
    shapes = Roughness(1, 50.0).shapes(24)
    data = root @ shapes @ rng.normal(size=25) + rng.normal(size=25)
    found = likeliest_roughness(root, data)

    def plain(intensity):
        free, random = np.hsplit(root @ Roughness(found.order, intensity).shapes(24), [found.order])
        covariance = np.eye(25) + random @ random.T + 1e7 * free @ free.T / (free**2).sum()
        return np.linalg.slogdet(covariance)[1] + data @ np.linalg.solve(covariance, data)

    tried = found.intensity * np.geomspace(0.01, 100, 81)
    assert 0.7 < min(tried, key=plain) / found.intensity < 1.4


@pytest.mark.parametrize("degree", [0, 1, 2, 3])
def test_a_polynomial_in_noise_seldom_gets_wiggles(degree):
    rng, root = np.random.default_rng(degree), np.linalg.qr(chebyshev.chebvander(X, 30)[:, 1:]).R
    truth = root[:, : degree + 1].sum(axis=1) * 100
    priors = [likeliest_roughness(root, truth + rng.normal(size=30)) for _ in range(100)]
    assert sum(prior.intensity > 0 for prior in priors) <= 5
    assert sum(prior.order == degree + 1 for prior in priors) >= (70 if degree else 90)


def measured(case, seed, noise):
    """Return the misses of a curve over their errors, and its prior. It starts near the truth."""
    t, z, nu = case(seed)
    x = np.linspace(-1, 1, len(t))
    start = drift_of_phase("nu", (t[0], t[-1]), chebyshev.chebfit(x, phase_of(nu, t), 12))
    line = Selection(np.ones((1, 1), int), np.zeros(1, int))
    model = JointModel((Target(t, z, 1.0, None),), (start,), (line,))
    curves = smoothed(model, np.array([[noise**2 / len(t)]]), [64])
    rates = chebyshev.chebval(x, chebyshev.chebder(np.eye(66)[:, 1:])) / (np.ptp(t) / 2)
    errors = np.sqrt((rates * (curves.covariances[0] @ rates)).sum(axis=0))
    return np.abs(curves.model.drifts[0].frequency(t) - nu) / errors, curves.priors[0]


@pytest.mark.parametrize(("case", "noise"), [(wandering_tone, 0.05), (diffusing_tone, 0.3)])
def test_two_errors_hold_the_true_curve(case, noise):
    is_held = np.array([measured(case, seed, noise)[0] for seed in range(20)]) < 2
    assert 0.88 < is_held.mean() < 0.995
    assert is_held[:, np.r_[:45, -45:0]].mean() > 0.8


def test_a_random_walk_has_its_diffusion_coefficient():
    priors = [measured(diffusing_tone, seed, 0.3)[1] for seed in range(20)]
    diffusions = [prior.intensity / 1499.5**3 for prior in priors if prior.order == 1]
    assert len(diffusions) > 10
    assert np.median(diffusions) == pytest.approx(1e-8, rel=0.35)
