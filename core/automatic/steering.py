"""What a recipe tells an automatic fit: the fundamentals to start from, and the terms it may use.

The fit does not know its fundamentals beforehand, so a generator and filters are asked again for
each set that it tries. They see the names that the result would have.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..hooks.candidates import drawn_candidates, passing_rows
from ..hooks.steps import leaves_degrees_open
from ..model.drift import Drift
from ..model.lattice import order_of
from ..model.recipe import Recipe
from ..refine.joint_model import JointModel, Model
from ..search.basis import Selection, index_keys
from ..spectral.lines.naming import last_digit
from ..support.arrays import Array
from ..support.errors import NaffdriftError, PluginError, unknown_name

# Terms with this share of a signal's power are strong enough to correct a sampler.
_STRONG = 0.01
_MOST_KEPT_DRAWS = 4


def final_names(drifts: Sequence[Drift], given: Collection[str]) -> list[str]:
    """Name the fundamentals that the user did not give: nu if there is only one, else nu1, nu2…"""
    if len(drifts) == 1 and not given:
        return ["nu"]
    ours = (name for n in itertools.count(1) if (name := f"nu{n}") not in given)
    return [drift.name if drift.name in given else next(ours) for drift in drifts]


class Bounds:
    """The terms that one signal's generator and filters allow. Without either, all are allowed."""

    def __init__(self, recipe: Recipe, given: Collection[str]) -> None:
        self._recipe, self._given = recipe, given
        self.are_set = bool(recipe.basis or recipe.filters)
        self._bounds_degrees = bool(recipe.basis) and not leaves_degrees_open(recipe)
        self._draws: dict[tuple[object, ...], Selection] = {}

    def among(self, usual: Array, drifts: Sequence[Drift], real: bool) -> Array:
        """Return the allowed combinations by order, from the generator or else from ``usual``."""
        if self._recipe.basis and self.can_judge(drifts):
            indices = self._drawn(drifts).indices
            return (
                np.concatenate([indices, -indices], axis=1).reshape(-1, len(drifts))
                if real
                else indices
            )
        return usual[self.allows(usual, drifts, real)]

    def allows(self, indices: Array, drifts: Sequence[Drift], real: bool) -> Array:
        return self.highest_degrees(indices, drifts, real) >= 0

    def highest_degrees(self, indices: Array, drifts: Sequence[Drift], real: bool) -> Array:
        """Return the highest amplitude degree of each combination, or -1 if it is not allowed."""
        if not self.are_set:
            return np.full(len(indices), np.inf)
        if not self.can_judge(drifts):
            return np.where(order_of(indices) <= 1, np.inf, -1)
        # For a real signal, k and -k are one term.
        signs = (1, -1) if real else (1,)
        return np.max([self._highest_degrees(sign * indices, drifts) for sign in signs], axis=0)

    def can_judge(self, drifts: Sequence[Drift]) -> bool:
        """Whether the plugins accept these fundamentals. They may need one that is yet to come."""
        try:
            self._highest_degrees(np.eye(len(drifts), dtype=int), drifts)
        except PluginError:
            raise
        except NaffdriftError:
            return False
        return True

    def _highest_degrees(self, indices: Array, drifts: Sequence[Drift]) -> Array:
        degrees = np.full(len(indices), -1.0)
        if not self._recipe.basis:
            degrees[passing_rows(self._recipe, indices, self._named(drifts))] = np.inf
            return degrees
        drawn = self._drawn(drifts)
        keys, wanted = index_keys(drawn.indices), index_keys(indices)
        rows = np.flatnonzero(np.isin(keys, wanted))
        limits = drawn.degrees[rows] if self._bounds_degrees else np.full(len(rows), np.inf)
        found = dict(zip(keys[rows].tolist(), limits.tolist(), strict=True))
        return np.array([found.get(key, -1.0) for key in wanted.tolist()])

    def _drawn(self, drifts: Sequence[Drift]) -> Selection:
        named, bin_width = self._named(drifts), 2 * np.pi / np.ptp(drifts[0].interval)
        key = tuple((drift.name, round(drift.mean / bin_width)) for drift in named)
        if key not in self._draws:
            indices, degrees = drawn_candidates(self._recipe, named)
            rows = np.argsort(order_of(indices), kind="stable")
            latest = list(self._draws.items())[1 - _MOST_KEPT_DRAWS :]
            self._draws = {**dict(latest), key: Selection(indices[rows].astype(int), degrees[rows])}
        return self._draws[key]

    def _named(self, drifts: Sequence[Drift]) -> list[Drift]:
        pairs = zip(drifts, final_names(drifts, self._given), strict=True)
        return [replace(drift, name=name) for drift, name in pairs]


