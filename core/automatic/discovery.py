"""Finds the fundamentals and terms of signals on one interval, with nothing known beforehand.

Each round looks at what is left of a signal (``survey``), and makes the changes that remove most
for the numbers that they take:

- lines become terms, under a name that is no accident or as new fundamentals (``adoption``);
- or combinations of the fundamentals so far do, and terms get varying amplitudes;
- a fundamental gets a drift only for what side lines have not already taken (``degrees``), and
  its curve is then measured under a roughness penalty (``curves``).

Whatever no longer pays for itself then goes (``simplification``). Every change must beat the
``noise`` at its own frequency, so this ends where nothing more can be believed. A cluster of terms
may then prove to be one wandering line (``merging``). Only if a tolerance is unmet, or what is left
is the chaos round the lines, does it go on: with any term that helps, for as long as
the samples left out of the fit agree.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import count

import numpy as np

from ..model.drift import Drift, mean_frequencies, phase_matrix, truncate_by_phase, with_degree
from ..model.lattice import order_of
from ..model.recipe import MAX_FUNDAMENTALS
from ..refine.alternation import refine
from ..refine.joint_model import JointModel
from ..refine.variable_projection import VariableProjection
from ..search.basis import Basis, Selection, Target
from ..search.expansion import Expansion
from ..search.greedy import Search
from ..search.stopping import Goal, rounding_cost, shrink
from ..spectral.lines.naming import last_digit
from ..support.arrays import Array
from ..support.progress import Progress, is_time_up
from .accidents import BELIEVABLE, Lattice, name_nats, term_odds
from .adoption import with_lines
from .drifts.crossings import uncrossed
from .drifts.curves import drifting_names, followed_curves, measured_curves
from .drifts.degrees import drift_prices, with_best_degrees
from .drifts.merging import with_one_cluster_merged
from .following import Line, followed, track_nats
from .next_candidates import Limits, offer_for
from .noise import Noise, is_in_humps
from .simplification import (
    centred,
    in_reading_order,
    on_simplest_basis,
    without_dependent,
    without_unused,
)
from .survey import Taken, survey

_MOST_ROUNDS = 120
_POLISHING_ROUNDS = 2
# A better curve may uncover more lines. They are sought again if it leaves less than this share of
# the cost, but only so many times.
_UNCOVERING, _MOST_REVISIONS = 0.9, 4
# A term is preferred to a new fundamental if it takes this share of what that would.
_AS_GOOD = 0.8
# A round adds terms down to 1/n of what its first one gained, since a weaker one may be only the
# shadow of a line that has yet to be found. n grows with each round that finds none.
_FIRST_RANGE, _WIDEST_RANGE = 3, 30
_SHARE_OF_A_PEAK = 0.3
_MOST_REFUSALS = 10
_IDLE_ROUNDS = 4
_ROUNDING_OF_PHASE = 1e-10
# Relative to the signal. Below this, humps are those of an integrator's or a file's rounding.
_AS_GOOD_AS_EXACT = 1e-6
# Below this, terms that cannot be believed are added only for one who asks for a number of them.
_GOOD_ENOUGH = 1e-3
# Several fundamentals that leave more than this are chaotic. Their curves would lose their meaning
# if they moved to fit what is left. Below it they can hardly move, and the fit gains much by that.
_CHAOTIC = 0.02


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
    """Whether more terms would not help."""
    has_lines: tuple[bool, ...]
    """For each signal, whether any line stood out from its noise."""


def discover(
    targets: Sequence[Target],
    goals: Sequence[Goal],
    limits: Limits,
    progress: Progress,
    budgeted: bool,
) -> Found:
    """Unless J is ``budgeted``, a result far from its tolerance is left rough, to be split."""
    return _Discovery(tuple(targets), goals, limits, progress, budgeted).run()


def errors_of(model: JointModel, signal: int) -> Array:
    """The residual at every sample, those left out too."""
    return residual_of(model.expansions[signal])


def residual_of(expansion: Expansion) -> Array:
    target = expansion.quadrature.target
    residual = expansion.quadrature.whole_residual(expansion.span.residual)
    left_out = ~target.fitted
    residual[left_out] = target.z[left_out] - expansion.values(target.t[left_out])
    return residual


class _Discovery:
    def __init__(
        self,
        targets: tuple[Target, ...],
        goals: Sequence[Goal],
        limits: Limits,
        progress: Progress,
        budgeted: bool,
    ) -> None:
        self.budgeted = budgeted
        self.goals, self.limits, self.progress = goals, limits, progress
        self.signals = range(len(targets))
        self.guessed = {name: last_digit(value) for name, value in limits.fundamentals.items()}
        self.origins: dict[str, Origin] = {}
        self.noises = [Noise.white(target, 1.0) for target in targets]
        self.least_gains = [0.0 for _ in targets]
        self.range = _FIRST_RANGE
        self.is_strict, self.trend_only = True, False
        """While it is strict, only what can be believed is taken."""
        self.tried: set[int] = set()
        self.settled: list[str] = []
        """The fundamentals whose curves the description of chaos must leave as they are."""
        # A model needs a fundamental, even while it has only a constant.
        span = float(targets[0].t[0]), float(targets[0].t[-1])
        starts = limits.fundamentals or {"none": 0.0}
        drifts = tuple(Drift(name, span, (value,)) for name, value in starts.items())
        constant = Selection(np.zeros((1, len(drifts)), int), np.zeros(1, int))
        # Left out in a pattern, samples would echo whatever is not fitted at other frequencies.
        self.targets, whole = targets, tuple(replace(target, holdout=None) for target in targets)
        self.model = JointModel(whole, drifts, (constant,) * len(targets))

    def run(self) -> Found:
        at_noise = self._rounds()
        if at_noise and self._measures_curves:
            at_noise = self._revise_curves()
        sources = {origin.signal for origin in self.origins.values()}
        has_lines = tuple(
            n in sources or bool(self.model.selections[n].indices.any()) for n in self.signals
        )
        if at_noise and any(has_lines) and any(map(self._wants_more, self.signals)):
            if self._measures_curves and self._is_chaotic():
                self._settle_curves()
            self.is_strict, self.range = False, _FIRST_RANGE
            self.model = replace(self.model, targets=self.targets)
            if not (self.goals[0].cost or self.settled):
                self._envelopes_to_drifts()
            at_noise = self._rounds()
        elif at_noise and self.goals[0].cost:
            self.is_strict, self.trend_only = False, True
            at_noise = self._rounds()
        self._tie(is_final=True)
        pairs = zip(VariableProjection(self.model).costs, self.goals, strict=True)
        far_off = any(cost > 4 * goal.allowed > 0 for cost, goal in pairs)
        if not at_noise and (self.budgeted or not far_off) and not self.is_strict:
            bases = [self._basis(signal) for signal in self.signals]
            self.model = refine(
                self.model, bases, self.goals, self.settled, self.progress, _POLISHING_ROUNDS
            )
        self.model = on_simplest_basis(without_unused(self.model, self.guessed), self.guessed)
        if self.is_strict:
            self._centre()
        self.model = in_reading_order(self.model, self.guessed)
        costs = [np.mean(np.abs(errors_of(self.model, n)) ** 2) for n in self.signals]
        whole = Origin(0, len(self.model.targets[0].t))
        origins = tuple(self.origins.get(drift.name, whole) for drift in self.model.drifts)
        return Found(self.model, origins, np.array(costs), at_noise, has_lines)

    @property
    def _measures_curves(self) -> bool:
        """Whether the curves are chosen by likelihood, and not by a tolerance or the user."""
        return self.is_strict and not self.goals[0].cost and self.limits.frequency_degree is None

    def _revise_curves(self) -> bool:
        """Merge clusters and measure the curves in full. Return whether only noise is left."""
        for _ in range(_MOST_REVISIONS):
            before, merged = self.model, with_one_cluster_merged(self.model, self.noises)
            is_exact = all(fit.cost < _AS_GOOD_AS_EXACT**2 for fit in before.expansions)
            if not merged and (is_exact or not drifting_names(before)):
                break
            self.model = merged or measured_curves(before, self.noises).model
            if any(map(self._wants_more, self.signals)):
                # More is wrong than one curve, and describing the rest will deal with that.
                self.model = before
                break
            pairs = zip(self.model.expansions, before.expansions, strict=True)
            if merged:
                self._simplify()
            elif all(now.cost > _UNCOVERING * then.cost for now, then in pairs):
                break
            if not self._rounds():
                return False
        return True

    def _is_chaotic(self) -> bool:
        pairs = zip(self.model.expansions, self.model.targets, strict=True)
        is_rough = any(fit.cost > _CHAOTIC**2 * target.z.var() for fit, target in pairs)
        return is_rough and len(self.model.drifts) > 1

    def _settle_curves(self) -> None:
        """Measure every curve for the last time. In chaos any of them may wander."""
        self._drop_envelopes()
        free = tuple(with_degree(d, max(1, len(d.coefficients) - 1)) for d in self.model.drifts)
        self.model = measured_curves(replace(self.model, drifts=free), self.noises).model
        self.settled = [drift.name for drift in self.model.drifts]

    def _envelopes_to_drifts(self) -> None:
        """Let the drifts take over from the envelopes, if they can do so in fewer numbers."""
        before = self.model
        self._drop_envelopes()
        self.noises = [Noise.white(fit.quadrature.target, fit.cost) for fit in before.expansions]
        if not self._choose_degrees():
            self.model = before

    def _drop_envelopes(self) -> None:
        for signal, chosen in enumerate(self.model.selections):
            is_kept = (chosen.degrees == 0) | ~chosen.indices.any(axis=1)
            self._select(signal, chosen.take(is_kept) if is_kept.any() else chosen)

    def _centre(self) -> None:
        enough = np.array([goal.cost or _AS_GOOD_AS_EXACT**2 for goal in self.goals])
        before, self.model = self.model, centred(self.model, enough)
        if self.model is not before and self._choose_degrees():
            self.model = centred(self.model, enough)
        if self._measures_curves and self.model is not before and drifting_names(self.model):
            self.model = measured_curves(self.model, self.noises).model
        if self.limits.frequency_degree is None and not self.goals[0].cost:
            drifts = tuple(
                truncate_by_phase(drift, _ROUNDING_OF_PHASE) for drift in self.model.drifts
            )
            self.model = replace(self.model, drifts=drifts)

    def _is_rough(self, signal: int) -> bool:
        """Whether enough is left for terms that cannot be believed to be worth having."""
        share = _AS_GOOD_AS_EXACT if self.budgeted else _GOOD_ENOUGH
        enough = share**2 * self.model.targets[signal].z.var()
        return bool(self.goals[signal].cost or self.model.expansions[signal].cost > enough)

    def _wants_more(self, signal: int) -> bool:
        target, residual = self.model.targets[signal], errors_of(self.model, signal)
        return self._is_rough(signal) and bool(
            self.goals[signal].cost or is_in_humps(target, residual)
        )

    def _rounds(self) -> bool:
        """Returns whether they ended because nothing more would help."""
        best, record, idle = self.model, math.inf, 0
        for done in range(_MOST_ROUNDS):
            total = None if self.goals[0].cost else sum(goal.terms for goal in self.goals)
            self.progress("finding terms", sum(map(len, self.model.selections)), total)
            if (self.model.used().any() or done > 2) and is_time_up(self.progress):
                return False
            outcomes = [self._extend(signal) for signal in self.signals]
            if _Round.GREW not in outcomes:
                self.model = self.model if self.is_strict else best
                return _Round.NOTHING_HELPS in outcomes
            self._simplify()
            error = self._left_out_error()
            idle = 0 if error < record - 1e-3 else idle + 1
            if error < record:
                best, record = self.model, error
            if idle == _IDLE_ROUNDS:
                break
        self.model = self.model if self.is_strict else best
        return True

    def _extend(self, signal: int) -> _Round:
        goal, chosen = self.goals[signal], self.model.selections[signal]
        search = self._search(signal)
        cost = search.cost
        # The first constant only holds a place.
        is_full = len(chosen) >= goal.terms and (chosen.indices.any() or signal in self.tried)
        self.tried.add(signal)
        if is_full or cost < goal.cost:
            return _Round.GOAL_MET
        if cost <= rounding_cost(search.expansion) or not (
            self.is_strict or self._is_rough(signal)
        ):
            return _Round.NOTHING_HELPS
        lines = self._look(signal, residual_of(search.expansion), cost)
        rival = lines[0].worth if lines else 0.0

        self._demand(search, signal)
        gain = cost - search.cost if self._add_believable(search, signal, 0.0) else 0.0
        if rival and gain < _AS_GOOD * rival:
            self._adopt(signal, [line for line in lines if line.power > gain])
        elif gain:
            self._add_terms(search, signal, gain / self.range, len(chosen))
            self.range = min(2 * self.range, _WIDEST_RANGE)
        else:
            return _Round.NOTHING_HELPS
        return _Round.GREW

    def _look(self, signal: int, residual: Array, cost: float) -> Sequence[Line]:
        target, chosen = self.model.targets[signal], self.model.selections[signal]
        trend_degree = int(chosen.degrees[~chosen.indices.any(axis=1)].max(initial=0))
        if self.is_strict:
            lines = chosen.take(np.flatnonzero(chosen.indices.any(axis=1)))
            taken = Taken(lines.indices @ phase_matrix(self.model.drifts), lines.degrees)
            found = survey(target, residual, trend_degree, taken, self.limits)
            self.noises[signal], self.survey = found.noise, found
            return found.lines
        noise = self.noises[signal] = Noise.white(target, cost)
        if self.trend_only or len(self.model.drifts) == MAX_FUNDAMENTALS:
            return []
        line, _ = followed(target, residual, 0, self.limits, not self.goals[signal].cost)
        return [line] if line.power > noise.price(0, track_nats(target, line)) else []

    def _adopt(self, signal: int, lines: Sequence[Line]) -> None:
        def new_name(line: Line) -> str:
            name = next(
                f"nu{n}"
                for n in count(len(self.origins) + 1)
                if f"nu{n}" not in {*self.guessed, *self.origins}
            )
            self.origins[name] = Origin(signal, line.window)
            self.range = _FIRST_RANGE
            return name

        self.model = with_lines(
            self.model, signal, lines, self.guessed, self.limits.max_index, new_name
        )
        if self.limits.frequency_degree is not None:
            drifts = (with_degree(d, self.limits.frequency_degree) for d in self.model.drifts)
            self.model = replace(self.model, drifts=tuple(drifts))
        self.least_gains[signal] = lines[-1].power / _FIRST_RANGE

    def _add_terms(self, search: Search, signal: int, least: float, had: int) -> None:
        """Envelopes wait until drifts, which take half the numbers, have had their turn."""
        self.least_gains[signal] = least
        self._add_down_to(search, signal, least, had)
        chosen = search.expansion.selection
        is_envelope = (
            (np.arange(len(chosen)) >= had) & (chosen.degrees > 0) & chosen.indices.any(axis=1)
        )
        self._select(signal, chosen.take(~is_envelope))
        if is_envelope.any() and self._choose_degrees():
            search = self._search(signal)
            self._demand(search, signal)
            self._add_down_to(search, signal, least, had)
        self._select(signal, search.expansion.selection)

    def _add_down_to(self, search: Search, signal: int, least: float, had: int) -> None:
        goal = self.goals[signal]
        while len(search) < min(goal.terms, had * 3 // 2 + 8) and search.cost >= goal.cost:
            if not self._add_believable(search, signal, least):
                break

    def _add_believable(self, search: Search, signal: int, least: float) -> bool:
        for _ in range(_MOST_REFUSALS):
            if not search.add_best(least):
                return False
            chosen = search.expansion.selection
            if not self.is_strict or chosen.degrees[-1]:
                return True
            slopes = phase_matrix(self.model.drifts)[:, 1]
            lattice = Lattice(slopes, int(order_of(chosen.indices[:-1]).max()), 10_000)
            if term_odds(search.expansion, -1, lattice, self.noises[signal]) < BELIEVABLE:
                return True
            search.remove(len(search) - 1, for_good=True)
        return False

    def _search(self, signal: int) -> Search:
        search = Search(
            self.model.targets[signal], self.model.drifts, self._basis(signal), by_gain=False
        )
        search.start_from(self.model.selections[signal])
        return search

    def _demand(self, search: Search, signal: int) -> None:
        indices, degrees = search.basis.indices, search.basis.max_degrees
        prices = self._prices(signal, indices, degrees)
        if self.is_strict:
            # An envelope must not swallow a side line bit by bit.
            rows = np.flatnonzero((degrees > 0) & indices.any(axis=1))
            places = indices[rows] @ phase_matrix(self.model.drifts)[:, 1]
            peaks = self.survey.highest_peaks(places, degrees[rows])
            prices[rows] = np.maximum(prices[rows], _SHARE_OF_A_PEAK * peaks)
        search.demand(prices)

    def _prices(self, signal: int, indices: Array, degrees: Array) -> Array:
        nats = name_nats(indices) + np.log1p(degrees)
        return np.asarray(
            self.noises[signal].price(mean_frequencies(indices, self.model.drifts), nats)
        )

    def _choose_degrees(self) -> bool:
        first = self.model
        if self._measures_curves:
            if len(held := drifting_names(first)) < len(first.drifts):
                prices = drift_prices(first, self.noises, self.least_gains, False, True)
                self.model = with_best_degrees(first, prices, held)
            self.model = followed_curves(self.model, self.noises)
            return self.model is not first
        for _ in range(6 if self.limits.frequency_degree is None else 0):
            prices = drift_prices(
                self.model, self.noises, self.least_gains, bool(self.goals[0].cost), self.is_strict
            )
            before, self.model = self.model, with_best_degrees(self.model, prices, self.settled)
            if self.model is before:
                break
        return self.model is not first

    def _simplify(self) -> None:
        # Without their penalty, the long series of measured curves would fit the noise.
        held = drifting_names(self.model) if self._measures_curves else self.settled
        self.model = VariableProjection(self.model, held).descend()
        self._choose_degrees()
        if self.limits.frequency_degree is None:
            self.model = uncrossed(self.model)
        self._tie(is_final=False)
        if self.is_strict and not self.goals[0].cost:
            self.model = centred(self.model, np.full(len(self.goals), np.inf))
        for signal, goal in enumerate(self.goals):
            self._prune(signal, goal)
        self.model = without_unused(self.model, self.guessed)

    def _prune(self, signal: int, goal: Goal) -> None:
        expansion = self.model.expansions[signal].copy()
        shrink(expansion, goal, min(self.least_gains[signal] / 4, 0.05 * expansion.cost))
        while len(expansion) > 1:
            chosen = expansion.selection
            # Half the price at which it came in, so that none goes in and out for ever.
            margins = expansion.losses() / self._prices(signal, chosen.indices, chosen.degrees)
            if margins.min() > 0.5:
                break
            expansion.remove(int(margins.argmin()))
        if len(expansion) < len(self.model.selections[signal]):
            self._select(signal, expansion.selection)

    def _tie(self, is_final: bool) -> None:
        enough = np.array([goal.cost for goal in self.goals])
        while self.limits.max_index is None and (
            fewer := without_dependent(self.model, self.noises, enough, self.guessed, is_final)
        ):
            self.model = fewer

    def _select(self, signal: int, chosen: Selection) -> None:
        selections = list(self.model.selections)
        selections[signal] = chosen
        self.model = replace(self.model, selections=tuple(selections))

    def _basis(self, signal: int) -> Basis:
        offer = offer_for(self.model, signal, self.limits, for_chaos=not self.is_strict)
        return offer.basis(self.model, signal)

    def _left_out_error(self) -> float:
        """Or that on all samples, while none is left out."""
        errors = (
            errors_of(self.model, signal)[~target.fitted | (target.holdout is None)]
            for signal, target in enumerate(self.model.targets)
        )
        return sum(np.log(np.mean(np.abs(error) ** 2) + 1e-40) for error in errors)
