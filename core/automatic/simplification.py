"""Drops the fundamentals and Chebyshev coefficients that do not lower the error enough."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from ..model.drift import drift_of_phase, phase_matrix, with_degree
from ..model.lattice import index_vectors
from ..refine.joint_model import JointModel
from ..refine.variable_projection import VariableProjection
from ..search.basis import Selection
from ..support.arrays import Array

MOST_DEGREE = 64
# A coefficient must remove this share of the residual's square, about a third of what a term does.
COEFFICIENT_PRICE = 0.01
_MOST_RELATIONS = 200_000
_MOST_ORDER = 32
_SAME_PHASE = 0.5
_ROUNDING_COST = 1e-20


@cache
def highest_order(fundamentals: int, most: int) -> int:
    """The order, 3 at least, up to which the fundamentals have at most so many combinations."""
    counts = np.append(1, np.zeros(_MOST_ORDER, int))
    for _ in range(fundamentals):
        counts = np.convolve(counts, np.append(1, np.full(_MOST_ORDER, 2.0)))[: _MOST_ORDER + 1]
    return max(3, int(np.searchsorted(np.cumsum(counts), most)) - 1)


def combinations(fundamentals: int, order: int, max_index: int | None = None) -> Array:
    limit = order if max_index is None else min(order, max_index)
    return np.concatenate(list(index_vectors([limit] * fundamentals, order))).astype(int)


def coefficient_price(model: JointModel) -> float:
    """In a short signal, noise alone would pay the usual price."""
    return max(COEFFICIENT_PRICE, 10 / len(model.targets[0].t))


def with_best_degrees(model: JointModel) -> JointModel:
    """Try each series a few degrees longer, then cut back to the coefficients that pay."""
    price = coefficient_price(model)
    most = min(MOST_DEGREE, len(model.targets[0].t) // 8)
    degrees = np.array([len(drift.coefficients) - 1 for drift in model.drifts])
    longer = np.maximum(degrees, np.minimum(degrees + 4 + degrees // 4, most))
    wide = VariableProjection(replace(model, drifts=tuple(map(with_degree, model.drifts, longer))))
    if not len(wide.parameters):
        return model
    hessian, gradient = wide.system()
    covariance = np.linalg.inv(hessian + np.diag(1e-9 * np.abs(np.diag(hessian)) + 1e-3))
    best = wide.parameters + covariance @ gradient
    kept = np.ones(len(best), bool)
    for n in np.unique(wide.fundamentals)[::-1]:
        # Top coefficients first: the Cholesky factor then gives the loss of each further one.
        top = np.flatnonzero((wide.fundamentals == n) & (wide.degrees > 1))[::-1]
        values, axes = np.linalg.eigh(covariance[np.ix_(top, top)])
        root = axes * np.sqrt(np.maximum(values, 1e-15 * values.max(initial=0)))
        factor = np.linalg.qr(root.T).R.T
        losses = np.cumsum(np.linalg.solve(factor, best[top]) ** 2 - price)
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
        VariableProjection(replace(model, drifts=tuple(map(with_degree, s, chosen))))
        for s in starts
    ]
    start = min(options, key=lambda option: np.log(option.costs).sum())
    candidate = start.descend()
    gain = np.log(wide.costs / start.costs).sum()
    return candidate if gain > 0.5 * price * (chosen - degrees).sum() - 1e-3 else model


def without_unused(model: JointModel) -> JointModel:
    used = model.used()
    used[0] |= not used.any()
    return _keeping(model, used)


def without_dependent(model: JointModel, order: int | None, enough: Array) -> JointModel | None:
    """The model without a fundamental that an integer relation, up to that order, ties to others.

    None if there is no such relation, or if imposing it would raise a cost that is not
    below ``enough``.
    """
    count = len(model.drifts)
    if count < 2:
        return None
    phases = phase_matrix(model.drifts)
    relations = combinations(count, order or highest_order(count, _MOST_RELATIONS))
    mismatch = np.linalg.norm(relations @ phases, axis=1)
    leading = relations[np.arange(len(relations)), (relations != 0).argmax(axis=1)]
    primitive = (np.gcd.reduce(relations, axis=1) == 1) & (leading > 0)
    close = np.flatnonzero(primitive & (mismatch < _SAME_PHASE))
    # Relations that hold equally well are told apart by their order.
    doubt = (mismatch[close] + 0.01) * np.abs(relations[close]).sum(axis=1)
    for relation in relations[close[np.argsort(doubt)[:3]]]:
        projection = VariableProjection(_eliminated(model, relation, phases))
        reduced = projection.descend(steps=5)
        saved = sum(len(drift.coefficients) for drift in model.drifts) - len(projection.parameters)
        costs = np.maximum(
            [projection.costs, VariableProjection(model).costs], enough / 2 + _ROUNDING_COST
        )
        if np.log(costs[0] / costs[1]).sum() < coefficient_price(model) * max(saved, 1):
            return reduced
    return None


def _eliminated(model: JointModel, relation: Array, phases: Array) -> JointModel:
    """The model on one fundamental fewer, given that ⟨relation, φ⟩ = 0."""
    relation, phases = relation.copy(), phases.copy()
    lengths = np.array([len(drift.coefficients) + 1 for drift in model.drifts])
    rewriting = np.eye(len(relation), dtype=int)
    # Euclid's algorithm, by changes of basis, until some fundamental has the multiplier ±1.
    while not (np.abs(relation) == 1).any():
        small, other = sorted(np.flatnonzero(relation), key=lambda n: abs(relation[n]))[:2]
        times = round(relation[other] / relation[small])
        relation[other] -= times * relation[small]
        phases[small] += times * phases[other]
        rewriting[:, other] -= times * rewriting[:, small]
    gone = np.flatnonzero(np.abs(relation) == 1)[-1]
    rewriting -= np.outer(rewriting[:, gone], relation * relation[gone])
    lengths[relation != 0] = lengths[relation != 0].max()
    drifts = tuple(
        drift_of_phase(drift.name, drift.interval, phase[:length])
        for drift, phase, length in zip(model.drifts, phases, lengths, strict=True)
    )
    selections = tuple(Selection(s.indices @ rewriting, s.degrees) for s in model.selections)
    return _keeping(JointModel(model.targets, drifts, selections), np.arange(len(drifts)) != gone)


def _keeping(model: JointModel, kept: Array) -> JointModel:
    return JointModel(
        model.targets,
        tuple(drift for drift, keep in zip(model.drifts, kept, strict=True) if keep),
        tuple(Selection(chosen.indices[:, kept], chosen.degrees) for chosen in model.selections),
    )
