"""One damped Gauss-Newton step, within bounds on the gaps and decay rates of the lines.

A bound that the step would break is enforced by a quadratic penalty, a spring, and the step is
solved again. Each bound is a row: its slack, and two parameters, each with the bound's derivative
by it. The lines are in ascending order of frequency.
"""

from __future__ import annotations

from ....support.arrays import Array
from ..compiling import inlined, inner
from ..elimination import clear, eliminate, substitute_back
from ..records import Record

# A spring is this many times as stiff as the cost itself.
_STIFFNESS = 1e6


@inlined
def _bound(row: Array, slack: float, i: int, by_i: float, j: int, by_j: float) -> None:
    row[0], row[1], row[2], row[3], row[4], row[5] = slack, i, by_i, j, by_j, 0.0


@inner
def list_gaps(setup: Record, lines: Array, bounds: Array) -> int:
    """List the gaps between neighbours, and return their number.

    The lowest line of a real signal has the mean beside it, and the highest its own mirror image.
    """
    last = len(lines) - 1
    low, high = lines[0].frequency, lines[last].frequency
    for n in range(last):
        gap = lines[n + 1].frequency - lines[n].frequency
        _bound(bounds[n], gap, n, -1.0, n + 1, 1.0 - lines[n + 1].is_pinned)
    if not setup.is_real:
        _bound(bounds[last], 1 + low - high, last, -1.0, 0, 1.0)
        return last + (last > 0)
    _bound(bounds[last], low, 0, 1.0, 0, 0.0)
    _bound(bounds[last + 1], 1 - 2 * high, last, -2.0, last, 0.0)
    return last + 2 - lines[last].is_pinned


@inner
def _list_bounds(setup: Record, lines: Array, gap: float, bounds: Array) -> int:
    listed = list_gaps(setup, lines, bounds)
    for n in range(listed):
        bounds[n, 0] -= gap * setup.bin
    for n in range(len(lines)):
        line, own = lines[n], len(lines) + n
        if setup.slowest and not line.is_pinned:
            side = 1.0 if line.frequency > 0 else -1.0
            _bound(bounds[listed], abs(line.frequency) - setup.slowest, n, side, n, 0.0)
            listed += 1
        if setup.is_damped:
            _bound(bounds[listed], setup.fastest_decay - line.decay, own, -1.0, own, 0.0)
            _bound(bounds[listed + 1], setup.fastest_growth + line.decay, own, 1.0, own, 0.0)
            listed += 2
    return listed


@inlined
def curvature(system: Array, parameter: int) -> float:
    return abs(system[parameter, parameter]) + 1e-200


@inner
def find_step(
    setup: Record,
    lines: Array,
    system: Array,
    gap: float,
    damping: float,
    matrix: Array,
    bounds: Array,
    step: Array,
) -> float:
    """Solve for a step that brings no two lines within ``gap`` bins, and return its gain.

    That is the fall of the cost that the linear model predicts, which is far more precise than a
    difference of two costs.
    """
    count, listed = len(lines) * (1 + setup.is_damped), _list_bounds(setup, lines, gap, bounds)
    is_broken, gain = True, 0.0
    while is_broken:
        clear(matrix, count + 1)
        for i in range(count):
            for j in range(count + 1):
                matrix[i, j] = system[i, j]
            matrix[i, i] += damping * curvature(system, i)
        for n in range(listed):
            if bounds[n, 5]:
                i, by_i, j, by_j = int(bounds[n, 1]), bounds[n, 2], int(bounds[n, 3]), bounds[n, 4]
                softness = by_i * by_i / curvature(system, i) + by_j * by_j / curvature(system, j)
                force, slack = _STIFFNESS / softness, max(bounds[n, 0], 0.0)
                matrix[i, i] += force * by_i * by_i
                matrix[j, j] += force * by_j * by_j
                matrix[min(i, j), max(i, j)] += force * by_i * by_j
                matrix[i, count] -= force * by_i * slack
                matrix[j, count] -= force * by_j * slack
        eliminate(matrix, count + 1, count)
        substitute_back(matrix, count, count, step)
        is_broken = False
        for n in range(listed):
            change = bounds[n, 2] * step[int(bounds[n, 1])] + bounds[n, 4] * step[int(bounds[n, 3])]
            if change < -max(bounds[n, 0], 0.0) and not bounds[n, 5]:
                bounds[n, 5], is_broken = 1.0, True
    for i in range(count):
        gain += system[i, count] * step[i]
    return gain
