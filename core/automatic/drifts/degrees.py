"""How many Chebyshev coefficients each fundamental is worth, and whether it drifts at all."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.polynomial import chebyshev

from ...model.drift import mean_frequencies, phase_coefficients, with_degree
from ...model.time.intervals import normalised
from ...refine.joint_model import JointModel
from ...refine.variable_projection import COST_RANGE, VariableProjection
from ...search.expansion import Expansion
from ...search.stopping import rounding_cost
from ...support.arrays import Array
from ..noise import SURE, Noise

_MOST_DEGREE = 64
# Of the residual's square. Less is what lines not yet fitted leak, however low the noise.
LEAST_SHARE = 0.01
# Beyond its coefficients' price. A steady frequency is then seldom given a drift by noise.
_NATS_TO_DRIFT = 8.0
# In radians rms. Unless a tolerance asks for it, a phase that strays by less is steady.
# Against white noise alone any line in a hump would seem to drift, so there it takes more.
LEAST_STRAY = {True: 1e-3, False: 0.03}
# A steady frequency must first earn a drift of this degree, before any of more.
_FIRST_DEGREE = 2
_TO_AND_FRO_DEGREE = 10
_MAIN_TERMS = 8
# In radians. A phase that bends by this much is plainly a drift.
_PLAIN_STRAY = 0.3


@dataclass(frozen=True, eq=False)
class Prices:
    """For each fundamental, in shares of the cost."""

    to_keep: Array
    """A coefficient."""
    to_add: Array
    """One more, which must also beat the terms that are waiting."""
    to_drift: Array
    """At all."""
    first_degree: int = _FIRST_DEGREE
    """The highest that a steady frequency may try."""
    least_degrees: Mapping[int, int] = field(default_factory=dict)
    """Of those whose drift complex envelopes could take over at no cost, and must not."""


def drift_prices(
    model: JointModel,
    noises: Sequence[Noise],
    least_gains: Sequence[float],
    is_exacting: bool,
    is_strict: bool,
) -> Prices:
    """Each from the signal in which the fundamental stands out most."""
    to_keep, to_add, fees, heights = (np.zeros(len(model.drifts)) for _ in range(4))
    least_degrees, least_cost = {}, COST_RANGE * max(each.cost for each in model.expansions)
    for expansion, noise, least in zip(model.expansions, noises, least_gains, strict=True):
        cost = max(expansion.cost + rounding_cost(expansion), least_cost)
        powers, units = leverage(expansion, noise)
        for n in np.flatnonzero(powers / cost > heights):
            heights[n] = powers[n] / cost
            to_keep[n] = max(LEAST_SHARE, 2 * (SURE - 1) * units[n] / cost)
            to_add[n] = max(to_keep[n], least / 2 / cost)
            least_stray = 0 if is_exacting else LEAST_STRAY[is_strict] ** 2 * powers[n]
            if (
                is_strict
                and not is_exacting
                and expansion.selection.indices[expansion.selection.degrees > 0, n].any()
            ):
                plain = np.abs(phase_coefficients(model.drifts[n])) > _PLAIN_STRAY
                least_degrees[int(n)] = int(np.flatnonzero(plain).max(initial=1)) - 1
            is_steady = len(model.drifts[n].coefficients) == 1
            wobble = _work_of_neighbours(expansion, int(n)) if is_steady and is_strict else 0
            fees[n] = max(2 * _NATS_TO_DRIFT * units[n], least_stray, wobble) / cost
    return Prices(
        to_keep, to_add, fees, _FIRST_DEGREE if is_strict else _TO_AND_FRO_DEGREE, least_degrees
    )


def leverage(expansion: Expansion, noise: Noise) -> tuple[Array, Array]:
    """For each fundamental, the cost of a radian of its phase, and its terms' unit of noise."""
    indices = expansion.selection.indices
    weights = indices.T**2 * np.abs(expansion.strengths) ** 2
    units = noise.unit(mean_frequencies(indices, expansion.drifts))
    return weights.sum(axis=1), weights @ units / (weights.sum(axis=1) + 1e-300)


