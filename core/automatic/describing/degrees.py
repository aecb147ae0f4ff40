"""Chooses the degree of each frequency, for the shortest formula.

The criterion is minimum description length (Rissanen 1978, Automatica 14, 465).
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.drift import with_degree
from ...refine.joint_model import JointModel
from ...refine.smoothing import highest_degree
from ...refine.variable_projection import COST_RANGE, VariableProjection
from ...search.expansion import Expansion
from ...search.stopping import rounding_cost
from ...significance.noise import SURE
from ...support.arrays import Array

# Lines that are not yet fitted leak this share of the cost into a coefficient, even with no noise.
_LEAST_SHARE = 0.01
_FIRST_DEGREE, _MOST_CHANGES = 10, 6


def chance_gain(fit: Expansion, nats: Any) -> Any:
    """Return the mean square that a change of so many nats must remove from white noise."""
    target = fit.quadrature.target
    return (nats + SURE) * fit.cost * (1 + target.real) / target.fitted.sum()


def with_best_degrees(
    model: JointModel, least_gains: Sequence[float], held: Collection[str]
) -> JointModel:
    """Return the model with the degrees that pay. Those of the ``held`` fundamentals stay.

    A further coefficient must also beat the terms that gain less than ``least_gains``.
    """
    for _ in range(_MOST_CHANGES):
        if {drift.name for drift in model.drifts} <= {*held, *model.held}:
            break
        before, model = model, _with_other_degrees(model, *_penalties(model, least_gains), held)
        if model is before:
            break
    return model


def _penalties(model: JointModel, least_gains: Sequence[float]) -> tuple[Array, Array]:
    """Return the shares of the cost that a coefficient must gain to be kept, and to be added.

    Each is from the signal in which its fundamental stands out most.
    """
    to_keep, to_add, heights = np.zeros((3, len(model.drifts)))
    least_cost = COST_RANGE * max(each.cost for each in model.expansions)
    for fit, least in zip(model.expansions, least_gains, strict=True):
        cost = max(fit.cost + rounding_cost(fit), least_cost)
        own = np.abs(fit.strengths) ** 2 @ fit.selection.indices**2 / cost
        keep = max(_LEAST_SHARE, chance_gain(fit, -1) / cost)
        to_keep[own > heights], to_add[own > heights] = keep, max(keep, least / 2 / cost)
        heights = np.maximum(heights, own)
    return to_keep, to_add


def _with_other_degrees(
    model: JointModel, to_keep: Array, to_add: Array, held: Collection[str]
) -> JointModel:
    """Try each series a few degrees longer, then keep the coefficients that beat their penalty."""
    most, held = highest_degree(model), {*held, *model.held}
    degrees = np.array([len(drift.coefficients) - 1 for drift in model.drifts])
    longer = np.maximum(
        degrees,
        np.minimum(np.where(degrees, degrees + 4 + degrees // 4, _FIRST_DEGREE), most),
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
        top = np.flatnonzero((wide.fundamentals == n) & (wide.degrees > 1))[::-1]
        if not top.size:
            continue
        values, axes = np.linalg.eigh(covariance[np.ix_(top, top)])
        root = axes * np.sqrt(np.maximum(values, 1e-15 * values.max(initial=1e-200)))
        factor = np.linalg.qr(root.T).R.T
        due = np.where(wide.degrees[top] > degrees[n] + 1, to_add[n], to_keep[n])
        losses = np.cumsum(np.linalg.solve(factor, best[top]) ** 2 - due)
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
    due = to_keep @ (chosen - degrees)
    # The gain is the logarithm of a ratio of costs.
    needed = min(due / 2, 0.5) if due > 0 else -np.log1p(-due / 2)
    return candidate if gain > needed - 1e-3 else model
