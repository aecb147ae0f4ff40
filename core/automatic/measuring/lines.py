"""The coherent part of a model: lines with envelopes, on fundamentals that may drift."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import count
from typing import Literal

import numpy as np
from numpy.polynomial import chebyshev

from ...model.drift import drift_of_phase, phase_matrix
from ...model.time.intervals import normalised
from ...refine.joint_model import JointModel
from ...refine.roughness import Roughness
from ...search.basis import Selection, index_keys
from ...spectral.noise.transform import Transform
from ...support.arrays import Array
from ...support.phasors import unit_phasors

Kind = Literal["constant", "decay", "real", "complex"]
X = chebyshev.chebpts1(33)
UNNAMED = "line_on_trial_"
"""The start of the name of a fundamental whose line is still on trial."""
_BLOCK_TIMES = 8192


@dataclass(frozen=True, eq=False)
class Envelope:
    """The factor exp(−decay·x)·Σ series·T_l(x) on a line. Each fit replaces it with a new one."""

    series: Array = field(default_factory=lambda: np.ones(1, complex))
    kind: Kind = "constant"
    """A real envelope has one phase at all times, so that it cannot stand in for a frequency."""
    decay: float = 0.0
    cost: float = 0.0
    """In nats: its Occam factor."""
    gain: float = np.inf
    """In nats: how much the likelihood would fall without its line, if the others were refitted."""

    def at(self, polynomials: Array) -> Array:
        """Evaluate it, given T_0, T_1, … at some points as rows."""
        values = self.series @ polynomials[: len(self.series)]
        return np.asarray(values * np.exp(-self.decay * polynomials[1]) if self.decay else values)

    @cached_property
    def strength(self) -> float:
        """Its rms over time."""
        if len(self.series) == 1 and not self.decay:
            return float(abs(self.series[0]))
        squares = np.abs(self.at(chebyshev.chebvander(X, len(self.series)).T)) ** 2
        return float(np.sqrt(np.average(squares, weights=np.sqrt(1 - X**2))))


@dataclass(frozen=True)
class Curve:
    """What the last fit has learnt of a fundamental."""

    error: float = 1.0
    """The standard error of the T_1 coefficient of its phase."""
    prior: Roughness = field(default_factory=Roughness)
    freedom: float = 1.0
    """The effective number of its parameters."""


@dataclass(frozen=True, eq=False)
class Lines(JointModel):
    """Each row of a selection is one line, with its envelope. The first is the signal's trend."""

    envelopes: tuple[tuple[Envelope, ...], ...] = ()
    curves: Mapping[str, Curve] = field(default_factory=dict)
    guesses: Array = field(default_factory=lambda: np.empty(0))
    """The frequencies at which the user expects lines."""

    def strengths(self, signal: int) -> Array:
        return np.array([envelope.strength for envelope in self.envelopes[signal]])

    def powers(self, signal: int) -> Array:
        """Return the sum of the squares of each line's Fourier coefficients."""
        return self.strengths(signal) ** 2 / (4 if self.targets[signal].real else 1)

    def degrees(self, signal: int) -> Array:
        """Return the degree of each line's frequency."""
        return np.asarray(np.count_nonzero(self.phases[signal][:, 2:], axis=1))

    def curve(self, number: int) -> Curve:
        return self.curves.get(self.drifts[number].name, Curve())

    @cached_property
    def phases(self) -> tuple[Array, ...]:
        """For each signal, the Chebyshev series of each line's phase as a row."""
        matrix = phase_matrix(self.drifts)
        return tuple(chosen.indices @ matrix for chosen in self.selections)

    @cached_property
    def in_use(self) -> Array:
        """The indices of all signals' lines."""
        return np.concatenate([chosen.indices for chosen in self.selections])

    def with_rows(self, signal: int, indices: Array, envelopes: Sequence[Envelope]) -> Lines:
        """Return the model with other lines for one signal."""
        every = (*self.envelopes[:signal], tuple(envelopes), *self.envelopes[signal + 1 :])
        chosen = Selection(indices, np.zeros(len(indices), int))
        return replace(self.with_terms(signal, chosen), envelopes=every)

    def with_envelopes(self, signal: int, changed: Mapping[int, Envelope]) -> Lines:
        envelopes = [changed.get(row, own) for row, own in enumerate(self.envelopes[signal])]
        return self.with_rows(signal, self.selections[signal].indices, envelopes)

    def without(self, signal: int, rows: Iterable[int]) -> Lines:
        kept = np.delete(np.arange(len(self.envelopes[signal])), np.fromiter(rows, int))
        envelopes = [self.envelopes[signal][row] for row in kept]
        return self.with_rows(signal, self.selections[signal].indices[kept], envelopes)

    def with_named(self, signal: int, indices: Array, kind: Kind = "constant") -> Lines:
        """Return the model with a line for each of these combinations."""
        every = np.vstack([self.selections[signal].indices, indices])
        fresh = (Envelope(kind=kind) for _ in indices)
        return self.with_rows(signal, every, (*self.envelopes[signal], *fresh))

    def with_free(self, signal: int, phases: Iterable[Array], kind: Kind = "constant") -> Lines:
        """Return the model with a new fundamental and a line for each of these phases."""
        taken, interval = {drift.name for drift in self.drifts}, self.drifts[0].interval
        names = (name for n in count() if (name := f"{UNNAMED}{n}") not in taken)
        wider = self.with_drifts([drift_of_phase(next(names), interval, own) for own in phases])
        own = np.eye(len(wider.drifts), dtype=int)[len(self.drifts) :]
        return wider.with_named(signal, own, kind)

    def phase_of(self, signal: int, row: int) -> Array:
        return np.asarray(np.trim_zeros(self.phases[signal][row], "b"))

    def without_repeats(self) -> Lines:
        """Return the model with one line for each combination, which a tie may have doubled."""
        model = self
        for signal, chosen in enumerate(self.selections):
            keys = index_keys(chosen.indices)
            keys = np.abs(keys) if self.targets[signal].real else keys
            firsts = np.unique(keys, return_index=True)[1]
            model = model.without(signal, np.delete(np.arange(len(keys)), firsts))
        return model

    def loosened(self, signal: int, rows: Iterable[int]) -> Lines:
        """Return the model with these lines marked to be fitted again."""
        envelopes = self.envelopes[signal]
        return self.with_envelopes(signal, {row: replace(envelopes[row]) for row in rows})

    def all_loosened(self) -> Lines:
        every = tuple(tuple(map(replace, own)) for own in self.envelopes)
        return replace(self, envelopes=every)

    def remainder(self, signal: int) -> Array:
        """Return what a signal's lines leave of its samples."""
        target, phases = self.targets[signal], self.phases[signal]
        envelopes, rest = self.envelopes[signal], target.z.copy()
        degree = max(phases.shape[1], *(len(own.series) for own in envelopes)) - 1
        amplitudes = np.array([own.series[0] for own in envelopes])
        varying = [row for row, own in enumerate(envelopes) if own.kind != "constant"]
        amplitudes[varying] = 1
        x = normalised(target.t, self.drifts[0].interval)
        for first in range(0, len(x), _BLOCK_TIMES):
            polynomials = chebyshev.chebvander(x[first : first + _BLOCK_TIMES], degree).T
            values = unit_phasors(phases @ polynomials[: phases.shape[1]])
            for row in varying:
                values[row] *= envelopes[row].at(polynomials)
            total = amplitudes @ values
            rest[first : first + _BLOCK_TIMES] -= total.real if target.real else total
        return rest


def bins_per_radian(transform: Transform) -> float:
    """Return the frequency of a line whose phase is T_1."""
    return float(2 / (transform.t[-1] - transform.t[0]) / transform.bin)


def steady_phase(transform: Transform, place: float) -> Array:
    return np.array([0, place / bins_per_radian(transform)])


def tracks(transform: Transform, phases: Array, end: float = 0.97) -> Array:
    """Return the frequency in bins of each row of phases, at evenly spaced times."""
    return np.asarray(phases @ _rates(phases.shape[1], end) * bins_per_radian(transform))


@cache
def _rates(length: int, end: float) -> Array:
    x = np.linspace(-end, end, 33)
    return np.asarray(chebyshev.chebval(x, chebyshev.chebder(np.eye(length))))
