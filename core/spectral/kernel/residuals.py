"""Takes in signals, and subtracts lines from them. Either also tapers them for the next FFT."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...model.samples import LARGEST_SIZE
from ...support.arrays import Array
from .compiling import aligned, entry, inner
from .records import GAIN, LINE, ROW
from .slots import gather
from .tone_sums import SEGMENT, subtract_even, subtract_uneven


@entry
def unevenness(t: Array) -> tuple[float, float, float]:
    """Return the first and last times, and the most by which any misses an even grid, or NaN."""
    step, largest = (t[len(t) - 1] - t[0]) / (len(t) - 1), 0
    for n in range(len(t)):
        miss = abs(t[n] - t[0] - step * n)
        largest = max(largest, _bits(miss))
    return t[0], t[len(t) - 1], np.int64(largest).view(np.float64)


@inner
def _bits(size: float) -> Any:
    """Return an integer that is ordered as sizes are, with NaN last. Its maximum vectorises."""
    return np.float64(size).view(np.int64)


@entry
def take_in(
    setups: Array,
    window: Array,
    values: Array,
    signals: Array,
    tapered: Array,
    fits: Array,
    rows: Array,
    start: float,
) -> tuple[int, float]:
    """Copy each signal, scaled to about 1 and without its trend, and list the usable ``rows``.

    Returns their number and their largest magnitude. Complex values come as pairs of real ones.
    """
    setup = setups[0]
    usable, parts, greatest = 0, signals.shape[1], 0.0
    for row in range(len(values)):
        given, signal, fit, largest = values[row], signals[row], fits[row], 0
        for n in range(len(given)):
            largest = max(largest, _bits(abs(given[n])))
        size = np.int64(largest).view(np.float64)
        fit.has_nan = math.isnan(size)
        if not 1 / LARGEST_SIZE <= size <= LARGEST_SIZE:
            continue
        # Dividing by a power of 2 is exact.
        fit.scale = 2 * np.int64(largest & 0x7FF << 52).view(np.float64)
        factor, count, first, second = 1 / fit.scale, len(given) // parts, signal[0], signal[-1]
        if parts == 1:
            for n in range(count):
                first[n] = factor * given[n]
        else:
            for n in range(count):
                first[n], second[n] = factor * given[2 * n], factor * given[2 * n + 1]
        first, second = first[count:], second[count:]
        for n in range(len(first)):
            first[n] = second[n] = 0
        weights = window[row % len(window)]
        # The second pass removes what the rounding of a large trend leaves.
        fit.mean = 0.0
        for _ in range(min(setup.polynomials, 2)):
            fit.mean += _detrend(weights, signal)
        fit.samples, fit.reach, rows[usable] = count, max(-start, start + 2 * setup.half_span), row
        _taper(weights[0], signal, tapered[usable, 0])
        usable, greatest = usable + 1, max(greatest, size)
    return usable, greatest


@entry
def subtract(
    setups: Array,
    window: Array,
    tau: Array | None,
    signals: Array,
    lines: Array,
    is_used: Array,
    rows: Array,
    residuals: Array,
    tapered: Array,
    stop: Array,
) -> None:
    """Write what each row's lines and a new trend leave. The tapered copies follow ``rows``."""
    setup = setups[0]
    own, table = np.empty(lines.shape[1], LINE), aligned(4, ROW)
    folded = aligned(2, min(SEGMENT * ROW, signals.shape[2]))
    for place in range(len(rows)):
        row = rows[place]
        signal, rest = signals[row % len(signals)], residuals[row % len(residuals)]
        used = own[: gather(setup, lines[row], is_used[row], own)]
        for part in range(len(signal)):
            for n in range(signal.shape[1]):
                rest[part, n] = signal[part, n]
        if tau is None:
            subtract_even(setup, used, rest, table, folded, stop)
        if tau is not None:
            subtract_uneven(setup, used, rest, tau, table, stop)
        _detrend(window[row % len(window)], rest)
        _taper(window[row % len(window), 0], rest, tapered[place, 0])


@inner
def _detrend(window: Array, signal: Array) -> float:
    """Subtract the signal's part along each polynomial, and return the mean of its real part."""
    mean, weights = 0.0, window[0]
    for degree in range(len(window) - 1):
        for part in range(len(signal)):
            polynomial, values, size = window[1 + degree], signal[part], 0.0
            for n in range(len(values)):
                size += weights[n] * polynomial[n] * values[n]
            for n in range(len(values)):
                values[n] -= size * polynomial[n]
            if degree == 0 and part == 0:
                mean = size
    return mean


@inner
def _taper(weights: Array, signal: Array, tapered: Array) -> None:
    count, first, second = min(len(weights), len(tapered) // len(signal)), signal[0], signal[-1]
    if len(signal) == 1:
        for n in range(count):
            tapered[n] = GAIN * weights[n] * first[n]
    else:
        for n in range(count):
            tapered[2 * n] = GAIN * weights[n] * first[n]
            tapered[2 * n + 1] = GAIN * weights[n] * second[n]
    rest = tapered[count * len(signal) :]
    for n in range(len(rest)):
        rest[n] = 0
