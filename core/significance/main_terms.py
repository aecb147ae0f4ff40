"""Sorts the terms of a finished fit into those that constrain its fundamentals, and noise."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.drift import mean_frequencies, phase_matrix
from ..model.evaluation.summation import piece_values
from ..model.lattice import order_of
from ..model.piece import Piece
from ..refine.real_envelopes import SWELL_DEGREE
from ..search.basis import Selection, Target
from ..search.expansion import Expansion
from ..spectral.lines.naming import NEIGHBOURHOOD
from ..support.arrays import Array
from .noise import Residual

# Five bins, as a phase in radians at the ends of the span. A nearer peak is a line's side line.
SIDE_LINES = 5 * np.pi
# The amplitudes of this many strong terms are fitted again, and weaker terms are subtracted as they
# are. The second limit lowers that number on very many samples, to bound the memory.
_MOST_FREE_TERMS, _MOST_TERMS_TIMES_SAMPLES = 24, 5_000_000


class MainTerms:
    """The terms of one signal, of which the ``doubtful`` ones may be coincidences.

    The methods ``of_…`` return a target and the terms to fit to it again. The target is all the
    samples, minus the terms that stay fixed. Any other term counts as noise.
    """

    def __init__(self, expansion: Expansion, doubtful: Array) -> None:
        self._expansion, self._doubtful = expansion, doubtful
        self._chosen, self._strengths = expansion.selection, np.abs(expansion.strengths)
        self._places = self._chosen.indices @ phase_matrix(expansion.drifts)[:, 1]
        self._target = replace(expansion.quadrature.target, holdout=None)

    def is_chaotic(self) -> bool:
        """Whether the lines lie on broad peaks, once the believable terms are subtracted."""
        rest = self._expansion.errors() + self._sum_of(self._doubtful)
        frequencies = mean_frequencies(self._chosen.indices, self._expansion.drifts)
        return Residual(self._target, rest).has_pedestal(
            frequencies[self._carriers(~self._doubtful)]
        )

    def of_regular_signal(self) -> tuple[Target, Selection]:
        carriers = self._carriers(~self._doubtful)
        is_noise = self._doubtful & (self._distances(carriers) < NEIGHBOURHOOD)
        is_free = np.zeros(len(self._chosen), bool)
        most = min(_MOST_FREE_TERMS, _MOST_TERMS_TIMES_SAMPLES // len(self._target.t))
        is_free[np.argsort(-self._strengths, kind="stable")[:most]] = True
        return self._split((is_free & ~is_noise) | self._terms_of(carriers), is_noise)

    def of_chaotic_signal(self, with_side_lines: bool) -> tuple[Target, Selection]:
        """Return the target and the terms from which to measure a chaotic signal's fundamentals.

        In chaos, a name does not prove that a line follows its fundamentals. So each fundamental is
        measured from one line alone, whose side lines count as part of its wander. A line beside a
        stronger one is measured only if ``with_side_lines``.
        """
        orders = order_of(self._chosen.indices)
        carriers = self._carriers(orders == 1)
        if not with_side_lines:
            places, strengths = self._places[carriers], self._strengths[carriers]
            is_beside = np.abs(places[:, None] - places) < SIDE_LINES
            carriers = carriers[~(is_beside & (strengths[:, None] < strengths)).any(axis=1)]
        is_free = self._terms_of(carriers) & (self._chosen.degrees <= SWELL_DEGREE)
        is_free[carriers] = True
        reach = np.where(self._doubtful, NEIGHBOURHOOD, SIDE_LINES)
        return self._split(is_free, (self._distances(carriers) < reach) & (orders > 0))

    def side_line_jitter(self) -> Array:
        """Return the rms frequency modulation that would give each fundamental's side lines.

        It is infinite if this signal has no line of that fundamental alone.
        """
        indices, degrees = self._chosen.indices, self._chosen.degrees
        jitter, is_alone = np.full(indices.shape[1], np.inf), order_of(indices) == 1
        for carrier in self._carriers(is_alone):
            distances = np.abs(self._places - self._places[carrier])
            # The polynomial T_l oscillates at about l radians per unit of x.
            rates = np.hypot(distances, degrees * (degrees > SWELL_DEGREE))
            is_side_line = (rates < SIDE_LINES) & (self._strengths < self._strengths[carrier])
            if is_alone[carrier]:
                size = np.linalg.norm((self._strengths * rates)[is_side_line]) / np.sqrt(2)
                jitter[indices[carrier] != 0] = size / (self._strengths[carrier] + 1e-300)
        return jitter / (np.ptp(self._expansion.drifts[0].interval) / 2)

    def _carriers(self, is_preferred: Array) -> Array:
        """Return the terms that best constrain each fundamental."""
        weights = np.abs(self._chosen.indices.T) * self._strengths * np.where(is_preferred, 1, 1e-6)
        return np.unique(weights.argmax(axis=1)[weights.any(axis=1)])

    def _terms_of(self, terms: Array) -> Array:
        """Mark the terms of any degree that share a combination with the given terms."""
        indices = self._chosen.indices
        return np.asarray((indices[:, None] == indices[terms]).all(axis=2).any(axis=1))

    def _distances(self, terms: Array) -> Array:
        gaps = np.abs(self._places[:, None] - self._places[terms])
        return np.asarray(gaps.min(axis=1, initial=np.inf))

    def _split(self, is_free: Array, is_noise: Array) -> tuple[Target, Selection]:
        is_free[self._strengths.argmax()] |= not is_free.any()
        z = self._target.z - self._sum_of(~is_free & ~is_noise)
        return replace(self._target, z=z), self._chosen.take(is_free)

    def _sum_of(self, terms: Array) -> Array:
        """Return the sum of the marked terms at all samples."""
        target, own = self._target, self._chosen.take(terms)
        if not len(own):
            return np.zeros(len(target.t))
        drifts, amplitudes = tuple(self._expansion.drifts), self._expansion.amplitudes[terms]
        piece = Piece(drifts, own.indices, own.degrees, amplitudes, np.zeros(len(own)), "terms")
        return piece_values(piece, target.t, target.real)
