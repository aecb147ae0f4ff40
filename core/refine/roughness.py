"""A prior on the roughness of a frequency curve, whose strength is chosen from the data.

The m-th derivative of ν is taken to be white noise of intensity λ, so that the best curve is a
smoothing spline. Both m and λ maximise the restricted marginal likelihood (REML; Wahba 1985, Ann.
Statist. 13, 1378). With m = 1 the frequency is a random walk, and with λ = 0 it is a polynomial of
degree m − 1. A phase is given by its Chebyshev coefficients from T_1 on.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..support.arrays import Array

_HIGHEST_ORDER = 4
# In nats, for choosing λ. Without it, noise would often give a plain polynomial wiggles.
_COST_OF_ROUGHNESS = 2.5
# In nats: by how much a drift must beat a steady frequency, which noise alone seldom does.
_EVIDENCE_OF_A_DRIFT = 2.5
# The values of λ that are tried in each decade.
_STEPS_PER_DECADE = 4


@dataclass(frozen=True)
class Roughness:
    order: int = 1
    """m: the derivative of ν that is white noise."""
    intensity: float = 0.0
    """λ, with time as x = -1..1 and ν in radians per unit of x."""
    description_length: float = 0.0
    """In nats: by how much the best curve must raise the log likelihood, to be worth stating."""

    def shapes(self, degree: int) -> Array:
        """Return the phases that the prior allows, as columns.

        The first m are free. The coefficients of the others have independent priors of variance 1.
        """
        polynomials = np.eye(degree + 1, self.order)
        if not self.intensity:
            return polynomials
        return np.hstack([polynomials, self.intensity**0.5 * _random_shapes(self.order, degree)])


def coefficient_cost(power: Array) -> Array:
    """Return the description length in nats of a real number, from its square over its variance.

    This is the Occam factor, for a prior that is as wide as the number is large.
    """
    return (1 + np.log1p(power)) / 2


def likeliest_roughness(root: Array, data: Array) -> Roughness:
    """Choose the prior for a phase p, given the measurements ``data = root @ p`` + unit noise."""
    degree, options = root.shape[1] - 1, []
    for order in range(1, min(_HIGHEST_ORDER, degree + 1) + 1):
        basis = np.linalg.qr(root[:, :order], mode="complete").Q
        scores, rest = np.split(basis.T @ data, [order])
        fixed_cost = coefficient_cost(scores[1:] ** 2).sum()
        options.append((rest @ rest / 2, Roughness(order, 0.0, fixed_cost)))
        if not rest.size:
            continue
        axes, sizes, _ = np.linalg.svd(basis[:, order:].T @ root @ _random_shapes(order, degree))
        powers = (axes.T @ rest) ** 2
        # From a λ that changes nothing to one that no likelihood could favour.
        decades = np.arange(-1, np.log10(1 + powers.max()) + 6, 1 / _STEPS_PER_DECADE)
        intensities = 10**decades / (sizes[0] ** 2 + 1e-200)
        ratios = np.outer(intensities, sizes**2)
        misfits = (powers / (1 + ratios) ** 2).sum(axis=1) / 2
        costs = (powers * ratios / (1 + ratios) ** 2 + np.log1p(ratios)).sum(axis=1) / 2
        row = (misfits + costs).argmin()
        cost = fixed_cost + costs[row] + _COST_OF_ROUGHNESS
        options.append((misfits[row], Roughness(order, intensities[row], cost)))
    totals = np.array([misfit + prior.description_length for misfit, prior in options])
    totals[0] -= _EVIDENCE_OF_A_DRIFT
    return options[totals.argmin()][1]


@lru_cache(maxsize=256)
def _random_shapes(order: int, degree: int) -> Array:
    """Return, as columns, the phases whose independent coefficients make up the white noise.

    They are integrals of the orthonormal Legendre polynomials, so the sum of the squares of those
    coefficients is the integral of the square of the m-th derivative of ν.
    """
    count = degree + 1 - order
    x = chebyshev.chebpts1(count)
    values = legendre.legvander(x, count - 1) * np.sqrt(np.arange(count) + 0.5)
    series = np.linalg.solve(chebyshev.chebvander(x, count - 1), values)
    return chebyshev.chebint(series, order + 1)[1:]
