"""Nonlinear least squares in the frequencies and decay rates of several lines together.

The method is Levenberg and Marquardt's (Marquardt 1963, J. Soc. Indust. Appl. Math. 11, 431).
"""

from __future__ import annotations

import math

import numpy as np

from ....support.arrays import Array
from ..compiling import aligned, entry, inlined, inner
from ..elimination import inverse_diagonal, padded, room_for
from ..records import CLOSE_GAP, FINAL, LINE, ROW, SMALLEST_GAP, TIGHT, USUAL_GAP, Record
from ..slots import gather, power, strength
from ..tone_sums import TURN, even_sums, fold
from .amplitudes import collect_sums, solve_general, solve_symmetric
from .pair_sums import (
    by_direct_sums,
    by_interpolation,
    damped_in_closed_form,
    in_closed_form,
    list_pairs,
)
from .steps import curvature, find_step, list_gaps

# Except in the final descent, a step is not tried if its predicted gain is below this share of the
# tolerance. It is never tried if it would change the sum of the lines by less than rounding does.
_NEEDLESS_SHARE, _FINEST_CHANGE = 0.01, 5e-16
_FIRST_DAMPING = 1e-9
# These are in line widths. A longer step could land on another peak, and a shorter one is lost in
# rounding error. The secant method stops at the third.
_LONGEST_MOVE, _SHORTEST_MOVE, _SHORTEST_SECANT = 0.5, 1e-13, 1e-10
# A last step needs no new amplitudes if it changes the lines by less than the tolerance times the
# cost, or in a final descent _LAST_SHARE times. The error that it leaves is about the square of its
# length, or for a secant its product with the step before, which must be below the other two.
_LAST_SHARE, _NEWTON_ERROR, _SECANT_ERROR = 1e-6, 0.01, 1e-8
# A cost below this multiple of its rounding error says little about a step.
_NEAR_ROUNDING = 1e3
# This is about the weighted mean square of the times under Hann's window, in half spans squared.
_USUAL_SPREAD = 0.125
# This is the magnification of rounding errors for lines at the smallest gap, and the factor by
# which the power of the residual of exact close lines may exceed its estimate.
_MOST_MAGNIFICATION, _CLOSE_LINE_ROUNDING = 1e4, 256.0


