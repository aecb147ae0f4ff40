"""The points at which a record is modelled: its samples, averaged in bins, and others in gaps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...support.arrays import Array

# A gap gets a node in every so many usual steps, up to _MOST_FILLERS.
_FILLED, _MOST_FILLERS = 2.5, 40


@dataclass(frozen=True, eq=False)
class Nodes:
    depths: Array
    """They ascend. A hiatus has two nodes at its depth."""
    values: Array
    counts: Array
    """How many samples each value is the mean of. It is 0 where there is none."""
    gaps: Array
    """The distance between the samples around each node, or at a sample, that from the last."""

    @cached_property
    def steps(self) -> Array:
        """The distance from the node before."""
        return np.diff(self.depths, prepend=self.depths[0])

    @cached_property
    def lags(self) -> Array:
        """The steps, but infinite at the start and at a hiatus, across which nothing is kept."""
        return np.where(self.steps > 0, self.steps, np.inf)

    @cached_property
    def step(self) -> float:
        return _usual(np.diff(self.depths[self.counts > 0]))

    @property
    def length(self) -> float:
        return float(self.depths[-1] - self.depths[0])

    def reversed(self) -> Nodes:
        return Nodes(
            -self.depths[::-1], self.values[::-1], self.counts[::-1], np.roll(self.gaps[::-1], 1)
        )


@dataclass(frozen=True, eq=False)
class Record:
    """Samples at distinct, ascending depths."""

    depths: Array
    values: Array
    counts: Array
    """How many replicates each is the mean of."""
    hiatuses: Array
    ends: tuple[float, float]
    """The span of the model, which a date may extend beyond the samples."""

    @cached_property
    def step(self) -> float:
        return _usual(np.diff(self.depths))


def _usual(steps: Array) -> float:
    """Return the median step, or a longer one if the samples come in clusters."""
    return float(max(np.median(steps), 0.75 * steps[steps <= np.quantile(steps, 0.95)].mean()))


def nodes_of(record: Record, width: float) -> Nodes:
    """Average the samples in bins of this width, none of which holds a hiatus."""
    depths, hiatuses = record.depths, record.hiatuses
    bins = np.floor((depths - depths[0]) / width + 0.25) + np.searchsorted(hiatuses, depths)
    starts = np.flatnonzero(np.diff(bins, prepend=-1))
    counts = np.add.reduceat(record.counts, starts)
    places, means = (
        np.add.reduceat(v * record.counts, starts) / counts for v in (depths, record.values)
    )
    places = np.clip(places, depths[starts], np.maximum.reduceat(depths, starts))
    marks = np.concatenate([record.ends[:1], places, record.ends[1:]])
    steps = np.diff(marks)
    parts = np.minimum(steps / _usual(np.diff(places)) // _FILLED, _MOST_FILLERS).astype(int)
    fillers = [
        np.linspace(marks[n], marks[n + 1], parts[n] + 2)[1:-1] for n in np.flatnonzero(parts)
    ]
    empty = np.setdiff1d(np.concatenate([record.ends, *fillers]), [*places, *hiatuses])
    empty = np.concatenate([empty, hiatuses[~np.isin(hiatuses, places)], hiatuses])
    every = np.concatenate([places, empty])
    order = np.argsort(every, kind="stable")
    gaps = steps[np.searchsorted(places, every[order])]
    means, counts = (np.pad(each, (0, len(empty)))[order] for each in (means, counts))
    return Nodes(every[order], means, counts, gaps)
