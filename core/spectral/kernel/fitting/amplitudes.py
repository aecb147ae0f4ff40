"""The best amplitudes for given frequencies, and the system for the next step in those.

The amplitudes and the trend are eliminated by variable projection (Golub & Pereyra 1973, SIAM J.
Numer. Anal. 10, 413). That leaves a gradient and a Gauss-Newton Hessian in the frequencies and
decay rates alone, in the approximation of Kaufman (1975, BIT 15, 49).

One matrix holds the inner products of the trend's orthonormal polynomials, the tones, the signal
and the tones' derivatives by frequency, in that order. The result is a ``system``: the upper
triangle of the Hessian, with the gradient in the next column.
"""

from __future__ import annotations

import math

from ....support.arrays import Array
from ..compiling import inlined, inner
from ..elimination import clear, eliminate, substitute_back
from ..records import Record
from ..slots import power

# This share is added to the diagonal, so that the amplitudes stay finite if two lines coincide.
_RIDGE = 1e-15


@inner
def collect_sums(setup: Record, lines: Array, pairs: Array, sums: Array) -> None:
    """Rearrange the Fourier sums: first the signal's, and then those of each polynomial."""
    count, parts = len(lines), 2 - setup.is_real
    alone = count * (count + 1) // 2 * (1 + setup.is_real)
    for k in range(count):
        for moment in range(2):
            if parts == 2:
                sums[0, moment, k] += 1j * sums[1, moment, k]
            for degree in range(setup.polynomials - 1 if parts == 1 else 0, 0, -1):
                sums[1 + degree, moment, k] = sums[degree, moment, k]
            if setup.polynomials:
                of_mean = complex(pairs[2 * moment, alone + k], -pairs[2 * moment + 1, alone + k])
                sums[1, moment, k] = of_mean
        lines[k].mean = sums[1, 0, k].conjugate() if setup.polynomials else 0j


@inlined
def _part(value: complex, part: int) -> float:
    return value.imag if part else value.real


@inner
def solve_symmetric(
    setup: Record, lines: Array, pairs: Array, sums: Array, matrix: Array, system: Array
) -> float:
    """Fit the amplitudes under symmetric weights, and return how much they lower the cost.

    The real and imaginary parts of the amplitudes then do not mix. For a complex signal they share
    one matrix. For a real one they belong to the cosines and the sines, whose mirror images at
    negative frequencies enter with opposite signs.
    """
    count, trend = len(lines), setup.polynomials
    signal, slopes = trend + count, trend + count + 2
    mirrored, gain = count * (count + 1) // 2 * setup.is_real, 0.0
    solution, own = matrix[len(matrix) - 2], 0.5 if setup.is_real else 1.0
    clear(system, count + 1)
    for part in range(2):
        if part == 0 or setup.is_real:
            clear(matrix, slopes + count)
            pair, other = 0, (0.5 - part) * setup.is_real
            for i in range(count):
                for j in range(i, count):
                    slope, far_slope = own * pairs[3, pair], other * pairs[3, pair + mirrored]
                    value = own * pairs[0, pair] + other * pairs[0, pair + mirrored]
                    curvature = own * pairs[4, pair] - other * pairs[4, pair + mirrored]
                    matrix[trend + i, trend + j], matrix[slopes + i, slopes + j] = value, curvature
                    matrix[trend + j, slopes + i] = slope - far_slope
                    matrix[trend + i, slopes + j] = -slope - far_slope
                    pair += 1
                # One part of a pinned line is zero at every sample, and is left out.
                is_empty = lines[i].is_pinned and matrix[trend + i, trend + i] < 0.5
                matrix[trend + i, trend + i] += -1 if is_empty else _RIDGE
                for side in range(2):
                    matrix[trend + i, signal + side] = _part(sums[0, 0, i], side)
                    matrix[signal + side, slopes + i] = _part(-1j * sums[0, 1, i], side)
                # The cosines of a real signal meet the even polynomials, and its sines the odd.
                for degree in range(part, trend, 1 + setup.is_real):
                    matrix[degree, degree] = 1
                    matrix[degree, trend + i] = _part(sums[1 + degree, 0, i], degree % 2)
                    matrix[degree, slopes + i] = _part(-1j * sums[1 + degree, 1, i], degree % 2)
            eliminate(matrix, slopes + count, signal)
        substitute_back(matrix, signal, signal + part, solution)
        gain -= matrix[signal + part, signal + part]
        sizes = solution[trend:]
        for i in range(count):
            line = lines[i]
            line.amplitude = complex(line.amplitude.real, sizes[i]) if part else sizes[i]
            line.height = own * math.sqrt(power(line.amplitude))
            if line.is_pinned:
                sizes[i] = 0
        for i in range(count):
            system[i, count] += sizes[i] * matrix[signal + part, slopes + i]
            for j in range(i, count):
                system[i, j] += sizes[i] * sizes[j] * matrix[slopes + i, slopes + j]
    return gain


@inlined
def _put(matrix: Array, row: int, column: int, apart: complex, mirrored: complex) -> None:
    """Write the real inner products of u and iu with v and iv, from Σ conj(u)·v and Σ u·v."""
    matrix[row, column] = apart.real + mirrored.real
    matrix[row, column + 1] = -apart.imag - mirrored.imag
    matrix[row + 1, column] = apart.imag - mirrored.imag
    matrix[row + 1, column + 1] = apart.real - mirrored.real


