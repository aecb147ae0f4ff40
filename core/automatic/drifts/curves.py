"""Measures the curves of the drifting fundamentals, against the noise at their terms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...refine.joint_model import JointModel
from ...refine.smoothing import Curves, smoothed
from ...search.expansion import Expansion
from ...search.stopping import rounding_cost
from ...support.arrays import Array
from ..noise import Noise
from .degrees import highest_degree, leverage

# A line that is not yet fitted leaks about this share of its power into each coefficient of a
# phase. Without that allowance, a curve would grow until it had swallowed the side lines.
_LEAKAGE = 0.004
# Between rounds, a series is tried at one and a half times its degree and so many more. That is
# repeated while it uses its last few coefficients.
_DEGREES_AHEAD, _LAST_FEW, _MOST_WIDENINGS = 12, 3, 4


def drifting_names(model: JointModel) -> list[str]:
    return [drift.name for drift in model.drifts if len(drift.coefficients) > 1]


def followed_curves(model: JointModel, noises: Sequence[Noise]) -> JointModel:
    """Return the model with its curves lengthened step by step, as far as the data support.

    This is quick while the curves are short, and is enough while lines are still being found.
    """
    most = highest_degree(model)
    for _ in range(_MOST_WIDENINGS if drifting_names(model) else 0):
        tried = _raised(model, np.minimum(_degrees(model) * 3 // 2 + _DEGREES_AHEAD, most))
        model = smoothed(model, _units(model, noises), tried.tolist()).model
        if not ((_degrees(model) > tried - _LAST_FEW) & (tried > 0) & (tried < most)).any():
            break
    return model


def measured_curves(model: JointModel, noises: Sequence[Noise]) -> Curves:
    """Measure every drifting fundamental at the highest degree that the samples allow."""
    return smoothed(model, _units(model, noises), _raised(model, highest_degree(model)).tolist())


def _degrees(model: JointModel) -> Array:
    return np.array([len(drift.coefficients) - 1 for drift in model.drifts])


def _raised(model: JointModel, degrees: Array | int) -> Array:
    return np.where(_degrees(model), np.maximum(_degrees(model), degrees), 0)


def _units(model: JointModel, noises: Sequence[Noise]) -> Array:
    return np.array([*map(_units_of_signal, model.expansions, noises)])


def _units_of_signal(expansion: Expansion, noise: Noise) -> Array:
    target = expansion.quadrature.target
    everywhere = noise.unit(np.linspace(-target.nyquist, target.nyquist, 201)).mean()
    in_lines = max(expansion.cost - everywhere * len(target.t) * (1 if target.real else 2), 0)
    return leverage(expansion, noise)[1] + _LEAKAGE * in_lines + rounding_cost(expansion)
