"""The first stage: the fundamentals and their curves, from statistically significant terms only.

Every change must beat the coloured ``noise`` at its own frequency, and a term's name must be no
chance coincidence. A frequency is steady until a drift explains what side lines cannot
(``degrees``), and its curve is then measured under a roughness penalty (``curves``). At the end, a
cluster of terms may prove to be one wandering line (``merging``).
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ...model.drift import phase_matrix, truncate_by_phase, with_degree
from ...model.lattice import order_of
from ...search.greedy import Search
from ..accidents import BELIEVABLE, Lattice, term_odds
from ..drifts.curves import drifting_names, followed_curves, measured_curves
from ..drifts.degrees import drift_prices, with_best_degrees
from ..drifts.merging import with_one_cluster_merged
from ..following import Line
from ..noise import is_in_humps
from ..simplification import centred, on_simplest_basis, without_envelopes, without_unused
from ..survey import Survey, Taken, survey
from .stage import Stage
from .task import EXACT, Findings, Origin, Task

# A better curve may uncover more lines. They are sought again if it leaves less than this share of
# the cost, but only so many times.
_UNCOVERING, _MOST_REVISIONS = 0.9, 4
# An envelope must gain this share of the highest peak beside it, or it would absorb that side line
# one degree at a time.
_SHARE_OF_A_PEAK = 0.3
# The search gives up after so many candidates in a row whose names are chance coincidences.
_MOST_REFUSALS = 10
# In radians. A series loses the coefficients that move its phase by less.
_ROUNDING_OF_PHASE = 1e-10
# Several fundamentals that leave more than this share of the signal's rms are chaotic.
_CHAOTIC = 0.02


class Measuring(Stage):
    def __init__(self, task: Task) -> None:
        super().__init__(task, Findings.nothing_yet(task))
        self._surveys: dict[int, Survey] = {}
        # A tolerance asks for the shortest formula, whose curves are plain polynomials.
        self._smooths = not task.has_tolerance and task.limits.frequency_degree is None

    def run(self) -> tuple[Findings, bool]:
        """Return what was found, and whether the residual calls for the second stage."""
        at_noise = self._rounds()
        if at_noise and self._smooths:
            at_noise = self._revise_curves()
        if at_noise and (self.task.has_tolerance or self._leaves_broad_peaks()):
            return self._findings(at_noise), True
        self._tie(is_final=True)
        kept = self.task.guess_errors
        self.model = on_simplest_basis(without_unused(self.model, kept), kept)
        self._centre()
        return self._findings(at_noise), False

    def settled(self, found: Findings) -> tuple[Findings, list[str]]:
        """Return the findings with their final curves if they are chaotic, and those curves' names.

        In chaos any fundamental may wander, and its curve would lose its meaning if it moved to fit
        the residual. Otherwise the curves can hardly move, and the fit gains much by letting them.
        """
        model = found.model
        pairs = zip(model.expansions, model.targets, strict=True)
        is_rough = any(fit.cost > _CHAOTIC**2 * target.z.var() for fit, target in pairs)
        if not (self._smooths and is_rough and len(model.drifts) > 1):
            return found, []
        free = tuple(with_degree(d, max(1, len(d.coefficients) - 1)) for d in model.drifts)
        model = measured_curves(replace(without_envelopes(model), drifts=free), self.noises).model
        return replace(found, model=model), [drift.name for drift in model.drifts]

    def _lines_in(self, signal: int, search: Search) -> Sequence[Line]:
        target, chosen = self.model.targets[signal], self.model.selections[signal]
        oscillates = chosen.indices.any(axis=1)
        trend_degree = int(chosen.degrees[~oscillates].max(initial=0))
        lines = chosen.take(oscillates)
        taken = Taken(lines.indices @ phase_matrix(self.model.drifts), lines.degrees)
        found = survey(target, search.expansion.errors(), trend_degree, taken, self.task.limits)
        self.noises[signal], self._surveys[signal] = found.noise, found
        return found.lines

    def _origin(self, signal: int, line: Line) -> Origin:
        return Origin(signal, line.window)

    def _new_search(self, signal: int) -> Search:
        return self._search_among(signal, for_chaos=False)

    def _set_penalties(self, search: Search, signal: int) -> None:
        indices, degrees = search.basis.indices, search.basis.max_degrees
        penalties = self._penalties(signal, indices, degrees)
        rows = np.flatnonzero((degrees > 0) & indices.any(axis=1))
        places = indices[rows] @ phase_matrix(self.model.drifts)[:, 1]
        peaks = self._surveys[signal].highest_peaks(places, degrees[rows])
        penalties[rows] = np.maximum(penalties[rows], _SHARE_OF_A_PEAK * peaks)
        search.demand(penalties)

    def _add_term(self, search: Search, signal: int, least_gain: float) -> bool:
        for _ in range(_MOST_REFUSALS):
            if not search.add_best(least_gain):
                return False
            chosen = search.expansion.selection
            if chosen.degrees[-1]:
                return True
            slopes = phase_matrix(self.model.drifts)[:, 1]
            lattice = Lattice(slopes, int(order_of(chosen.indices[:-1]).max()), 10_000)
            if term_odds(search.expansion, -1, lattice, self.noises[signal]) < BELIEVABLE:
                return True
            search.remove(len(search) - 1, for_good=True)
        return False

    def _fit_curves(self) -> None:
        if not self._smooths:
            self._fit_polynomials(is_strict=True)
            return
        if len(held := self._held()) < len(self.model.drifts):
            prices = drift_prices(self.model, self.noises, self.least_gains, False, True)
            self.model = with_best_degrees(self.model, prices, held)
        self.model = followed_curves(self.model, self.noises)

    def _held(self) -> Collection[str]:
        # Without their penalty, the long series of smoothed curves would fit the noise.
        return drifting_names(self.model) if self._smooths else ()

    def _optimise(self) -> None:
        super()._optimise()
        if not self.task.has_tolerance:
            self.model = centred(self.model, np.full(len(self.signals), np.inf))

    def _leaves_broad_peaks(self) -> bool:
        """Whether the residual is mostly the broad peaks that chaos puts round the lines."""
        model = self.model
        return bool(self.origins or model.used().any()) and any(
            self.task.justifies_more_terms(model, signal)
            and is_in_humps(model.targets[signal], model.expansions[signal].errors())
            for signal in self.signals
        )

    def _revise_curves(self) -> bool:
        """Merge clusters and measure the curves in full. Return whether only noise is left."""
        for _ in range(_MOST_REVISIONS):
            before, merged = self.model, with_one_cluster_merged(self.model, self.noises)
            is_exact = all(fit.cost < EXACT**2 for fit in before.expansions)
            if not merged and (is_exact or not drifting_names(before)):
                break
            self.model = merged or measured_curves(before, self.noises).model
            if self._leaves_broad_peaks():
                # More is wrong than one curve, and the second stage will deal with that.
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

    def _centre(self) -> None:
        """Move the mean rotation of complex envelopes into the frequencies, for the last time."""
        task = self.task
        enough = np.array([goal.cost or EXACT**2 for goal in task.goals])
        before, self.model = self.model, centred(self.model, enough)
        if self.model is not before and self._curves_change():
            self.model = centred(self.model, enough)
        if self._smooths:
            if self.model is not before and drifting_names(self.model):
                self.model = measured_curves(self.model, self.noises).model
            drifts = (truncate_by_phase(drift, _ROUNDING_OF_PHASE) for drift in self.model.drifts)
            self.model = replace(self.model, drifts=tuple(drifts))
