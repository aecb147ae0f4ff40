"""The candidates of the next round, whose orders and degrees lie well above those in use."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..model.drift import frequency_swings, mean_frequencies
from ..model.lattice import combinations, highest_order
from ..model.time.intervals import Interval
from ..refine.joint_model import JointModel
from ..search.basis import Basis, Selection, make_basis

MOST_COMBINATIONS = 10_000
_USUAL_DEGREE = 6
_DEGREES_AHEAD = 3
MOST_AMPLITUDE_DEGREE = 48


@dataclass(frozen=True)
class Limits:
    """The choices that the user has made: the window in samples, M, K, L and first guesses."""

    window: int | None = None
    frequency_degree: int | None = None
    max_index: int | None = None
    amplitude_degree: int | None = None
    fundamentals: Mapping[str, float] = field(default_factory=dict)
    refine: bool = False


@dataclass(frozen=True, eq=False)
class Offer:
    order: int
    max_index: int | None
    degree: int
    """The highest amplitude degree L of a new combination."""
    in_use: Selection
    """The combinations in use, each with its own L."""

    def basis(self, model: JointModel, signal: int, band: Interval | None = None) -> Basis:
        """Return the candidates. Those that are not in use must reach into any ``band``."""
        fresh = combinations(len(model.drifts), self.order, self.max_index)
        # Until a line has shown where a fundamental is, its combinations could be anywhere.
        fresh = fresh[~fresh[:, ~model.used()].any(axis=1)]
        if band:
            frequencies = mean_frequencies(fresh, model.drifts)
            swings = frequency_swings(fresh, model.drifts)
            fresh = fresh[(frequencies + swings >= band[0]) & (frequencies - swings <= band[1])]
        indices = np.concatenate([fresh, self.in_use.indices])
        degrees = np.append(np.full(len(fresh), self.degree), self.in_use.degrees)
        target = model.targets[signal]
        # Once a harmonic is known to be folded at the Nyquist frequency, others may be.
        folds = np.abs(mean_frequencies(self.in_use.indices, model.drifts)).max() > target.nyquist
        named = len(indices) if folds and target.holdout is None else len(self.in_use)
        return make_basis(indices, degrees, model.drifts, target, named)


def offer_for(model: JointModel, signal: int, limits: Limits, for_chaos: bool = True) -> Offer:
    """Return the candidates for a signal's next terms.

    Only ``for_chaos`` may a new combination have a varying amplitude without a constant part.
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
        return Offer(order, limits.max_index, limits.amplitude_degree, Selection(indices, degrees))
    used = np.zeros(len(indices), int)
    np.maximum.at(used, which.ravel(), chosen.degrees)
    most = min(MOST_AMPLITUDE_DEGREE, len(model.targets[signal].t) // 4)
    # A polynomial of far higher degree than those in use would only swallow a side line.
    degrees = np.minimum(
        used * 3 // 2 + 2 * _USUAL_DEGREE if for_chaos else used * 4 // 3 + _DEGREES_AHEAD, most
    )
    return Offer(order, limits.max_index, _USUAL_DEGREE * for_chaos, Selection(indices, degrees))
