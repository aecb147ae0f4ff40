"""Measures the fundamentals of a finished fit again from its signals, to learn their errors.

The fit may have taken its curves from anywhere, and may hold terms that only describe chaos or
noise. So the curves are measured again as smoothing splines (Wahba 1985, Ann. Statist. 13, 1378),
with nearby doubtful terms counted as noise. The error of a stored curve combines the posterior
error of that measurement with the curve's distance from it.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from ..model.drift import Drift
from ..refine.joint_model import JointModel
from ..refine.roughness import cautious_roughness, roughest_walk
from ..refine.smoothing import highest_degree, smoothed, widened_degrees
from ..search.basis import Selection, Target
from ..search.expansion import Expansion
from ..support.arrays import Array
from .main_terms import MainTerms
from .noise import fundamental_units

# The least degrees at which a constant frequency, and any frequency in chaos, are tried.
_DEGREE_OF_A_CONSTANT, _DEGREE_IN_CHAOS = 8, 32
# The stored curves are a good start, so this many Gauss–Newton steps are enough.
_STEPS = 2


@dataclass(frozen=True, eq=False)
class Measurement:
    """One fundamental at some times, in radians per unit of time."""

    values: Array
    errors: Array
    is_steady: bool
    diffusion: float | None = None
    may_wander: bool = True
    """Whether it is likely to wander, even where that cannot be seen."""
    mean_error: float = np.nan
    """The standard error of its time average."""


def remeasured(
    expansions: Sequence[Expansion], doubtful: Sequence[Array], x: Array, fixed: Collection[str]
) -> tuple[list[Measurement | None], Array]:
    """Return each fundamental at the points x, or None if it is in no term, and their correlations.

    ``doubtful`` marks, for each signal, the terms that may be coincidences.
    """
    drifts, signals = tuple(expansions[0].drifts), [*map(MainTerms, expansions, doubtful)]
    measure = partial(_measured, drifts, frozenset(fixed), x)
    if not any(signal.is_chaotic() for signal in signals):
        return measure([signal.of_regular_signal() for signal in signals], is_chaotic=False)
    found, correlations = measure([s.of_chaotic_signal(False) for s in signals], is_chaotic=True)
    is_used = np.any([expansion.selection.indices.any(axis=0) for expansion in expansions], axis=0)
    if any(used and not own for own, used in zip(found, is_used, strict=True)):
        others, _ = measure([s.of_chaotic_signal(True) for s in signals], is_chaotic=True)
        found = [own or other for own, other in zip(found, others, strict=True)]
    # Side lines that the fit holds as terms could as well be wander of the frequency.
    jitters = np.nan_to_num(np.min([s.side_line_jitter() for s in signals], axis=0), posinf=0)
    pairs = zip(found, jitters, strict=True)
    return [
        m and replace(m, errors=np.maximum(m.errors, least)) for m, least in pairs
    ], correlations


def _measured(
    drifts: tuple[Drift, ...],
    fixed: frozenset[str],
    x: Array,
    signals: Sequence[tuple[Target, Selection]],
    is_chaotic: bool,
) -> tuple[list[Measurement | None], Array]:
    targets, selections = zip(*signals, strict=True)
    model = JointModel(targets, drifts, selections, fixed)
    is_used = model.used()
    if not is_used.any():
        return [None] * len(drifts), np.eye(len(drifts))
    stored = np.array([len(drift.coefficients) - 1 for drift in drifts])
    least = min(_DEGREE_OF_A_CONSTANT, highest_degree(model))
    degrees = np.where(stored, np.minimum(widened_degrees(model), highest_degree(model)), least)
    if is_chaotic:
        degrees = np.maximum(degrees, min(_DEGREE_IN_CHAOS, highest_degree(model)))
    degrees = np.where(is_used, degrees, 0)
    units = np.array([*map(fundamental_units, model.expansions)])
    choose = roughest_walk if is_chaotic else cautious_roughness
    curves = smoothed(model, units, degrees.tolist(), _STEPS, choose)

    half_span = np.ptp(drifts[0].interval) / 2
    # Row m holds what the phase's coefficient of T_(m+1) adds to the frequency, at each x.
    rates = chebyshev.chebval(x, chebyshev.chebder(np.eye(degrees.max() + 2)[:, 1:])) / half_span
    spreads = np.array([spread.T @ rates[: len(spread)] for spread in curves.spreads])
    sizes = np.linalg.norm(spreads, axis=1)
    shares = (spreads / (sizes[:, None] + 1e-300)).reshape(len(drifts), -1)
    unresolved = [p.unresolved(m, x) for p, m in zip(curves.priors, degrees.tolist(), strict=True)]
    errors = np.hypot(sizes, np.divide(unresolved, half_span))
    found = [
        Measurement(
            chebyshev.chebval(x, drift.coefficients),
            error,
            prior.is_steady,
            prior.intensity / half_span**3 if prior.is_walk and prior.is_likeliest else None,
            is_chaotic,
            float(np.linalg.norm(spread[::2].sum(axis=0))) / half_span,
        )
        if used
        else None
        for drift, error, prior, spread, used in zip(
            curves.model.drifts, errors, curves.priors, curves.spreads, is_used, strict=True
        )
    ]
    return found, shares @ shares.T / len(x)
