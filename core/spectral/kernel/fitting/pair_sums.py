"""The inner products of tones, which are values of the spectral window Σ w·exp(i·Δ·θ).

Each function writes a column of ``pairs`` for every two lines i ≤ j: first for conj(tone i)·tone j,
and for a real signal then for tone i·tone j. One more column for each tone alone follows, if there
is a mean. The six rows are the real and imaginary parts of the sum, weighted by 1, θ and θ².
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ....support.arrays import Array
from ..compiling import inlined, inner
from ..records import ROW, Record
from ..tone_sums import TURN, envelope, half_phasor, phasor, tone_at

# Within this of a peak, in radians at the end of the span, quotients lose their digits.
_SERIES_REACH = 0.05
# The Gaussian's variance and width in points. On a grid three times finer than the bins, both its
# aliases and its tails are below rounding.
VARIANCE, POINTS, OVERSAMPLING = 2.8, 32, 3
_DISTANCES = np.arange(POINTS) - (POINTS - 1) / 2
_GAUSSIAN = np.exp(-(_DISTANCES**2) / (2 * VARIANCE))
_EXPONENTIAL = np.array([1 / math.factorial(n) for n in range(16, -1, -1)])


@inner
def list_pairs(setup: Record, lines: Array, pairs: Array) -> int:
    """Write each column's frequency Δ into the seventh row, clear the others, and count them."""
    count = 0
    for sign in range(-1, 1 + setup.is_real, 2):
        for i in range(len(lines)):
            for j in range(i, len(lines)):
                pairs[6, count] = lines[j].frequency + sign * lines[i].frequency
                count += 1
    for i in range(len(lines) if setup.polynomials else 0):
        pairs[6, count] = lines[i].frequency
        count += 1
    # Loops over a multiple of 8 have no scalar remainder.
    for n in range(count, count + 8):
        pairs[6, n] = 0.25
    for row in range(6):
        for n in range(count + 8):
            pairs[row, n] = 0
    return (count + 7) // 8 * 8


@inlined
def _sign_after(setup: Record, turns: float) -> float:
    """Return the factor of a sum at an alias. It alternates if the middle is between samples."""
    cycles = turns * setup.half_span
    return 1 - 4 * abs(cycles - np.rint(cycles))


@inlined
def _dirichlet(n: float, fast: tuple[Any, Any], slow: tuple[Any, Any]) -> tuple[Any, Any, Any]:
    """Return sin(nh)/sin(h) and its two derivatives, from the cosines and sines of nh and h."""
    inverse = slow[1].conjugate() * (
        1 / (slow[1].real * slow[1].real + slow[1].imag * slow[1].imag)
    )
    value = fast[1] * inverse
    slope = (n * fast[0] - value * slow[0]) * inverse
    return value, slope, (1 - n * n) * value - 2 * slow[0] * inverse * slope


@inlined
def _dirichlet_by_series(c: Array, h: Any) -> tuple[Any, Any, Any]:
    x = h * h
    return (
        c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * c[4]))),
        h * (2 * c[1] + x * (4 * c[2] + x * (6 * c[3] + x * 8 * c[4]))),
        2 * c[1] + x * (12 * c[2] + x * (30 * c[3] + x * 56 * c[4])),
    )


@inner
def in_closed_form(setup: Record, harmonics: Array, pairs: Array, count: int) -> None:
    """Sum a symmetric window of cosines as shifted Dirichlet kernels (Harris 1978, Proc. IEEE 66).

    ``harmonics`` has the kernel's Taylor series, and then each cosine's frequency and size.
    """
    n, series = float(setup.samples), harmonics[0]
    for k in range(1, len(harmonics)):
        shift, share = harmonics[k, 0], harmonics[k, 1]
        for pair in range(count):
            turns = np.rint(pairs[6, pair] + shift)
            offset = pairs[6, pair] - turns + shift
            fast, h = phasor(n / 2 * offset), math.pi * offset
            far = _dirichlet(n, (fast.real, fast.imag), half_phasor(offset))
            near = _dirichlet_by_series(series, h)
            value, slope, curvature = near if abs(n * h) < _SERIES_REACH else far
            size = share * _sign_after(setup, turns)
            pairs[0, pair] += size * value
            pairs[3, pair] -= size * math.pi * slope
            pairs[4, pair] -= size * math.pi * math.pi * curvature


@inner
def damped_in_closed_form(
    setup: Record, harmonics: Array, lines: Array, pairs: Array, count: int
) -> None:
    """Do the same for damped tones, whose frequencies are complex, under any window of cosines."""
    n, series, pair = float(setup.samples), harmonics[0], 0
    # The last rows hold, for each line and then for each pair, its envelope half a step beyond each
    # end of the span and in the middle, and the hyperbolic sine and cosine of half a step's decay.
    for i in range(len(lines) + 1):
        decay = lines[i].decay if i < len(lines) else 0.0
        pairs[13, i], pairs[14, i] = envelope(setup, decay, -n / 2), envelope(setup, decay, n / 2)
        pairs[15, i], pairs[16, i] = envelope(setup, decay, 0.0), math.sinh(math.pi * decay)
        pairs[17, i], pairs[18, i] = math.cosh(math.pi * decay), decay
    for kind in range(2 + setup.is_real):
        is_alone = kind > setup.is_real
        for i in range(len(lines) if setup.polynomials or not is_alone else 0):
            for j in range(len(lines) if is_alone else i, len(lines) + is_alone):
                for row in range(3):
                    pairs[7 + row, pair] = pairs[13 + row, i] * pairs[13 + row, j]
                pairs[10, pair] = pairs[16, i] * pairs[17, j] + pairs[17, i] * pairs[16, j]
                pairs[11, pair] = pairs[17, i] * pairs[17, j] + pairs[16, i] * pairs[16, j]
                pairs[12, pair] = pairs[18, i] + pairs[18, j]
                pair += 1
    for k in range(1, len(harmonics)):
        shift, share = harmonics[k, 0], complex(harmonics[k, 1], harmonics[k, 2])
        for column in range(pair):
            turns = np.rint(pairs[6, column] + shift)
            offset = pairs[6, column] - turns + shift
            h = math.pi * complex(offset, pairs[12, column])
            size = share * _sign_after(setup, turns)
            if n * (abs(h.real) + abs(h.imag)) < _SERIES_REACH:
                value, slope, curvature = _dirichlet_by_series(series, h)
                size *= pairs[9, column]
            else:
                fast, (cosine, sine) = phasor(n / 2 * offset), half_phasor(offset)
                early, late = pairs[7, column] / 2, pairs[8, column] / 2
                value, slope, curvature = _dirichlet(
                    n,
                    _at_complex(fast.real, fast.imag, early + late, early - late),
                    _at_complex(cosine, sine, pairs[11, column], pairs[10, column]),
                )
            value, slope = size * value, size * slope * (-1j * math.pi)
            curvature *= size * -(math.pi * math.pi)
            for row, total in enumerate((value, slope, curvature)):
                pairs[2 * row, column] += total.real
                pairs[2 * row + 1, column] += total.imag


