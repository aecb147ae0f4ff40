"""Reduces a model to the fewest fundamentals that give its terms, and to their simplest basis."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ..model.drift import drift_of_phase, mean_frequencies, phase_matrix
from ..model.lattice import order_of
from ..refine.joint_model import JointModel, Model
from ..search.basis import Selection
from ..significance.coincidences import BELIEVABLE, lattice_for, possible_names
from ..support.arrays import Array
from .steering import Steering

_MOST_RELATIONS = 100_000
_RELATIONS_TRIED = 3
# A *tie* eliminates a fundamental by an integer relation. It cannot be undone, and nature has near
# commensurabilities, such as that of the Moon's perigee and node with six years. So a tie above
# this order waits for the end, when a small residual makes the test precise.
_PLAIN_ORDER = 4
# Two strong lines in an 8:7 resonance are clearer as two fundamentals than as 8 and 7 times a
# third. So a tie may raise the terms' mean order by at most this much.
_MOST_RISE = 2.0
# A libration's frequency is below this share of those of the lines that it modulates.
_SLOW = 0.3


def without_unused(model: Model, kept: Collection[str] = ()) -> Model:
    used = model.used() | [drift.name in kept for drift in model.drifts]
    used[0] |= not used.any()
    return keeping(model, np.flatnonzero(used))


def without_envelopes(model: JointModel) -> JointModel:
    """Return the model with constant amplitudes. The trend stays."""
    selections = []
    for chosen in model.selections:
        is_kept = (chosen.degrees == 0) | ~chosen.indices.any(axis=1)
        selections.append(chosen.take(is_kept) if is_kept.any() else chosen)
    return replace(model, selections=tuple(selections))


def possible_ties(
    model: Model, variances: Array, steering: Steering, is_final: bool
) -> Iterator[tuple[Array, Model]]:
    """Yield each believable integer relation, and the model without a fundamental that it ties.

    The ``variances`` are those of the fundamentals' places. Those that the user gave stay.
    """
    if model.used().sum() < 2:
        return
    phases = phase_matrix(model.drifts)
    is_kept = np.array([drift.name in steering.given for drift in model.drifts])
    in_use = np.concatenate([chosen.indices for chosen in model.selections])
    relations = possible_names(in_use, _MOST_RELATIONS)
    lattice = lattice_for(model.targets[0], model.drifts, relations, in_use, extra_order=1)
    odds, is_used, is_lone = {}, model.used(), np.count_nonzero(in_use, axis=0) == 1
    for row in np.flatnonzero(np.abs(lattice.places) < 3)[1:400]:
        relation = lattice.indices[row]
        is_first_form = np.gcd.reduce(relation) == 1 and relation[relation != 0][0] > 0
        can_go = (np.abs(relation[~is_kept]) == 1).any() or not relation[is_kept].any()
        if abs(relation @ phases[:, 1]) > lattice.turn / 2:
            # Only the newest fundamental may prove to be an alias. The others keep their places.
            newest = np.flatnonzero(relation)[-1]
            can_go = abs(relation[newest]) == 1 and not is_kept[newest]
        is_due = is_final or lattice.orders[row] <= _PLAIN_ORDER
        is_due = is_due or (np.abs(relation[is_lone]) == 1).any()
        if is_due and is_first_form and can_go and is_used[relation != 0].all():
            miss = np.linalg.norm([lattice.places[row], *relation @ phases[:, 2:]])
            odds[row] = lattice.chance(relation, float(miss), np.sqrt(relation**2 @ variances))
    believable = sorted((row for row in odds if odds[row] < BELIEVABLE), key=odds.__getitem__)
    for relation in lattice.indices[believable[:_RELATIONS_TRIED]]:
        tied = on_simplest_basis(_eliminated(model, relation, phases, is_kept), steering)
        if _usual_order(tied) <= _usual_order(model) + _MOST_RISE and steering.is_obeyed_by(tied):
            yield relation, tied


def _terms(model: JointModel) -> tuple[Array, Array]:
    """Return the indices and the powers of all signals' terms."""
    indices = np.concatenate([chosen.indices for chosen in model.selections])
    return indices, np.concatenate([*map(model.strengths, range(len(model.targets)))]) ** 2


def _usual_order(model: JointModel) -> float:
    indices, powers = _terms(model)
    return float(np.average(order_of(indices), weights=powers * indices.any(axis=1) + 1e-300))


