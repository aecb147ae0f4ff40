"""Draws candidates from a basis generator through the index filters, within limits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..hooks.plugin_results import checked_blocks, checked_mask
from ..hooks.steps import bind
from ..model.drift import Drift
from ..model.recipe import Recipe
from ..search.basis import Basis, Selection, Target, make_basis
from ..support.errors import NaffdriftError

MAX_CANDIDATES = 4_000_000
MAX_DRAWN = 20_000_000
_REMEDY = (
    "Lower `max_index=` or `amplitude_degree=`, or bound the order with the 'order' generator."
)


def draw_basis(recipe: Recipe, drifts: Sequence[Drift], target: Target) -> Basis:
    assert recipe.basis is not None
    generator, generate = bind("generator", recipe.basis, recipe)
    filters = [bind("filter", step, recipe) for step in recipe.filters]
    kept_indices, kept_degrees = [], []
    drawn = kept = 0
    for indices, degrees in checked_blocks(generator, generate, drifts):
        drawn += len(indices)
        for extension, function in filters:
            if len(indices):
                mask = checked_mask(extension, function, indices, drifts)
                indices, degrees = indices[mask], degrees[mask]
        kept += len(degrees) + int(degrees.sum())
        if kept > MAX_CANDIDATES or drawn > MAX_DRAWN:
            raise NaffdriftError(
                f"The basis has too many candidates: the limits are {MAX_DRAWN:,} index vectors "
                f"before the filters and {MAX_CANDIDATES:,} pairs (l, k) after them. {_REMEDY}"
            )
        kept_indices.append(indices.astype(np.int16))
        kept_degrees.append(degrees.astype(np.int16))
    if not kept:
        cause = f"the filters refuse all {drawn:,} candidates of" if drawn else "nothing comes from"
        raise NaffdriftError(f"The basis is empty: {cause} the {generator}.")
    first = Selection.parse(recipe.first_terms, [drift.name for drift in drifts])
    kept_indices.append(first.indices.astype(np.int16))
    kept_degrees.append(first.degrees.astype(np.int16))
    indices, degrees = np.concatenate(kept_indices), np.concatenate(kept_degrees)
    basis = make_basis(indices, degrees, drifts, target, named=len(first))
    if not len(basis.indices):
        raise NaffdriftError(
            "The basis is empty: every candidate is faster than the samples can show, "
            f"{target.nyquist:g} rad per unit of time."
        )
    return basis