@inlined
def _at_complex(cosine: float, sine: float, cosh: float, sinh: float) -> tuple[complex, complex]:
    """Return the cosine and sine of x + iy, from those of x and the hyperbolic ones of y."""
    return complex(cosine * cosh, -sine * sinh), complex(sine * cosh, cosine * sinh)


@inner
def by_interpolation(setup: Record, table: Array, pairs: Array, count: int, shares: Array) -> None:
    """Interpolate the transform of any weights at even times, by Gaussian gridding.

    See Dutt & Rokhlin (1993), SIAM J. Sci. Comput. 14, 1368. ``table`` has the real and imaginary
    parts of the transform of the weights, which were first divided by the Gaussian's transform.
    """
    size = table.shape[1] - 2 * POINTS
    rate = size / VARIANCE
    for pair in range(count):
        turns = np.rint(pairs[6, pair])
        place = (pairs[6, pair] - turns) * size
        below = np.floor(place)
        offset, first = place - below - 0.5, int(below) + size // 2 + POINTS // 2 + 1
        for n in range(POINTS):
            exponent, share = (_DISTANCES[n] - offset / 2) * (offset / VARIANCE), 0.0
            for term in range(len(_EXPONENTIAL)):
                share = share * exponent + _EXPONENTIAL[term]
            shares[n] = share * _GAUSSIAN[n]
        sign = _sign_after(setup, turns)
        for part in range(2):
            values, value, slope, curvature = table[part, first:], 0.0, 0.0, 0.0
            for n in range(POINTS):
                share, distance = values[n] * shares[n], _DISTANCES[n] - offset
                value += share
                slope += share * distance
                curvature += share * (VARIANCE - distance * distance)
            pairs[part, pair] = sign * value
            pairs[3 - part, pair] = sign * (2 * part - 1) * rate * slope
            pairs[4 + part, pair] = sign * rate * rate * curvature


@inner
def by_direct_sums(
    setup: Record,
    tau: Array,
    weights: Array,
    weighted: Array,
    lines: Array,
    tones: Array,
    pairs: Array,
    sums: Array,
    stop: Array,
) -> None:
    """Sum every pair of tones over samples at any times, and each with the ``weighted`` series."""
    count = len(lines)
    mirrored = count * (count + 1) // 2
    for start in range(0, len(tau), ROW):
        times, w, pair = tau[start:], weights[start:], 0
        if stop[0]:
            return
        for k in range(count):
            tone_at(setup, lines[k], times, tones[2 * k], tones[2 * k + 1])
        for i in range(count):
            a, b = tones[2 * i], tones[2 * i + 1]
            for series in range(len(weighted) + (setup.polynomials > 0)):
                x = weighted[series, start:] if series < len(weighted) else w
                re = im = timed_re = timed_im = 0.0
                for n in range(ROW):
                    re += x[n] * a[n]
                    im += x[n] * b[n]
                    timed_re += x[n] * times[n] * a[n]
                    timed_im += x[n] * times[n] * b[n]
                if series < len(weighted):
                    sums[series, 0, i] += complex(re, -im)
                    sums[series, 1, i] += TURN * complex(timed_re, -timed_im)
                else:
                    alone = mirrored * (1 + setup.is_real) + i
                    _add(pairs, alone, (re, im, timed_re, timed_im, 0.0, 0.0))
            for j in range(i, count):
                c, d = tones[2 * j], tones[2 * j + 1]
                for mirror in range(1 + setup.is_real):
                    sign = 1.0 - 2 * mirror
                    re = im = timed_re = timed_im = twice_re = twice_im = 0.0
                    for n in range(ROW):
                        u = w[n] * (a[n] * c[n] + sign * b[n] * d[n])
                        v = w[n] * (a[n] * d[n] - sign * b[n] * c[n])
                        re += u
                        im += v
                        timed_re += u * times[n]
                        timed_im += v * times[n]
                        twice_re += u * times[n] * times[n]
                        twice_im += v * times[n] * times[n]
                    totals = re, im, timed_re, timed_im, twice_re, twice_im
                    _add(pairs, pair + mirror * mirrored, totals)
                pair += 1


@inlined
def _add(pairs: Array, column: int, totals: tuple[float, ...]) -> None:
    for row in range(6):
        pairs[row, column] += totals[row] * (1.0, TURN, TURN * TURN)[row // 2]
