"""The input of the automatic fit on one interval, and its result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..model.drift import Drift, on_interval
from ..refine.joint_model import JointModel
from ..search.basis import Selection, Target
from ..search.stopping import Goal
from ..support.arrays import Array
from ..support.progress import Progress
from .adoption import Line
from .next_candidates import Limits
from .steering import Steering

# Below these relative residuals, insignificant terms are not worth having. The first holds if the
# user chose their number, and is the rounding of an integrator or of a file.
_EXACT, _GOOD_ENOUGH = 1e-6, 1e-3


@dataclass(frozen=True, eq=False)
class Task:
    """The signals of one interval, with the user's goals and choices."""

    targets: tuple[Target, ...]
    goals: Sequence[Goal]
    limits: Limits
    progress: Progress
    is_budgeted: bool
    """Whether the user chose J."""

    @property
    def has_tolerance(self) -> bool:
        return bool(self.goals[0].cost)

    @property
    def steering(self) -> Steering:
        return self.limits.steering

    def justifies_more_terms(self, signal: int, cost: float) -> bool:
        """Whether a residual is large enough to justify statistically insignificant terms."""
        share = _EXACT if self.is_budgeted else _GOOD_ENOUGH
        return bool(self.goals[signal].cost or cost > share**2 * self.targets[signal].z.var())


@dataclass(frozen=True, eq=False)
class Findings:
    model: JointModel
    at_noise: bool
    """Whether more terms would not help."""
    broad: Sequence[Mapping[str, float]]
    """For each signal, the half-width of each of its broad lines."""
    descriptive: frozenset[str] = frozenset()
    """The fundamentals that only shorten the formula."""
    refused: Mapping[int, Line] = field(default_factory=dict)
    """For any signal, the strongest line that its generator and filters left without a term."""
    is_chaotic: bool = False
    """Whether most of the residual lies in broad peaks round the lines."""
    is_unfinished: bool = False
    """Whether much of the residual lies in minor lines that were too crowded to be measured."""
    lines: int = 0
    """The number of lines that were measured in the first signal."""
    is_described: bool = False
    """Whether the second stage has changed the model beyond what was measured."""
    has_pedestals: bool = False
    """Whether any line lies on a broad peak."""

    @property
    def kept(self) -> set[str]:
        """The fundamentals of the broad lines, which may have no terms yet."""
        return {name for own in self.broad for name in own}

    @cached_property
    def costs(self) -> Array:
        """The mean-square error of each signal, on all samples."""
        pairs = zip(self.model.targets, self.model.expansions, strict=True)
        return np.array([target.power(fit.errors()) for target, fit in pairs])

    def has_lines(self, signal: int) -> bool:
        indices = self.model.selections[signal].indices
        is_measured = [drift.name not in self.descriptive for drift in self.model.drifts]
        return bool(
            self.broad[signal] or indices[:, is_measured].any() or (self.lines > 1 and not signal)
        )


def starting_model(task: Task) -> JointModel:
    """Return the user's fundamentals and terms, or else placeholders."""
    span, steering = (float(task.targets[0].t[0]), float(task.targets[0].t[-1])), task.steering
    guesses = steering.guesses if steering.given else {"none": 0.0}
    drifts = (
        *(on_interval(drift, span) for drift in steering.sampled.values()),
        *(Drift(name, span, (value,)) for name, value in guesses.items()),
    )
    constant = Selection(np.zeros((1, len(drifts)), int), np.zeros(1, int))
    selections = tuple(first if len(first) else constant for first in steering.first_terms)
    # A regular pattern of held-out samples would alias whatever is not yet fitted.
    whole = tuple(replace(target, holdout=None) for target in task.targets)
    return steering.holding(JointModel(whole, drifts, selections))
