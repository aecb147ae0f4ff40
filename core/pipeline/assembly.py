"""Joins fitted pieces into a representation, and measures it on all samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.accuracy import Accuracy, measure_accuracy
from ..model.evaluation.summation import piece_values
from ..model.piece import Piece
from ..model.recipe import Recipe
from ..model.representation import Representation
from ..model.samples import Samples, require_signal, within
from ..model.time.intervals import Interval, describe_time
from ..search.basis import Target
from ..search.expansion import amplitudes_through
from ..support.arrays import Array
from .piece_fit import PieceFit

# If two pieces differ by more than this many times their rms errors, the signal itself jumps, and
# they are not made continuous.
_JUMP = 30.0
# With fewer terms than this, one more constraint would distort the whole piece.
_TERMS_TO_SPARE = 30
# A gap is long if it exceeds both this many median steps and this fraction of the span.
_LONG_GAP_STEPS, _LONG_GAP_SHARE = 12, 0.01


def assemble(samples: Samples, recipe: Recipe, fits: Sequence[PieceFit]) -> Representation:
    name = str(recipe.variable)
    real = np.isrealobj(samples.signals[name])
    pieces = tuple(map(_with_broad_lines, _joined(fits, real), fits))
    part = within(samples, (pieces[0].interval[0], pieces[-1].interval[1]))
    t, z = samples.t[part], samples.signals[name][part]
    require_signal(z, name)
    draft = Representation(
        pieces,
        Accuracy(0, 0, 0, 0),
        real,
        name,
        samples.units.get(name, ""),
        samples.time_unit,
        samples.source,
        replace(recipe, gaps=_long_gaps(t)),
    )
    targets = [fit.expansion.quadrature.target for fit in fits]
    fitted = np.isin(t, np.concatenate([target.t[target.fitted] for target in targets]))
    measured = replace(draft, accuracy=measure_accuracy(t, z, draft(t), ~fitted))
    cautions = *_missed_tolerance(measured), *_jumps(measured), *_folded_terms(measured, targets)
    return replace(measured, warnings=cautions)


def _long_gaps(t: Array) -> tuple[Interval, ...]:
    steps = np.diff(t)
    is_long = steps > max(
        _LONG_GAP_STEPS * np.median(steps[steps > 0]), _LONG_GAP_SHARE * np.ptp(t)
    )
    return tuple(zip(t[:-1][is_long].tolist(), t[1:][is_long].tolist(), strict=True))


def _ends(piece: Piece, real: bool) -> Array:
    return piece_values(piece, np.array(piece.interval), real)


def _joined(fits: Sequence[PieceFit], real: bool) -> tuple[Piece, ...]:
    """Return the pieces, made to meet at the inverse-variance weighted mean of their end values.

    A piece's error is largest at its ends. Meeting a neighbour corrects the inner ends, and the two
    outer ends are made to pass through their samples.
    """
    pieces = [_make_piece(fit) for fit in fits]
    ends = [_ends(piece, real) for piece in pieces]
    meetings: list[dict[float, complex]] = [{} for _ in pieces]
    for left in range(len(pieces) - 1):
        before, after = ends[left][1], ends[left + 1][0]
        errors = np.array([piece.residuals[-1] for piece in pieces[left : left + 2]])
        # Pieces that have reached their noise are measurements, which must not be bent to meet.
        is_measured = all(piece.stop == "exhausted" for piece in pieces[left : left + 2])
        if abs(after - before) <= _JUMP * errors.sum() and not is_measured:
            share = (errors[0] / np.hypot(*errors)) ** 2 if errors.any() else 0.5
            joint = pieces[left].interval[1]
            meetings[left][joint] = meetings[left + 1][joint] = before + share * (after - before)
    for outer in (0, -1):
        target = fits[outer].expansion.quadrature.target
        if meetings[outer] and len(pieces[outer].amplitudes) >= _TERMS_TO_SPARE:
            meetings[outer][target.t[outer]] = target.z[outer] * target.scale
    for number, (fit, wanted) in enumerate(zip(fits, meetings, strict=True)):
        if wanted:
            scale = fit.expansion.quadrature.target.scale
            times, values = np.array(list(wanted)), np.array(list(wanted.values()))
            amplitudes = amplitudes_through(fit.expansion, times, values / scale) * scale
            pieces[number] = replace(pieces[number], amplitudes=amplitudes)
    return tuple(pieces)


def _allowed_error(rep: Representation) -> float:
    accuracy, recipe = rep.accuracy, rep.recipe or Recipe()
    size = accuracy.rms / accuracy.relative_rms if accuracy.rms else 0.0
    return max(recipe.tolerance or 0.0, (recipe.relative_tolerance or 0.0) * size)


def misses_tolerance(rep: Representation) -> bool:
    return 0 < _allowed_error(rep) < rep.accuracy.rms


def _missed_tolerance(rep: Representation) -> list[str]:
    if not misses_tolerance(rep):
        return []
    allowed, recipe = _allowed_error(rep), rep.recipe or Recipe()
    is_by_hand = not (recipe.first_terms or recipe.pieces)
    middle, worst, _ = max(rep.accuracy.profile, key=lambda run: run[1])
    return [
        f"The tolerance was missed: {len(rep)} terms of {rep.variable} leave an rms error of "
        f"{rep.accuracy.rms:.3g} (relative {rep.accuracy.relative_rms:.3g}), and {allowed:.3g} was "
        f"asked for. It is worst, {worst:.3g}, near t = {describe_time(middle, rep.time_unit)}."
        + " With `discover=True` the fit would choose its own terms and curves."
        * is_by_hand
    ]


def _folded_terms(rep: Representation, targets: Sequence[Target]) -> list[str]:
    folded = [
        (abs(term.amplitude), term.name)
        for piece, target in zip(rep.pieces, targets, strict=True)
        for term in piece.terms
        if abs(term.frequency) > target.grid.turn / 2 + np.pi / np.ptp(target.t)
    ]
    if not folded:
        return []
    amplitude, name = max(folded)
    return [
        f"{len(folded)} of the terms of {rep.variable} lie past the Nyquist frequency, and the "
        f"samples show only their aliases. They are named by their true combinations; the "
        f"strongest is {name}, of amplitude {amplitude:.2g}."
    ]


def _jumps(rep: Representation) -> list[str]:
    ends = np.array([_ends(piece, rep.real) for piece in rep.pieces])
    steps = np.abs(ends[1:, 0] - ends[:-1, 1])
    allowed = max(_allowed_error(rep), rep.accuracy.rms, 1e-10 * np.abs(ends).max())
    return [
        f"{rep.variable} jumps by {step:.3g} at t = "
        f"{describe_time(piece.interval[0], rep.time_unit)}, where two pieces meet."
        for step, piece in zip(steps, rep.pieces[1:], strict=True)
        if step > allowed
    ]


def _make_piece(fit: PieceFit) -> Piece:
    expansion = fit.expansion
    selection, scale = expansion.selection, expansion.quadrature.target.scale
    return Piece(
        drifts=tuple(expansion.drifts),
        indices=selection.indices,
        degrees=selection.degrees,
        amplitudes=expansion.amplitudes * scale,
        residuals=np.sqrt(expansion.costs_in_turn()) * scale,
        stop=fit.stop,
        frequency_samples=fit.measured,
        fundamentals=fit.fundamentals,
        coincidences=tuple(map(tuple, selection.indices[fit.coincidental])),
    )


def _with_broad_lines(piece: Piece, fit: PieceFit) -> Piece:
    if not fit.broad:
        return piece
    terms, scale = fit.broad.terms, fit.expansion.quadrature.target.scale
    return replace(
        piece,
        indices=np.vstack([piece.indices, terms.indices]),
        degrees=np.append(piece.degrees, terms.degrees),
        amplitudes=np.append(piece.amplitudes, fit.broad.amplitudes * scale),
        residuals=np.append(piece.residuals, np.sqrt(fit.broad.costs) * scale),
    )
