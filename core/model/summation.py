"""The direct sum of terms, in blocks so that memory stays bounded."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from ..support.arrays import Array
from ..support.phasors import unit_phasors
from .drift import Drift, phase_matrix, phases_at
from .piece import Piece
from .time.intervals import normalised

_BLOCK_ELEMENTS = 1 << 16


def basis_functions(drifts: Sequence[Drift], indices: Array, degrees: Array, t: Array) -> Array:
    """T_l(x)·exp(iφ_k) for each pair (l, k), as (terms, times)."""
    x = normalised(t, drifts[0].interval)
    functions = unit_phasors(phases_at(indices @ phase_matrix(drifts), x))
    if degrees.any():
        functions *= chebyshev.chebvander(x, int(degrees.max())).T[degrees]
    return functions


def direct_sum(piece: Piece, t: Array) -> Array:
    """The piece's complex sum at a row of times."""
    series, envelopes = piece._series
    result = np.empty(len(t), complex)
    block = max(1, _BLOCK_ELEMENTS // max(*series.shape, len(envelopes)))
    for start in range(0, len(t), block):
        x = normalised(t[start : start + block], piece.interval)
        by_degree = envelopes @ unit_phasors(phases_at(series, x))
        result[start : start + block] = chebyshev.chebval(x, by_degree, tensor=False)
    return result


def piece_values(piece: Piece, t: Array, real: bool) -> Array:
    """The direct sum, or for a real signal its real part."""
    total = direct_sum(piece, t)
    return total.real.copy() if real else total
