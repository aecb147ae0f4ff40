"""The even grid behind times that were rounded in print, or the row at which there is none."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError

# Shares of a step. A missing row leaves some time half a step off any even grid.
_EXACT = 1e-9
_ACCUMULATED = 1e-5
_MOST_ROUNDING = 0.3
# Times are squared, and must not overflow.
_LARGEST_TIME = 1e150


def even_times(
    given: NDArray[Any],
    name: str,
    place: Callable[[int], str],
    spell: Callable[[int], object] | None = None,
    unit: str = "",
) -> NDArray[Any]:
    """The evenly spaced times that round to the given ones.

    For a refusal, ``place`` says where a row is, ``spell`` its time, and ``unit`` that of a step.
    """
    t = given.astype(float)
    if len(t) < 3:
        return t
    if np.abs(t).max() > _LARGEST_TIME:
        row = int(np.abs(t).argmax())
        raise NaffdriftError(f"{name}, {place(row)}: a time is at most {_LARGEST_TIME:g} in size.")
    grid = np.linspace(t[0], t[-1], len(t))
    step = abs(grid[1] - grid[0])
    if step and np.abs(t - grid).max() <= _EXACT * step:
        return grid
    slack = _rounding(given)
    if step:
        for direction in (1, -1):
            found = _grid_from_first(t[::direction], slack[::direction], step)
            if found is not None:
                return found[::direction]
        rows = np.arange(len(t))
        weights = 1 / (slack + _ACCUMULATED * step)
        grid = grid + np.polynomial.Polynomial.fit(rows, t - grid, 1, w=weights)(rows)
        allowed = np.minimum(1.5 * slack + _ACCUMULATED * step, _MOST_ROUNDING * step)
        if (np.abs(t - grid) <= allowed).all():
            return grid
    row, fault = _fault(t, slack, spell or (lambda row: f"{t[row]:.12g}"), unit)
    raise NaffdriftError(f"{name}, {place(row)}: {fault} Samples must be evenly spaced.")


def _rounding(given: NDArray[Any]) -> NDArray[Any]:
    """How far each time can have moved when it was printed, to fixed decimals or digits."""
    t = given.astype(float)
    stored = np.spacing(np.abs(given if given.dtype.kind == "f" else t)).astype(float)
    probe = t[:: max(1, len(t) // 5000) | 1]

    def last_place(of: NDArray[Any], digits: int) -> NDArray[Any]:
        return 10.0 ** (np.floor(np.log10(np.maximum(np.abs(of), 1e-200))) + 1 - digits)

    def is_multiple(unit: NDArray[Any] | float) -> bool:
        return bool(np.allclose(np.round(probe / unit) * unit, probe, rtol=1e-15, atol=0))

    decimals = next((n for n in range(30) if is_multiple(10.0**-n)), 30)
    digits = next((n for n in range(4, 16) if is_multiple(last_place(probe, n))), 16)
    return np.maximum(10.0**-decimals, last_place(t, digits)) / 2 + 2 * stored


def _grid_from_first(t: NDArray[Any], slack: NDArray[Any], step: float) -> NDArray[Any] | None:
    """The grid that starts at exactly t[0], with the shortest step that rounds to every time."""
    rows = np.arange(len(t))
    slack = np.minimum(slack, _MOST_ROUNDING * step)
    low = ((t - t[0] - slack)[1:] / rows[1:]).max()
    high = ((t - t[0] + slack)[1:] / rows[1:]).min()
    if low > high:
        return None
    steps = (float(f"{(low + high) / 2:.{digits}e}") for digits in range(17))
    return t[0] + rows * next(short for short in steps if low <= short <= high)


def _fault(
    t: NDArray[Any], slack: NDArray[Any], spell: Callable[[int], object], unit: str
) -> tuple[int, str]:
    steps = np.diff(t)
    middle = np.argsort(steps)[len(steps) // 2]
    usual, doubt = float(steps[middle]), slack[1:] + slack[:-1]
    allowed = np.minimum(doubt + doubt[middle], 0.45 * abs(usual))
    off = np.abs(steps - usual)
    faults = np.flatnonzero((off > allowed + _ACCUMULATED * abs(usual)) | (steps == 0))
    row = int(faults[0] if faults.size else np.argmax(off)) + 1
    step, now, before = steps[row - 1], spell(row), spell(row - 1)
    if step == 0:
        fault = f"the time {now} is repeated. Remove one of the rows, or print more digits."
    elif step * usual < 0:
        fault = f"the time turns back, from {before} to {now}. Sort the rows by time."
    elif abs(step) > 1.6 * abs(usual):
        fault = f"there is a gap from {before} to {now}, where the step is {abs(usual):.6g}{unit}."
        fault += " Fill it, or keep one side of it by `start=` and `end=`."
    else:
        fault = (
            f"the step from {before} to {now} is uneven: elsewhere it is {abs(usual):.6g}{unit}."
        )
        fault += " Keep to an even span by `start=` and `end=`, or resample the signal."
    return row, fault
