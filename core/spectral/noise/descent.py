"""The compiled arithmetic of the noise's spectrum, and of its fit by Fisher scoring.

The parameters are the coefficients of the continuum's spline, and then four for each peak.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...support.arrays import Array
from ..kernel.compiling import entry, inner
from ..kernel.elimination import eliminate, room_for, substitute_back
from .priors import BEND, MEANS, NARROWEST, PRECISIONS, STEEPEST_RISE, WIDEST

# In nats: a fit ends at a step that gains less.
_CONVERGED = 0.05
_MOST_STEPS = 80


@entry
def add_peak(peak: Array, images: Any, slopes: Array) -> None:
    """Add a peak's power in each cell to the first row, and its derivatives to the other three.

    ``images`` has the cells' places, their gains, the number of bins in a turn, and for each of the
    peak's aliases and mirror images its sign, its offset and its share of the power.
    """
    _add_peak(peak, images, slopes)


@inner
def _add_peak(peak: Array, images: Any, slopes: Array) -> None:
    places, gains, size, signs, offsets, shares = images
    extra, steep = math.exp(peak[2]), math.exp(peak[3])
    width, power = NARROWEST + extra, 1 + steep
    scale, unit = 2 ** (1 / power) - 1, size / (math.pi * width)
    nearest = 0
    for cell in range(len(places)):
        nearest = cell if abs(places[cell] - peak[1]) < abs(places[nearest] - peak[1]) else nearest
    for image in range(len(signs)):
        for cell in range(len(places)):
            # The sine makes it the spectrum of a first-order autoregression, with all its aliases.
            angle = (signs[image] * places[cell] - offsets[image] - peak[1]) * (math.pi / size)
            distance = math.sin(angle) * unit
            base = 1 + scale * distance**2
            log = math.log(base)
            value = math.exp(peak[0] - power * log) * shares[image]
            if offsets[image]:
                # An alias is fainter where the samples have more weight.
                value *= min(gains[nearest] / gains[cell], 1.0) ** 2
            pull = value * (2 * power * scale / width) * distance / base
            slopes[0, cell] += value
            slopes[1, cell] += pull * math.cos(angle)
            slopes[2, cell] += pull * distance * extra
            bend = distance**2 / base * ((1 + scale) * math.log(2) / power)
            slopes[3, cell] += value * (bend - log) * steep


@inner
def _spectrum(values: Array, spline: Any, images: Any, floor: Array, slopes: Array) -> None:
    """Write the spectrum to the first row of ``slopes``, the spline's part to the second, and then
    the derivatives by the peaks' parameters."""
    columns, basis, bends, _ = spline
    knots = bends.shape[1]
    for cell in range(len(floor)):
        log = 0.0
        for n in range(4):
            log += basis[cell, n] * values[columns[cell, n]]
        slopes[1, cell] = math.exp(min(max(log, -200.0), 200.0))
        slopes[0, cell] = slopes[1, cell] + floor[cell]
    for first in range(knots, len(values), 4):
        own = slopes[2 + first - knots :]
        for n in range(4):
            for cell in range(len(floor)):
                own[n, cell] = 0
        _add_peak(values[first:], images, own)
        for cell in range(len(floor)):
            slopes[0, cell] += own[0, cell]


@inner
def _penalty(values: Array, spline: Any, system: Array, is_added: bool) -> float:
    """Return the continuum's penalty, and perhaps add its curvature and its downhill gradient."""
    _, _, bends, is_slope = spline
    total, knots, last = 0.0, bends.shape[1], len(values)
    for row in range(len(bends)):
        bend = 0.0
        for n in range(knots):
            bend += bends[row, n] * values[n]
        if is_slope[row] and bend < 0:
            continue
        excess = max(bend - STEEPEST_RISE, 0.0) if is_slope[row] else 0.0
        total += 2 * math.log1p((bend / BEND) ** 2 / 3) + (excess / BEND) ** 2 / 2
        stiffness = 4 / (3 * BEND**2 + bend**2)
        for n in range(knots if is_added else 0):
            if bends[row, n]:
                system[n, last] -= bends[row, n] * (stiffness * bend + excess / BEND**2)
                for m in range(n, knots):
                    system[n, m] += (
                        bends[row, n] * bends[row, m] * (stiffness + (excess > 0) / BEND**2)
                    )
    return total


@inner
def _objective(values: Array, spline: Any, data: Array, slopes: Array) -> float:
    total, knots = _penalty(values, spline, slopes, False), spline[2].shape[1]
    for cell in range(data.shape[1]):
        total += data[1, cell] * math.log(slopes[0, cell]) + data[0, cell] / slopes[0, cell]
    for n in range(knots, len(values)):
        total += PRECISIONS[(n - knots) % 4] * (values[n] - MEANS[(n - knots) % 4]) ** 2 / 2
    return total


