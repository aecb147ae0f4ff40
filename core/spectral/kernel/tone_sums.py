"""Fourier sums of the samples at any frequencies, and sums of tones at the samples.

At even times a tone is a factor for the row of samples times one for the column, so few sines are
needed. Columns that are equally far before and after the middle of a row share their cosine and
sine. Each such pair of samples is therefore *folded* into a sum and a difference, which halves the
work.
"""

from __future__ import annotations

import math

import numpy as np

from ...support.arrays import Array
from .compiling import inlined, inner
from .records import ROW, Record

TURN = 2 * math.pi
HALF = ROW // 2
# So many rows stay in the cache while every tone is summed over them.
SEGMENT, _COMPUTED = 31, 32
_SINE = tuple((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1) for n in range(11))
_COSINE = tuple((-1) ** n * math.pi ** (2 * n) / math.factorial(2 * n) for n in range(11))


@inlined
def _polynomial(c: tuple[float, ...], x: float) -> float:
    high = c[6] + x * (c[7] + x * (c[8] + x * (c[9] + x * c[10])))
    return c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * (c[4] + x * (c[5] + x * high)))))


@inlined
def half_phasor(cycles: float) -> tuple[float, float]:
    """Return the cosine and sine of π·cycles, for up to half a cycle, by Taylor's series.

    Numba cannot vectorise a loop that calls ``math.sin``, which is then ten times slower.
    """
    return _polynomial(_COSINE, cycles * cycles), cycles * _polynomial(_SINE, cycles * cycles)


@inlined
def phasor(cycles: float) -> complex:
    """Return exp(2πi·cycles)."""
    cosine, sine = half_phasor(cycles - np.rint(cycles))
    return complex(1 - 2 * sine * sine, 2 * sine * cosine)


@inlined
def envelope(setup: Record, decay: float, tau: float) -> float:
    return math.exp(-TURN * (decay * tau + abs(decay) * setup.half_span))


