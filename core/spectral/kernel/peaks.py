"""Finds the peaks of a spectrum.

A spectrum is taken at the *modes*, the whole multiples of a spacing. Those of a complex signal are
in the order of an FFT. Damped signals have a spectrum for each of a few decay rates. An array of
powers has one more mode at each end.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...support.arrays import Array
from .. import tones
from .compiling import entry, inlined, inner
from .records import GAIN, USUAL_GAP, Record

# A cosine that is too near its mirror image to have a peak of its own starts this many bins away.
_BY_THE_MIRROR = 0.6

_interpolate_peak = inner(tones.interpolate_peak)


@inner
def take_powers(setup: Record, spectra: Array, powers: Array) -> None:
    """Write the highest power at each mode over the decay rates, with one more at each end."""
    count, own = spectra.shape[1] // 2, powers[1:]
    for n in range(count):
        own[n] = 0
    for rate in range(len(spectra)):
        values = spectra[rate]
        for n in range(count):
            own[n] = max(
                own[n], values[2 * n] * values[2 * n] + values[2 * n + 1] * values[2 * n + 1]
            )
    powers[0] = own[1] if setup.is_real else own[count - 1]
    own[count] = own[count - 2] if setup.is_real else own[0]


@inner
def allow(
    setup: Record, powers: Array, allowed: Array, lines: Array, is_used: Array, reach: float
) -> None:
    """Copy the powers, with 0 within reach of each line, and at the modes that the trend holds."""
    count = len(allowed) - 2
    for n in range(len(powers)):
        allowed[n] = powers[n]
    for slot in range(-1 if setup.polynomials else 0, len(lines)):
        if slot >= 0 and not is_used[slot]:
            continue
        centre = lines[slot].frequency if slot >= 0 else 0.0
        own = reach if slot >= 0 else max(0.999 * setup.slowest, setup.is_real * setup.bin / 2)
        first, last = (
            np.ceil((centre - own) / setup.spacing),
            np.floor((centre + own) / setup.spacing),
        )
        for mode in range(int(first), int(last) + 1):
            if not setup.is_real or 0 <= mode < count:
                allowed[1 + mode % count] = 0


@inner
def keep_maxima(setup: Record, allowed: Array, maxima: Array) -> None:
    count, own, after, out = len(allowed) - 2, allowed[1:], allowed[2:], maxima[1:]
    allowed[0], own[count] = (0.0, 0.0) if setup.is_real else (own[count - 1], own[0])
    for n in range(count):
        out[n] = own[n] if (own[n] > allowed[n]) & (own[n] >= after[n]) else np.float32(0)


@inner
def highest(values: Array) -> int:
    """Return the mode of the highest value. An integer holds both, so that the loop vectorises."""
    best: Any = 0
    own = values[1:]
    for n in range(len(values) - 2):
        best = max(best, np.int64(np.float32(own[n]).view(np.int32)) << 32 | n)
    return best & 0xFFFFFFFF


@inlined
def _frequency_of(setup: Record, mode: float, count: int) -> float:
    return (mode - count * (not setup.is_real and 2 * mode > count)) * setup.spacing


@inner
def peak_at(
    setup: Record, spectra: Array, rates: Array, powers: Array, mode: int
) -> tuple[float, float, float]:
    """Return the frequency, the decay rate and the height of the peak by a mode."""
    left, middle = math.sqrt(powers[mode] + 0.0), math.sqrt(powers[mode + 1] + 0.0)
    offset, top = _interpolate_peak(left, middle, math.sqrt(powers[mode + 2] + 0.0))
    frequency, decay = _frequency_of(setup, mode + offset, len(powers) - 2), 0.0
    for rate in range(len(rates)):
        re, im = spectra[rate, 2 * mode], spectra[rate, 2 * mode + 1]
        if re * re + im * im > 0.999 * powers[mode + 1]:
            decay = rates[rate]
    if setup.is_real:
        lowest = max(USUAL_GAP * setup.bin, setup.slowest)
        frequency = min(max(frequency, lowest), 0.5 - _BY_THE_MIRROR * setup.bin)
    return frequency, decay, top / GAIN


@inner
def is_noise(setup: Record, powers: Array, mode: int) -> bool:
    """Whether white noise of the spectrum's median power could reach the power at a mode."""
    beyond = abs(_frequency_of(setup, mode, len(powers) - 2)) / setup.usual
    ratio = setup.noise_ratio + (math.log2(beyond) if beyond > 1 else 0.0)
    median, reaching = np.float32(powers[mode + 1] / ratio), np.int32(0)
    for n in range(len(powers)):
        reaching = np.int32(reaching + (powers[n] >= median))
    return 2 * int(reaching) > len(powers)


@entry
def move_to_peaks(
    setups: Array,
    rates: Array,
    spectra: Array,
    lines: Array,
    is_new: Array,
    is_earlier: Array,
    rows: Array,
    apart: float,
) -> None:
    """Move each new line to the highest peak in its group's band, ``apart`` from earlier lines."""
    setup = setups[0]
    work = np.empty((2, spectra.shape[2] // 2 + 2), np.float32)
    powers, allowed, count = work[0], work[1], spectra.shape[2] // 2
    for place in range(len(rows)):
        row = rows[place]
        take_powers(setup, spectra[place], powers)
        allow(setup, powers, allowed, lines[row], is_earlier[row], apart * setup.bin)
        for slot in range(lines.shape[1]):
            if not is_new[row, slot]:
                continue
            line, best = lines[row, slot], -1
            first = int(np.ceil((line.centre - line.reach) / setup.spacing))
            for mode in range(first, int((line.centre + line.reach) // setup.spacing) + 1):
                is_there = not setup.is_real or 0 <= mode < count
                if is_there and allowed[1 + mode % count] > (allowed[1 + best] if best >= 0 else 0):
                    best = mode % count
            is_new[row, slot], line.is_pinned = best >= 0, False
            if best >= 0:
                line.frequency, line.decay, _ = peak_at(setup, spectra[place], rates, powers, best)
