"""Fits a single line with a smooth envelope to a narrow band, as an alternative to a group.

The envelope is either a complex polynomial, which can change its sign as a beat does, or the
exponential of one, which suits decays and chirps. The rows of ``nodes`` are the weights, the times,
the two parts of the signal, the two parts of an envelope, a spare row, and polynomials that are
orthonormal under the weights.
"""

from __future__ import annotations

import math

from ....support.arrays import Array
from ..compiling import inlined, inner
from ..elimination import clear, eliminate, substitute_back
from ..tone_sums import TURN, phasor
from .bands import Band

# An exponential envelope of a higher degree would be slow to fit, and could mimic any signal.
HIGHEST_DEGREE = 14
# The lines must fit better by this factor for each extra parameter that they have, up to a limit.
_PARAMETER_PENALTY, _MOST_PENALISED = 1.3, 5
# The refinement at one degree ends when a step leaves more than this share of the misfit.
_STALLED, _MOST_STEPS, _MOST_SHORTENINGS = 0.97, 40, 6
# The exponent is clipped to this, so that the squares of the envelope stay finite after a bad step.
_HIGHEST_EXPONENT = 50.0
POLYNOMIALS = 7


@inlined
def _to_beat(cost: float, spared: int) -> float:
    for _ in range(min(spared, _MOST_PENALISED)):
        cost *= _PARAMETER_PENALTY
    return cost


@inner
def _orthonormalise(nodes: Array, count: int, highest: int) -> float:
    """Write the polynomials by their three-term recurrence, and return the spread of the times."""
    weights, tau, norm, spread = nodes[0], nodes[1], 0.0, 0.0
    for n in range(count):
        nodes[POLYNOMIALS, n] = 1
    for row in range(POLYNOMIALS, POLYNOMIALS + highest):
        before, last, own = nodes[max(row - 1, POLYNOMIALS)], nodes[row], nodes[row + 1]
        centre = squares = 0.0
        for n in range(count):
            centre += weights[n] * tau[n] * last[n] * last[n]
        for n in range(count):
            own[n] = (tau[n] - centre) * last[n] - norm * before[n]
            squares += weights[n] * own[n] * own[n]
        norm = math.sqrt(squares)
        spread, scale = spread or norm, 1 / norm if row - POLYNOMIALS + 1 < count else 0.0
        for n in range(count):
            own[n] *= scale
    return spread


@inner
def _project(nodes: Array, count: int, degree: int, matrix: Array) -> None:
    """Eliminate the normal equations of polynomials times the envelope, for what it leaves."""
    size, weights, scaled = degree + 1, nodes[0], nodes[6]
    clear(matrix, size + 2)
    for i in range(size):
        own, re, im = nodes[POLYNOMIALS + i], 0.0, 0.0
        for n in range(count):
            a, b = nodes[4, n], nodes[5, n]
            u, v = nodes[2, n] - a, nodes[3, n] - b
            scaled[n] = weights[n] * own[n] * (a * a + b * b)
            re += weights[n] * own[n] * (a * u + b * v)
            im += weights[n] * own[n] * (a * v - b * u)
        matrix[i, size], matrix[i, size + 1] = re, im
        for j in range(i, size):
            other, total = nodes[POLYNOMIALS + j], 0.0
            for n in range(count):
                total += scaled[n] * other[n]
            matrix[i, j] = total
    eliminate(matrix, size + 2, size)


@inner
def _misfit(nodes: Array, count: int, degree: int, real: Array, imaginary: Array) -> float:
    """Write the envelope with this exponent, and return its misfit."""
    re, im, misfit = nodes[4], nodes[5], 0.0
    for n in range(count):
        re[n] = im[n] = 0
    for i in range(degree + 1):
        a, b, polynomial = real[i], imaginary[i], nodes[POLYNOMIALS + i]
        for n in range(count):
            re[n] += a * polynomial[n]
            im[n] += b * polynomial[n]
    for n in range(count):
        re[n] = math.exp(min(re[n], _HIGHEST_EXPONENT))
    for n in range(count):
        turn = phasor(im[n] * (1 / TURN))
        re[n], im[n] = re[n] * turn.real, re[n] * turn.imag
        u, v = nodes[2, n] - re[n], nodes[3, n] - im[n]
        misfit += nodes[0, n] * (u * u + v * v)
    return misfit


@inner
def envelope_wins(
    band: Band,
    nodes: Array,
    count: int,
    cost: float,
    tries_polynomial: bool,
    start: float,
    matrix: Array,
) -> bool:
    """Whether an envelope of any degree beats lines that leave ``cost``.

    Its frequency starts ``start`` from the centre. The last rows of ``matrix`` hold its exponent.
    """
    parameters, each, highest = band.parameters, 2 - band.meets_mirror, band.degree
    spread, weights, re, im = _orthonormalise(nodes, count, highest), nodes[0], nodes[4], nodes[5]
    # Weak lines may pull the band's centre away, so a polynomial is also tried at the start.
    for shift in (0.0, start):
        for n in range(count):
            shifted = complex(nodes[2, n], nodes[3, n]) * phasor(-shift * nodes[1, n])
            re[n], im[n] = shifted.real, shifted.imag
        for degree in range(highest + 1 if tries_polynomial else 0):
            polynomial, a, b, left = nodes[POLYNOMIALS + degree], 0.0, 0.0, 0.0
            for n in range(count):
                a += weights[n] * polynomial[n] * re[n]
                b += weights[n] * polynomial[n] * im[n]
            for n in range(count):
                re[n] -= a * polynomial[n]
                im[n] -= b * polynomial[n]
                left += weights[n] * (re[n] * re[n] + im[n] * im[n])
            if left < _to_beat(cost, parameters - each * (degree + 1)):
                return True

    real, imaginary, step_re, step_im = matrix[-2], matrix[-3], matrix[-4], matrix[-5]
    for i in range(HIGHEST_DEGREE + 1):
        real[i] = imaginary[i] = 0
    imaginary[1] = TURN * start * spread
    _misfit(nodes, count, 1, real, imaginary)
    _project(nodes, count, 0, matrix)
    a, b = 1 + matrix[0, 1] / matrix[0, 0], matrix[0, 2] / matrix[0, 0]
    real[0], imaginary[0] = math.log(a * a + b * b + 1e-300) / 2, math.atan2(b, a)
    # The low degrees come first, since they give the high ones a start.
    degree, highest = 1, min(highest, HIGHEST_DEGREE)
    while True:
        best = _misfit(nodes, count, degree, real, imaginary)
        for _ in range(_MOST_STEPS):
            before = best
            _project(nodes, count, degree, matrix)
            substitute_back(matrix, degree + 1, degree + 1, step_re)
            substitute_back(matrix, degree + 1, degree + 2, step_im)
            taken = 0.0
            for shortenings in range(_MOST_SHORTENINGS + 1):
                share = (taken / 3 if shortenings else 1.0) * (shortenings < _MOST_SHORTENINGS)
                for i in range(degree + 1):
                    real[i] += (share - taken) * step_re[i]
                    imaginary[i] += (share - taken) * step_im[i]
                taken, misfit = share, _misfit(nodes, count, degree, real, imaginary)
                if misfit < best:
                    best = misfit
                    break
            if best < _to_beat(cost, parameters - each * (degree + 1)):
                return True
            if not best <= _STALLED * before:
                break
        if degree == highest:
            return False
        degree = min(2 * degree, highest) if degree < 4 else highest