@entry
def descend(
    setups: Array,
    window: Array,
    harmonics: Array | None,
    damped_harmonics: Array | None,
    transforms: Array | None,
    tau: Array | None,
    signals: Array,
    lines: Array,
    is_used: Array,
    fits: Array,
    rows: Array,
    gap: float,
    most_steps: int,
    are_apart: bool,
    stop: Array,
) -> float:
    """Minimise each row's cost with its lines ``gap`` bins apart, and return the narrowest gap.

    Lines that are closer come no closer. One of the four optional arrays is given, and says how the
    inner products of tones are found. Only that way is compiled.

    A line that fades or drifts leaves a large residual, so Gauss-Newton overestimates the curvature
    and converges slowly. If there is only one line, or they ``are_apart``, a final descent takes
    the curvatures from the secant method instead.
    """
    setup = setups[0]
    most = 1
    for row in rows:
        count = 0
        for slot in range(lines.shape[1]):
            count += is_used[row, slot]
        most = max(most, count)
    parts, trend = signals.shape[1], setup.polynomials
    size = room_for((trend + 2 * most) * (2 if harmonics is None else 1) + 2)
    unknowns = room_for(most * (1 + setup.is_damped) + 1)
    own, trial = np.empty(most, LINE), np.empty(most, LINE)
    series = aligned(parts + max(trend - 1, 0), signals.shape[2])
    table = aligned(4 if tau is None else 2 * most, ROW)
    pairs = aligned(19 if setup.is_damped else 7, padded(most * (most + 2) + 8))
    sums = np.empty((2 + trend, 2, 2 * most), np.complex128)
    matrix, bounds = aligned(size, size), aligned(4 * most + 2, 6)
    system, new_system = aligned(unknowns, unknowns), aligned(unknowns, unknowns)
    step, narrowest = aligned(1, unknowns)[0], np.inf

    for row in rows:
        fit, count = fits[row], gather(setup, lines[row], is_used[row], own)
        best, moved = own[:count], trial[:count]
        weights, signal = window[row % len(window)], signals[row % len(signals)]
        energy = 0.0
        for n in range(len(series)):
            values = signal[n] if n < parts else weights[n - parts + 2]
            if tau is None:
                energy += fold(weights[0], values, series[n]) * (n < parts)
            if tau is not None:
                energy += _weigh(weights[0], values, series[n]) * (n < parts)
        fit.energy, fit.cost, fit.rounding, fit.closer_gain = energy, energy, 0.0, 0.0
        fit.narrowest = fit.loosest = np.inf
        if not count:
            continue

        by_secant = (are_apart or count == 1) and fit.tolerance <= FINAL and not setup.is_damped
        damping, longest, move, last_move = _FIRST_DAMPING, _LONGEST_MOVE, np.inf, np.inf
        for n in range(count):
            moved[n] = best[n]
        for steps in range(most_steps + 1):
            listed = list_pairs(setup, moved, pairs)
            for n in range(len(sums)):
                for k in range(count):
                    sums[n, 0, k] = sums[n, 1, k] = 0
            if tau is None:
                even_sums(setup, series, moved, table, sums, stop)
            if harmonics is not None:
                in_closed_form(setup, harmonics, pairs, listed)
            if damped_harmonics is not None:
                damped_in_closed_form(setup, damped_harmonics, moved, pairs, listed)
            if transforms is not None:
                transform = transforms[row % len(transforms)]
                by_interpolation(setup, transform, pairs, listed, table[0])
            if tau is not None:
                by_direct_sums(setup, tau, weights[0], series, moved, table, pairs, sums, stop)
            collect_sums(setup, moved, pairs, sums)
            cost = energy
            if harmonics is not None:
                cost -= solve_symmetric(setup, moved, pairs, sums, matrix, new_system)
            # Numba leaves out a branch only for an argument that is None.
            if damped_harmonics is not None or transforms is not None or tau is not None:
                cost -= solve_general(setup, moved, pairs, sums, matrix, new_system, energy)

            is_settled = steps == most_steps or stop[0]
            if steps and not cost <= fit.cost + fit.rounding:
                is_settled |= damping > 10
                damping, longest = max(10 * damping, 0.03), min(longest, move) / 2
            else:
                if steps and by_secant:
                    _take_secants(setup, best, moved, system, new_system)
                elif steps:
                    is_settled |= _has_converged(fit, cost, move, last_move)
                best, moved, system, new_system = moved, best, new_system, system
                fit.cost, fit.rounding = cost, 1e-15 * math.sqrt(setup.samples) * _squared_sum(best)
                damping, longest = damping / 5 + 1e-12, min(4 * longest, _LONGEST_MOVE)
                last_move = move
            if is_settled:
                break
            gain = find_step(setup, best, system, gap, damping, matrix, bounds, step)
            move = _take_step(setup, best, step, longest, moved)
            is_safe = move * last_move < _SECANT_ERROR if by_secant else move * move < _NEWTON_ERROR
            change = _change(setup, best, step, fit) if is_safe else np.inf
            # Only under symmetric weights are the amplitudes nearly independent of the frequencies.
            is_final = harmonics is not None and change < _LAST_SHARE
            if is_final or TIGHT < fit.tolerance > change:
                best, fit.cost = moved, fit.cost - gain
                if is_final and count > 1:
                    fit.tolerance = FINAL
                break
            if (steps and _is_needless(best, fit, gain)) or (by_secant and move < _SHORTEST_SECANT):
                break

        for n in range(count):
            lines[row, best[n].slot] = best[n]
        _summarise(setup, best, system, matrix, bounds, step, fit)
        narrowest = min(narrowest, fit.loosest)
    return narrowest


@inner
def _weigh(weights: Array, values: Array, weighted: Array) -> float:
    energy = 0.0
    for n in range(len(values)):
        weighted[n] = weights[n] * values[n]
        energy += weighted[n] * values[n]
    return energy


@inlined
def _has_converged(fit: Record, cost: float, move: float, last_move: float) -> bool:
    if cost > _NEAR_ROUNDING * fit.rounding:
        return fit.cost - cost < fit.tolerance * cost or move < _SHORTEST_MOVE
    # At the level of rounding, only shrinking steps show that the cost still falls.
    return (fit.cost - cost < fit.rounding and move > last_move / 2) or move < _SHORTEST_MOVE


