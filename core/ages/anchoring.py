"""Ties the times that the cycles count to dated levels, and measures hiatuses by them.

The dates reweight the ways to count the cycles. Within each way the errors are Gaussian, and each
draw is moved by Matheron's rule (Chilès & Delfiner 2012, Geostatistics, section 7.3). Each section
between hiatuses has an age of its own, with a flat prior.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..support.arrays import Array
from .ensemble import Counts, Histories, drawn, picked

# The cycles and the other dates contradict a date if so large a miss has less chance than this.
_CONTRADICTED = 0.003
# In nats: dates whose removal gains within this of the most are all suspect.
_AS_SUSPECT = 1.0
# Dates are compared across a hiatus if they leave it less chance than this of a positive length.
_NO_HIATUS = 0.02


@dataclass(frozen=True, eq=False)
class Dates:
    knots: Array
    """The number of the knot at which each lies."""
    ages: Array
    errors: Array
    sections: Array
    """How many hiatuses lie above each."""


class _Compared:
    """The dates beside each count of one mean rate, by generalised least squares."""

    def __init__(self, counts: Counts, dates: Dates) -> None:
        self.counts, self.dates = counts, dates
        self.misses = dates.ages - counts.times_at(dates.knots)
        own = counts.errors[:, dates.knots]
        covariance = own.T @ own / len(own) + np.diag(dates.errors**2)
        design = dates.sections[:, None] == np.unique(dates.sections)
        weighted = np.linalg.solve(covariance, design).T
        self.to_offsets = np.linalg.solve(weighted @ design, weighted)
        self.precision = np.linalg.inv(covariance) - weighted.T @ self.to_offsets
        # Taking the large offsets out first keeps the digits.
        rests = self.misses - self.misses @ self.to_offsets.T @ design.T
        self.scores = rests @ self.precision
        volume = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(weighted @ design)[1]
        self.weights = counts.weight - ((self.scores * rests).sum(axis=1) + volume) / 2

    def left_out(self) -> Array:
        """Return each date's miss when it is left out, that miss's error, and the log weights."""
        precisions = np.maximum(self.precision.diagonal(), 1e-12 / self.dates.errors**2)
        is_alone = np.bincount(self.dates.sections)[self.dates.sections] == 1
        misses = self.scores / precisions * ~is_alone
        weights = self.weights[:, None] + (misses**2 * precisions - np.log(precisions)) / 2
        return np.array(np.broadcast_arrays(misses, precisions**-0.5, weights))

    def drawn(self, random: np.random.Generator) -> tuple[Array, Array, Array]:
        """Return each count's log weight, and one draw of its scores and its sections' offsets."""
        errors = np.resize(self.counts.errors[:, self.dates.knots], self.misses.shape)
        noise = errors + self.dates.errors * random.standard_normal(errors.shape)
        return (
            self.weights,
            self.scores - noise @ self.precision,
            (self.misses - noise) @ self.to_offsets.T,
        )


def _reconciled(pool: Sequence[Counts], dates: Dates) -> tuple[Dates, dict[int, float]]:
    """Widen the error of each contradicted date to its miss, and return those misses by number."""
    from scipy.special import logsumexp, ndtr, softmax

    contradicted: dict[int, float] = {}
    for _ in dates.ages:
        misses, errors, weights = np.hstack([_Compared(each, dates).left_out() for each in pool])
        shares = softmax(weights, axis=0)
        below = (shares * ndtr(misses / errors)).sum(axis=0)
        is_off = 2 * np.minimum(below, 1 - below) < _CONTRADICTED
        if not is_off.any():
            break
        gains = np.where(is_off, logsumexp(weights, axis=0), -np.inf)
        is_worst, miss = gains > gains.max() - _AS_SUSPECT, (shares * misses).sum(axis=0)
        contradicted |= {int(n): float(miss[n]) for n in np.flatnonzero(is_worst)}
        dates = replace(dates, errors=np.hypot(dates.errors, miss * is_worst))
    return dates, contradicted


def trusted(
    pool: Sequence[Counts], dates: Dates, random: np.random.Generator
) -> tuple[Dates, dict[int, float]]:
    """Reconcile the dates, also where they would make a hiatus negative."""
    from scipy.special import softmax

    dates, misses = _reconciled(pool, dates)
    weights, _, offsets = _proposals(pool, dates, random)
    is_absent = np.tensordot(softmax(weights), np.diff(offsets) >= 0, 2) < _NO_HIATUS
    if not is_absent.any():
        return dates, misses
    groups = np.append(0, np.cumsum(~is_absent))[np.unique(dates.sections, return_inverse=True)[1]]
    joined, more = _reconciled(pool, replace(dates, sections=groups))
    return replace(dates, errors=joined.errors), misses | more


def _proposals(pool: Sequence[Counts], dates: Dates, random: np.random.Generator) -> list[Array]:
    """Return the log weights, the scores and the offsets, by mean rate and by count."""
    found = [_Compared(counts, dates).drawn(random) for counts in pool]
    return [np.array(each) for each in zip(*found, strict=True)]


def anchored(
    pool: Sequence[Counts], dates: Dates, sections: int, random: np.random.Generator
) -> tuple[Histories, Array]:
    """Return histories that agree with the dates, and what each section adds to give ages.

    That is NaN where it is unknown. Hiatuses between the same dates share their time at random.
    """
    from scipy.special import softmax

    weights, scores, offsets = _proposals(pool, dates, random)
    is_possible = (np.diff(offsets) >= 0).all(axis=2)
    # If too few draws have no negative hiatus, such hiatuses are set to 0 instead.
    if softmax(weights)[is_possible].sum() > _NO_HIATUS / 2:
        weights[~is_possible] = -np.inf
    owners, rows = picked(weights, random)
    histories, scores = drawn(pool, owners, rows), scores[owners, rows]
    for number, counts in enumerate(pool):
        at_dates = scores[owners == number] @ counts.errors[:, dates.knots].T / len(counts.errors)
        histories.times[owners == number] += at_dates @ counts.errors
        histories.shifts[owners == number] += at_dates @ counts.shift_errors
    found, dated = np.full((len(rows), sections), np.nan), np.unique(dates.sections)
    found[:, dated] = np.maximum.accumulate(offsets[owners, rows], axis=1)
    for above, below in pairwise(dated):
        shares = np.sort(random.random((len(rows), below - above - 1)))
        found[:, above + 1 : below] = (1 - shares) * found[:, [above]] + shares * found[:, [below]]
    return histories, found


def _floating(
    pool: Sequence[Counts], knots: Array, hiatuses: Array, random: np.random.Generator
) -> tuple[Histories, Array]:
    """Return the same with no dates. The thickest section then has a mean age of 0."""
    weights = np.array([np.full(len(counts.is_taken), counts.weight) for counts in pool])
    histories, ends = drawn(pool, *picked(weights, random)), [knots[0], *hiatuses, knots[-1]]
    section = np.diff(ends).argmax()
    own = (ends[section] <= knots) & (knots <= ends[section + 1])
    offsets = np.full((len(histories.times), len(hiatuses) + 1), np.nan)
    offsets[:, section] = -np.trapezoid(histories.times[:, own], knots[own]) / np.ptp(knots[own])
    return histories, offsets


@dataclass(frozen=True, eq=False)
class Ensemble:
    histories: Histories
    depths: Array
    """The knots, with each hiatus twice."""
    ages: Array
    """A row for each member."""
    is_tied: Array


def ensemble_of(
    pool: Sequence[Counts],
    knots: Array,
    hiatuses: Array,
    dates: Dates | None,
    random: np.random.Generator,
) -> Ensemble:
    if dates:
        histories, offsets = anchored(pool, dates, len(hiatuses) + 1, random)
    else:
        histories, offsets = _floating(pool, knots, hiatuses, random)
    is_tied = ~np.isnan(offsets[0])
    doubled = np.sort([*range(len(knots)), *np.searchsorted(knots, hiatuses)])
    sections = np.cumsum(np.diff(doubled, prepend=-1) == 0)
    # A section that is not tied follows on from the nearest that is.
    sections = np.clip(sections, *np.flatnonzero(is_tied)[[0, -1]])
    ages = np.maximum.accumulate(histories.times[:, doubled] + offsets[:, sections], axis=1)
    return Ensemble(histories, knots[doubled], ages, is_tied)
