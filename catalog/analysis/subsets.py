"""Least squares on subsets of a piece's own terms, from their inner products alone.

Each term is two real columns, for the two parts of its amplitude, so that one code serves real and
complex entries.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core import Piece
from ...core.model import basis_functions
from ...core.support import Array

_BLOCK_ELEMENTS = 1 << 20
_SWAP_WORK = 10**9
"""A bound on swaps × terms² × candidates, which is a few seconds."""
_RIDGE = 1e-12
"""Keeps the pivots positive where terms are nearly the same function."""


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """Means over time; columns 2j and 2j + 1 belong to term j."""

    gram: Array
    projections: Array

    def of(self, terms: Array) -> NormalEquations:
        columns = _columns(terms)
        return NormalEquations(self.gram[np.ix_(columns, columns)], self.projections[columns])

    def solution(self) -> Array:
        return np.linalg.solve(self.gram, self.projections)

    def explained(self) -> float:
        """The mean square that the least-squares sum removes from the target."""
        return float(self.projections @ self.solution())


def _columns(terms: Array) -> Array:
    return np.add.outer(2 * terms, [0, 1]).ravel()


def normal_equations(piece: Piece, terms: Array, t: Array, target: Array) -> NormalEquations:
    """For those terms against ``target``, with only their real parts if it is real."""
    size = 2 * len(terms)
    gram, projections = np.zeros((size, size)), np.zeros(size)
    block = max(256, _BLOCK_ELEMENTS // len(terms))
    for start in range(0, len(t), block):
        part = slice(start, start + block)
        functions = basis_functions(
            piece.drifts, piece.indices[terms], piece.degrees[terms], t[part]
        )
        both = np.stack([functions, 1j * functions], axis=1).reshape(size, -1)
        columns = both.view(float) if np.iscomplexobj(target) else both.real.copy()
        gram += columns @ columns.T
        projections += columns @ target[part].view(float)
    gram[np.diag_indices(size)] += _RIDGE * gram.diagonal().reshape(-1, 2).sum(axis=1).repeat(2)
    return NormalEquations(gram / len(t), projections / len(t))


def greedy_order(equations: NormalEquations, count: int) -> tuple[Array, Array]:
    """Terms, each the one that removes most from the residual, and the mean square that it removes.

    This is a Cholesky factorisation, pivoted on pairs of columns.
    """
    gram, left = equations.gram, equations.projections.copy()
    norms, crossed = gram.diagonal().copy(), gram.diagonal(1)[::2].copy()
    factor = np.empty((2 * count, len(gram)))
    free = np.arange(len(gram) // 2)
    order, gains = np.empty(count, int), np.empty(count)
    for step in range(count):
        first, second = 2 * free, 2 * free + 1
        offers = _gain(left[first], left[second], norms[first], norms[second], crossed[free])
        best = offers.argmax()
        order[step], gains[step], free = free[best], offers[best], np.delete(free, best)
        for row, column in enumerate(_columns(order[step]), 2 * step):
            pivot = np.sqrt(norms[column])
            factor[row] = (gram[column] - factor[:row, column] @ factor[:row]) / pivot
            left -= left[column] / pivot * factor[row]
            norms -= factor[row] ** 2
            crossed -= factor[row, ::2] * factor[row, 1::2]
    return order, gains


def _gain(left_u: Array, left_v: Array, uu: Array, vv: Array, uv: Array) -> Array:
    """What two columns remove, from their inner products with the residual and each other."""
    return left_u**2 / uu + (left_v - uv / uu * left_u) ** 2 / (vv - uv**2 / uu)


def improve_by_swaps(equations: NormalEquations, terms: Array) -> Array:
    """Swap one term for another while that helps: later choices can make an early one idle."""
    size = len(equations.gram) // 2
    if len(terms) == size:
        return terms
    explained = equations.of(terms).explained()
    for _ in range(min(size, _SWAP_WORK // (len(terms) ** 2 * size))):
        trial = _best_swap(equations, terms)
        # Checked afresh, because the forecast is rough where terms are nearly the same function.
        if not (reached := equations.of(trial).explained()) > explained * (1 + 1e-13):
            break
        terms, explained = trial, reached
    return terms


def _best_swap(equations: NormalEquations, terms: Array) -> Array:
    others = np.setdiff1d(np.arange(len(equations.gram) // 2), terms)
    inside, outside = equations.of(terms), equations.of(others)
    overlaps = equations.gram[np.ix_(_columns(terms), _columns(others))]
    inverse = np.linalg.inv(inside.gram)
    solution, shadows = inverse @ inside.projections, inverse @ overlaps
    left = outside.projections - solution @ overlaps
    rest = outside.gram - overlaps.T @ shadows

    # Dropping a term frees two directions, in which both the target and the others have parts.
    pairs = _columns(np.arange(len(terms))).reshape(-1, 2)
    values, vectors = np.linalg.eigh(inverse[pairs[:, :, None], pairs[:, None, :]])
    with np.errstate(all="ignore"):
        whiten = vectors.mT / np.sqrt(values)[:, :, None]
        lost, freed = whiten @ solution[pairs, None], whiten @ shadows[pairs]
        left = left + (lost * freed).sum(axis=1)
        norms = rest.diagonal() + (freed**2).sum(axis=1)
        crossed = rest.diagonal(1)[::2] + (freed[..., ::2] * freed[..., 1::2]).sum(axis=1)
        gains = _gain(left[:, ::2], left[:, 1::2], norms[:, ::2], norms[:, 1::2], crossed)
        profits = np.nan_to_num(gains - (lost**2).sum(axis=1), nan=-np.inf, posinf=-np.inf)
    dropped, added = np.unravel_index(profits.argmax(), profits.shape)
    return np.append(np.delete(terms, dropped), others[added])
