"""The roughness prior against a plain Gaussian process."""

import numpy as np
import pytest
from numpy.polynomial import chebyshev

from naffdrift.core.refine.roughness import Roughness, likeliest_roughness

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
