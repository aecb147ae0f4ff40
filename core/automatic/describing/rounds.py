"""The rounds in which a formula grows, as in matching pursuit.

Each round looks at the residual of every signal, and adds whichever removes more: its strongest
line, or the best combinations of the fundamentals so far. All phases are then optimised. Any term
is taken that beats white noise, for as long as the error on the held-out samples falls. A
fundamental that has to be added here is marked as descriptive.
"""

from __future__ import annotations

import math
from dataclasses import replace
from enum import Enum, auto
from itertools import count

import numpy as np

from ...model.drift import mean_frequencies, with_degree
from ...model.lattice import order_of
from ...model.recipe import MAX_FUNDAMENTALS
from ...model.time.intervals import Interval
from ...refine.alternation import BRIEF, refine
from ...refine.joint_model import JointModel
from ...refine.variable_projection import VariableProjection
from ...search.basis import Basis, Selection, Target
from ...search.expansion import expand
from ...search.greedy import Search
from ...search.stopping import rounding_cost, shrink
from ...significance.coincidences import name_length
from ...support.arrays import Array, rms
from ...support.progress import is_time_up
from ..adoption import Line, with_lines
from ..next_candidates import offer_for
from ..simplification import on_simplest_basis, without_envelopes, without_unused
from ..task import Findings, Task
from .degrees import chance_gain, with_best_degrees
from .following import followed

_MOST_ROUNDS = 120
# The rounds end after _IDLE_ROUNDS in a row that lower the log error by less than _SMALL_GAIN.
_IDLE_ROUNDS, _SMALL_GAIN = 3, 1e-3
# A term is preferred to a new fundamental if it removes this share of what that would.
_AS_GOOD = 0.8
# A round adds terms down to 1/n of what its first one gained, since a weaker one may be only the
# leakage of a line that has yet to be found. n doubles with each round that finds no such line.
_FIRST_RANGE, _WIDEST_RANGE = 3, 30
# A fit whose cost is this many times what the tolerance allows is not refined, since its span will
# be split.
_FAR_OFF = 4
_ENOUGH_SAMPLES = 4000
# In chaos, so many of the strongest side lines get a fundamental of their own.
_SIDE_LINES = 2


class _Outcome(Enum):
    """What a round did for one signal."""

    GREW = auto()
    GOAL_MET = auto()
    NOTHING_HELPS = auto()


