"""Refines all the lines of each signal together, and decides how near they may come."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ..kernel.records import SMALLEST_GAP, TIGHT, USUAL_GAP, Fit
from .block import Block
from .plan import FADING_SHARE

DECISIVE = 0.25
"""Lines come closer than the usual gap only if that cuts the cost to this share."""
PRESSED = 1.01 * USUAL_GAP
# Lines within so many bins of each other may be a single line.
_TWINS = 0.1
# A line that only fits noise seldom lowers the cost by more than the share of so many values.
_CHANCE_GAIN = 10
# A line beyond the usual frequencies is less likely by this power of their ratio.
_PRIOR_SLOPE = 2


def refine(block: Block, fit: Fit, rows: Array) -> float:
    """Refine some rows, and return the narrowest gap among their lines, in bins."""
    narrowest = block.descend(fit, rows)
    if narrowest < PRESSED:
        _close_in(block, fit, rows)
        pin_at_nyquist(block, fit, rows)
        for row in rows[fit.state["narrowest"][rows] < _TWINS]:
            _merge_twins(block.only(row), fit.only(row))
    return narrowest


def refine_best_rival(block: Block, fit: Fit, rows: Array) -> float:
    """Refine some rows from each peak at which the newest line could start, and keep the best."""
    start, narrowest = fit.copy(), refine(block, fit, rows)
    for rival in range(start.state["rival_count"][rows].max()):
        rows, trial = rows[start.state["rival_count"][rows] > rival], start.copy()
        trial.lines["frequency"][rows, start.state["newest"][rows]] = start.state["rivals"][
            rows, rival
        ]
        narrowest = min(narrowest, refine(block, trial, rows))
        fit.adopt(trial, rows[_surprise(block, trial, rows) < _surprise(block, fit, rows)])
    return narrowest


def _surprise(block: Block, fit: Fit, rows: Array) -> Array:
    """Return minus the log posterior of a fit in white noise, up to a constant."""
    state = fit.state
    cost = np.maximum(state["cost"][rows], state["rounding"][rows])
    speed = np.abs(fit.lines["frequency"][rows, state["newest"][rows]]) / block.plan.setup["usual"]
    spare = np.maximum(_independent_values(block) - 3 * fit.is_used[rows].sum(axis=1), 1)
    return spare / 2 * np.log(cost) + _PRIOR_SLOPE * np.where(speed > 1, 1 + np.log(speed), 0)


def _independent_values(block: Block) -> float:
    weights, plan = block.window[0, 0], block.plan
    # A line that fades early is fitted to few of the samples.
    return float(plan.parts / (weights @ weights) / (FADING_SHARE if plan.sampling.damped else 1))


def _close_in(block: Block, fit: Fit, rows: Array) -> None:
    """Let lines that are held at the usual gap come closer, if that fits decisively better."""
    state = fit.state
    rows = rows[state["closer_gain"][rows] > 0.5 * state["cost"][rows]]
    if rows.size:
        closer = fit.copy()
        # Close lines converge slowly along a narrow valley, where a loose descent would stop early.
        closer.state["tolerance"] = np.minimum(state["tolerance"], TIGHT)
        block.descend(closer, rows, SMALLEST_GAP)
        is_better = closer.state["cost"] < DECISIVE * state["cost"] + state["rounding"]
        fit.adopt(closer, rows[is_better[rows]])


def pin_at_nyquist(block: Block, fit: Fit, rows: Array) -> None:
    """Pin a cosine that is pressed against its mirror image, unless it fits twice as well free."""
    if not block.plan.is_real:
        return
    is_near = fit.is_used & (fit.lines["frequency"] > 0.5 - PRESSED / 2 * block.plan.setup["bin"])
    if not is_near.any():
        return
    is_free = ~(is_near & fit.lines["is_pinned"]).any(axis=1) & (is_near.sum(axis=1) == 1)
    if (rows := rows[is_free[rows]]).size:
        pinned = fit.copy()
        pinned.lines["frequency"][is_near], pinned.lines["is_pinned"][is_near] = 0.5, True
        block.descend(pinned, rows)
        is_as_good = pinned.state["cost"] < 2 * np.maximum(fit.state["cost"], fit.state["rounding"])
        fit.adopt(pinned, rows[is_as_good[rows]])


def _merge_twins(block: Block, fit: Fit) -> None:
    """Drop the weaker of the two closest lines, if the fit is as good without it, up to noise."""
    slots = np.flatnonzero(fit.is_used[0])
    slots = slots[np.argsort(fit.lines["frequency"][0, slots])]
    gaps = np.diff(fit.lines["frequency"][0, slots])
    if gaps.min(initial=1) > _TWINS * block.plan.setup["bin"]:
        return
    twins, merged = slots[gaps.argmin() :][:2], fit.copy()
    merged.is_used[0, twins[fit.lines["height"][0, twins].argmin()]] = False
    merged.state["tolerance"] = np.minimum(fit.state["tolerance"], TIGHT)
    block.descend(merged, gap=SMALLEST_GAP)
    as_good = fit.state["cost"] * (1 + _CHANCE_GAIN / _independent_values(block))
    fit.adopt(merged, merged.state["cost"] < as_good + merged.state["rounding"])
