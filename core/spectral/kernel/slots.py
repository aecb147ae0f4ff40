"""Each signal's lines lie in fixed slots, and a mask says which of them take part in a fit."""

from __future__ import annotations

import math

import numpy as np

from ...support.arrays import Array
from .compiling import inlined, inner
from .records import Record


@inlined
def wrapped(frequency: float) -> float:
    return frequency - np.rint(frequency)


@inlined
def power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@inlined
def strength(line: Record) -> float:
    return math.sqrt(power(line.amplitude))


@inlined
def is_in_band(setup: Record, frequency: float) -> bool:
    """Whether any alias of a frequency, or for a real signal its lowest, lies in the band."""
    above = (abs(wrapped(frequency)) if setup.is_real else frequency) - setup.low
    turns = 0.0 if setup.is_real else np.floor(above)
    return not setup.has_band or 0 <= above - turns <= setup.high - setup.low


@inner
def gather(setup: Record, lines: Array, is_used: Array, own: Array) -> int:
    """Copy the lines in use to ``own``, by ascending frequency, and return their number."""
    count = 0
    for slot in range(len(lines)):
        if not is_used[slot]:
            continue
        line, place = lines[slot], count
        line.slot, line.frequency = slot, wrapped(line.frequency)
        if setup.is_real and line.frequency < 0:
            line.frequency, line.amplitude = -line.frequency, line.amplitude.conjugate()
        while place and own[place - 1].frequency > line.frequency:
            own[place] = own[place - 1]
            place -= 1
        own[place] = line
        count += 1
    return count
