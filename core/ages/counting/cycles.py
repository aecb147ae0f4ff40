"""The known lines that date a record, as arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.known_line import KnownLine
from ...support.arrays import Array
from ...support.errors import NaffdriftError

MAX_CYCLES = 40
# Frequencies with a larger relative error than this are also sought on either side of their value.
_UNCERTAIN = 0.015


@dataclass(frozen=True, eq=False)
class Cycles:
    """Known lines as arrays, with a row for each line."""

    lines: tuple[KnownLine, ...]

    @classmethod
    def of(cls, lines: Sequence[KnownLine]) -> Cycles:
        if not 1 <= len(lines) <= MAX_CYCLES:
            raise NaffdriftError(f"Give 1 to {MAX_CYCLES} `lines=`, not {len(lines):,}.")
        return cls(tuple(lines))

    @cached_property
    def periods(self) -> Array:
        return np.array([line.period_kyr for line in self.lines])

    @cached_property
    def shortest(self) -> float:
        return float(self.periods.min())

    @cached_property
    def band_names(self) -> list[str]:
        return [*dict.fromkeys(line.band for line in self.lines)]

    @cached_property
    def bands(self) -> Array:
        return np.array([self.band_names.index(line.band) for line in self.lines])

    @cached_property
    def shares(self) -> Array:
        """Each line's share of the variance of its band."""
        powers = np.square([line.amplitude for line in self.lines])
        return np.asarray(powers / np.bincount(self.bands, powers)[self.bands])

    @cached_property
    def sources(self) -> list[str]:
        return [*dict.fromkeys(source for line in self.lines for source in line.errors)]

    @cached_property
    def loadings(self) -> Array:
        """The change in each frequency, per standard deviation of each source of error."""
        relative = [[line.errors.get(name, 0.0) for name in self.sources] for line in self.lines]
        return np.asarray(np.array(relative) * (math.tau / self.periods)[:, None])

    @cached_property
    def first_shifts(self) -> Array:
        """The shifts to search from: none, and some along the largest error if that is large."""
        largest = np.abs(self.loadings * self.periods[:, None] / math.tau).max(axis=0)
        is_uncertain = (largest > _UNCERTAIN) & (largest == largest.max(initial=0))
        return np.outer([0, -1.1, 1.1] if is_uncertain.any() else [0], is_uncertain)

    def frequencies(self, shifts: Array) -> Array:
        """Return the angular frequencies, with each source of error moved by its ``shifts``."""
        return np.asarray(math.tau / self.periods + self.loadings @ shifts)
