"""The stopping rule of a search, and functions that add or remove terms until it is met."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..model.piece import Stop
from ..model.recipe import Recipe
from ..support.errors import NaffdriftError
from .basis import Target
from .expansion import Expansion
from .greedy import Search

DEFAULT_TERMS = 100
# Making pieces continuous costs a little accuracy, so each aims at this fraction of the tolerance.
JOINING_MARGIN = 0.9
# The held-out samples are fitted a little less well than the others.
_HOLDOUT_MARGIN = 0.96
_TERMS_FOR_A_TOLERANCE = 2000
_MAX_TERMS_TIMES_SAMPLES = 200_000_000


@dataclass(frozen=True)
class Goal:
    """When to stop, for a signal that is scaled to an rms of 1."""

    terms: int
    """The most terms to take."""
    allowed: float
    """The cost that the tolerance allows on all samples; 0 without a tolerance."""
    margin: float
    """The fraction of the allowed rms to aim at, leaving room for joints and held-out samples."""
    tolerance_kind: Stop

    @property
    def cost(self) -> float:
        """The cost to get below on the fitted samples."""
        return self.allowed * self.margin**2

    @classmethod
    def of(cls, recipe: Recipe, target: Target, margin: float = 1.0) -> Goal:
        absolute = (recipe.tolerance or 0.0) / target.scale
        relative = recipe.relative_tolerance or 0.0
        affordable = most_terms(len(target.t))
        if recipe.terms and recipe.terms > affordable:
            raise NaffdriftError(
                f"{recipe.terms} terms on {len(target.t):,} samples is past the limit of "
                f"{_MAX_TERMS_TIMES_SAMPLES:,} terms × samples. Ask for at most {affordable}, or "
                "fit a shorter interval."
            )
        usual = _TERMS_FOR_A_TOLERANCE if absolute or relative else DEFAULT_TERMS
        return cls(
            recipe.terms or min(usual, affordable),
            max(absolute, relative) ** 2,
            min(margin, _HOLDOUT_MARGIN if target.holdout else 1.0),
            "tolerance" if absolute > relative else "relative_tolerance",
        )

    def stop(self, terms: int, cost: float) -> Stop:
        if cost < self.allowed:
            return self.tolerance_kind
        return "terms" if terms >= self.terms else "exhausted"


def most_terms(samples: int) -> int:
    return _MAX_TERMS_TIMES_SAMPLES // samples


def rounding_cost(expansion: Expansion) -> float:
    """Return the cost that rounding of the phases leaves, however good the terms are."""
    reach = np.abs(expansion.drifts[0].interval).max()
    phases = np.abs(expansion.selection.indices) @ [abs(d.mean) * reach for d in expansion.drifts]
    return float(np.linalg.norm(4e-16 * (8 + phases) * expansion.strengths) ** 2) + 1e-30


def grow(search: Search, goal: Goal, report: Callable[[int], object] = lambda terms: None) -> None:
    """Add terms until the goal is met, nothing is left to gain, or ``report`` returns true."""
    while len(search) < goal.terms and (search.cost >= goal.cost or not len(search)):
        at_rounding = search.cost < 1e-18 and search.cost <= rounding_cost(search.expansion)
        if at_rounding or not search.add_best(least_gain=1e-14 * search.cost):
            return
        if report(len(search)):
            return


def shrink(terms: Search | Expansion, goal: Goal, penalty: float = 0.0) -> None:
    """Remove the weakest terms while there are too many, or the goal is met without them.

    A term that lowers the cost by less than ``penalty`` is always removed.
    """
    expansion = terms.expansion if isinstance(terms, Search) else terms
    while len(terms) > 1:
        losses = expansion.losses()
        spare = max(penalty, goal.cost - terms.cost, rounding_cost(expansion))
        if len(terms) <= goal.terms and losses.min() >= spare:
            return
        terms.remove(int(losses.argmin()))
