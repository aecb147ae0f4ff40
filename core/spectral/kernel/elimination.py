"""Gaussian elimination for small symmetric systems, of which only the upper triangle is read.

These have a few dozen unknowns, so a call to LAPACK would cost more than the arithmetic. It would
also refuse a singular matrix, where this leaves the dependent unknowns at 0.
"""

from __future__ import annotations

from ...support.arrays import Array
from .compiling import inlined, inner


@inlined
def padded(count: int) -> int:
    """Round up to a multiple of 8. Loops of such a length have no scalar remainder."""
    return (count + 7) & -8


@inlined
def room_for(size: int) -> int:
    """Return the side of an array for a system: with three rows of zeros, and two to work in."""
    return padded(size + 5)


@inner
def clear(matrix: Array, size: int) -> None:
    for i in range(size + 3):
        for j in range(padded(size)):
            matrix[i, j] = 0


@inner
def eliminate(matrix: Array, size: int, unknowns: int) -> None:
    """Eliminate the first unknowns, which leaves their Schur complement in the later rows.

    The last row of the array receives the inverses of the pivots, or 0 where one is not positive.
    """
    inverses, end = matrix[len(matrix) - 1], padded(size)
    for i in range(size + 3):
        inverses[i] = 0
    for i in range(size):
        first = i & -8
        row = matrix[i, first:]
        # Four rows at a time save loads and stores. Rows past the last have a factor of 0.
        for k in range(0, min(i, unknowns), 4):
            a, b = matrix[k, i] * inverses[k], matrix[k + 1, i] * inverses[k + 1]
            c, d = matrix[k + 2, i] * inverses[k + 2], matrix[k + 3, i] * inverses[k + 3]
            p, q = matrix[k, first:], matrix[k + 1, first:]
            r, s = matrix[k + 2, first:], matrix[k + 3, first:]
            for j in range(end - first):
                row[j] -= a * p[j] + b * q[j] + c * r[j] + d * s[j]
        if i < unknowns and matrix[i, i] > 0:
            inverses[i] = 1 / matrix[i, i]


@inner
def substitute_back(matrix: Array, unknowns: int, column: int, solution: Array) -> None:
    """Solve an eliminated system for the right-hand side in one column."""
    for i in range(unknowns - 1, -1, -1):
        rest, row, known = matrix[i, column], matrix[i, i + 1 :], solution[i + 1 :]
        for j in range(unknowns - 1 - i):
            rest -= row[j] * known[j]
        solution[i] = rest * matrix[len(matrix) - 1, i]


@inner
def inverse_diagonal(matrix: Array, unknowns: int, index: int) -> float:
    """Return one diagonal entry of the inverse of an eliminated matrix."""
    column, inverses, total = matrix[len(matrix) - 2], matrix[len(matrix) - 1], 0.0
    for i in range(index, unknowns):
        column[i] = i == index
        for k in range(index, i):
            column[i] -= matrix[k, i] * inverses[k] * column[k]
        total += column[i] * column[i] * inverses[i]
    return total
