"""Turns the narrow band round a group of lines into a short series, shifted to frequency 0.

Envelopes can then be fitted without going back to the samples. The first four rows of ``nodes`` are
the weights and times of a quadrature rule, and the real and imaginary parts of that series.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....support.arrays import Array
from ..compiling import inlined, inner
from ..elimination import clear, eliminate, substitute_back
from ..records import GAIN, Record
from ..slots import power
from ..tone_sums import envelope, phasor

# The level of the noise is the median over so many more probes to either side.
_ROUND_ABOUT = 60
# This ridge keeps nearly equal probes, such as a long gap makes, from amplifying the noise.
_PROBE_RIDGE = 1e-3


class Band(NamedTuple):
    centre: float
    reach: float
    meets_mirror: bool
    """Whether it lies round 0 or the Nyquist frequency, and so holds a real signal's images too."""
    is_in_doubt: bool
    parameters: int
    """The lines have so many, and an envelope of the next ``degree`` has as many."""
    degree: int
    middle: int
    """The residual is probed at this mode, and ``probes`` more to each side, ``stride`` apart."""
    stride: int
    probes: int
    nodes: int


@inlined
def _at_mode(setup: Record, spectrum: Array, mode: int) -> complex:
    """Return the residual's Fourier sum at any mode, or 0 beyond the spectrum of uneven times."""
    count = len(spectrum) // 2
    if setup.is_on_grid:
        mode -= setup.fft_size * int(np.rint(mode / setup.fft_size))
    if abs(mode) > (count - 1 if setup.is_real else count // 2):
        return 0j
    place = abs(mode) if setup.is_real else mode + count * (mode < 0)
    sign = -1.0 if setup.is_real and mode < 0 else 1.0
    return complex(spectrum[2 * place] / GAIN, sign * spectrum[2 * place + 1] / GAIN)


@inner
def highest_in(setup: Record, spectrum: Array, middle: int, stride: int, reach: int) -> float:
    highest = 0.0
    for n in range(-reach, reach + 1):
        highest = max(highest, power(_at_mode(setup, spectrum, middle + n * stride)))
    return highest


@inner
def exceeds_median(setup: Record, spectrum: Array, band: Band, level: float) -> bool:
    reaching, reach = 0, band.probes + _ROUND_ABOUT
    for n in range(-reach, reach + 1):
        reaching += power(_at_mode(setup, spectrum, band.middle + n * band.stride)) >= level
    return reaching <= reach


@inner
def place_nodes(totals: Array, nodes: Array) -> int:
    """Make a node from each equal span of time that holds any weight, and return their number."""
    count, spans, last = 0, nodes.shape[1], totals.shape[1] - 1
    for span in range(spans):
        start, end = span * last // spans, (span + 1) * last // spans
        weight, moment = totals[0, end] - totals[0, start], totals[1, end] - totals[1, start]
        if weight > 1e-12:
            nodes[0, count], nodes[1, count] = weight, moment / weight
            nodes[2, count] = nodes[3, count] = 0
            count += 1
    return count


@inner
def add_line(setup: Record, line: Record, band: Band, nodes: Array, count: int) -> float:
    """Add a line to the series, and return its power there."""
    # If the middle falls between two samples, the series at the Nyquist frequency is imaginary.
    mirror = phasor(2 * band.centre * setup.half_span).real if band.meets_mirror else 0.0
    mean = (line.amplitude * line.mean).real if band.meets_mirror and band.centre == 0 else 0.0
    size, offset, total = (
        line.amplitude * (1 - setup.is_real / 2),
        line.frequency - band.centre,
        0.0,
    )
    for n in range(count):
        nodes[4, n] = envelope(setup, line.decay, nodes[1, n]) if line.decay else 1.0
    for n in range(count):
        value = size * phasor(offset * nodes[1, n])
        re, im = value.real * nodes[4, n] * (1 + mirror), value.imag * nodes[4, n] * (1 - mirror)
        nodes[2, n] += re - mean
        nodes[3, n] += im
        total += nodes[0, n] * (re * re + im * im)
    return total


@inner
def add_residual(
    setup: Record, spectrum: Array, band: Band, nodes: Array, count: int, matrix: Array
) -> float:
    """Add the residual's part in the band to the series, and return its power.

    It is the sum of tones at the probed modes whose Fourier sums there are the residual's.
    """
    tones, first = 2 * band.probes + 1, band.middle - band.probes * band.stride
    clear(matrix, 2 * tones + 1)
    for apart in range(tones):
        re, im, offset = 0.0, 0.0, apart * band.stride * setup.spacing
        for n in range(count):
            value = phasor(offset * nodes[1, n])
            re += nodes[0, n] * value.real
            im += nodes[0, n] * value.imag
        for i in range(0, 2 * (tones - apart), 2):
            j = i + 2 * apart
            matrix[i, j] = matrix[i + 1, j + 1] = re + _PROBE_RIDGE * (apart == 0)
            matrix[i, j + 1], matrix[i + 1, j] = -im, im
        mode = first + apart * band.stride
        value = _at_mode(setup, spectrum, mode) * phasor(mode * setup.spacing * setup.origin)
        matrix[2 * apart, 2 * tones], matrix[2 * apart + 1, 2 * tones] = value.real, value.imag
    eliminate(matrix, 2 * tones + 1, 2 * tones)
    sizes = matrix[len(matrix) - 2]
    substitute_back(matrix, 2 * tones, 2 * tones, sizes)
    for tone in range(tones):
        offset = (first + tone * band.stride) * setup.spacing - band.centre
        size = complex(sizes[2 * tone], sizes[2 * tone + 1])
        for n in range(count):
            value = size * phasor(offset * nodes[1, n])
            nodes[2, n] += value.real
            nodes[3, n] += value.imag
    return -matrix[2 * tones, 2 * tones]