@inner
def tabulate(setup: Record, line: Record, first_row: int, table: Array) -> None:
    """Write a tone's cosines and sines in two rows: by column, and from ``HALF`` on by row.

    The envelope of a damped tone has an even and an odd part, cosh and sinh. The next two rows then
    have the columns' factors for the odd part.
    """
    frequency, middle = line.frequency, first_row * ROW + HALF - 0.5 - setup.half_span
    cosine, sine = table[0], table[1]
    # The last columns and the rows are computed. The other columns are the last, turned back.
    for n in range(HALF - _COMPUTED, HALF + SEGMENT + 1):
        tau = n + 0.5 if n < HALF else middle + (n - HALF) * ROW
        tone = phasor(frequency * (tau if n < HALF + SEGMENT else -_COMPUTED))
        cosine[n], sine[n] = tone.real, tone.imag
    turn = step = complex(cosine[HALF + SEGMENT], sine[HALF + SEGMENT])
    last_cosine, last_sine = cosine[HALF - _COMPUTED :], sine[HALF - _COMPUTED :]
    for start in range(HALF - 2 * _COMPUTED, -1, -_COMPUTED):
        own_cosine, own_sine = cosine[start:], sine[start:]
        for n in range(table.shape[1] // (ROW // _COMPUTED)):
            tone = turn * complex(last_cosine[n], last_sine[n])
            own_cosine[n], own_sine[n] = tone.real, tone.imag
        turn *= step
    if setup.is_damped:
        step, rising = math.exp(TURN * line.decay), math.exp(math.pi * line.decay)
        for n in range(HALF):
            table[2, n] = rising
            rising *= step
        for n in range(HALF):
            even, odd = (table[2, n] + 1 / table[2, n]) / 2, (1 / table[2, n] - table[2, n]) / 2
            table[2, n], table[3, n] = odd * table[0, n], odd * table[1, n]
            table[0, n] *= even
            table[1, n] *= even
        for n in range(min(SEGMENT, 1 + (setup.samples - 1) // ROW - first_row)):
            size = envelope(setup, line.decay, middle + n * ROW)
            table[0, HALF + n] *= size
            table[1, HALF + n] *= size


@inner
def fold(weights: Array, values: Array, folded: Array) -> float:
    """Write the weighted values as sums and differences, and return their weighted mean square."""
    energy = 0.0
    for start in range(0, len(values), ROW):
        w, x, out = weights[start:], values[start:], folded[start:]
        for n in range(HALF):
            later, earlier = w[HALF + n] * x[HALF + n], w[HALF - 1 - n] * x[HALF - 1 - n]
            out[n], out[HALF + n] = later + earlier, later - earlier
            energy += later * x[HALF + n] + earlier * x[HALF - 1 - n]
    return energy


@inner
def even_sums(
    setup: Record, folded: Array, lines: Array, table: Array, sums: Array, stop: Array
) -> None:
    """Add Σ w·x·conj(tone) and Σ w·x·θ·conj(tone) to ``sums``, for each folded series and line."""
    rows = folded.shape[1] // ROW
    for first in range(0, rows, SEGMENT):
        for k in range(0 if stop[0] else len(lines)):
            tabulate(setup, lines[k], first, table)
            for pass_ in range(len(folded) * (1 + setup.is_damped)):
                is_odd = pass_ >= len(folded)
                series, swap = pass_ - is_odd * len(folded), HALF * is_odd
                cosine, sine, total, moment = table[2 * is_odd], table[2 * is_odd + 1], 0j, 0j
                for row in range(first, min(first + SEGMENT, rows)):
                    even = folded[series, row * ROW + swap :]
                    odd = folded[series, row * ROW + HALF - swap :]
                    re = im = timed_re = timed_im = 0.0
                    for n in range(HALF):
                        re += even[n] * cosine[n]
                        im -= odd[n] * sine[n]
                        timed_re += odd[n] * _OFFSETS[n] * cosine[n]
                        timed_im -= even[n] * _OFFSETS[n] * sine[n]
                    tau = row * ROW + HALF - 0.5 - setup.half_span
                    back = complex(table[0, HALF + row - first], -table[1, HALF + row - first])
                    total += back * complex(re, im)
                    moment += back * complex(timed_re + tau * re, timed_im + tau * im)
                sums[series, 0, k] += total
                sums[series, 1, k] += TURN * moment


_OFFSETS = np.arange(HALF) + 0.5


@inner
def subtract_even(
    setup: Record, lines: Array, values: Array, table: Array, folded: Array, stop: Array
) -> None:
    """Subtract the lines from the real and any imaginary part of even samples."""
    rows = values.shape[1] // ROW
    for first in range(0, rows, SEGMENT):
        count = min(SEGMENT, rows - first)
        for part in range(len(values)):
            for n in range(count * ROW):
                folded[part, n] = 0
        for k in range(0 if stop[0] else len(lines)):
            tabulate(setup, lines[k], first, table)
            for pass_ in range(len(values) * (1 + setup.is_damped)):
                is_odd = pass_ >= len(values)
                part, swap = pass_ - is_odd * len(values), HALF * is_odd
                cosine, sine = table[2 * is_odd], table[2 * is_odd + 1]
                amplitude = lines[k].amplitude * (-1j if part else 1 + 0j)
                for row in range(count):
                    even = folded[part, row * ROW + swap :]
                    odd = folded[part, row * ROW + HALF - swap :]
                    size = amplitude * complex(table[0, HALF + row], table[1, HALF + row])
                    for n in range(HALF):
                        even[n] += size.real * cosine[n]
                        odd[n] -= size.imag * sine[n]
        for part in range(len(values)):
            for row in range(count):
                total, out = folded[part, row * ROW :], values[part, (first + row) * ROW :]
                for n in range(HALF):
                    out[HALF + n] -= total[n] + total[HALF + n]
                    out[HALF - 1 - n] -= total[n] - total[HALF + n]


@inner
def tone_at(setup: Record, line: Record, tau: Array, re: Array, im: Array) -> None:
    """Write a tone at one row of any times."""
    frequency = line.frequency
    for n in range(ROW):
        tone = phasor(frequency * tau[n])
        re[n], im[n] = tone.real, tone.imag
    for n in range(ROW if line.decay else 0):
        size = envelope(setup, line.decay, tau[n])
        re[n] *= size
        im[n] *= size


@inner
def subtract_uneven(
    setup: Record, lines: Array, values: Array, tau: Array, table: Array, stop: Array
) -> None:
    """Subtract the lines from the real and any imaginary part of samples at any times."""
    for start in range(0, values.shape[1], ROW):
        for k in range(0 if stop[0] else len(lines)):
            tone_at(setup, lines[k], tau[start:], table[0], table[1])
            for part in range(len(values)):
                size, out = lines[k].amplitude * (-1j if part else 1 + 0j), values[part, start:]
                for n in range(ROW):
                    out[n] -= size.real * table[0, n] - size.imag * table[1, n]