class Describing:
    def __init__(self, task: Task, measured: Findings) -> None:
        self._task, self._measured, self.model = task, measured, measured.model
        self._signals = range(len(task.targets))
        self._least_gains, self._range = [0.0] * len(task.targets), _FIRST_RANGE
        self._kept = {*task.steering.given, *measured.kept}
        self._names = (f"extra{n}" for n in count() if f"extra{n}" not in self._kept)
        self._descriptive = set(measured.descriptive)
        # In chaos the measured curves stay, unless a tolerance asks for the shortest formula.
        self._keeps_curves = measured.is_chaotic and not task.has_tolerance
        names = [d.name for d in self.model.drifts if d.name not in measured.descriptive]
        self._settled = {*(names if self._keeps_curves else ()), *measured.kept}
        # Crowded minor lines are steady. A curve through them would only hop from one to another.
        is_crowd = not (measured.is_chaotic or task.has_tolerance or task.limits.refine)
        self._keeps_degrees = is_crowd and task.limits.frequency_degree is None
        # Where nothing stood out from the noise, only the trend is described.
        self._seeks_lines = any(map(measured.has_lines, self._signals))
        if self._seeks_lines:
            self.model = replace(self.model, targets=task.targets)

    def run(self) -> Findings:
        task = self._task
        targets = self.model.targets
        if self._keeps_curves:
            self.model = without_envelopes(self.model)
            self.model = replace(self.model, targets=_thinned(self.model))
        start = self.model
        at_noise = self._rounds()
        if self.model is start:
            self._simplify()
        elif not at_noise:
            pairs = zip(self.model.expansions, task.goals, strict=True)
            if task.is_budgeted or not any(f.cost > _FAR_OFF * g.allowed > 0 for f, g in pairs):
                bases = [*map(self._basis, self._signals)]
                self.model = refine(
                    self.model, bases, task.goals, self._settled, task.progress, BRIEF
                )
        if self._keeps_curves:
            for signal in self._signals:
                self._restore_main_lines(signal)
        model = without_unused(replace(self.model, targets=targets), task.steering.given)
        names = {drift.name for drift in model.drifts}
        return replace(
            self._measured,
            model=model
            if self._keeps_curves
            else on_simplest_basis(model, task.steering, self._settled),
            at_noise=at_noise,
            broad=[{n: own[n] for n in own if n in names} for own in self._measured.broad],
            descriptive=frozenset(self._descriptive),
            is_described=True,
        )

    def _restore_main_lines(self, signal: int) -> None:
        """Give back its term to each measured line that a chance combination has displaced."""
        measured, model = self._measured.model, self.model
        names, chosen = [drift.name for drift in model.drifts], model.selections[signal]
        had = measured.selections[signal]
        had = had.take((order_of(had.indices) == 1) & (had.degrees == 0))
        main = had.format([drift.name for drift in measured.drifts])
        terms = [*dict.fromkeys([*main, *chosen.format(names)])]
        if len(terms) > len(chosen):
            fit = expand(model.targets[signal], model.drifts, Selection.parse(terms, names))
            while len(fit) > max(len(main), self._task.goals[signal].terms):
                fit.remove(len(main) + int(fit.losses()[len(main) :].argmin()))
            self._select(signal, fit.selection)

    def _rounds(self) -> bool:
        """Grow the model, and return whether that ended because nothing more would help."""
        task, best, record, idle, at_noise = self._task, self.model, self._log_error(), 0, True
        total = None if task.has_tolerance else sum(goal.terms for goal in task.goals)
        for _ in range(_MOST_ROUNDS):
            task.progress("finding terms", sum(map(len, self.model.selections)), total)
            if is_time_up(task.progress):
                return False
            outcomes = [self._extend(signal) for signal in self._signals]
            if _Outcome.GREW not in outcomes:
                at_noise = _Outcome.NOTHING_HELPS in outcomes
                break
            self._simplify()
            error = self._log_error()
            idle = idle + 1 if error > record - _SMALL_GAIN else 0
            if error < record:
                best, record = self.model, error
            if idle == _IDLE_ROUNDS:
                break
        if self.model.targets[0].holdout:
            self.model = best
        return at_noise

    def _extend(self, signal: int) -> _Outcome:
        goal, chosen, task = self._task.goals[signal], self.model.selections[signal], self._task
        fit, target = self.model.expansions[signal], self.model.targets[signal]
        if len(chosen) >= goal.terms or fit.cost < goal.cost:
            return _Outcome.GOAL_MET
        if fit.cost <= rounding_cost(fit) or not (
            self._measured.is_unfinished or task.justifies_more_terms(signal, fit.cost)
        ):
            return _Outcome.NOTHING_HELPS
        line = None
        if self._seeks_lines and len(self.model.drifts) < MAX_FUNDAMENTALS:
            limits = (
                replace(task.limits, frequency_degree=0) if self._keeps_degrees else task.limits
            )
            line = followed(target, fit.errors(), limits, is_strict=not goal.cost)
            # It states its mean frequency, and for each further degree one of about twenty values.
            length = math.log(len(target.t)) + 3 * (len(line.phase) - 2)
            line = line if line.power > chance_gain(fit, length) else None
        search = self._new_search(signal)
        cost = search.cost
        gain = cost - search.cost if search.add_best() else 0.0
        # In chaos, a formula gains most from side lines that are free to move. Refinement asks for
        # the shortest one, so they may then double the fundamentals.
        most = len(self._measured.model.drifts) if task.limits.refine else _SIDE_LINES
        is_wanted = self._measured.is_chaotic and len(self._descriptive) < most
        if line and (is_wanted or gain < _AS_GOOD * line.worth) and self._adopt(signal, line):
            return _Outcome.GREW
        if not gain:
            return _Outcome.NOTHING_HELPS
        self._add_terms(search, signal, gain / self._range, len(chosen))
        self._range = min(2 * self._range, _WIDEST_RANGE)
        return _Outcome.GREW

    def _new_name(self) -> str:
        self._descriptive.add(name := next(self._names))
        self._range = _FIRST_RANGE
        return name

    def _adopt(self, signal: int, line: Line) -> bool:
        """Give a line a term, and return whether the recipe allowed one."""
        limits = self._task.limits
        model, taken = with_lines(self.model, signal, [line], limits, self._new_name, self._settled)
        if not taken:
            return False
        if (degree := limits.frequency_degree) is not None:
            drifts = (d if d.name in model.held else with_degree(d, degree) for d in model.drifts)
            model = replace(model, drifts=tuple(drifts))
        self.model = model
        self._select(signal, model.selections[signal])
        self._least_gains[signal] = line.power / _FIRST_RANGE
        return True

    def _add_terms(self, search: Search, signal: int, least_gain: float, had: int) -> None:
        """Add terms. Drifts are tried before envelopes, since they need half as many parameters."""
        self._least_gains[signal] = least_gain
        self._add_down_to(search, signal, least_gain, had)
        chosen = search.expansion.selection
        is_new = np.arange(len(chosen)) >= had
        is_envelope = is_new & (chosen.degrees > 0) & chosen.indices.any(axis=1)
        self._select(signal, chosen.take(~is_envelope))
        if is_envelope.any() and self._curves_change():
            search = self._new_search(signal)
            self._add_down_to(search, signal, least_gain, had)
        self._select(signal, search.expansion.selection)

    def _add_down_to(self, search: Search, signal: int, least_gain: float, had: int) -> None:
        goal = self._task.goals[signal]
        while len(search) < min(goal.terms, had * 3 // 2 + 8) and search.cost >= goal.cost:
            if not search.add_best(least_gain):
                break

    def _basis(self, signal: int) -> Basis:
        model = self.model
        band = _occupied_band(model.targets[signal], model.expansions[signal].errors())
        return offer_for(model, signal, self._task.limits).basis(model, signal, band)

    def _new_search(self, signal: int) -> Search:
        basis = self._basis(signal)
        search = Search(self.model.targets[signal], self.model.drifts, basis, by_gain=False)
        search.start_from(self.model.selections[signal])
        lengths = name_length(basis.indices) + np.log1p(basis.max_degrees)
        search.demand(chance_gain(search.expansion, lengths))
        return search

    def _curves_change(self) -> bool:
        """Give each free frequency the degree that the terms justify, and say if any changed."""
        before = self.model
        if self._task.limits.frequency_degree is None and not self._keeps_degrees:
            # Without a tolerance, a measured frequency keeps its kind.
            is_free = self._task.has_tolerance or self._task.limits.refine
            measured = {
                d.name for d in before.drifts if not (is_free or d.name in self._descriptive)
            }
            # Once the goal is met, a steady frequency has no reason to drift.
            pairs = zip(before.expansions, self._task.goals, strict=True)
            if all(fit.cost < goal.cost for fit, goal in pairs):
                measured |= {d.name for d in before.drifts if len(d.coefficients) == 1}
            self.model = with_best_degrees(before, self._least_gains, self._settled | measured)
        return self.model is not before

    def _simplify(self) -> None:
        if any(drift.name not in self._settled for drift in self.model.drifts):
            self.model = VariableProjection(self.model, self._settled).descend()
            self._curves_change()
        for signal, goal in enumerate(self._task.goals):
            is_allowed = self._task.steering.allowed_terms(self.model, signal)
            if is_allowed.any() and not is_allowed.all():
                self._select(signal, self.model.selections[signal].take(is_allowed))
            fit = self.model.expansions[signal].copy()
            # A term is kept if it gains half of what was needed to add it, so that none is added
            # and removed repeatedly.
            least = min(self._least_gains[signal] / 4, 0.05 * fit.cost)
            shrink(fit, goal, max(least, float(chance_gain(fit, 0)) / 2))
            if len(fit) < len(self.model.selections[signal]):
                self._select(signal, fit.selection)
        self.model = without_unused(self.model, self._kept | self._settled)

    def _select(self, signal: int, chosen: Selection) -> None:
        self.model = self._task.steering.holding(self.model.with_terms(signal, chosen))

    def _log_error(self) -> float:
        """Return the log mean-square error on the held-out samples, or on all if none are."""
        errors = (
            (fit.errors() * target.root_weights)[~target.fitted | (target.holdout is None)]
            for fit, target in zip(self.model.expansions, self.model.targets, strict=True)
        )
        return sum(np.log(np.mean(np.abs(error) ** 2) + 1e-40) for error in errors)


def _occupied_band(target: Target, residual: Array, share: float = 0.03) -> Interval:
    """Return the band outside which a residual has no peak of this share of the highest."""
    sampling = target.sampling(order=1)
    frequencies = sampling.modes * sampling.spacing / sampling.unit
    heights = np.abs(sampling.spectrum(residual / (rms(residual) or 1.0))) * target.in_band(
        frequencies
    )
    margin = 32 * sampling.bin / sampling.unit
    low, high = frequencies[heights >= share * heights.max()][[0, -1]] + np.array([-margin, margin])
    return -high if target.real else low, high


def _thinned(model: JointModel) -> tuple[Target, ...]:
    """Return every n-th sample of long even signals, if their lines and residuals are slow."""
    first = model.targets[0]
    if not first.grid.is_even or first.sigma is not None or len(first.t) < 2 * _ENOUGH_SAMPLES:
        return model.targets
    edges = [_occupied_band(fit.quadrature.target, fit.errors(), 0.1) for fit in model.expansions]
    lines = [np.abs(mean_frequencies(own.indices, model.drifts)).max() for own in model.selections]
    stride = int(
        min(len(first.t) / _ENOUGH_SAMPLES, first.nyquist / 2 / max(np.abs(edges).max(), *lines))
    )
    stride = next(n for n in range(max(stride, 1), 0, -1) if (len(first.t) - 1) % n < n / 8 + 1)
    return tuple(replace(own, t=own.t[::stride], z=own.z[::stride]) for own in model.targets)