def _work_of_neighbours(expansion: Expansion, fundamental: int) -> float:
    """How much of what a drift would remove may be the work of lines too close to be parted.

    One such neighbour moves a line's amplitude as much as its phase, where a drift moves only the
    phase. A pair of them moves it to and fro, where a drift is mostly of low degree.
    """
    quadrature, chosen = expansion.quadrature, expansion.selection
    weights = chosen.indices[:, fundamental] * expansion.amplitudes
    main = np.argsort(-np.abs(weights))[:_MAIN_TERMS]
    functions = quadrature.functions(expansion.drifts, chosen.indices[main], chosen.degrees[main])
    x = normalised(quadrature.t, expansion.drifts[0].interval)
    gains = []
    for turn in (1, 1j):
        columns = chebyshev.chebvander(x, _TO_AND_FRO_DEGREE).T * (turn * weights[main] @ functions)
        flat = np.ascontiguousarray(columns.real if quadrature.target.real else columns).view(float)
        gains.append((expansion.span.residual.view(float) @ np.linalg.qr(flat.T)[0]) ** 2)
    in_envelopes = np.abs(chosen.indices[:, fundamental] * expansion.strengths)[chosen.degrees > 0]
    in_amplitude = gains[0][: _FIRST_DEGREE + 3].sum() + np.square(in_envelopes).sum()
    return float(max(2 * in_amplitude, gains[1][_FIRST_DEGREE + 2 :].sum()))


def highest_degree(model: JointModel) -> int:
    return min(_MOST_DEGREE, len(model.targets[0].t) // 8)


def with_best_degrees(model: JointModel, prices: Prices, held: Collection[str] = ()) -> JointModel:
    """Try each series a few degrees longer, then cut back to the coefficients that pay.

    The fundamentals that are named in ``held`` stay as they are.
    """
    most = highest_degree(model)
    degrees = np.array([len(drift.coefficients) - 1 for drift in model.drifts])
    longer = np.maximum(
        degrees,
        np.minimum(np.where(degrees, degrees + 4 + degrees // 4, prices.first_degree), most),
    )
    longer = np.where([drift.name in held for drift in model.drifts], degrees, longer)
    wide = VariableProjection(
        replace(model, drifts=tuple(map(with_degree, model.drifts, longer))), held
    )
    if not len(wide.parameters):
        return model
    hessian, gradient = wide.system()
    covariance = np.linalg.inv(hessian + np.diag(1e-9 * np.abs(np.diag(hessian)) + 1e-3))
    best = wide.parameters + covariance @ gradient
    kept = np.ones(len(best), bool)
    for n in np.unique(wide.fundamentals)[::-1]:
        # Top coefficients first: the Cholesky factor then gives the loss of each further one.
        top = np.flatnonzero(
            (wide.fundamentals == n) & (wide.degrees > 1 + prices.least_degrees.get(n, 0))
        )[::-1]
        if not top.size:
            continue
        values, axes = np.linalg.eigh(covariance[np.ix_(top, top)])
        root = axes * np.sqrt(np.maximum(values, 1e-15 * values.max(initial=0)))
        factor = np.linalg.qr(root.T).R.T
        due = np.where(wide.degrees[top] > degrees[n] + 1, prices.to_add[n], prices.to_keep[n])
        losses = np.cumsum(np.linalg.solve(factor, best[top]) ** 2 - due)
        losses[-1] -= prices.to_drift[n] * (not prices.least_degrees.get(n))
        dropped = top[: int(np.append(0, losses).argmin())]
        if dropped.size:
            across = covariance[:, dropped]
            pull = np.linalg.lstsq(across[dropped], across.T)[0].T
            best, covariance = best - pull @ best[dropped], covariance - pull @ across.T
            kept[dropped] = False
    chosen = degrees.copy()
    for n in np.unique(wide.fundamentals):
        chosen[n] = (kept & (wide.fundamentals == n)).sum() - 1
    if (chosen == degrees).all():
        return model
    # The linear step is the better start unless it is a long one; padding alone is always safe.
    starts = (wide.model_at(best * kept).drifts, model.drifts)
    options = [
        VariableProjection(replace(model, drifts=tuple(map(with_degree, s, chosen))), held)
        for s in starts
    ]
    start = min(options, key=lambda option: np.log(option.costs).sum())
    candidate = start.descend()
    gain = np.log(wide.costs / start.costs).sum()
    due = prices.to_keep @ (chosen - degrees) + prices.to_drift @ (
        np.sign(chosen) - np.sign(degrees)
    )
    # The gain is the logarithm of a ratio of costs.
    needed = min(due / 2, 0.5) if due > 0 else -np.log1p(-due / 2)
    return candidate if gain > needed - 1e-3 else model