@inner
def _is_needless(lines: Array, fit: Record, gain: float) -> bool:
    needless = _FINEST_CHANGE * _FINEST_CHANGE * _squared_sum(lines)
    if fit.tolerance > FINAL and fit.cost > fit.rounding:
        needless += _NEEDLESS_SHARE * fit.tolerance * fit.cost
    return abs(gain) < needless


@inner
def _change(setup: Record, lines: Array, step: Array, fit: Record) -> float:
    """Return the mean square by which a step changes the lines, as a share of the cost."""
    change, cost = 0.0, fit.cost - _NEAR_ROUNDING * fit.rounding
    for n in range(len(lines)):
        rate = abs(step[n]) + (abs(step[len(lines) + n]) if setup.is_damped else 0.0)
        change += lines[n].height * lines[n].height * rate * rate
    return change * _spread(setup) * (1 + setup.is_real) / cost if cost > 0 else np.inf


@inlined
def _spread(setup: Record) -> float:
    return _USUAL_SPREAD * (TURN * setup.half_span) * (TURN * setup.half_span)


@inner
def _squared_sum(lines: Array) -> float:
    total = 0.0
    for n in range(len(lines)):
        total += strength(lines[n])
    return total * total


@inner
def _take_step(setup: Record, lines: Array, step: Array, longest: float, moved: Array) -> float:
    """Write the lines after a step that is cut to ``longest``, and return its whole length."""
    count, move = len(lines), 0.0
    for n in range(count):
        longer = max(abs(step[n]), abs(step[count + n]) if setup.is_damped else 0.0)
        move = max(move, longer / (setup.bin + abs(lines[n].decay)))
    share = longest / move if move > longest else 1.0
    for n in range(count):
        moved[n] = lines[n]
        if not lines[n].is_pinned:
            moved[n].frequency += share * step[n]
        if setup.is_damped:
            moved[n].decay += share * step[count + n]
    return move


@inner
def _take_secants(setup: Record, before: Array, after: Array, old: Array, new: Array) -> None:
    count = len(before)
    for n in range(count):
        moved = after[n].frequency - before[n].frequency
        secant = (old[n, count] - new[n, count]) / moved
        # On the shoulder of a broad peak the cost curves the wrong way, and steps must grow.
        if abs(moved) > _SHORTEST_SECANT * setup.bin:
            new[n, n] = secant if secant > 0 else old[n, n] / 4
        for other in range(n + 1, count):
            new[n, other] = 0


@inner
def _summarise(
    setup: Record,
    lines: Array,
    system: Array,
    matrix: Array,
    bounds: Array,
    step: Array,
    fit: Record,
) -> None:
    """Record a fit's gaps, its gain from closer lines, its rounding, and whether it is complete.

    A line's rounding error is magnified if the others can nearly compensate for a change of its
    frequency. The factor is the square root of its variance inflation factor.
    """
    for n in range(list_gaps(setup, lines, bounds)):
        widths = abs(lines[int(bounds[n, 1])].decay) + abs(lines[int(bounds[n, 3])].decay)
        fit.narrowest = min(fit.narrowest, bounds[n, 0] / setup.bin)
        fit.loosest = min(fit.loosest, (bounds[n, 0] - widths) / setup.bin)
    is_exact = fit.cost < fit.rounding and fit.narrowest < CLOSE_GAP
    if is_exact or fit.narrowest < 1.01 * USUAL_GAP:
        gain = find_step(setup, lines, system, SMALLEST_GAP, 1e-14, matrix, bounds, step)
        fit.closer_gain = gain * (fit.narrowest < 1.01 * USUAL_GAP)
    spread, fit.floor = _spread(setup), 0.0
    # No peak of the residual can exceed its rms, by the Cauchy-Schwarz inequality.
    highest = math.sqrt((abs(fit.cost) + fit.rounding) / (1 + setup.is_real))
    fit.is_complete = len(lines) == setup.terms and not setup.has_band
    for n in range(len(lines)):
        fit.is_complete &= lines[n].height > highest
        inverse = 1 / curvature(system, n)
        if is_exact:
            inverse = (
                inverse_diagonal(matrix, len(lines) * (1 + setup.is_damped), n)
                * _CLOSE_LINE_ROUNDING
            )
        magnification = math.sqrt(power(lines[n].amplitude) * spread * inverse)
        if lines[n].is_pinned or not magnification > 1:
            magnification = 1.0
        fit.floor += (
            4 * setup.rounding * strength(lines[n]) * min(magnification, _MOST_MAGNIFICATION)
        )
