"""Other ways to count the cycles, each within one stretch of the record.

A long record has many doubtful places, and no single path is right at all of them. So each rival
path is cut into the stretches where it counts differently from the best. Distant stretches are
independent, so the better ones are spliced in, and the worse ones widen the errors.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...support.arrays import Array
from .paths import Path
from .process import Process

# These are in units of the period that keeps the time. Two paths differ where they part by _PARTED
# within _WINDOW, and stretches that are less than _APART apart are one.
_PARTED, _WINDOW, _APART = 0.2, 10.0, 10.0
# Cycles are added or removed over a _WINDOW each, this many windows apart.
_SLIP_SPACING = 5
# In nats: a recount that is this much less likely than the best is forgotten.
RULED_OUT = 16.0


@dataclass(frozen=True, eq=False)
class Recount:
    start: int
    lapses: Array
    """The time in the step before each node, from ``start`` on, less that on the best path."""
    gain: float
    """In nats: its evidence less that of the best path."""
    shifts: Array
    """Its share of the rival's change in the frequencies' sources of error."""

    @property
    def stop(self) -> int:
        return self.start + len(self.lapses)


def timing_period(process: Process) -> float:
    """Return the mean period of the band that says most about the time."""
    assert process.cycles
    cycles = process.cycles
    frequencies = math.tau / cycles.periods
    densities = process.noise_density(frequencies * math.exp(process.level))
    information = process.variances * frequencies**2 / densities
    own = cycles.bands == np.bincount(cycles.bands, information).argmax()
    return float(np.average(cycles.periods[own], weights=information[own]))


def slipped(best: Path, period: float) -> Iterator[Path]:
    """Yield paths that between them have one cycle more, and one fewer, at every place."""
    windows = best.times / (_WINDOW * period)
    for offset in range(min(_SLIP_SPACING, math.ceil(windows[-1]) + 1)):
        # The first window is half outside the record, so that a slip can happen at the very end.
        inside = (windows + 0.5 - offset) % _SLIP_SPACING
        bump = 2 * np.sin(np.pi * inside) ** 2 * (inside < 1) / _WINDOW
        for sign in (1, -1):
            yield Path(best.nodes, best.slowness * (1 + sign * bump), best.shifts)


def recounts_of(best: Path, rivals: Iterable[Path], period: float) -> list[Recount]:
    """Return the distinct recounts among polished rivals, in order of depth."""
    found = [each for rival in rivals for each in _stretches(best, rival, period)]
    distinct: list[Recount] = []
    for recount in sorted(found, key=lambda each: -each.gain):
        if recount.gain > -RULED_OUT and not any(_are_alike(recount, o, period) for o in distinct):
            distinct.append(recount)
    return sorted(distinct, key=lambda each: each.start)


def _stretches(best: Path, rival: Path, period: float) -> Iterator[Recount]:
    t, lead, half = best.times, rival.times - best.times, _WINDOW * period / 2
    parting = np.interp(t + half, t, lead) - np.interp(t - half, t, lead)
    places = t[np.abs(parting) > _PARTED * period]
    if not places.size:
        return
    breaks = np.flatnonzero(np.diff(places) > _APART * period + 2 * half)
    starts = np.searchsorted(t, places[np.append(0, breaks + 1)] - half)
    stops = np.searchsorted(t, places[np.append(breaks, -1)] + half, "right")
    # The filter pays for a miscount further down, so each stretch owns the evidence up to the next.
    gains = np.add.reduceat(rival.evidences - best.evidences, np.append(0, starts[1:]))
    lapses, length = rival.lapses - best.lapses, (stops - starts).sum()
    for start, stop, gain in zip(starts, stops, gains, strict=True):
        shifts = (rival.shifts - best.shifts) * (stop - start) / length
        yield Recount(start, lapses[start:stop], gain, shifts)


def _are_alike(one: Recount, other: Recount, period: float) -> bool:
    if one.start >= other.stop or other.start >= one.stop:
        return False
    first = min(one.start, other.start)
    lapses = np.zeros(max(one.stop, other.stop) - first)
    lapses[one.start - first : one.stop - first] += one.lapses
    lapses[other.start - first : other.stop - first] -= other.lapses
    return bool(np.abs(np.cumsum(lapses)).max() < 1.5 * _PARTED * period)


def chosen(recounts: Sequence[Recount], gains: Array, chances: Array) -> tuple[Array, float]:
    """Draw sets of recounts that do not overlap, and return the log evidence of all such sets.

    ``chances`` are uniform random numbers, with a row for each recount and a column for each set.
    The sets are a mask of the same shape. This is forward–backward sampling along the record.
    """
    following = np.searchsorted([each.start for each in recounts], [r.stop for r in recounts])
    totals, taken = np.zeros(len(recounts) + 1), np.empty(len(recounts))
    for n in reversed(range(len(recounts))):
        taken[n] = gains[n] + totals[following[n]]
        totals[n] = np.logaddexp(totals[n + 1], taken[n])
    is_chosen, free_from = np.zeros(chances.shape, bool), np.zeros(chances.shape[1], int)
    for n in range(len(recounts)):
        is_chosen[n] = (free_from <= n) & (chances[n] < math.exp(taken[n] - totals[n]))
        free_from[is_chosen[n]] = following[n]
    return is_chosen, float(totals[0])


def spliced(best: Path, recounts: list[Recount], least_gain: float) -> Path | None:
    """Return the path with the likeliest set of recounts, or None if that gains nothing."""
    better = [each for each in recounts if each.gain > least_gain]
    if not better:
        return None
    # With such large gains, the draw is the likeliest set.
    gains = 1000 * np.array([each.gain for each in better])
    is_taken = chosen(better, gains, np.full((len(better), 1), 0.5))[0]
    return recounted(best, compress(better, is_taken))


def recounted(best: Path, recounts: Iterable[Recount]) -> Path:
    lapses, shifts, steps = best.lapses.copy(), best.shifts.copy(), best.nodes.steps
    for each in recounts:
        lapses[each.start : each.stop] += each.lapses
        shifts += each.shifts
    return Path(best.nodes, np.divide(lapses, steps, best.slowness.copy(), where=steps > 0), shifts)