@inner
def _system(
    values: Array,
    spline: Any,
    data: Array,
    slopes: Array,
    system: Array,
    is_final: bool,
    is_free: Array,
) -> None:
    """Write the upper triangle of the curvature, and the downhill gradient in the next column."""
    columns, basis, bends, _ = spline
    knots, last, row = bends.shape[1], len(values), system[len(system) - 1]
    for n in range(len(system)):
        for m in range(len(system)):
            system[n, m] = 0
    for cell in range(data.shape[1]):
        level, count = slopes[0, cell], data[1, cell]
        log = math.log(data[0, cell] / (level * count)) + 1e-12
        excess = math.expm1(log)
        # This weight takes a lone cell to its best level in one step, from any distance.
        weight = count if is_final else count * excess / log
        for n in range(knots, last):
            row[n] = slopes[2 + n - knots, cell] / level
        for n in range(4):
            column, slope = columns[cell, n], basis[cell, n] * slopes[1, cell] / level
            system[column, last] += slope * count * excess
            for m in range(n, 4):
                system[column, columns[cell, m]] += (
                    weight * slope * basis[cell, m] * slopes[1, cell] / level
                )
            for m in range(knots, last):
                system[column, m] += weight * slope * row[m]
        for n in range(knots, last):
            system[n, last] += row[n] * count * excess
            for m in range(n, last):
                system[n, m] += weight * row[n] * row[m]
    _penalty(values, spline, system, True)
    for n in range(last):
        precision = PRECISIONS[(n - knots) % 4] if n >= knots else 0.0
        system[n, n] += precision + (1e-3 if is_free[n] else 1e30)
        system[n, last] -= precision * (values[n] - MEANS[(n - knots) % 4])
        row[n] = 0


@inner
def _step(
    values: Array, knots: int, system: Array, damping: float, work: Array, moved: Array
) -> float:
    """Take a damped step, and return about twice what it should gain."""
    last = len(values)
    for n in range(len(system)):
        for m in range(len(system)):
            work[n, m] = system[n, m]
    for n in range(last):
        is_centre = n >= knots and (n - knots) % 4 == 1
        work[n, n] += damping / (
            9 if n < knots else (NARROWEST + math.exp(values[n + 1])) ** 2 if is_centre else 1
        )
    eliminate(work, last + 1, last)
    substitute_back(work, last, last, moved)
    promised = 0.0
    for n in range(last):
        promised += moved[n] * system[n, last]
        moved[n] += values[n]
    for first in range(knots, last, 4):
        # A peak moves by at most twice its width, and changes by at most a factor e².
        for n in range(first, first + 4):
            reach = 2 * (NARROWEST + math.exp(values[first + 2]) if n == first + 1 else 1.0)
            moved[n] = min(max(moved[n], values[n] - reach), values[n] + reach)
        moved[first + 2] = min(moved[first + 2], math.log(WIDEST * abs(moved[first + 1]) + 1))
    return promised


@entry
def descend(
    values: Array, is_free: Array, spline: Any, images: Any, data: Array
) -> tuple[Array, Array, float]:
    """Move the ``values`` to the best fit, by Levenberg and Marquardt's method.

    The rows of ``data`` are each cell's summed power, its number of values, and its known power.
    Returns the rows of ``_spectrum``, the expected curvature's upper triangle, and the penalty.
    """
    knots, side = spline[2].shape[1], room_for(len(values) + 1)
    slopes = np.empty((2 + len(values) - knots, data.shape[1]))
    system, work, moved = np.empty((side, side)), np.empty((side, side)), np.empty(len(values))
    _spectrum(values, spline, images, data[2], slopes)
    record, damping, gain = _objective(values, spline, data, slopes), 0.01, math.inf
    for _ in range(_MOST_STEPS):
        _system(values, spline, data, slopes, system, False, is_free)
        for _ in range(8):
            promised = _step(values, knots, system, damping, work, moved)
            _spectrum(moved, spline, images, data[2], slopes)
            gain = record - _objective(moved, spline, data, slopes)
            if gain > 0 or promised < _CONVERGED:
                break
            damping = max(10 * damping, 1.0)
        if gain > 0:
            for n in range(len(values)):
                values[n] = moved[n]
            record, damping = record - gain, max(damping / 10, 1e-3)
        else:
            _spectrum(values, spline, images, data[2], slopes)
        if not gain > _CONVERGED:
            break
    _system(values, spline, data, slopes, system, True, is_free)
    return slopes, system, _penalty(values, spline, system, False)
