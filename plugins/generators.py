"""Basis generators. Each yields its candidates in blocks, and never lists them all."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import (
    BasisGenerator,
    Candidates,
    Drift,
    NaffdriftError,
    index_of,
    index_vectors,
    simplest_vectors,
)
from .name_patterns import matching

_BLOCK_ROWS = 1 << 16
_LEAST_ORDER = 3


def box(
    fundamentals: Sequence[Drift],
    *,
    max_index: int | Mapping[str, int] = 3,
    amplitude_degree: int | Mapping[str, int] = 0,
) -> Iterator[Candidates]:
    """The paper's basis: every k with |k_n| ≤ K_n, and every l ≤ L_k."""
    limits = _limits(fundamentals, max_index)
    for indices in index_vectors(limits, sum(limits)):
        yield Candidates(indices, _degrees(indices, fundamentals, amplitude_degree))


def bounded_order(
    fundamentals: Sequence[Drift],
    *,
    max_order: int = 3,
    max_index: int | Mapping[str, int] | None = None,
    amplitude_degree: int | Mapping[str, int] = 0,
) -> Iterator[Candidates]:
    """Every k with Σ|k_n| ≤ max_order, for systems with too many fundamentals for a box."""
    limits = _limits(fundamentals, max_order if max_index is None else max_index)
    for indices in index_vectors([min(limit, max_order) for limit in limits], max_order):
        yield Candidates(indices, _degrees(indices, fundamentals, amplitude_degree))


def simplest(
    fundamentals: Sequence[Drift],
    *,
    most_vectors: int = 10_000,
    max_order: int = 32,
    max_index: int | None = None,
    amplitude_degree: int | Mapping[str, int] = 0,
) -> Iterator[Candidates]:
    """The automatic fit's own: as many orders as keep within most_vectors, and at least three."""
    if min(max_order, max_index or 0) < 0:
        raise NaffdriftError("max_order and max_index must not be negative.")
    indices = simplest_vectors(len(fundamentals), most_vectors, max_order, max_index)
    yield Candidates(indices, _degrees(indices, fundamentals, amplitude_degree))


def libration(
    fundamentals: Sequence[Drift],
    *,
    base: BasisGenerator,
    librations: Sequence[str] = ("r*",),
    max_libration_index: int | Mapping[str, int] = 2,
    most_vectors: int | None = None,
) -> Iterator[Candidates]:
    """Another generator's candidates, each with sidebands at multiples of the librations.

    To keep within ``most_vectors``, the base's highest orders are left out, down to order 3.
    """
    librating = matching(fundamentals, librations, may_lack=True)
    limits = _limits(list(itertools.compress(fundamentals, librating)), max_libration_index)
    blocks: Iterable[Candidates] = base(list(itertools.compress(fundamentals, ~librating)))
    if most_vectors is not None and limits:
        blocks = _lowest_orders(list(blocks), most_vectors / math.prod(2 * k + 1 for k in limits))
    for block in blocks:
        degrees = np.broadcast_to(block.amplitude_degrees, len(block.indices))
        for sidebands in index_vectors(limits, sum(limits)):
            stride = max(1, _BLOCK_ROWS // len(sidebands))
            for start in range(0, len(degrees), stride):
                carriers = block.indices[start : start + stride]
                indices = np.empty((len(carriers), len(sidebands), len(fundamentals)), np.int16)
                indices[..., ~librating] = carriers[:, None]
                indices[..., librating] = sidebands
                yield Candidates(
                    indices.reshape(-1, len(fundamentals)),
                    np.repeat(degrees[start : start + stride], len(sidebands)),
                )


def _lowest_orders(blocks: Sequence[Candidates], most: float) -> Iterator[Candidates]:
    orders = [np.abs(block.indices).sum(axis=1) for block in blocks]
    counts = np.bincount(np.concatenate([*orders, [0]])).cumsum()
    highest = max(_LEAST_ORDER, int(np.searchsorted(counts, most, "right")) - 1)
    for block, own in zip(blocks, orders, strict=True):
        degrees = np.broadcast_to(block.amplitude_degrees, len(own))
        yield Candidates(np.asarray(block.indices)[own <= highest], degrees[own <= highest])


def _limits(fundamentals: Sequence[Drift], max_index: int | Mapping[str, int]) -> list[int]:
    """Return the largest index K_n of each fundamental. In a table, the last matching key wins."""
    table = max_index if isinstance(max_index, Mapping) else {"*": max_index}
    limits = np.full(len(fundamentals), -1)
    for pattern, limit in table.items():
        if fundamentals:
            limits[matching(fundamentals, [pattern])] = limit
    if (limits < 0).any():
        name = fundamentals[int(limits.argmin())].name
        raise NaffdriftError(f"The largest index of {name} is missing or negative.")
    return limits.tolist()


def _degrees(
    indices: NDArray[Any], fundamentals: Sequence[Drift], degree: int | Mapping[str, int]
) -> NDArray[Any] | int:
    """Return the degree L_k of each row. A table's keys are combinations, or ``*`` for the rest."""
    if not isinstance(degree, Mapping):
        return degree
    names = [fundamental.name for fundamental in fundamentals]
    degrees = np.full(len(indices), degree.get("*", 0))
    for combination, own in degree.items():
        if combination != "*":
            degrees[(indices == index_of(combination, names)).all(axis=1)] = own
    return degrees
