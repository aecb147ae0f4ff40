"""Gives lines the names of combinations, and finds the combinations that a residual still holds."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from ...model.drift import mean_frequencies, phase_matrix
from ...model.evaluation.summation import basis_functions
from ...model.lattice import order_of
from ...search.basis import index_keys, make_basis
from ...search.screening import Screen
from ...support.arrays import Array
from ..adoption import Line, with_lines
from ..next_candidates import Limits, candidate_names
from ..simplification import without_unused
from .account import Account
from .costs import name_costs
from .lines import UNNAMED, Lines, tracks

_MOST_NAMES, _MOST_FAR_NAMES, _BLOCK_TIMES = 3000, 200, 4096


@dataclass(frozen=True, eq=False)
class Named:
    index: Array
    path: Array
    """Where it shows, in bins, at evenly spaced times."""
    power: float
    margin: float
    """In nats: what it would gain, less the length of its name."""
    is_usual: bool
    """Whether its order is about that of the names in use."""


def minor_power(model: Lines, signal: int) -> float:
    """Return the power below which a line is minor: 0.5 % in amplitude, among over ten lines."""
    powers = model.powers(signal)[1:]
    return float(0.005**2 * powers.sum()) * (len(powers) > 10)


def adopted(
    model: Lines,
    signal: int,
    limits: Limits,
    new_name: Callable[[], str],
    exact: Collection[int] = (),
) -> tuple[Lines, list[Line]]:
    """Return the model with its free lines named or made fundamentals, and any that are refused.

    The ``exact`` rows get a name only if it lies within their errors.
    """
    indices, envelopes = model.selections[signal].indices, model.envelopes[signal]
    is_new = np.array([drift.name.startswith(UNNAMED) for drift in model.drifts])
    rows, lines = np.flatnonzero(indices[:, is_new].any(axis=1)), {}
    powers, minor, given = model.powers(signal), minor_power(model, signal), limits.steering.given
    for row in rows[np.argsort(-powers[rows])]:
        n = int(np.flatnonzero(indices[row])[0])
        phase = model.phases[signal][row, : len(model.drifts[n].coefficients) + 1]
        square = powers[row] * (1 + model.targets[signal].real)
        line = Line(phase, square, model.curve(n).error, row in exact, powers[row] < minor)
        lines[line] = replace(envelopes[row])
    rest = without_unused(model.without(signal, rows), given or [model.drifts[0].name])
    named, taken = with_lines(rest, signal, [*lines], limits, new_name, is_new=True)
    every = (*rest.envelopes[signal], *(lines[line] for line in taken))
    named = named.with_rows(signal, named.selections[signal].indices, every)
    named = limits.steering.holding(without_unused(named, given))
    return named, [line for line in lines if line not in taken]


def unused_names(model: Lines, signal: int, limits: Limits) -> Array:
    """Return the allowed combinations that have no line yet, lowest order first."""
    is_placed = limits.steering.is_placed(model)
    if not is_placed.any():
        return np.empty((0, len(model.drifts)), int)
    names = candidate_names(model, signal, limits, _MOST_NAMES)
    names = names[~names[:, ~is_placed].any(axis=1) & names.any(axis=1)]
    keys, used = index_keys(names), index_keys(model.selections[signal].indices)
    return np.asarray(names[~np.isin(keys, [used, -used] if model.targets[signal].real else used)])


def combinations_in(account: Account, signal: int, remainder: Array, limits: Limits) -> list[Named]:
    """Return the unused combinations that promise to lower the score, the best first.

    Each is correlated with the ``remainder`` at the samples, so it is found however far it drifts.
    """
    model, noise = account.model, account.noises[signal]
    target, transform = model.targets[signal], noise.transform
    names = unused_names(model, signal, limits)
    if not len(names):
        return []
    size = np.abs(weighted := transform.weighted(remainder)).max() or 1.0
    basis = make_basis(names, np.zeros(len(names), int), model.drifts, target, folded=True)
    sums = np.empty(0)
    if len(basis.indices):
        sums = Screen(target, model.drifts, basis).correlations(weighted / size)
    far, far_sums = _beyond_the_band(model, signal, names, weighted)
    names, sums = np.vstack([basis.indices, far]), np.append(sums * size * len(weighted), far_sums)
    paths = transform.folded(tracks(transform, names @ phase_matrix(model.drifts)))
    gains = transform.gain(paths[:, ::4]).mean(axis=1)
    powers, levels = np.abs(sums / gains) ** 2, noise.level(paths[:, ::4]).mean(axis=1)
    if len(far):
        # Through their aliases, noise from any part of the band may show at those.
        loudest = (noise.levels * transform.gain(transform.modes) ** 2).max()
        levels[-len(far) :] = loudest / gains[-len(far) :] ** 2
    beyond = np.maximum(0, order_of(names) - max(order_of(model.in_use).max(), 2) - 1)
    costs = np.maximum(name_costs(names, model.in_use), 2) + beyond * np.log(2)
    costs += np.abs(mean_frequencies(names, model.drifts)) > target.nyquist
    margins = powers / levels - 1 - np.log1p(powers / levels) - costs
    rows = np.argsort(-margins)[: np.count_nonzero(margins > 0)]
    return [Named(names[n], paths[n], powers[n], margins[n], not beyond[n]) for n in rows]


def _beyond_the_band(model: Lines, signal: int, names: Array, weighted: Array) -> tuple[Array, ...]:
    """Return the names that have no exact alias at uneven times, and their correlations."""
    target, frequencies = model.targets[signal], mean_frequencies(names, model.drifts)
    is_far = (frequencies if target.real else np.abs(frequencies)) > target.nyquist
    far = names[is_far & target.in_band(frequencies) & (not target.grid.is_regular)]
    far = far[:_MOST_FAR_NAMES]
    sums = np.zeros(len(far), complex)
    for first in range(0, len(weighted) if len(far) else 0, _BLOCK_TIMES):
        own = slice(first, first + _BLOCK_TIMES)
        values = basis_functions(model.drifts, far, 0 * far[:, 0], target.t[own])
        sums += values.conj() @ weighted[own]
    return far, sums
