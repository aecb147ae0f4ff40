"""Finds the fundamentals and terms of signals on one interval, with nothing known beforehand.

It starts from the strongest line of the first signal, and then repeats these steps:

1. Follow the strongest line that is left in the residual, however it drifts (``tracking``).
2. If a combination of the fundamentals so far explains most of that line, add it as a term, with
   others of like strength. If none does, the line becomes a new fundamental.
3. Fit all the phases again, and drop what no longer pays for itself: terms, coefficients, and
   fundamentals that turn out to be combinations of the others (``simplification``).

It ends when the goal is met, or when the error on the samples left out of the fit stops falling.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from numpy.polynomial import Chebyshev

from ..model.drift import drift_of_phase
from ..refine.alternation import refine
from ..refine.joint_model import JointModel
from ..refine.variable_projection import VariableProjection
from ..search.basis import Basis, Selection, Target
from ..search.expansion import expand
from ..search.greedy import Search
from ..search.stopping import Goal, rounding_cost, shrink
from ..spectral.tracking import Track, stands_out, strongest_track
from ..support.arrays import Array
from ..support.progress import Progress
from .crossings import uncrossed
from .next_candidates import Limits, offer_for
from .simplification import with_best_degrees, without_dependent, without_unused

_MOST_FUNDAMENTALS = 12
_MOST_ROUNDS = 120
_PLAIN_ORDER = 3
_TREND_DEGREE = 2
_POLISHING_ROUNDS = 2
# A round adds the terms that gain at least 1/n of what its first one did. While new
# fundamentals still turn up, weaker lines must wait, since any of them may be another.
_RANGE_WHILE_HUNTING, _RANGE_ONCE_SETTLED = 3, 10
# After so many rounds with no new fundamental, the set is taken to be complete.
_ROUNDS_TO_SETTLE = 4


class _Round(Enum):
    """What a round did for one signal."""

    GREW = auto()
    GOAL_MET = auto()
    NOTHING_HELPS = auto()


@dataclass(frozen=True)
class Origin:
    """Where a fundamental was found."""

    signal: int
    window: int


@dataclass(frozen=True, eq=False)
class Found:
    model: JointModel
    origins: tuple[Origin, ...]
    costs: Array
    """For each signal, on all samples."""
    at_noise: bool
    """Whether more terms would not help on the samples left out."""


def discover(
    targets: Sequence[Target],
    goals: Sequence[Goal],
    limits: Limits,
    progress: Progress,
    budgeted: bool,
) -> Found:
    """Unless J is ``budgeted``, a result far from its tolerance is left rough, to be split."""
    return _Discovery(tuple(targets), goals, limits, progress).run(budgeted)


def errors_of(model: JointModel, signal: int) -> Array:
    """The residual at every sample, those left out too."""
    target = model.targets[signal]
    expansion, _ = expand(target, model.drifts, model.selections[signal])
    residual = expansion.quadrature.whole_residual(expansion.span.residual)
    left_out = ~target.fitted
    residual[left_out] = target.z[left_out] - expansion.values(target.t[left_out])
    return residual


def _worth(track: Track, residual: Array, plausible: bool) -> float:
    """How much of the cost a term must remove, to be taken in place of a new fundamental."""
    # Among the many combinations of high order, one may lie near any line by accident. The line is
    # followed on its own, and only tied to the others at the end, when that can be judged sharply.
    as_line = (0.8 if plausible else 1.2) * track.smooth_share
    # A phase of high degree fits anything, and is worth what its M + 1 numbers would buy in terms.
    as_numbers = min(0.8, 3 / (track.degree + 1))
    is_line = stands_out(residual, track.phase)
    return max(as_line * is_line, as_numbers) * track.power


class _Discovery:
    def __init__(
        self, targets: tuple[Target, ...], goals: Sequence[Goal], limits: Limits, progress: Progress
    ) -> None:
        self.goals, self.limits, self.progress = goals, limits, progress
        self.origins: dict[str, Origin] = {}
        self.explained_in_a_row = 0
        self.prices = [0.0] * len(targets)
        # A trend must not be taken for the first line.
        degrees = np.arange(_TREND_DEGREE + 1)
        if limits.amplitude_degree is not None:
            degrees = degrees[: limits.amplitude_degree + 1]
        trend = Selection(np.zeros((len(degrees), 0), int), degrees)
        self.model = JointModel(targets, (), (trend,) * len(targets))

    def run(self, budgeted: bool) -> Found:
        first = self.model.targets[0]
        trend = Chebyshev.fit(first.t, first.z, len(self.model.selections[0]) - 1)(first.t)
        self._adopt(0, self._hunt(first, (first.z - trend) * first.fitted))
        self._optimise()
        best, record, idle = self.model, self._left_out_error(), 0
        at_noise = False
        for _ in range(_MOST_ROUNDS):
            total = None if self.goals[0].cost else sum(goal.terms for goal in self.goals)
            self.progress("finding terms", sum(map(len, self.model.selections)), total)
            extended = [self._extend(signal) for signal in range(len(self.goals))]
            if _Round.GREW not in extended:
                at_noise = _Round.NOTHING_HELPS in extended
                break
            self._optimise()
            error = self._left_out_error()
            idle = 0 if error < record - 1e-3 else idle + 1
            if error < record:
                best, record = self.model, error
            if idle == 4:
                at_noise = True
                break
        self.model = best
        self._tie_fundamentals(None)
        pairs = zip(VariableProjection(self.model).costs, self.goals, strict=True)
        far_off = any(cost > 4 * goal.allowed > 0 for cost, goal in pairs)
        if not at_noise and (budgeted or not far_off):
            bases = [self._basis(signal) for signal in range(len(self.goals))]
            polished = refine(self.model, bases, self.goals, (), self.progress, _POLISHING_ROUNDS)
            self.model = without_unused(polished)
        costs = [np.mean(np.abs(errors_of(self.model, n)) ** 2) for n in range(len(self.goals))]
        origins = tuple(self.origins[drift.name] for drift in self.model.drifts)
        return Found(self.model, origins, np.array(costs), at_noise)

    def _extend(self, signal: int) -> _Round:
        """Add terms or a fundamental."""
        target, goal = self.model.targets[signal], self.goals[signal]
        if len(self.model.selections[signal]) >= goal.terms:
            return _Round.GOAL_MET
        search = Search(target, self.model.drifts, self._basis(signal), by_gain=False)
        search.start_from(self.model.selections[signal])
        expansion, cost = search.expansion, search.cost
        if cost < goal.cost:
            return _Round.GOAL_MET
        if cost <= rounding_cost(expansion):
            return _Round.NOTHING_HELPS
        # What the best of so many tries would gain from white noise.
        chance = (2 if target.real else 1) / target.fitted.sum()
        noise = chance * (np.log(len(target.t)) + 4)
        track = None
        if len(self.model.drifts) < _MOST_FUNDAMENTALS:
            residual = expansion.quadrature.whole_residual(expansion.span.residual)
            track = self._hunt(target, residual)
        added = search.add_best(noise * cost)
        gain = cost - search.cost
        significant = track and track.power > (noise + 3 * chance * (track.degree + 1)) * cost
        orders = np.abs(expansion.selection.indices).sum(axis=1)
        plausible = not added or orders[-1] <= max(_PLAIN_ORDER, orders[:-1].max(initial=0) + 1)
        if track and significant and gain < _worth(track, residual, plausible):
            self._adopt(signal, track)
            return _Round.GREW
        if not added:
            return _Round.NOTHING_HELPS

        self.explained_in_a_row += 1
        is_hunting = track and self.explained_in_a_row < _ROUNDS_TO_SETTLE
        least = gain / (_RANGE_WHILE_HUNTING if is_hunting else _RANGE_ONCE_SETTLED)
        most = min(goal.terms, len(search) * 3 // 2 + 8)
        while len(search) < most and search.cost >= goal.cost:
            if not search.add_best(max(least, noise * search.cost)):
                break
        self.prices[signal] = least / 4
        self._select(signal, expansion.selection)
        return _Round.GREW

    def _hunt(self, target: Target, residual: Array) -> Track:
        size = np.abs(residual).max() or 1.0
        track = strongest_track(residual / size, self.limits.frequency_degree, self.limits.window)
        return replace(track, power=track.power * (size / target.fitted.mean()) ** 2)

    def _adopt(self, signal: int, track: Track) -> None:
        name = f"nu{len(self.origins) + 1}"
        self.origins[name] = Origin(signal, track.window)
        self.explained_in_a_row = 0
        t = self.model.targets[0].t
        drifts = (*self.model.drifts, drift_of_phase(name, (t[0], t[-1]), track.phase))
        selections = [
            Selection(np.pad(chosen.indices, ((0, 0), (0, 1))), chosen.degrees)
            for chosen in self.model.selections
        ]
        own = selections[signal]
        line = np.eye(len(drifts), dtype=int)[-1]
        selections[signal] = Selection(np.vstack([own.indices, line]), np.append(own.degrees, 0))
        self.model = JointModel(self.model.targets, drifts, tuple(selections))
        self.prices[signal] = track.power / 100

    def _optimise(self) -> None:
        self.model = VariableProjection(self.model).descend()
        for _ in range(6 if self.limits.frequency_degree is None else 0):
            before, self.model = self.model, with_best_degrees(self.model)
            if self.model is before:
                break
        if self.limits.frequency_degree is None:
            self.model = uncrossed(self.model)
        self._tie_fundamentals(_PLAIN_ORDER + 1)
        for signal, goal in enumerate(self.goals):
            target, chosen = self.model.targets[signal], self.model.selections[signal]
            expansion, _ = expand(target, self.model.drifts, chosen)
            noise = 8 / target.fitted.sum() * expansion.cost
            shrink(expansion, goal, max(noise, min(self.prices[signal], 0.05 * expansion.cost)))
            self._select(signal, expansion.selection)
        self.model = without_unused(self.model)

    def _tie_fundamentals(self, order: int | None) -> None:
        enough = np.array([goal.cost for goal in self.goals])
        while self.limits.max_index is None and (
            fewer := without_dependent(self.model, order, enough)
        ):
            self.model = fewer

    def _select(self, signal: int, chosen: Selection) -> None:
        selections = list(self.model.selections)
        selections[signal] = chosen
        self.model = replace(self.model, selections=tuple(selections))

    def _basis(self, signal: int) -> Basis:
        return offer_for(self.model, signal, self.limits).basis(self.model, signal)

    def _left_out_error(self) -> float:
        errors = (
            errors_of(self.model, signal)[~target.fitted]
            for signal, target in enumerate(self.model.targets)
        )
        return sum(np.log(np.mean(np.abs(error) ** 2) + 1e-40) for error in errors)
