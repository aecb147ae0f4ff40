"""Measures the curves of the fundamentals by penalised least squares, for given terms.

The curves are smoothing splines (Wahba 1985, Ann. Statist. 13, 1378).

Each step linearises the fit in the phases, chooses a ``roughness`` prior for each fundamental, and
moves to the posterior mean. Two things keep other variations from being taken for a drift:

- The envelope of a term that carries a fundamental is real, times one constant phase. A complex
  one could stand in for any drift.
- A neighbouring line or narrow-band noise moves a line's amplitude as much as its phase, where a
  drift moves only the phase. So whatever varies the amplitude counts as noise in the phase too.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.drift import Drift, drift_of_phase, phase_coefficients, with_degree
from ..search.quadrature import quadrature_for
from ..support.arrays import Array
from .joint_model import JointModel
from .real_envelopes import SWELL_DEGREE, RealEnvelopeFit
from .roughness import Roughness, likeliest_roughness

MOST_DEGREE = 64
_DEGREES_AHEAD = 12
_MOST_STEPS = 10
# Smoothing may raise the cost a little. A step that multiplies it by this is outside the range of
# the linear model, and a fraction of the step is tried instead.
_MOST_RISE = 2.0
_SHARES_OF_A_STEP = (1, 0.3, 0.1)
# In χ². A step, or the tail of a series, that changes the fit by less is lost in the noise.
_NEGLIGIBLE = 0.1
# White noise seldom gives the amplitude this many times its variance, over several degrees.
_ABOVE_WHITE_NOISE = 2.0


@dataclass(frozen=True, eq=False)
class Curves:
    model: JointModel
    priors: tuple[Roughness, ...]
    spreads: tuple[Array, ...]
    """A square root S of the posterior covariance S·Sᵀ. Each fundamental has a block of its rows,
    for the Chebyshev coefficients of its phase from T_1 on."""
    costs: Array
    """For each signal, the mean square that is left with real envelopes."""


def highest_degree(model: JointModel) -> int:
    """Return the highest degree of a frequency that the number of samples allows."""
    return min(MOST_DEGREE, len(model.targets[0].t) // 8)


def widened_degrees(model: JointModel) -> Array:
    """Return degrees that leave each curve room to grow."""
    return np.array([(len(d.coefficients) - 1) * 3 // 2 + _DEGREES_AHEAD for d in model.drifts])


def smoothed(
    model: JointModel,
    units: Array,
    degrees: Sequence[int],
    steps: int = _MOST_STEPS,
    choose: Callable[[Array, Array], Roughness] = likeliest_roughness,
) -> Curves:
    """Return the likeliest curves, each of at most its degree. Degree 0 keeps a frequency steady.

    ``units`` has a row for each signal and a column for each fundamental. It holds the mean square
    that one parameter removes from pure noise, at the frequencies of that fundamental's terms.
    """
    free = np.flatnonzero(model.is_free())
    if not free.size:
        return _with_held(model, [], [], np.array([fit.cost for fit in model.expansions]))
    degrees = [degrees[n] for n in free.tolist()]
    ends = np.cumsum(np.add(degrees, 1))
    blocks = [slice(end - degree - 1, end) for end, degree in zip(ends, degrees, strict=True)]
    starts = (with_degree(model.drifts[n], m) for n, m in zip(free, degrees, strict=True))
    phases = np.concatenate([phase_coefficients(drift)[1:] for drift in starts])

    def drifts_at(series: Array) -> list[Drift]:
        drifts = list(model.drifts)
        for n, own in zip(free, blocks, strict=True):
            drifts[n] = _with_phase(drifts[n], series[own])
        return drifts

    drifts = drifts_at(phases)
    signals = [
        (quadrature_for(target, drifts, chosen.indices, int(chosen.degrees.max())), chosen)
        for target, chosen in zip(model.targets, model.selections, strict=True)
    ]

    def fits_at(series: Array) -> list[RealEnvelopeFit]:
        return [RealEnvelopeFit(*signal, drifts_at(series), free) for signal in signals]

    fits = fits_at(phases)
    for _ in range(steps):
        hessian, gradient = _weighted_system(fits, units[:, free], blocks)
        # A mean frequency has no prior, and is far larger than the rest, so it is counted from 0.
        bends = phases.copy()
        bends[[block.start for block in blocks]] = 0
        priors = tuple(
            choose(*as_measurements(hessian[own, own], gradient[own], bends[own])) for own in blocks
        )
        best, spread = posterior(*as_measurements(hessian, gradient, bends), priors, degrees)
        step = best - bends
        if step @ hessian @ step < _NEGLIGIBLE:
            phases = phases + step
            break
        for share in _SHARES_OF_A_STEP:
            moved = fits_at(phases + share * step)
            if all(new.cost < _MOST_RISE * old.cost for new, old in zip(moved, fits, strict=True)):
                phases, fits = phases + share * step, moved
                break
        else:
            break
    drifts = drifts_at(phases)
    for n, own in zip(free, blocks, strict=True):
        drifts[n] = with_degree(drifts[n], needed_degree(phases[own], hessian[own, own]))
    spreads, costs = [spread[own] for own in blocks], np.array([fit.cost for fit in fits])
    return _with_held(replace(model, drifts=tuple(drifts)), priors, spreads, costs)


def _with_held(
    model: JointModel, priors: Sequence[Roughness], spreads: Sequence[Array], costs: Array
) -> Curves:
    """Add the held fundamentals, which count as exact, to the results for the free ones."""
    exact = Roughness(), np.zeros((1, spreads[0].shape[1] if spreads else 1))
    measured = zip(priors, spreads, strict=True)
    rows = [next(measured) if is_free else exact for is_free in model.is_free()]
    return Curves(model, tuple(row[0] for row in rows), tuple(row[1] for row in rows), costs)


def _with_phase(drift: Drift, phase: Array) -> Drift:
    return drift_of_phase(drift.name, drift.interval, np.append(0.0, phase))


def _weighted_system(
    fits: Sequence[RealEnvelopeFit], units: Array, blocks: Sequence[slice]
) -> tuple[Array, Array]:
    """Return the Hessian and the downhill gradient of χ²/2 in the phases, over all signals."""
    from scipy.linalg import block_diag

    # The small constant keeps a phase from moving if the data do not constrain it.
    hessian, gradients = 1e-3 * np.eye(blocks[-1].stop), np.zeros((2, blocks[-1].stop))
    for fit, own_units in zip(fits, units, strict=True):
        own_hessian, own_gradients = fit.system()
        scale = np.repeat(own_units**-0.5, [own.stop - own.start for own in blocks])
        hessian += own_hessian * np.outer(scale, scale)
        gradients += own_gradients * scale**2
    discount = block_diag(*(_discount(hessian[own, own], gradients[1, own]) for own in blocks))
    return discount @ hessian @ discount.T, discount @ discount @ gradients[0]


def _discount(hessian: Array, by_amplitude: Array) -> Array:
    """Return the matrix that weights a phase down at the degrees where the amplitude varies too.

    The Cholesky factor makes the polynomials orthonormal, in the order of their degrees.
    """
    degrees = np.arange(1, len(hessian) + 1)
    if degrees[-1] <= SWELL_DEGREE:
        return np.eye(len(hessian))
    factor = np.linalg.cholesky(hessian + 1e-11 * np.diag(np.diag(hessian)))
    inverse = np.linalg.inv(factor)
    is_near = np.abs(degrees - degrees[:, None]) <= 3 + degrees[:, None] // 3
    is_near &= degrees > SWELL_DEGREE
    variances = is_near @ (inverse @ by_amplitude) ** 2 / is_near.sum(axis=1)
    return factor / np.sqrt(np.where(variances > _ABOVE_WHITE_NOISE, variances, 1)) @ inverse


def as_measurements(hessian: Array, gradient: Array, phase: Array) -> tuple[Array, Array]:
    """Rewrite a quadratic χ² as measurements: ``data = root @ true_phase`` + unit noise."""
    values, axes = np.linalg.eigh(hessian)
    roots = np.sqrt(np.maximum(values, 1e-15 * values[-1]))
    root = roots[:, None] * axes.T
    return root, root @ phase + gradient @ axes / roots


def posterior(
    root: Array, data: Array, priors: Sequence[Roughness], degrees: Sequence[int]
) -> tuple[Array, Array]:
    """Return the posterior mean of all the phases, and a square root of their covariance."""
    from scipy.linalg import block_diag

    shapes = [*map(Roughness.shapes, priors, degrees)]
    has_prior = [np.arange(s.shape[1]) >= p.order for s, p in zip(shapes, priors, strict=True)]
    allowed = block_diag(*shapes)
    q, r = np.linalg.qr(np.vstack([root @ allowed, np.diag(np.concatenate(has_prior) * 1.0)]))
    spread = np.linalg.solve(r.T, allowed.T).T
    return spread @ (data @ q[: len(data)]), spread


def needed_degree(phase: Array, hessian: Array) -> int:
    """Return the lowest degree of a frequency whose dropped tail changes the fit negligibly."""
    tails = (phase[n:] @ hessian[n:, n:] @ phase[n:] for n in range(1, len(phase) + 1))
    return next(degree for degree, tail in enumerate(tails) if tail < _NEGLIGIBLE)
