"""The greedy choice of terms from a basis."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.drift import Drift
from .basis import Basis, Selection, Target, locate
from .expansion import Expansion
from .quadrature import Quadrature
from .ranking import ByCorrelation, ByGain

# A term may shift the amplitudes by this share of the signal, or by this multiple of what it gains.
# More would be the start of a huge cancelling pair.
_FREE_SHIFT = 0.05
_SHIFT_PER_GAIN = 5.0
_MOST_REFUSALS = 200


class Search:
    """Adds the best candidate to an expansion, step by step, and takes terms out again."""

    def __init__(
        self, target: Target, drifts: Sequence[Drift], basis: Basis, *, by_gain: bool
    ) -> None:
        quadrature = Quadrature(target, drifts, basis.indices, int(basis.max_degrees.max()))
        self.expansion = Expansion(quadrature, drifts)
        self._basis = basis
        self._ranking = (ByGain if by_gain else ByCorrelation)(self.expansion, basis)
        self._numbers = np.arange(len(self._ranking.rows))
        self._open = np.ones(len(self._numbers), bool)
        self._chosen: list[int] = []

    def __len__(self) -> int:
        return len(self.expansion)

    @property
    def cost(self) -> float:
        return self.expansion.cost

    def start_from(self, selection: Selection) -> None:
        """Add those of the terms that the basis offers."""
        rows = locate(selection, self._basis, self.expansion.quadrature.target.real)
        for row, degree in zip(rows, selection.degrees, strict=True):
            if row >= 0:
                self._try(int(self._ranking.firsts[row] + degree), guarded=False)

    def add_best(self, least_gain: float = 0.0) -> bool:
        """Add one term, unless none promises to lower the cost by more than ``least_gain``."""
        if not self.cost:
            return False
        scores, which = self._ranking.scores()
        scores *= self._open[which]
        for _ in range(_MOST_REFUSALS):
            best = int(scores.argmax())
            if float(scores[best]) * self.cost <= least_gain:
                break
            scores[best] = 0
            if self._try(int(self._numbers[which][best]), guarded=True):
                return True
        return False

    def remove(self, term: int) -> None:
        self._open[self._chosen.pop(term)] = True
        for direction in self.expansion.remove(term):
            self._ranking.span_changed(direction, -1)

    def _try(self, number: int, guarded: bool) -> bool:
        expansion = self.expansion
        self._open[number] = False
        row = self._ranking.rows[number]
        cost, strengths = expansion.cost, expansion.strengths
        added = expansion.add(self._basis.indices[row], int(number - self._ranking.firsts[row]))
        if not added:
            return False
        shift = np.linalg.norm(expansion.strengths - np.append(strengths, 0))
        gain = np.sqrt(max(cost - expansion.cost, 0))
        if guarded and shift > max(_FREE_SHIFT, _SHIFT_PER_GAIN * gain):
            expansion.undo()
            return False
        self._chosen.append(number)
        for direction in expansion.span.directions[-added:]:
            self._ranking.span_changed(direction, +1)
        return True
