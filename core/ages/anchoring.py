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
# A hiatus is taken as absent if the dates leave it less chance than this of a positive length.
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

    def drawn(self, random: np.random.Generator) -> tuple[Array, Array]:
        """Return the dates' scores and the sections' offsets, in one draw for each count."""
        errors = np.resize(self.counts.errors[:, self.dates.knots], self.misses.shape)
        noise = errors + self.dates.errors * random.standard_normal(errors.shape)
        return self.scores - noise @ self.precision, (self.misses - noise) @ self.to_offsets.T


def reconciled(pool: Sequence[Counts], dates: Dates) -> tuple[Dates, dict[int, float]]:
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


def anchored(
    pool: Sequence[Counts], dates: Dates, sections: int, random: np.random.Generator
) -> tuple[Histories, Array, dict[int, float]]:
    """Return histories that agree with the dates, with offsets, and the contradicted dates' misses.

    The offsets are what each section adds to the times to give ages, or NaN where that is unknown.
    """
    from scipy.special import softmax

    groups = np.arange(sections)
    while True:
        own, contradicted = reconciled(pool, replace(dates, sections=groups[dates.sections]))
        compared = [_Compared(counts, own) for counts in pool]
        scores, offsets = map(np.array, zip(*(c.drawn(random) for c in compared), strict=True))
        weights, dated = np.array([each.weights for each in compared]), np.unique(own.sections)
        is_positive = np.diff(offsets) >= 0
        chances = np.tensordot(softmax(weights), is_positive, 2)
        if chances.prod() > _NO_HIATUS**2 and chances.min(initial=1) > _NO_HIATUS:
            break
        above, below = dated[chances.argmin() :][:2]
        groups[(groups > above) & (groups <= below)] = above
    owners, rows = picked(np.where(is_positive.all(axis=2), weights, -np.inf), random)
    histories, scores, offsets = (
        drawn(pool, owners, rows),
        scores[owners, rows],
        offsets[owners, rows],
    )
    for number, counts in enumerate(pool):
        at_dates = scores[owners == number] @ counts.errors[:, own.knots].T / len(counts.errors)
        histories.times[owners == number] += at_dates @ counts.errors
        histories.shifts[owners == number] += at_dates @ counts.shift_errors
    return histories, _spread(offsets, dated, groups, random), contradicted


def _spread(offsets: Array, dated: Array, groups: Array, random: np.random.Generator) -> Array:
    """Give every section an offset. The time between two dated ones is split at random."""
    found = np.full((len(offsets), len(groups)), np.nan)
    found[:, dated] = offsets
    for above, below in pairwise(dated):
        between = np.unique(groups[(groups > above) & (groups < below)])
        shares = np.sort(random.random((len(offsets), len(between))))
        found[:, between] = found[:, [above]] + shares * (found[:, [below]] - found[:, [above]])
    return found[:, groups]


@dataclass(frozen=True, eq=False)
class Ensemble:
    histories: Histories
    depths: Array
    """The knots, with each hiatus twice."""
    ages: Array
    """A row for each member. If they float, each one's first section has a mean age of 0."""
    is_tied: Array
    misses: dict[int, float]
    """Those of the contradicted dates, by number."""


def ensemble_of(
    pool: Sequence[Counts], knots: Array, hiatuses: Array, dated: Array, random: np.random.Generator
) -> Ensemble:
    """Draw the ages. ``dated`` has rows of depth, age and error, and each such depth is a knot."""
    misses: dict[int, float] = {}
    if len(dated):
        depths, ages, errors = dated.T
        dates = Dates(
            np.searchsorted(knots, depths), ages, errors, np.searchsorted(hiatuses, depths)
        )
        histories, offsets, misses = anchored(pool, dates, len(hiatuses) + 1, random)
    else:
        weights = np.array([np.full(len(counts.is_taken), counts.weight) for counts in pool])
        histories, first = (
            drawn(pool, *picked(weights, random)),
            knots <= hiatuses.min(initial=np.inf),
        )
        offsets = np.full((len(histories.times), len(hiatuses) + 1), np.nan)
        offsets[:, 0] = -np.trapezoid(histories.times[:, first], knots[first]) / np.ptp(
            knots[first]
        )
    is_tied = ~np.isnan(offsets[0])
    doubled = np.sort([*range(len(knots)), *np.searchsorted(knots, hiatuses)])
    # A section that is not tied follows on from the nearest that is.
    sections = np.clip(
        np.cumsum(np.diff(doubled, prepend=-1) == 0), *np.flatnonzero(is_tied)[[0, -1]]
    )
    ages = np.maximum.accumulate(histories.times[:, doubled] + offsets[:, sections], axis=1)
    return Ensemble(histories, knots[doubled], ages, is_tied, misses)
