"""Draws of the times from the posterior: Gaussian errors about each way to count the cycles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..support.arrays import Array
from .counting.kalman import NOISES, RATES, simulate_errors, smooth_errors
from .counting.paths import Path, filtered, linearised, noise_roots
from .counting.process import Process
from .counting.recounts import chosen
from .counting.settling import Candidate

MEMBERS = 1000
"""The size of the ensemble."""

# For the errors, the recounts' log evidence is divided by the first of these at which they hold all
# that the particles found, or else by the last. Their list is never whole, and Laplace's
# approximation favours the best path, so with 1 two errors would hold a duration too seldom.
_TEMPERATURES = (2.5, 4.0, 6.0)
# For the best ages it is divided by this.
_LEAST_TEMPERATURE = 1.5
# Shocks are drawn for this many nodes at a time.
_NODES_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Counts:
    """Draws of the ways to count the cycles at one mean rate.

    Times are given at *knots*. The Gaussian errors repeat, to give one to each count.
    """

    weight: float
    """In nats: the evidence of all the ways together."""
    best: Path
    times: Array
    is_taken: Array
    """Whether each count, which is a row, has each recount."""
    recounts: Any
    """A sparse matrix of the time that each recount adds in the step before each knot."""
    recount_shifts: Array
    errors: Array
    shift_errors: Array

    def times_at(self, knots: Array) -> Array:
        """Return the times of all counts at a few knots."""
        is_above = np.arange(len(self.times))[:, None] <= knots
        return np.asarray(self.times[knots] + self.is_taken @ (self.recounts @ is_above))


def counts_of(
    candidate: Candidate, knots: Array, size: int, random: np.random.Generator
) -> tuple[Counts, Counts]:
    """Return the counts for the best ages, and wider ones for the errors."""
    from scipy.sparse import coo_array, vstack

    best, recounts = candidate.path, candidate.recounts

    def at_knots(lapses: Array) -> Array:
        return np.interp(knots, best.nodes.depths, np.cumsum(lapses))

    rows = [coo_array((0, len(knots)))]
    for each in recounts:
        lapses = np.pad(each.lapses, (each.start, len(best.lapses) - each.stop))
        rows.append(coo_array(np.diff(at_knots(lapses), prepend=0)[None]))
    gains, chances = (
        np.minimum([each.gain for each in recounts], 0),
        random.random((len(recounts), size)),
    )
    for temperature in _TEMPERATURES:
        is_taken, total = chosen(recounts, gains / temperature, chances)
        if candidate.odds + total >= candidate.sampled_odds:
            break
    slowness, shifts = _gaussian_errors(candidate.process, best, MEMBERS // 2, random)
    errors = np.array([at_knots(best.lapses * each) for each in slowness.T])
    wide = Counts(
        candidate.sampled_odds,
        best,
        at_knots(best.lapses),
        is_taken.T,
        vstack(rows).tocsr(),
        np.reshape([each.shifts for each in recounts], (len(recounts), len(best.shifts))),
        np.vstack([errors, -errors]),
        np.vstack([shifts.T, -shifts.T]),
    )
    return replace(wide, is_taken=chosen(recounts, gains / _LEAST_TEMPERATURE, chances)[0].T), wide


@dataclass(frozen=True, eq=False)
class Histories:
    """The ensemble, with a row for each member."""

    owners: Array
    """The number of each member's mean rate."""
    times: Array
    shifts: Array


def picked(weights: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """Return the mean rate and the count of each member of the ensemble.

    ``weights`` are logarithms, with a row for each mean rate and a column for each count.
    """
    from scipy.special import softmax

    # Systematic resampling repeats as few counts as it can.
    marks = (random.permutation(MEMBERS) + random.random()) / MEMBERS
    found = np.searchsorted(np.cumsum(softmax(weights)), marks * (1 - 1e-9), "right")
    return np.divmod(found, weights.shape[1])


def drawn(pool: Sequence[Counts], owners: Array, rows: Array) -> Histories:
    times = np.empty((len(rows), len(pool[0].times)))
    shifts = np.empty((len(rows), len(pool[0].best.shifts)))
    for number, counts in enumerate(pool):
        own = np.flatnonzero(owners == number)
        is_taken, errors = counts.is_taken[rows[own]], rows[own] % MEMBERS
        times[own] = counts.times + np.cumsum(is_taken @ counts.recounts, axis=1)
        times[own] += counts.errors[errors]
        shifts[own] = counts.best.shifts + is_taken @ counts.recount_shifts
        shifts[own] += counts.shift_errors[errors]
    return Histories(owners, times, shifts)


def _gaussian_errors(
    process: Process, path: Path, count: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """Return draws of the errors in the log slowness and in the shifts, as columns.

    This is the simulation smoother of Durbin & Koopman (2002, Biometrika 89, 603).
    """
    model = linearised(process, path)
    innovations, gains, slopes = filtered(model)
    size, first = len(model.stationary), 2 * len(process.shares)
    coupled = slice(first, first + NOISES + RATES)
    decays = model.decays.copy()
    decays[0] = 0
    scales = np.column_stack(
        [
            np.sqrt(model.stationary.diagonal() * (1 - decays**2)),
            np.sqrt(np.where(np.isfinite(model.whites), model.whites, 0)),
        ]
    )
    scales[:, coupled] = 1
    roots = noise_roots(decays[:, coupled], model.stationary[coupled, coupled])
    errors, found = np.zeros((size, count)), np.empty((2, len(decays), count))
    for start in range(0, len(decays), _NODES_AT_ONCE):
        own = slice(start, start + _NODES_AT_ONCE)
        shocks = random.standard_normal((*scales[own].shape, count)) * scales[own, :, None]
        shocks[:, coupled] = roots[own] @ shocks[:, coupled]
        simulate_errors(model, gains, errors, shocks, start, found)
    smooth_errors(model, gains, slopes, innovations[1], found)
    # The shifts do not change with depth, so their last filtered errors are the smoothed ones.
    return found[1], errors[coupled.stop :]
