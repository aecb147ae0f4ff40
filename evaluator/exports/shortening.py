"""The shortest formula that stays within a tolerance of a function, on a part of its interval.

Over a long span that is the formula less its weakest terms. Over a short one, or for a table, it is
a plain Chebyshev series.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.polynomial import chebyshev

from ...catalog.analysis import fastest_frequency
from ...core import Drift, NaffdriftError, Piece, Representation
from ...core.model import basis_functions, piece_values
from ...core.model.time import Interval
from ...core.support import Array
from ..solutions.formulas import Function, longest_pieces, rounded, series_pieces
from .packing import pack

MOST_NUMBERS = 1_000_000
"""For one variable of a table. Its file would take about 10 MB."""

_POINTS_PER_PERIOD = 6
# Between such points a sum of waves can exceed its largest value on them by 1/cos(30°).
_SHARE_ON_GRID = 0.85
_FEWEST_POINTS, _MOST_POINTS = 2000, 2_000_000
# Four to each row of the usual tables.
_TABLE_STEP_YR = 250.0
_MOST_HALVINGS = 7
# A series is cut by its rms error, which is tried at these shares of the largest that is allowed.
_RMS_SHARES = (1 / 3, 1 / 5, 1 / 8, 1 / 16, 1 / 40, 1 / 200)
# Below this share of the amplitudes, a tolerance is within their rounding.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class _Stretch:
    """A span on which a function is smooth, with times that follow its every turn."""

    function: Function
    span: Interval
    t: Array


def pieces_on(rep: Representation, span: Interval) -> list[Piece]:
    """Those that give all its values there."""
    kept = [p for p in rep.pieces if p.interval[0] < span[1] and p.interval[1] > span[0]]
    # A joint belongs to the later piece, of which that one value is then enough.
    for later in (p for p in rep.pieces if p.interval[0] == span[1]):
        value = piece_values(later, np.array([span[1]]), rep.real)
        still = Drift("none", later.interval, (0.0,))
        kept.append(
            Piece((still,), np.zeros((1, 1), int), np.zeros(1, int), value, np.zeros(1), "terms")
        )
    return kept


def checking_times(function: Function, span: Interval) -> Array:
    """Dense enough to show how far anything shorter is from the function."""
    if isinstance(function, Representation):
        parts = [_on_piece(piece, function.real, span) for piece in pieces_on(function, span)]
    else:
        parts = list(_of_table(function, span))
    return np.unique(np.concatenate([part.t for part in parts]))


def shorter_formula(rep: Representation, span: Interval, tolerance: float) -> list[Piece]:
    pieces: list[Piece] = []
    for piece in pieces_on(rep, span):
        stretch = _on_piece(piece, rep.real, span)
        if len(stretch.t) == 1 or tolerance < _ROUNDING * np.abs(piece.amplitudes).max():
            pieces.append(piece)
            continue
        fewer = _without_weakest(piece, rep.real, stretch.t, tolerance)
        pieces += _as_series(stretch, rep.real, tolerance, pack(fewer, rep.real).size) or [fewer]
    return pieces


def formula_of_table(
    function: Function, real: bool, span: Interval, tolerance: float, name: str
) -> list[Piece]:
    pieces: list[Piece] = []
    for stretch in _of_table(function, span):
        room = MOST_NUMBERS * (stretch.span[1] - stretch.span[0]) / (span[1] - span[0])
        if tolerance < _ROUNDING or not (found := _as_series(stretch, real, tolerance, room)):
            raise NaffdriftError(
                f"No formula of up to {MOST_NUMBERS:,} numbers follows the table of {name} so "
                "closely. Give a larger `tolerance=`, or none, or a shorter span."
            )
        pieces += found
    return pieces


def _on_piece(piece: Piece, real: bool, span: Interval) -> _Stretch:
    start, end = max(piece.interval[0], span[0]), min(piece.interval[1], span[1])
    periods = (end - start) * fastest_frequency(piece) / math.tau
    wanted = max(_FEWEST_POINTS, math.ceil(_POINTS_PER_PERIOD * periods))
    # Past the cap, even spacing could alias a fast term into a slow one; scatter cannot.
    shares = (
        np.linspace(0, 1, wanted + 1)
        if wanted <= _MOST_POINTS
        else np.random.default_rng(0).random(_MOST_POINTS)
    )
    t = _with_lobes(start + shares * (end - start), piece, (start, end))
    return _Stretch(partial(piece_values, piece, real=real), (start, end), t)


def _of_table(function: Function, span: Interval) -> Iterator[_Stretch]:
    for start, end in longest_pieces(span):
        count = max(_FEWEST_POINTS, math.ceil((end - start) / _TABLE_STEP_YR))
        yield _Stretch(function, (start, end), np.linspace(start, end, count + 1))


def _with_lobes(t: Array, piece: Piece, span: Interval) -> Array:
    """The lobes of a Chebyshev series crowd toward its ends, where even times would miss them."""
    start, end = piece.interval
    x = chebyshev.chebpts2(_POINTS_PER_PERIOD * int(piece.degrees.max()) + 2)
    return np.unique(np.clip(np.append(t, start + (x + 1) / 2 * (end - start)), *span))


def _without_weakest(piece: Piece, real: bool, t: Array, tolerance: float) -> Piece:
    order, lost, dropped = np.argsort(np.abs(piece.amplitudes)), np.zeros(len(t), complex), 0
    for row in order[:-1, None]:
        wave = basis_functions(piece.drifts, piece.indices[row], piece.degrees[row], t)[0]
        lost += piece.amplitudes[row] * wave
        if np.abs(lost.real if real else lost).max() > _SHARE_ON_GRID * tolerance:
            break
        dropped += 1
    kept = np.sort(order[dropped:])
    rows = {name: getattr(piece, name)[kept] for name in ("indices", "degrees", "residuals")}
    return replace(piece, amplitudes=rounded(piece.amplitudes[kept], tolerance), **rows)


def _as_series(stretch: _Stretch, real: bool, tolerance: float, room: float) -> list[Piece]:
    """Empty unless they hold fewer numbers than there is room for."""
    shortest = (stretch.span[1] - stretch.span[0]) / 2**_MOST_HALVINGS
    for share in _RMS_SHARES:
        pieces, size = [], 0
        for piece in series_pieces(stretch.function, stretch.span, share * tolerance, shortest):
            size += pack(piece, real).size
            if size >= room:
                return []
            inside = (stretch.t >= piece.interval[0]) & (stretch.t <= piece.interval[1])
            t = _with_lobes(stretch.t[inside], piece, piece.interval)
            error = piece_values(piece, t, real) - stretch.function(t)
            if np.abs(error).max() > _SHARE_ON_GRID * tolerance:
                break
            pieces.append(piece)
        else:
            return pieces
    return []
