"""Adds lines to a model: as combinations where that is believable, or else as new fundamentals."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.drift import Drift, drift_of_phase, phase_matrix
from ..model.recipe import MAX_FUNDAMENTALS
from ..refine.joint_model import JointModel, Model
from ..search.basis import Selection
from ..significance.coincidences import (
    BELIEVABLE,
    MOST_NAMES,
    ON_THE_LINE,
    lattice_for,
)
from ..spectral.lines.naming import STANDARD_ERRORS, Lattice, Match, corrected
from ..support.arrays import Array, rms
from .next_candidates import Limits, candidate_names
from .steering import Steering

# In radians at the ends of the span. A first guess is taken to be accurate to its last digit or to
# this, a tenth of a bin, whichever is larger. If no line is named after it, a new fundamental
# within the fraction _NEAR_A_GUESS of it takes its name.
_GUESS_ERROR = 0.3
_NEAR_A_GUESS = 0.05
# A sampler's curve is matched to a line within this many bins of it, plus the spread of its values.
_BINS_OF_A_SAMPLER = 3
_FOR_A_MINOR_LINE = 25


@dataclass(frozen=True, eq=False)
class Line:
    phase: Array
    """The Chebyshev series of its phase."""
    power: float
    """The mean square that it accounts for."""
    error: float
    """The standard error of the series' linear coefficient."""
    is_exact: bool = False
    """Whether a name must lie within its errors, with no allowance for unfitted neighbours."""
    is_minor: bool = False
    """Whether it is weak among many lines, and so very likely one of their combinations."""
    width: float = 0.0
    """If it is a broad line, its half-width in the unit of that coefficient."""

    @property
    def worth(self) -> float:
        """The power per three real parameters, which is the number that a steady line has."""
        return self.power * 3 / (len(self.phase) + 1)


def with_lines(
    model: Model,
    signal: int,
    lines: Sequence[Line],
    limits: Limits,
    new_name: Callable[[], str],
    reserved: Collection[str] = (),
    is_new: bool = False,
) -> tuple[Model, list[Line]]:
    """Return the model with a further term for each line that can have one, and those lines.

    Each line that is named corrects the fundamentals, as in a Kalman filter. The ``reserved``
    fundamentals have lines already, even if they have no terms. If each line ``is_new``, none is
    taken for a term that the model has.
    """
    steering, half_span = limits.steering, np.ptp(model.drifts[0].interval) / 2
    errors = [
        0.0
        if is_placed or drift.name not in steering.given
        else max(_GUESS_ERROR, steering.given[drift.name] * half_span)
        for drift, is_placed in zip(model.drifts, steering.is_placed(model), strict=True)
    ]
    covariance = np.diag(np.square(errors) * model.is_free())
    taken, real = [], model.targets[signal].real
    for line in lines:
        names, chosen = candidate_names(model, signal, limits, MOST_NAMES), model.selections[signal]
        tolerance = 0 if line.is_exact else ON_THE_LINE
        lattice = lattice_for(
            model.targets[signal], model.drifts, names, chosen.indices, 0, tolerance
        )
        error = math.hypot(line.error, np.finfo(float).eps)
        match = None if line.width else _match_of(line, model.drifts, lattice, covariance)
        if match and not (is_new and _is_among(match.index, chosen, real)):
            shifts, covariance = corrected(covariance, match, error)
            model = replace(model, drifts=tuple(map(_moved, model.drifts, shifts)))
            index = match.index
        else:
            place = _free_place(line, model, signal, steering, reserved)
            found = _as_fundamental(model, signal, line, place, limits, new_name)
            if found is None:
                continue
            model, index = found
            covariance = np.pad(covariance, (0, len(model.drifts) - len(covariance)))
            covariance[place], covariance[:, place] = 0, 0
            covariance[place, place] = error**2
        chosen = model.selections[signal]
        if not _is_among(index, chosen, real):
            longer = Selection(np.vstack([chosen.indices, index]), np.append(chosen.degrees, 0))
            model = model.with_terms(signal, longer)
            taken.append(line)
    return model, taken


def _is_among(index: Array, chosen: Selection, real: bool) -> bool:
    is_same = (chosen.indices == index).all(axis=1) | (
        real & (chosen.indices == -index).all(axis=1)
    )
    return bool((is_same & (chosen.degrees == 0)).any())


