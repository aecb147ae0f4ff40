"""Recovers the even grid, with any gaps, from times that were rounded when they were printed."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError, NaffdriftWarning

# These tolerances are fractions of a step. A missing row puts some time half a step off any even
# grid.
_EXACT = 1e-9
_ACCUMULATED = 1e-5
_MOST_ROUNDING = 0.3
_NEARLY_ALL = 0.9
# Times are squared, and must not overflow.
_LARGEST_TIME = 1e150


def even_times(given: NDArray[Any], name: str, place: Callable[[int], str]) -> NDArray[Any]:
    """Return the evenly spaced times that round to the given ones, for a format without gaps."""
    t = _checked(given, name, place)
    grid = _grid(given, np.arange(len(t)))
    if grid is None:
        row, fault = _fault(t, _rounding(given))
        raise NaffdriftError(f"{name}, {place(row)}: {fault} Samples must be evenly spaced.")
    return grid


def sample_times(
    given: NDArray[Any],
    name: str,
    place: Callable[[int], str],
    spell: Callable[[int], object] | None = None,
    has_gaps: bool = False,
) -> NDArray[Any]:
    """Return the times on their even grid, which may have gaps, or as given if they have none.

    For messages, ``place`` describes where a row is, and ``spell`` formats its time. ``has_gaps``
    says that the user has already been warned of gaps.
    """
    t = _checked(given, name, place)
    grid = _grid(given, np.arange(len(t)))
    if grid is not None:
        return grid
    steps = np.diff(t) * (1 if np.median(np.diff(t)) >= 0 else -1)
    is_nearly_even = np.isclose(steps, np.median(steps), _MOST_ROUNDING, 0).mean() > _NEARLY_ALL
    if steps.min() <= 0:
        row = int(np.argmax(steps <= 0)) + 1
        fault = f"{name}, {place(row)}: {_disorder(t, row, spell)}"
        # Among even times, disorder is a typing error or two runs that overlap. In a core it is
        # usual.
        if is_nearly_even and not _are_replicates(steps):
            raise NaffdriftError(f"{fault} Correct that, or keep to a span by `start=` and `end=`.")
        message = f"{fault} Rows like that, {(steps <= 0).sum():,} in all, were used as they are."
        warnings.warn(message, NaffdriftWarning, stacklevel=2)
        is_new = np.append(True, steps > 0)
        grid = _grid(given[is_new], np.arange(is_new.sum())) if is_nearly_even else None
        return t if grid is None else grid[np.cumsum(is_new) - 1]
    if is_nearly_even and not has_gaps:
        row, fault = _fault(t, _rounding(given), spell)
        message = f"{name}, {place(row)}: {fault} The times were used as they are."
        warnings.warn(message, NaffdriftWarning, stacklevel=2)
    single = steps[steps < 1.5 * np.median(steps)].mean()
    places = np.append(0, np.cumsum(np.rint(steps / single)))
    grid = _grid(given, places) if np.diff(places).min() > 0 else None
    return t if grid is None else grid


def _are_replicates(steps: NDArray[Any]) -> bool:
    """Return whether the repeated times are replicate measurements.

    They are if no time goes backward, and no repeat lies beside a gap, as a mistyped time would.
    """
    beside = np.convolve(steps == 0, [1, 1, 1], "same") > 0
    return bool(steps.min() == 0 and steps[beside].max() < 1.5 * np.median(steps))


def _checked(given: NDArray[Any], name: str, place: Callable[[int], str]) -> NDArray[Any]:
    t = given.astype(float, copy=False)
    if np.abs(t).max(initial=0) > _LARGEST_TIME:
        row = int(np.abs(t).argmax())
        raise NaffdriftError(f"{name}, {place(row)}: a time is at most {_LARGEST_TIME:g} in size.")
    return t


def _grid(given: NDArray[Any], places: NDArray[Any]) -> NDArray[Any] | None:
    """Return the times at these indices of an even grid, if they round to the given ones."""
    t = given.astype(float, copy=False)
    if len(t) < 3:
        return t
    grid = t[0] + places * ((t[-1] - t[0]) / places[-1])
    grid[-1] = t[-1]
    step = abs(t[-1] - t[0]) / places[-1]
    furthest = np.abs(t - grid).max()
    if not step or furthest > 2 * _MOST_ROUNDING * step:
        return None
    if furthest <= _EXACT * step:
        return grid
    slack = _rounding(given)
    for way, counted in ((1, places), (-1, places[-1] - places[::-1])):
        found = _grid_from_first(t[::way], counted, slack[::way], step)
        if found is not None:
            return found[::way]
    weights = 1 / (slack + _ACCUMULATED * step)
    grid = grid + np.polynomial.Polynomial.fit(places, t - grid, 1, w=weights)(places)
    allowed = np.minimum(1.5 * slack + _ACCUMULATED * step, _MOST_ROUNDING * step)
    return grid if (np.abs(t - grid) <= allowed).all() else None


def _rounding(given: NDArray[Any]) -> NDArray[Any]:
    """Return the largest rounding error of each time, printed to fixed decimals or digits."""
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


def _grid_from_first(
    t: NDArray[Any], rows: NDArray[Any], slack: NDArray[Any], step: float
) -> NDArray[Any] | None:
    """Return the grid from exactly t[0] that rounds to every time, or None if there is none.

    Of the possible steps, that with the fewest digits is taken.
    """
    slack = np.minimum(slack, _MOST_ROUNDING * step)
    low = ((t - t[0] - slack)[1:] / rows[1:]).max()
    high = ((t - t[0] + slack)[1:] / rows[1:]).min()
    if low > high:
        return None
    steps = (float(f"{(low + high) / 2:.{digits}e}") for digits in range(17))
    return t[0] + rows * next(short for short in steps if low <= short <= high)


def _spelled(t: NDArray[Any], row: int, spell: Callable[[int], object] | None) -> list[object]:
    return [spell(each) if spell else f"{t[each]:.12g}" for each in (row - 1, row)]


def _disorder(t: NDArray[Any], row: int, spell: Callable[[int], object] | None = None) -> str:
    before, now = _spelled(t, row, spell)
    if t[row] == t[row - 1]:
        return f"the time {now} is repeated."
    return f"the time turns back, from {before} to {now}."


def _fault(
    t: NDArray[Any], slack: NDArray[Any], spell: Callable[[int], object] | None = None
) -> tuple[int, str]:
    steps = np.diff(t)
    middle = np.argsort(steps)[len(steps) // 2]
    usual, error = float(steps[middle]), slack[1:] + slack[:-1]
    allowed = np.minimum(error + error[middle], 0.45 * abs(usual))
    off = np.abs(steps - usual)
    faults = np.flatnonzero((off > allowed + _ACCUMULATED * abs(usual)) | (steps == 0))
    row = int(faults[0] if faults.size else np.argmax(off)) + 1
    step, between = steps[row - 1], "from {} to {}".format(*_spelled(t, row, spell))
    usually = "" if spell else f"; the usual step is {abs(usual):.6g}"
    if step * usual <= 0:
        return row, _disorder(t, row)
    if abs(step) > 1.6 * abs(usual):
        return row, f"there is a gap {between}{usually}."
    return row, f"the step {between} is uneven{usually}."
