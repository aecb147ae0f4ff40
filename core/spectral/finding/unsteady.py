"""Keeps a line that fades or drifts from being broken up into steady ones.

An unsteady group is found again one line at a time, each in the residual of those before it, as in
classical NAFF. The first line is then what it would be if fitted alone.
"""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ..kernel.peaks import move_to_peaks
from ..kernel.records import FINAL, Fit
from .block import MOST_STEPS, Block
from .refining import PRESSED, pin_at_nyquist

# A later line is held below this share of the first, so that it is not reported instead.
_HIGHEST_SIDE_LINE = 0.95
# A later line starts at least this many bins from the earlier ones.
_APART = 0.7
# The later lines only describe the width of the first one's peak, so a loose tolerance is enough.
_SIDE_TOLERANCE = 0.02


def remake_unsteady(block: Block, fit: Fit) -> None:
    plan, lines = block.plan, fit.lines
    is_unsteady = fit.is_used & lines["is_unsteady"]
    if not is_unsteady.any():
        return
    fit.is_used[is_unsteady], fit.state["tolerance"] = False, FINAL
    rows = every_row = is_unsteady.any(axis=1).nonzero()[0]
    rest = block.without(fit, rows)
    ranks, is_remade = np.where(is_unsteady, lines["rank"], -1), np.zeros_like(is_unsteady)
    turns = ranks.max(axis=1)
    for turn in range(turns.max() + 1):
        new, spectra = fit.using(ranks == turn), rest.last_spectra(len(rows))
        move_to_peaks(plan.setups, plan.rates, spectra, lines, new.is_used, is_remade, rows, _APART)
        steps = MOST_STEPS if turn == 0 or plan.sampling.damped else 0
        if rest.descend(new, rows, steps=steps, are_apart=turn == 0) < PRESSED and turn == 0:
            pin_at_nyquist(rest, new, rows)
        if turn == 0:
            limits = _HIGHEST_SIDE_LINE * np.abs(
                np.take_along_axis(lines["amplitude"], lines["first"], 1)
            )
        else:
            sizes = np.abs(lines["amplitude"])
            if (is_high := new.is_used & (sizes > limits)).any():
                lines["amplitude"][is_high] *= limits[is_high] / sizes[is_high]
        is_remade |= new.is_used
        if (rows := rows[turns[rows] > turn]).size:
            rest = rest.without(new, rows)
        if turn == 0:
            beside_firsts = rest
    fit.is_used[is_remade] = True
    is_side = is_remade & (ranks > 0)
    rows = every_row[is_side[every_row].sum(axis=1) > 1]
    _refine_side_lines(beside_firsts, fit.using(is_side), rows, limits)


def _refine_side_lines(block: Block, sides: Fit, rows: Array, limits: Array) -> None:
    """Fit the later lines together, moving them if they then stay below and beside the first."""
    for steps in (MOST_STEPS, 0):
        if not rows.size:
            return
        trial = sides.copy()
        trial.state["tolerance"] = _SIDE_TOLERANCE
        block.descend(trial, rows, steps=steps)
        frequencies = trial.lines["frequency"]
        gaps = frequencies - np.take_along_axis(frequencies, trial.lines["first"], 1)
        is_apart = np.abs(gaps - np.rint(gaps)) > block.plan.setup["bin"] / 2
        is_beside = is_apart & (np.abs(trial.lines["amplitude"]) < limits)
        is_good = (is_beside | ~sides.is_used).all(axis=1)[rows]
        sides.adopt(trial, rows[is_good])
        rows = rows[~is_good]
