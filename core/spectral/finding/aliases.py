"""Chooses among the aliases of each line of one signal at uneven times.

Long gaps repeat a line at the offsets of the spectral window's peaks (Deeming 1975, Ap&SS 36, 137).
Their heights may differ by only a millionth. A sampled spectrum cannot show that, and the leakage
of any line not yet found is larger. So the aliases are compared by least squares, and again after
each new line. Of those that fit equally well in the end, the lowest in the band is taken.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..kernel.records import FINAL, TIGHT, USUAL_GAP, Fit, Tie
from ..kernel.tone_sums import TURN
from .block import FIRST_ROW, Block

# A line is tried at its fringes and this many other offsets to each side, and then again from the
# best. Each move must lower the cost, and _MOST_MOVES only bounds the time.
_TRIED_OFFSETS, _MOST_MOVES = 32, 40
# A line that gains this factor in power from being fitted with the others has moved onto an alias
# of one of them. Such a pair would cancel, to mimic a line beyond the search.
_MOST_LEANING = 2.0
# Two aliases are equally good if their log likelihoods differ by less than this: three standard
# errors. It takes twice that to overrule the band, since the user has said where the line is.
_TIED = 4.5


class _Aliases(NamedTuple):
    rest: Block
    """The signal without the other lines."""
    trials: Fit
    """A row for the line itself, and one for each alias."""


def move_to_best_aliases(block: Block, fit: Fit) -> None:
    for _ in range(_MOST_MOVES):
        if not any([_move_to_best(block, fit, slot) for slot in _free_slots(fit)]):  # noqa: C419
            return


def _free_slots(fit: Fit) -> list[int]:
    slots = np.flatnonzero(fit.is_used[0] & ~fit.lines["is_pinned"][0])
    return slots[np.argsort(-fit.lines["height"][0, slots])].tolist()


def _aliases_of(block: Block, fit: Fit, slot: int) -> _Aliases:
    """Fit one line at each of its aliases that is within the search and clear of the others."""
    setup, sampling, line = block.plan.setup, block.plan.sampling, fit.lines[0, slot]
    others = fit.using(fit.is_used & (np.arange(block.plan.slots) != slot))
    others_apart = sampling.aliases[0][sampling.aliases[0] >= sampling.widest_fringe]
    offsets = np.append(sampling.fringes, others_apart[:_TRIED_OFFSETS]) / TURN
    aliases = _wrapped(line["frequency"] + np.concatenate([offsets, -offsets]))
    lowest, highest = setup["slowest"], sampling.modes[-2] * setup["spacing"]
    if setup["is_real"]:
        gap = USUAL_GAP * setup["bin"]
        aliases, lowest, highest = np.abs(aliases), max(lowest, gap), min(highest, 0.5 - gap)
    gaps = _wrapped(aliases[:, None] - fit.lines["frequency"][fit.is_used])
    is_clear = (np.abs(gaps) > setup["bin"] / 2).all(axis=1)
    aliases = aliases[is_clear & (lowest <= np.abs(aliases)) & (np.abs(aliases) <= highest)]
    trials, rest = (
        Fit.at(np.append(line["frequency"], aliases)[:, None], line["decay"]),
        block.without(others),
    )
    rest.descend(trials, np.arange(len(trials.lines)), steps=1)
    return _Aliases(rest, trials)


def _moved(block: Block, fit: Fit, slot: int, alias: Array, tolerance: float) -> Fit | None:
    moved = fit.copy()
    moved.lines["frequency"][0, slot], moved.state["tolerance"] = alias["frequency"], tolerance
    block.descend(moved)
    leans = (
        abs(moved.lines["amplitude"][0, slot]) ** 2 > _MOST_LEANING * abs(alias["amplitude"]) ** 2
    )
    return None if leans else moved


def _move_to_best(block: Block, fit: Fit, slot: int) -> bool:
    trials, rounding = _aliases_of(block, fit, slot).trials, fit.state["rounding"][0]
    costs = trials.state["cost"]
    if not costs.min() < costs[0] - rounding:
        return False
    moved = _moved(block, fit, slot, trials.lines[costs.argmin(), 0], TIGHT)
    if not (moved and moved.state["cost"][0] < fit.state["cost"][0] - rounding):
        return False
    fit.adopt(moved, FIRST_ROW)
    return True


def prefer_low_aliases(block: Block, fit: Fit, only_outsiders: bool = False) -> list[Tie]:
    """Move each line to the lowest of its equally good aliases, and return the ties that are left.

    One in the band is preferred to any outside, but the offset of a complex signal stays at 0.
    Fringes are left to least squares, since a line's errors cover them.
    """
    sampling, ties = block.plan.sampling, []
    for slot in _free_slots(fit):
        for _ in range(_MOST_MOVES):
            omega, is_inside = sampling.shown(TURN * fit.lines["frequency"][0, [slot]])
            if abs(omega[0]) < sampling.bin / 2 or (only_outsiders and is_inside[0]):
                break
            aliases = _aliases_of(block, fit, slot)
            lines, tied = aliases.trials.lines[:, 0], _tied(aliases)
            omega = sampling.shown(TURN * lines["frequency"])[0]
            lower = [n for n in tied if abs(omega[n]) < abs(omega[0]) or not is_inside[0]]
            lower.sort(key=lambda n: abs(omega[n]))
            trials = (_moved(block, fit, slot, lines[n], FINAL) for n in lower)
            if not (moved := next(filter(None, trials), None)):
                ties += [Tie(slot, omega[n] / sampling.unit) for n in tied[:1]]
                break
            fit.adopt(moved, FIRST_ROW)
    return ties


def _tied(aliases: _Aliases) -> list[int]:
    """Return the rows of the aliases in the band that fit as well as the line, the best first."""
    sampling, (lines, _, state) = aliases.rest.plan.sampling, aliases.trials
    omega, is_inside = sampling.shown(TURN * lines["frequency"][:, 0])
    is_other = (np.abs(omega - omega[0]) > sampling.widest_fringe) | ~is_inside[0]
    rivals = np.flatnonzero(is_inside & is_other)
    rivals = rivals[np.argsort(state["cost"][rivals])]
    # Coloured noise is slow to weigh, so only the best alias and the best lower one get that.
    best = {*rivals[:1], *rivals[np.abs(omega[rivals]) < abs(omega[0])][:1]}
    limit = _TIED if is_inside[0] else 2 * _TIED
    return [n for n in rivals.tolist() if _loss(aliases, n, n in best) < limit]


def _loss(aliases: _Aliases, row: int, in_colour: bool) -> float:
    """Return by how much an alias has a lower log likelihood than the line.

    The two differ by a signal whose spectrum may be narrow, as for months of unequal length. A
    drift or another line can mimic that far more often than white noise would. So the noise is
    taken from the residual's spectrum, weighted by that of the difference.
    """
    rest, trials = aliases
    plan, weights, state = rest.plan, rest.window[0, 0], trials.state
    excess = state["cost"][row] - state["cost"][0] - state["rounding"][0]
    # No noise along one direction can exceed all that there is.
    if not 0 < excess < 4 * _TIED * state["cost"][0]:
        return np.inf if excess > 0 else 0.0
    own, other = (rest.without(trials.only(n)).signals[0] for n in (0, row))
    squares = np.square(other - own).sum(axis=0)
    white = state["cost"][0] * (weights**2 @ squares) / (weights @ squares) / plan.parts
    if excess < 2 * white * _TIED or not in_colour:
        return float(excess / (2 * white))
    sampling, parts = plan.sampling, np.array([1, 1j])[: plan.parts]
    last = min(2 * np.abs(trials.lines["frequency"][[0, row]]).max(), 0.5) / plan.setup["spacing"]
    modes = np.arange(-int(last) * (plan.parts - 1), int(last) + 1)
    noise, difference = (
        np.abs(
            sampling.transform((parts @ each * weights)[: len(sampling.tau)] / each.std(), modes)
        )
        ** 2
        for each in (own, other - own)
    )
    colour = noise @ difference / (noise.mean() * difference.sum() + 1e-300)
    return float(excess / (2 * white * max(colour, 1)))


def _wrapped(frequencies: Array) -> Array:
    return frequencies - np.rint(frequencies)
