"""Chooses terms from a basis one at a time, by orthogonal least squares.

That method (Chen, Billings & Luo 1989, Int. J. Control 50, 1873) is a form of matching pursuit.
Here it is the third step of Fu & Laskar (2019, A&A 628, A84).

A fit has up to millions of candidate functions, and wants the hundred that explain most. Each step
does this:

1. Estimate how much of the residual every candidate would remove (``ranking``). The candidates are
   never formed: a few FFTs give all their correlations at once (``screening``).
2. Compute the best one exactly, on the few nodes of a Gauss rule that replaces the sum over all
   the samples (``quadrature``).
3. Add it to a QR factorisation of the terms so far (``incremental_qr``), which fits all amplitudes
   again (``expansion``).
4. Reject it, and try the next, if its gain comes only from huge amplitudes that cancel.

``stopping`` says when to end, and ``exchange`` revisits the choices afterwards.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.drift import Drift
from ..support.arrays import Array
from .basis import Basis, Selection, Target
from .expansion import Expansion
from .quadrature import quadrature_for
from .ranking import ByCorrelation, ByGain, Ranking

# A new term may change the amplitudes by this fraction of the signal's rms, or by this multiple of
# the rms that it removes. A larger change would start a pair of huge terms that cancel.
# Only a term that removes _NOTABLE_GAIN of the cost may use the first, or terms at the level of
# the noise would together corrupt the leading amplitudes.
_FREE_SHIFT, _NOTABLE_GAIN = 0.05, 0.02
_SHIFT_PER_GAIN = 5.0
_MOST_REFUSALS = 200


class Search:
    """Adds the best candidate to an expansion, step by step, and takes terms out again."""

    def __init__(
        self, target: Target, drifts: Sequence[Drift], basis: Basis, *, by_gain: bool
    ) -> None:
        quadrature = quadrature_for(target, drifts, basis.indices, int(basis.max_degrees.max()))
        expansion, self.basis = Expansion(quadrature, drifts), basis
        self._start(expansion, (ByGain if by_gain else ByCorrelation)(expansion, basis))

    def _start(self, expansion: Expansion, ranking: Ranking) -> None:
        self.expansion, self._ranking = expansion, ranking
        self._numbers = np.arange(len(ranking))
        self._open = np.ones(len(self._numbers), bool)
        self._chosen: list[int] = []
        self._least_gains: Array | None = None

    def __len__(self) -> int:
        return len(self.expansion)

    @property
    def cost(self) -> float:
        return self.expansion.cost

    def start_from(self, selection: Selection) -> None:
        """Add those of the selected terms that are in the basis."""
        numbers = self._ranking.numbers_of(selection)
        if numbers and not len(self):
            indices, degrees = zip(*map(self._ranking.term, numbers), strict=True)
            if self.expansion.start_with(Selection(np.array(indices, int), np.array(degrees))):
                self._open[numbers], self._chosen = False, list(numbers)
                for direction in self.expansion.span.directions:
                    self._ranking.span_changed(direction, +1)
                return
        for number in numbers:
            self._try(number, guarded=False)

    def demand(self, least_gains: Array) -> None:
        """Set the least gain that a candidate must promise, for each index vector of the basis."""
        self._least_gains = np.repeat(least_gains, self.basis.max_degrees + 1)

    def add_best(self, least_gain: float = 0.0) -> bool:
        """Add one term, unless none promises to lower the cost by more than ``least_gain``."""
        if not self.cost:
            return False
        scores, which = self._ranking.scores()
        scores *= self._open[which]
        if self._least_gains is not None:
            scores *= scores * self.cost > self._least_gains[which]
        for _ in range(_MOST_REFUSALS):
            best = int(scores.argmax())
            if float(scores[best]) * self.cost <= least_gain:
                break
            scores[best] = 0
            if self._try(int(self._numbers[which][best]), guarded=True):
                return True
        return False

    def remove(self, term: int, for_good: bool = False) -> None:
        self._open[self._chosen.pop(term)] = not for_good
        for direction in self.expansion.remove(term):
            self._ranking.span_changed(direction, -1)

    def _try(self, number: int, guarded: bool) -> bool:
        expansion = self.expansion
        self._open[number] = False
        cost, strengths = expansion.cost, expansion.strengths
        added = expansion.add(*self._ranking.term(number))
        if not added:
            return False
        shift = np.linalg.norm(expansion.strengths - np.append(strengths, 0))
        gain = np.sqrt(max(cost - expansion.cost, 0))
        free_shift = _FREE_SHIFT if gain**2 > _NOTABLE_GAIN * cost else 0.0
        if guarded and shift > max(free_shift, _SHIFT_PER_GAIN * gain):
            expansion.undo()
            return False
        self._chosen.append(number)
        for direction in expansion.span.directions[-added:]:
            self._ranking.span_changed(direction, +1)
        return True
