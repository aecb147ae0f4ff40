"""Adds lines to a model: as combinations where that is believable, or else as new fundamentals."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..model.drift import Drift, drift_of_phase, phase_matrix
from ..model.recipe import MAX_FUNDAMENTALS
from ..refine.joint_model import JointModel
from ..search.basis import Selection
from ..significance.coincidences import (
    BELIEVABLE,
    MOST_NAMES,
    ON_THE_LINE,
    lattice_for,
    possible_names,
)
from ..spectral.lines.naming import STANDARD_ERRORS, Lattice, Match, corrected
from ..support.arrays import Array
from .following import Line

# In radians at the ends of the span: how far lines not yet fitted may have pulled a fundamental.
_LEAST_ERROR = 1e-3
# A first guess is taken to be good to its last digit or a tenth of a bin. Failing any name for
# it, it goes to a new fundamental that is within this share of it.
_GUESS_ERROR = 0.3
_NEAR_A_GUESS = 0.05
# A line with no name and less than this share of the strongest one's power waits for a later round,
# by when more of the fundamentals are known, and known better.
_WAITING_POWER = 0.01


def with_lines(
    model: JointModel,
    signal: int,
    lines: Sequence[Line],
    guessed: Mapping[str, float],
    max_index: int | None,
    new_name: Callable[[Line], str],
    has_room: bool,
) -> JointModel:
    """Return the model with a term for each line, strongest first.

    ``guessed`` has the error, in radians per unit of time, of each fundamental that a user gave.
    Each line that is named corrects the fundamentals, as in a Kalman filter. A line can wait for a
    later round only if the goal ``has_room`` for more terms than these.
    """
    interval = model.drifts[0].interval
    drifts, chosen, is_used = list(model.drifts), model.selections[signal], list(model.used())
    errors = [
        max(_GUESS_ERROR, guessed[d.name] * np.ptp(interval) / 2)
        if d.name in guessed and not used
        else _LEAST_ERROR
        for d, used in zip(drifts, is_used, strict=True)
    ]
    covariance = np.diag(np.square(errors))
    for line in lines:
        candidates = possible_names(chosen.indices, MOST_NAMES, max_index)
        lattice = lattice_for(model.targets[signal], drifts, candidates, chosen.indices)
        error = math.hypot(line.error, _LEAST_ERROR)
        if match := _match_of(line, drifts, lattice, covariance):
            shifts, covariance = corrected(covariance, match, error)
            drifts, index = [*map(_moved, drifts, shifts)], match.index
        else:
            place = _free_place(line, drifts, is_used, guessed)
            must_wait = has_room and line.power < _WAITING_POWER * lines[0].power
            if must_wait or place == MAX_FUNDAMENTALS:
                continue
            if place == len(drifts):
                drifts, is_used = [*drifts, drifts[0]], [*is_used, False]
                covariance = np.pad(covariance, (0, 1))
                chosen = _widened(chosen, len(drifts))
                name, sign = new_name(line), 1.0
            else:
                name = drifts[place].name if drifts[place].name in guessed else new_name(line)
                sign = -1.0 if drifts[place].mean * line.phase[1] < 0 and name in guessed else 1.0
            drifts[place] = drift_of_phase(name, interval, sign * line.phase)
            index = int(sign) * np.eye(len(drifts), dtype=int)[place]
            covariance[place], covariance[:, place] = 0, 0
            covariance[place, place] = error**2
        is_used = [used or bool(k) for used, k in zip(is_used, index, strict=True)]
        if not ((chosen.indices == index).all(axis=1) & (chosen.degrees == 0)).any():
            chosen = Selection(np.vstack([chosen.indices, index]), np.append(chosen.degrees, 0))
    selections = [_widened(each, len(drifts)) for each in model.selections]
    selections[signal] = chosen
    return JointModel(model.targets, tuple(drifts), tuple(selections))


def _match_of(
    line: Line, drifts: Sequence[Drift], lattice: Lattice, covariance: Array
) -> Match | None:
    """Return the likeliest believable combination, whose drift must also match the line's."""
    phases = phase_matrix([*drifts, drift_of_phase("line", drifts[0].interval, line.phase)])
    allowed = max(ON_THE_LINE, STANDARD_ERRORS * line.error * math.sqrt(len(line.phase)))
    best, record = None, BELIEVABLE
    for match in lattice.matches(phases[-1, 1], line.error, covariance):
        bend = float(np.linalg.norm(phases[-1, 2:] - match.index @ phases[:-1, 2:]))
        if bend > allowed or not match.index @ phases[:-1, 1]:
            continue
        error = math.sqrt(line.error**2 + match.index @ covariance @ match.index)
        if (chance := lattice.chance(match.index, math.hypot(match.miss, bend), error)) < record:
            best, record = match, chance
    return best


def _free_place(
    line: Line, drifts: Sequence[Drift], is_used: Sequence[bool], guessed: Mapping[str, float]
) -> int:
    """Return the column of a guess near the line, or else of an unused or a new fundamental."""
    span = drifts[0].interval
    passed = np.abs(drift_of_phase("line", span, line.phase).frequency(np.linspace(*span, 33)))
    spare = [n for n, used in enumerate(is_used) if not used]
    offsets = {
        n: np.abs(passed / abs(drifts[n].mean) - 1).min()
        for n in spare
        if drifts[n].name in guessed
    }
    if offsets and min(offsets.values()) < _NEAR_A_GUESS:
        return min(offsets, key=offsets.__getitem__)
    return next((n for n in spare if drifts[n].name not in guessed), len(drifts))


def _moved(drift: Drift, slope: float) -> Drift:
    first, *rest = drift.coefficients
    return replace(drift, coefficients=(first + 2 * slope / np.ptp(drift.interval), *rest))


def _widened(chosen: Selection, fundamentals: int) -> Selection:
    return replace(
        chosen,
        indices=np.pad(chosen.indices, ((0, 0), (0, fundamentals - chosen.indices.shape[1]))),
    )
