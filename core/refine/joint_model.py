"""Several signals on shared fundamentals: the state that refinement improves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.drift import Drift
from ..search.basis import Selection, Target
from ..support.arrays import Array


@dataclass(frozen=True, eq=False)
class JointModel:
    """Shared fundamentals, and the terms of each signal."""

    targets: tuple[Target, ...]
    drifts: tuple[Drift, ...]
    selections: tuple[Selection, ...]

    def used(self) -> Array:
        """Which fundamentals appear in some term."""
        return np.any([chosen.indices.any(axis=0) for chosen in self.selections], axis=0)