def _as_fundamental(
    model: Model, signal: int, line: Line, place: int, limits: Limits, new_name: Callable[[], str]
) -> tuple[Model, Array] | None:
    """Return the model with a fundamental for the line at this place, and the line's indices.

    The line is the fundamental itself if the recipe allows that. Otherwise it is the simplest
    allowed combination in which the fundamental has the index ±1. If there is none, return None.
    """
    steering, real = limits.steering, model.targets[signal].real
    bounds = steering.bounds[signal]
    if place >= max(MAX_FUNDAMENTALS, len(model.drifts)):
        return None
    own = drift_of_phase("line", model.drifts[0].interval, line.phase)
    is_given = place < len(model.drifts) and model.drifts[place].name in steering.given
    trial = _with_drift(
        model, place, replace(own, name=model.drifts[place].name) if is_given else own
    )
    index = np.eye(len(trial.drifts), dtype=int)[place]
    if is_given and model.drifts[place].mean * line.phase[1] < 0:
        index = -index
    elif bounds.are_set:
        if model.used().any() and bounds.can_judge(model.drifts) > bounds.can_judge(trial.drifts):
            return None
        if not bounds.allows(index[None], trial.drifts, real):
            names = candidate_names(trial, signal, limits, MOST_NAMES)
            is_new = np.abs(names[:, place]) == 1
            is_known = trial.used() | [drift.name in steering.given for drift in trial.drifts]
            is_new &= ~np.delete(names * ~is_known, place, axis=1).any(axis=1)
            if not is_new.any():
                return None
            index = names[is_new.argmax()]
    phases = phase_matrix(trial.drifts)
    phase = index[place] * (phases[place] - np.delete(index, place) @ np.delete(phases, place, 0))
    length = max(len(trial.drifts[n].coefficients) for n in np.flatnonzero(index)) + 1
    name = trial.drifts[place].name if is_given else new_name()
    trial = _with_drift(model, place, drift_of_phase(name, own.interval, phase[:length]))
    return (trial, index) if bounds.allows(index[None], trial.drifts, real) else None


def _with_drift(model: Model, place: int, drift: Drift) -> Model:
    return (
        model.with_curve(place, drift) if place < len(model.drifts) else model.with_drifts([drift])
    )


def _match_of(
    line: Line, drifts: Sequence[Drift], lattice: Lattice, covariance: Array
) -> Match | None:
    """Return the likeliest believable combination, whose drift must also match the line's."""
    phases = phase_matrix([*drifts, drift_of_phase("line", drifts[0].interval, line.phase)])
    allowed = max(
        ON_THE_LINE * (not line.is_exact), STANDARD_ERRORS * line.error * math.sqrt(len(line.phase))
    )
    best, record = None, BELIEVABLE * (_FOR_A_MINOR_LINE if line.is_minor else 1)
    for match in lattice.matches(phases[-1, 1], line.error, covariance):
        bend = float(np.linalg.norm(phases[-1, 2:] - match.index @ phases[:-1, 2:]))
        if bend > allowed or not match.index @ phases[:-1, 1]:
            continue
        error = math.sqrt(line.error**2 + match.index @ covariance @ match.index)
        chance = lattice.chance(match.index, math.hypot(match.miss, bend), error)
        # The user expects the simple combinations of a first guess.
        if error > _GUESS_ERROR + line.error and np.abs(match.index).sum() <= 3:
            chance /= _FOR_A_MINOR_LINE
        if chance < record:
            best, record = match, chance
    return best


def _free_place(
    line: Line, model: JointModel, signal: int, steering: Steering, reserved: Collection[str]
) -> int:
    """Return the column of a given fundamental near the line, or else of an unused or a new one."""
    span, real = model.drifts[0].interval, model.targets[signal].real
    t = np.linspace(*span, 33)
    passed = drift_of_phase("line", span, line.phase).frequency(t)
    spare = {
        n: model.drifts[n]
        for n in np.flatnonzero(~model.used()).tolist()
        if model.drifts[n].name not in reserved
    }
    offsets = {}
    for n, drift in spare.items():
        if drift.name in steering.sampled:
            curve = drift.frequency(t)
            reach = _BINS_OF_A_SAMPLER * 2 * np.pi / np.ptp(span) + curve.std()
            offsets[n] = rms(passed - (np.abs(curve) if real else curve)) / reach
        elif drift.name in steering.given:
            offsets[n] = np.abs(np.abs(passed / drift.mean) - 1).min() / (
                _NEAR_A_GUESS + 1.5 * line.width / abs(line.phase[1])
            )
    near = [n for n in offsets if offsets[n] < 1 and spare[n].name not in steering.fixed]
    if near:
        return min(near, key=offsets.__getitem__)
    return next((n for n in spare if spare[n].name not in steering.given), len(model.drifts))


def _moved(drift: Drift, slope: float) -> Drift:
    first, *rest = drift.coefficients
    return replace(drift, coefficients=(first + 2 * slope / np.ptp(drift.interval), *rest))