@inner
def _assemble(setup: Record, lines: Array, pairs: Array, sums: Array, matrix: Array) -> None:
    count, trend = len(lines), 2 * setup.polynomials
    signal, slopes = trend + 2 * count, trend + 2 * count + 2
    mirrored, pair = count * (count + 1) // 2 * setup.is_real, 0
    own, other = 0.5 if setup.is_real else 1.0, 0.5 * setup.is_real
    clear(matrix, slopes + 2 * count)
    for i in range(count):
        lines[i].height = own * math.sqrt(pairs[0, pair])
        for j in range(i, count):
            far = pair + mirrored
            apart = complex(own * pairs[0, pair], own * pairs[1, pair])
            image = complex(other * pairs[0, far], other * pairs[1, far])
            _put(matrix, trend + 2 * i, trend + 2 * j, apart, image)
            apart = complex(-own * pairs[3, pair], own * pairs[2, pair])
            image = complex(-other * pairs[3, far], other * pairs[2, far])
            _put(matrix, trend + 2 * j, slopes + 2 * i, -apart.conjugate(), image)
            _put(matrix, trend + 2 * i, slopes + 2 * j, apart, image)
            apart = complex(own * pairs[4, pair], own * pairs[5, pair])
            image = complex(-other * pairs[4, far], -other * pairs[5, far])
            _put(matrix, slopes + 2 * i, slopes + 2 * j, apart, image)
            pair += 1
        for side in range(2):
            matrix[trend + 2 * i + side, signal] = _part(sums[0, 0, i], side)
            matrix[signal, slopes + 2 * i + side] = _part(-1j * sums[0, 1, i], side)
        for degree in range(setup.polynomials):
            value, slope = sums[1 + degree, 0, i].conjugate(), sums[1 + degree, 1, i].conjugate()
            _put(matrix, 2 * degree, trend + 2 * i, own * value, other * value)
            _put(matrix, 2 * degree, slopes + 2 * i, own * 1j * slope, other * 1j * slope)
    for row in range(trend):
        matrix[row, row] = 1


@inner
def _restrain(setup: Record, lines: Array, matrix: Array, least: float) -> bool:
    """Add a ridge to the diagonal, and return whether any line needed more than the usual one.

    Samples in a few tight clusters may show a line only near its zeros, and noise then gives it a
    huge amplitude. So the smaller eigenvalue of each line's normal equations is raised to the share
    ``least`` of its power. That acts as a prior that the line is no larger than the signal.
    """
    trend, is_any_hidden = 2 * setup.polynomials, False
    for i in range(len(lines)):
        row = trend + 2 * i
        a, b, mixed = matrix[row, row], matrix[row + 1, row + 1], matrix[row, row + 1]
        total = a + b
        if lines[i].is_pinned:
            matrix[row + (b < a), row + (b < a)] = -1
            continue
        for k in range(trend):
            a -= matrix[k, row] * matrix[k, row]
            b -= matrix[k, row + 1] * matrix[k, row + 1]
            mixed -= matrix[k, row] * matrix[k, row + 1]
        lack = least * total - (a + b - math.sqrt((a - b) * (a - b) + 4 * mixed * mixed)) / 2
        is_any_hidden |= lack > 0
        matrix[row, row] += _RIDGE * total + max(lack, 0.0)
        matrix[row + 1, row + 1] += _RIDGE * total + max(lack, 0.0)
    return is_any_hidden


@inner
def solve_general(
    setup: Record,
    lines: Array,
    pairs: Array,
    sums: Array,
    matrix: Array,
    system: Array,
    energy: float,
) -> float:
    """Fit the amplitudes under any weights, and return how much they lower the cost."""
    count, trend = len(lines), 2 * setup.polynomials
    signal, slopes = trend + 2 * count, trend + 2 * count + 2
    least, solution = 0.0, matrix[len(matrix) - 2]
    for attempt in range(2):
        _assemble(setup, lines, pairs, sums, matrix)
        if not _restrain(setup, lines, matrix, least) and attempt:
            eliminate(matrix, slopes + 2 * count, signal)
            break
        eliminate(matrix, slopes + 2 * count, signal)
        least, smallest = (1 + matrix[signal, signal] / energy) / setup.samples, 1.0
        for row in range(trend, signal):
            if matrix[row, row] > 0:
                height = lines[(row - trend) // 2].height * (1 + setup.is_real)
                smallest = min(smallest, matrix[row, row] / (height * height))
        if not setup.is_real or smallest > 4 * setup.samples * least * least:
            break
    substitute_back(matrix, signal, signal, solution)
    parameters = count * (1 + setup.is_damped)
    moves = sums[0, 0]
    clear(system, parameters + 1)
    for i in range(count):
        lines[i].amplitude = complex(solution[trend + 2 * i], solution[trend + 2 * i + 1])
        lines[i].height *= math.sqrt(power(lines[i].amplitude))
        matrix[slopes + 2 * i + 1, slopes + 2 * i] = matrix[slopes + 2 * i, slopes + 2 * i + 1]
        # The derivative by the decay rate is that by the frequency, times i.
        moves[i] = 0j if lines[i].is_pinned else lines[i].amplitude
        moves[count + i] = 1j * lines[i].amplitude
    for p in range(parameters):
        i, u = slopes + 2 * (p - count * (p >= count)), moves[p]
        system[p, parameters] = u.real * matrix[signal, i] + u.imag * matrix[signal, i + 1]
        for q in range(p, parameters):
            j, v = slopes + 2 * (q - count * (q >= count)), moves[q]
            row, column, a, b = (i, j, u, v) if i <= j else (j, i, v, u)
            upper = b.real * matrix[row, column] + b.imag * matrix[row, column + 1]
            lower = b.real * matrix[row + 1, column] + b.imag * matrix[row + 1, column + 1]
            system[p, q] = a.real * upper + a.imag * lower
    return -matrix[signal, signal]
