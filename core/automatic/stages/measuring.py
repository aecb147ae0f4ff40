"""The first stage: the fundamentals and their curves, from statistically significant terms only.

Every change must beat the coloured noise at its own frequency, and a term's name must be no
chance coincidence. A frequency is steady until a drift explains what side lines cannot
(``degrees``), and its curve is then measured under a roughness penalty (``curves``). At the end, a
cluster of terms may prove to be one wandering line (``merging``).
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ...model.drift import mean_frequencies, phase_matrix, with_degree
from ...refine.joint_model import JointModel
from ...search.basis import Basis
from ...search.greedy import Search
from ...significance.aliases import has_aliases
from ...significance.broad_peaks import is_mostly_broad_peaks, lies_on_broad_peaks
from ...significance.coincidences import (
    BELIEVABLE,
    lattice_for,
    odds_against_combinations,
    term_odds,
)
from ..drifts.curves import drifting_names, final_curves, followed_curves, measured_curves
from ..drifts.degrees import LEAST_STRAY, DriftTest, drift_penalties, with_best_degrees
from ..drifts.merging import with_one_cluster_merged
from ..drifts.misnomers import without_misnomers
from ..drifts.phase_noise import is_too_quick_to_follow, phase_noise, with_phase_noise_followed
from ..lines.far_combinations import with_far_combination
from ..lines.following import Line
from ..lines.survey import Survey, Taken, survey
from ..next_candidates import MOST_COMBINATIONS, candidate_names, offer_for
from ..simplification import (
    centred,
    without_combinations,
    without_envelopes,
)
from .stage import Stage
from .task import EXACT, Findings, Origin, Task

_DRIFT_TEST = DriftTest(LEAST_STRAY, is_physical=True)
_MOST_REVISIONS = 4
# An envelope must gain this share of the highest peak beside it, or it would absorb that side line
# one degree at a time.
_SHARE_OF_A_PEAK = 0.3
# The search gives up after this many candidates in a row whose names are chance coincidences.
_MOST_REFUSALS = 10
# While lines are still being found, curves up to this degree are fitted with no roughness penalty.
# That converges far sooner, and they are too short to fit noise.
_PLAIN_DEGREE = 8
# Several fundamentals that leave more than this share of the signal's rms are chaotic. Their curves
# would lose their meaning if they moved to fit the rest. Below it they can hardly move, and the
# second stage gains much by letting them.
_CHAOTIC = 0.02
# At these prior odds against a combination, the lines are mostly independent.
_MOSTLY_INDEPENDENT = 2.0


class Measuring(Stage):
    def __init__(self, task: Task) -> None:
        super().__init__(task, Findings.nothing_yet(task))
        self._surveys: dict[int, Survey] = {}
        # With strong aliases, a weaker line may be the alias of a stronger line's harmonic. So only
        # one line is then taken in each round.
        self._has_aliases = has_aliases(task.targets[0])
        # A tolerance asks for the shortest formula, whose curves are plain polynomials.
        self._smooths = not task.has_tolerance and task.limits.frequency_degree is None

    def run(self) -> Findings:
        at_noise = self._rounds()
        if at_noise and self._smooths:
            at_noise = self._revise_curves()
        if at_noise and (self.task.has_tolerance or self._leaves_broad_peaks()):
            settled = self._settle_curves() if self._smooths and self._is_chaotic() else ()
            return replace(self._findings(at_noise), is_complete=False, settled=settled)
        self._test_names_again()
        self._tidy()
        self._centre()
        if self._smooths:
            self._measure_finally(at_noise)
        return self._findings(at_noise)

    def _lines_in(self, signal: int, search: Search) -> Sequence[Line]:
        target, chosen = self.model.targets[signal], self.model.selections[signal]
        oscillates = chosen.indices.any(axis=1)
        trend_degree = int(chosen.degrees[~oscillates].max(initial=0))
        terms = chosen.take(np.flatnonzero(oscillates))
        phases, half_span = terms.indices @ phase_matrix(self.model.drifts), np.ptp(target.t) / 2
        phases[:, 1] = target.grid.folded(phases[:, 1] / half_span) * half_span
        taken = Taken(phases, terms.degrees)
        residual = search.expansion.errors()
        found = survey(target, residual, trend_degree, taken, self.task.limits)
        self.noises[signal], self._surveys[signal] = found.noise, found
        lines = found.lines
        if self._needs_penalty() and (jitter := phase_noise(self.model, signal)):
            lines = [
                own for own in lines if own.power > jitter.least_powers(own.phase[1] / half_span)
            ]
        lines = lines[:1] if self._has_aliases else lines
        if target.grid.is_regular or not self.model.used().any():
            return lines
        names = candidate_names(self.model, signal, self.task.limits, MOST_COMBINATIONS)
        return with_far_combination(lines, found.noise, self.model, signal, names)

    def _origin(self, signal: int, line: Line) -> Origin:
        return Origin(signal, line.window)

    def _basis(self, signal: int) -> Basis:
        offer = offer_for(self.model, signal, self.task.limits, for_chaos=False)
        return offer.basis(self.model, signal)

    def _set_penalties(self, search: Search, signal: int) -> None:
        indices, degrees = search.basis.indices, search.basis.max_degrees
        penalties = self._penalties(signal, indices, degrees)
        rows = np.flatnonzero((degrees > 0) & indices.any(axis=1))
        places = indices[rows] @ phase_matrix(self.model.drifts)[:, 1]
        peaks = self._surveys[signal].highest_peaks(places, degrees[rows])
        if self.model.targets[signal].band:
            # Power outside the band leaks in at the ends of the span, where an envelope is least
            # constrained.
            penalties[rows] *= 2 * degrees[rows] + 1
        penalties[rows] = np.maximum(penalties[rows], _SHARE_OF_A_PEAK * peaks)
        if self._needs_penalty() and (jitter := phase_noise(self.model, signal)):
            least = jitter.least_powers(mean_frequencies(indices, self.model.drifts), degrees)
            penalties = np.maximum(penalties, least)
        search.demand(penalties)

    def _add_term(self, search: Search, signal: int, least_gain: float) -> bool:
        for _ in range(_MOST_REFUSALS):
            if not search.add_best(least_gain):
                return False
            chosen = search.expansion.selection
            if chosen.degrees[-1]:
                return True
            model, target = self.model.with_terms(signal, chosen), self.model.targets[0]
            rivals = candidate_names(model, signal, self.task.limits, MOST_COMBINATIONS)
            lattice = lattice_for(target, self.model.drifts, rivals, chosen.indices[:-1])
            if term_odds(search.expansion, -1, lattice, self.noises[signal]) < BELIEVABLE:
                return True
            search.remove(len(search) - 1, for_good=True)
        return False

    def _needs_penalty(self) -> bool:
        degrees = np.array([len(drift.coefficients) - 1 for drift in self.model.drifts])
        return self._smooths and (degrees * self.model.is_free()).max() > _PLAIN_DEGREE

    def _fit_curves(self) -> None:
        if not self._needs_penalty():
            self._fit_polynomials(_DRIFT_TEST)
            return
        if len(held := self._held()) < len(self.model.drifts):
            penalties = drift_penalties(self.model, self.noises, self.least_gains, _DRIFT_TEST)
            self.model = with_best_degrees(self.model, penalties, held)
        self.model = followed_curves(self.model, self.noises)

    def _held(self) -> Collection[str]:
        # Without their penalty, the long series of smoothed curves would fit the noise.
        return drifting_names(self.model) if self._needs_penalty() else ()

    def _optimise(self) -> None:
        super()._optimise()
        # Otherwise an envelope takes part of a line's phase, and its harmonics no longer match it.
        self.model = centred(self.model, np.full(len(self.signals), np.inf))

    def _tie(self, is_final: bool) -> None:
        if not is_final and self.task.limits.max_index is None:
            freed = without_misnomers(self.model, self._held(), self._name_of_freed)
            self.model = freed if self.task.steering.is_obeyed_by(freed) else self.model
        super()._tie(is_final)

    def _name_of_freed(self) -> str:
        return self._new_name(Origin(0, len(self.task.targets[0].t)))

    def _is_stalled(self, before: JointModel) -> bool:
        # In chaos there are always more weak but significant terms, and they do not constrain the
        # curves.
        has_no_news = len(self.model.drifts) <= len(before.drifts) and not self.task.has_tolerance
        return super()._is_stalled(before) or (has_no_news and self._leaves_broad_peaks())

    def _leaves_broad_peaks(self) -> bool:
        """Whether the residual is mostly the broad peaks that chaos puts round the lines."""
        model = self.model
        return bool(self.origins or model.used().any()) and any(
            self.task.justifies_more_terms(model, signal)
            and is_mostly_broad_peaks(model.targets[signal], model.expansions[signal].errors())
            and not (self._smooths and is_too_quick_to_follow(model, signal))
            for signal in self.signals
        )

    def _revise_curves(self) -> bool:
        """Merge clusters and measure the curves in full. Return whether only noise is left."""
        for _ in range(_MOST_REVISIONS):
            before, merged = self.model, with_one_cluster_merged(self.model, self.noises)
            merged = merged if merged and self.task.steering.is_obeyed_by(merged) else None
            if not merged and (self._is_exact() or not drifting_names(before)):
                break
            changed = with_phase_noise_followed(merged or before) or merged
            self.model = changed or measured_curves(before, self.noises).model
            if self._leaves_broad_peaks():
                # More is wrong than one curve, and the second stage will deal with that.
                self.model = before
                break
            if not changed:
                break
            self._simplify()
            if not self._rounds():
                return False
        return True

    def _is_exact(self) -> bool:
        return all(fit.cost < EXACT**2 for fit in self.model.expansions)

    def _is_chaotic(self) -> bool:
        pairs = zip(self.model.expansions, self.model.targets, strict=True)
        is_rough = any(fit.cost > _CHAOTIC**2 * target.z.var() for fit, target in pairs)
        return is_rough and len(self.model.drifts) > 1

    def _settle_curves(self) -> tuple[str, ...]:
        """Measure every curve for the last time, since any may wander, and return their names."""
        model = without_envelopes(self.model)
        pairs = zip(model.drifts, model.is_free() & model.used(), strict=True)
        free = tuple(with_degree(d, max(int(may), len(d.coefficients) - 1)) for d, may in pairs)
        self.model = measured_curves(replace(model, drifts=free), self.noises, True).model
        return tuple(drift.name for drift in model.drifts)

    def _test_names_again(self) -> None:
        """If most lines are independent, free every combination, so that it is tested again.

        An early name was judged while the other lines still counted as noise.
        """
        in_use = np.concatenate([chosen.indices for chosen in self.model.selections])
        is_unaided = not (self.task.steering.has_bounds or self.task.steering.sampled)
        if is_unaided and odds_against_combinations(in_use) >= _MOSTLY_INDEPENDENT:
            self.model = without_combinations(self.model, self._name_of_freed)
            self._simplify()

    def _centre(self) -> None:
        """Move the mean rotation of complex envelopes into the frequencies, for the last time."""
        task = self.task
        enough = np.array([goal.cost or EXACT**2 for goal in task.goals])
        before, self.model = self.model, centred(self.model, enough)
        if self.model is not before and self._curves_change():
            self.model = centred(self.model, enough)

    def _measure_finally(self, at_noise: bool) -> None:
        """Measure the curves in full, and drop the terms that only made up for rougher ones."""
        model = self.model
        if drifting_names(model) and not self._is_exact():
            means = np.array([drift.mean for drift in model.drifts])
            pairs = zip(model.targets, model.expansions, strict=True)
            is_chaotic = any(lies_on_broad_peaks(t, fit.errors(), means) for t, fit in pairs)
            if at_noise and not is_chaotic:
                self.model = final_curves(model)
                self._prune()
            else:
                self.model = measured_curves(model, self.noises, is_chaotic).model