class Steering:
    """The fundamentals that the recipes give, and the ``bounds`` of each signal."""

    def __init__(self, recipes: Sequence[Recipe], sampled: Sequence[Drift] = ()) -> None:
        self.sampled = {drift.name: drift for drift in sampled}
        self.guesses = recipes[0].fundamentals or {}
        self.fixed = frozenset(recipes[0].fixed)
        for name in self.guesses.keys() & self.sampled:
            raise NaffdriftError(f"Both `fundamentals=` and a sampler give {name}. Leave one out.")
        self.given: Mapping[str, float] = dict.fromkeys(self.sampled, 0.0) | {
            name: last_digit(value) for name, value in self.guesses.items()
        }
        """The rounding error of each fundamental that the user gave."""
        for name in sorted(self.fixed - self.given.keys()):
            if not self.given:
                raise NaffdriftError(f"To hold {name} fixed, give its value in `fundamentals=`.")
            raise NaffdriftError(f"In `fixed=`: {unknown_name('fundamental', name, self.given)}")
        self.bounds = [Bounds(recipe, self.given) for recipe in recipes]
        self.first_terms = [Selection.parse(r.first_terms, [*self.given]) for r in recipes]

    @property
    def has_bounds(self) -> bool:
        return any(bounds.are_set for bounds in self.bounds)

    def is_placed(self, model: JointModel) -> Array:
        """Mark the fundamentals known well enough for their combinations to be candidates."""
        known = [drift.name in self.sampled or drift.name in self.fixed for drift in model.drifts]
        return np.asarray(model.used() | known)

    def allowed_terms(self, model: JointModel, signal: int) -> Array:
        chosen, real = model.selections[signal], model.targets[signal].real
        limits = self.bounds[signal].highest_degrees(chosen.indices, model.drifts, real)
        return np.asarray(chosen.degrees <= limits)

    def is_obeyed_by(self, model: JointModel) -> bool:
        """Whether all oscillating terms are allowed. A constant may be only a placeholder."""
        return all(
            (self.allowed_terms(model, signal) | ~chosen.indices.any(axis=1)).all()
            for signal, chosen in enumerate(model.selections)
        )

    def holding(self, model: Model) -> Model:
        """Return the model with fixed and poorly determined sampled fundamentals held constant.

        A sampler's fundamental is free only if it has a line of its own, or the strong terms
        determine it.
        """
        held = {*self.fixed, *(model.held - self.sampled.keys())}
        if self.sampled:
            rows = [np.eye(len(model.drifts))[[d.name in self.fixed for d in model.drifts]]]
            for signal, chosen in enumerate(model.selections):
                indices = chosen.indices
                powers = model.strengths(signal) ** 2 * indices.any(axis=1)
                rows.append(indices[(powers > _STRONG * powers.sum()) | (order_of(indices) == 1)])
            matrix = np.vstack([*rows, np.zeros(len(model.drifts))])
            is_determined = np.diag(np.linalg.pinv(matrix) @ matrix) > 1 - 1e-9
            pairs = zip(model.drifts, is_determined, strict=True)
            held |= {drift.name for drift, known in pairs if not known} & self.sampled.keys()
        return model if held == model.held else replace(model, held=frozenset(held))
