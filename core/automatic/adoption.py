"""Brings lines into a model: as combinations where that can be believed, or as new fundamentals."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..model.drift import Drift, drift_of_phase, phase_matrix
from ..model.lattice import order_of
from ..model.recipe import MAX_FUNDAMENTALS
from ..refine.joint_model import JointModel
from ..search.basis import Selection
from ..support.arrays import Array
from .accidents import BELIEVABLE, ON_THE_LINE, Lattice
from .following import Line

_MOST_NAMES = 20_000
# In radians at the ends of the span: how far lines not yet fitted may have pulled a fundamental.
_LEAST_ERROR = 1e-3
# A first guess is taken to be good to its last digit or a tenth of a bin. Failing any name for
# it, it goes to a new fundamental that is within this share of it.
_GUESS_ERROR = 0.3
_NEAR_A_GUESS = 0.05


def with_lines(
    model: JointModel,
    signal: int,
    lines: Sequence[Line],
    guessed: Mapping[str, float],
    max_index: int | None,
    new_name: Callable[[Line], str],
) -> JointModel:
    """``guessed`` has the error, in radians per unit of time, of each fundamental that a user gave.

    Each line that is named corrects the fundamentals, as in a Kalman filter.
    """
    interval = model.drifts[0].interval
    drifts, chosen, is_used = list(model.drifts), model.selections[signal], list(model.used())
    errors = [
        max(_GUESS_ERROR, guessed[d.name] * np.ptp(interval) / 2)
        if d.name in guessed and not used
        else _LEAST_ERROR
        for d, used in zip(drifts, is_used, strict=True)
    ]
    doubt = np.diag(np.square(errors))
    for line in lines:
        named = _name_of(line, drifts, doubt, int(order_of(chosen.indices).max()), max_index)
        if named is not None:
            index, miss = named
            gain = doubt @ index / (index @ doubt @ index + line.error**2 + _LEAST_ERROR**2)
            doubt = doubt - np.outer(gain, index @ doubt)
            drifts = [
                _moved(drift, shift) for drift, shift in zip(drifts, gain * miss, strict=True)
            ]
        else:
            place = _free_place(line, drifts, is_used, guessed)
            if place == MAX_FUNDAMENTALS:
                continue
            if place == len(drifts):
                drifts, is_used, doubt = (
                    [*drifts, drifts[0]],
                    [*is_used, False],
                    np.pad(doubt, (0, 1)),
                )
                chosen = _widened(chosen, len(drifts))
                name, sign = new_name(line), 1.0
            else:
                name = drifts[place].name if drifts[place].name in guessed else new_name(line)
                sign = -1.0 if drifts[place].mean * line.phase[1] < 0 and name in guessed else 1.0
            drifts[place] = drift_of_phase(name, interval, sign * line.phase)
            index = int(sign) * np.eye(len(drifts), dtype=int)[place]
            doubt[place], doubt[:, place] = 0, 0
            doubt[place, place] = line.error**2 + _LEAST_ERROR**2
        is_used = [used or bool(k) for used, k in zip(is_used, index, strict=True)]
        if not ((chosen.indices == index).all(axis=1) & (chosen.degrees == 0)).any():
            chosen = Selection(np.vstack([chosen.indices, index]), np.append(chosen.degrees, 0))
    selections = [_widened(each, len(drifts)) for each in model.selections]
    selections[signal] = chosen
    return JointModel(model.targets, tuple(drifts), tuple(selections))


def _name_of(
    line: Line, drifts: Sequence[Drift], doubt: Array, used_order: int, max_index: int | None
) -> tuple[Array, float] | None:
    """The likeliest combination that can be believed, and how far the line lies above it."""
    phases = phase_matrix([*drifts, drift_of_phase("line", drifts[0].interval, line.phase)])
    lattice = Lattice(phases[:-1, 1], used_order, _MOST_NAMES, max_index)
    misses = phases[-1, 1] - lattice.places
    errors = np.sqrt(line.error**2 + ((lattice.indices @ doubt) * lattice.indices).sum(axis=1))
    best, record = None, BELIEVABLE
    for row in np.flatnonzero((np.abs(misses) < 4 * errors + 1) & (lattice.places != 0))[:50]:
        index = lattice.indices[row]
        bend = float(np.linalg.norm(phases[-1, 2:] - index @ phases[:-1, 2:]))
        if bend > max(ON_THE_LINE, 4 * line.error * math.sqrt(len(line.phase))):
            continue
        miss = math.hypot(misses[row], bend)
        odds = lattice.odds_of_accident(lattice.orders[row], lattice.places[row], miss, errors[row])
        if odds < record:
            best, record = (index, float(misses[row])), odds
    return best


def _free_place(
    line: Line, drifts: Sequence[Drift], is_used: Sequence[bool], guessed: Mapping[str, float]
) -> int:
    """That of a guess which the line is near, or of an unused fundamental, or a new one."""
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
