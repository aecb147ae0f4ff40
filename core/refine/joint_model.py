"""Several signals on shared fundamentals: the state that refinement improves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from ..model.drift import Drift
from ..search.basis import Selection, Target
from ..search.expansion import Expansion, expand
from ..support.arrays import Array


@dataclass(frozen=True, eq=False)
class JointModel:
    """Shared fundamentals, and the terms of each signal."""

    targets: tuple[Target, ...]
    drifts: tuple[Drift, ...]
    selections: tuple[Selection, ...]
    held: frozenset[str] = frozenset()
    """The fundamentals that are known from elsewhere, and that no fit may move."""

    @cached_property
    def expansions(self) -> tuple[Expansion, ...]:
        """The least-squares fit of each signal. They are shared, and must not be changed."""
        pairs = zip(self.targets, self.selections, strict=True)
        return tuple(expand(target, self.drifts, chosen) for target, chosen in pairs)

    def strengths(self, signal: int) -> Array:
        """Return the rms of each of a signal's terms."""
        fit, chosen = self.expansions[signal], self.selections[signal]
        if len(fit) == len(chosen):
            return np.abs(fit.strengths)
        # The fit has dropped a term that depends on the others.
        kept = zip(map(tuple, fit.selection.indices), fit.selection.degrees, strict=True)
        sizes = dict(zip(kept, np.abs(fit.strengths), strict=True))
        return np.array(
            [
                sizes.get(own, 0)
                for own in zip(map(tuple, chosen.indices), chosen.degrees, strict=True)
            ]
        )

    def with_drifts(self, more: Sequence[Drift]) -> Self:
        """Return the model with further fundamentals, which no term has yet."""
        wider = (
            replace(s, indices=np.pad(s.indices, ((0, 0), (0, len(more))))) for s in self.selections
        )
        return replace(self, drifts=(*self.drifts, *more), selections=tuple(wider))

    def with_curve(self, number: int, drift: Drift) -> Self:
        return replace(self, drifts=(*self.drifts[:number], drift, *self.drifts[number + 1 :]))

    def with_terms(self, signal: int, chosen: Selection) -> Self:
        """Return the model with other terms for one signal."""
        selections = list(self.selections)
        selections[signal] = chosen
        return replace(self, selections=tuple(selections))

    def used(self) -> Array:
        """Mark the fundamentals that appear in some term."""
        return np.any([chosen.indices.any(axis=0) for chosen in self.selections], axis=0)

    def is_free(self) -> Array:
        """Mark the fundamentals that a fit may move."""
        return np.array([drift.name not in self.held for drift in self.drifts])


Model = TypeVar("Model", bound=JointModel)
