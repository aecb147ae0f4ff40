"""The candidates of the next round, whose orders and degrees lie well above those in use."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.drift import frequency_swings, mean_frequencies
from ..model.lattice import highest_order, simplest_vectors
from ..model.time.intervals import Interval
from ..refine.joint_model import JointModel
from ..search.basis import Basis, Selection, make_basis
from ..significance.coincidences import possible_names
from ..support.arrays import Array
from .steering import Steering

MOST_COMBINATIONS = 10_000
_USUAL_DEGREE = 6
_DEGREES_AHEAD = 3
MOST_AMPLITUDE_DEGREE = 48


@dataclass(frozen=True)
class Limits:
    """The choices that the user has made: the window in samples, M, K, L and the steering."""

    steering: Steering
    window: int | None = None
    frequency_degree: int | None = None
    max_index: int | None = None
    amplitude_degree: int | None = None
    refine: bool = False


@dataclass(frozen=True, eq=False)
class Offer:
    order: int
    limits: Limits
    degree: int
    """The highest amplitude degree L of a new combination."""
    in_use: Selection
    """The combinations in use, each with its own L."""

    def basis(self, model: JointModel, signal: int, band: Interval | None = None) -> Basis:
        """Return the candidates. Those that are not in use must reach into any ``band``."""
        target, drifts, steering = model.targets[signal], model.drifts, self.limits.steering
        bounds = steering.bounds[signal]
        fresh = simplest_vectors(len(drifts), MOST_COMBINATIONS, self.order, self.limits.max_index)
        fresh = bounds.among(fresh, drifts, target.real)
        # Until a line has shown where a fundamental is, its combinations could be anywhere.
        fresh = fresh[~fresh[:, ~steering.is_placed(model)].any(axis=1)]
        if band:
            frequencies, swings = mean_frequencies(fresh, drifts), frequency_swings(fresh, drifts)
            fresh = fresh[(frequencies + swings >= band[0]) & (frequencies - swings <= band[1])]
        indices = np.concatenate([fresh, self.in_use.indices])
        degrees = np.append(np.full(len(fresh), self.degree), self.in_use.degrees)
        if bounds.are_set:
            degrees = np.minimum(degrees, bounds.highest_degrees(indices, drifts, target.real))
            # A placeholder constant must stay among the candidates while it is the only term.
            if model.selections[signal].indices.any():
                indices, degrees = indices[degrees >= 0], degrees[degrees >= 0]
            degrees = np.maximum(degrees, 0).astype(int)
        # Once a harmonic is known to be folded at the Nyquist frequency, others may be.
        folds = np.abs(mean_frequencies(self.in_use.indices, drifts)).max() > target.nyquist
        named = len(indices) - len(fresh)
        return make_basis(indices, degrees, drifts, target, named, folds and not target.holdout)


def candidate_names(model: JointModel, signal: int, limits: Limits, most: int) -> Array:
    """List the allowed combinations by order, as the names that a line might have."""
    usual = possible_names(model.selections[signal].indices, most, limits.max_index)
    return limits.steering.bounds[signal].among(usual, model.drifts, model.targets[signal].real)


def offer_for(model: JointModel, signal: int, limits: Limits, for_chaos: bool = True) -> Offer:
    """Return the candidates for a signal's next terms.

    Only if ``for_chaos`` may a new combination have a varying amplitude without a constant part.
    """
    chosen = model.selections[signal]
    used_order = int(np.abs(chosen.indices).sum(axis=1).max())
    order = min(
        highest_order(len(model.drifts), MOST_COMBINATIONS), max(used_order * 5 // 4 + 3, 8)
    )
    # The trend is always on offer.
    chosen = Selection(np.pad(chosen.indices, ((0, 1), (0, 0))), np.append(chosen.degrees, 0))
    indices, which = np.unique(chosen.indices, axis=0, return_inverse=True)
    if limits.amplitude_degree is not None:
        degrees = np.full(len(indices), limits.amplitude_degree)
        return Offer(order, limits, limits.amplitude_degree, Selection(indices, degrees))
    used = np.zeros(len(indices), int)
    np.maximum.at(used, which.ravel(), chosen.degrees)
    most = min(MOST_AMPLITUDE_DEGREE, len(model.targets[signal].t) // 4)
    # A polynomial of far higher degree than those in use would only swallow a side line.
    degrees = np.minimum(
        used * 3 // 2 + 2 * _USUAL_DEGREE if for_chaos else used * 4 // 3 + _DEGREES_AHEAD, most
    )
    return Offer(order, limits, _USUAL_DEGREE * for_chaos, Selection(indices, degrees))