def on_simplest_basis(model: Model, steering: Steering, measured: Collection[str] = ()) -> Model:
    """Return the same terms, on the basis that gives the strong ones the lowest orders.

    In chaos most names are chance coincidences, which must not turn a ``measured`` frequency into
    a sum with no meaning. So such a one changes only into a libration: its beat with a neighbour.
    """
    indices, powers = _terms(model)
    phases, rewriting = phase_matrix(model.drifts), np.eye(len(model.drifts), dtype=int)
    lengths = np.array([len(drift.coefficients) + 1 for drift in model.drifts])
    free = [
        n
        for n, drift in enumerate(model.drifts)
        if drift.name not in steering.given and indices[:, n].any()
    ]
    original, is_settled = phases[:, 1].copy(), False
    while not is_settled:
        is_settled = True
        # If ν_a becomes ν_a + ν_b, every term's k_b becomes k_b − k_a.
        for changed, other, sign in product(free, range(len(phases)), (1, -1)):
            before, after = phases[changed, 1], phases[changed, 1] + sign * phases[other, 1]
            if model.drifts[changed].name in measured and abs(after) > _SLOW * abs(before):
                continue
            now = indices @ rewriting
            lower = np.abs(now[:, other] - sign * now[:, changed])
            affected = powers * (now[:, changed] != 0)
            if changed != other and affected @ lower < 0.99 * affected @ np.abs(now[:, other]):
                rewriting[:, other] -= sign * rewriting[:, changed]
                phases[changed] += sign * phases[other]
                lengths[changed], is_settled = max(lengths[[changed, other]]), False
    for n in free:
        if model.drifts[n].name in measured and phases[n, 1] == original[n]:
            continue
        # A real signal's fundamentals are positive. Others have k > 0 in their strongest term.
        column = (indices @ rewriting)[:, n]
        is_real = all(target.real for target in model.targets)
        if (phases[n, 1] if is_real else column[(powers * (column != 0)).argmax()]) < 0:
            phases[n], rewriting[:, n] = -phases[n], -rewriting[:, n]
    is_same = (rewriting == np.eye(len(phases))).all()
    simplest = model if is_same else _rewritten(model, phases, lengths, rewriting)
    return simplest if steering.is_obeyed_by(simplest) else model


def _eliminated(model: Model, relation: Array, phases: Array, is_kept: Array) -> Model:
    """Return the model on one fundamental fewer, given that ⟨relation, φ⟩ = 0."""
    relation, phases = relation.copy(), phases.copy()
    lengths = np.array([len(drift.coefficients) + 1 for drift in model.drifts])
    rewriting = np.eye(len(relation), dtype=int)
    # Euclid's algorithm, by changes of basis, until some fundamental has the multiplier ±1.
    while not (np.abs(relation) == 1).any():
        small, other = sorted(np.flatnonzero(relation), key=lambda n: abs(relation[n]))[:2]
        times = round(relation[other] / relation[small])
        relation[other] -= times * relation[small]
        phases[small] += times * phases[other]
        rewriting[:, other] -= times * rewriting[:, small]
    gone = np.flatnonzero((np.abs(relation) == 1) & ~is_kept)[-1]
    rewriting -= np.outer(rewriting[:, gone], relation * relation[gone])
    lengths[relation != 0] = lengths[relation != 0].max()
    return keeping(
        _rewritten(model, phases, lengths, rewriting), np.delete(np.arange(len(relation)), gone)
    )


def _rewritten(model: Model, phases: Array, lengths: Array, rewriting: Array) -> Model:
    drifts = tuple(
        drift
        if drift.name in model.held
        else drift_of_phase(drift.name, drift.interval, phase[:length])
        for drift, phase, length in zip(model.drifts, phases, lengths, strict=True)
    )
    selections = tuple(Selection(s.indices @ rewriting, s.degrees) for s in model.selections)
    return replace(model, drifts=drifts, selections=selections)


def keeping(model: Model, kept: Sequence[int] | Array) -> Model:
    """Return the model with only these fundamentals, in this order."""
    drifts = tuple(model.drifts[n] for n in kept)
    if drifts == model.drifts:
        return model
    selections = (Selection(chosen.indices[:, kept], chosen.degrees) for chosen in model.selections)
    return replace(model, drifts=drifts, selections=tuple(selections))


def in_reading_order(model: JointModel, given: Collection[str]) -> JointModel:
    """Order the fundamentals: the user's first, and then each signal's by their power."""
    powers = [np.abs(e.strengths) ** 2 @ (e.selection.indices != 0) for e in model.expansions]
    first = model.expansions[0]
    indices = first.selection.indices
    if model.targets[0].real:
        indices = indices * np.sign(mean_frequencies(indices, model.drifts))[:, None]
    is_difference = (indices > 0).any(axis=1) & (indices < 0).any(axis=1)
    # So that a name reads 2D-l, and not -l+2D.
    subtracted = (is_difference * np.abs(first.strengths) ** 2) @ (indices < 0)

    def rank(n: int) -> tuple[int, float]:
        if model.drifts[n].name in given:
            return -1, subtracted[n]
        signal = next((signal for signal, own in enumerate(powers) if own[n]), len(powers) - 1)
        return signal, -powers[signal][n]

    return keeping(model, sorted(range(len(model.drifts)), key=rank))


def librations(model: JointModel) -> Array:
    """Mark the slow fundamentals that have no line, but put side lines round several others."""
    indices = np.unique(np.concatenate([chosen.indices for chosen in model.selections]), axis=0)
    means = np.array([drift.mean for drift in model.drifts])
    is_libration = np.zeros(len(means), bool)
    for n, own in enumerate(np.eye(len(means), dtype=int)):
        carriers = np.unique(indices[indices[:, n] != 0] * (1 - own), axis=0)
        is_line = (carriers[:, None] == indices).all(axis=2).any(axis=1)
        is_slow = _SLOW * np.abs(carriers @ means) > abs(means[n])
        is_libration[n] = (is_line & is_slow).sum() > 1 and carriers.any(axis=1).all()
    return is_libration
