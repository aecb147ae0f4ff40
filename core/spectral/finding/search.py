"""The loop of the search.

It adds lines at the highest peaks of the residual and refines all of them together, until there are
enough or only noise is left. It then examines each group of neighbours.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from ...support.arrays import Array
from ...support.workers import stop_if_abandoned
from ..kernel.records import FINAL, FIT, LINE, NEIGHBOURS, Fit, Found, Tie
from ..kernel.reporting import report
from ..kernel.residuals import take_in
from ..kernel.starting import start_lines
from ..kernel.steadiness.groups import judge_groups
from .aliases import move_to_best_aliases, prefer_low_aliases
from .block import Block
from .close_lines import untangle
from .plan import Plan
from .refining import refine, refine_best_rival
from .unsteady import remake_unsteady

# Where leakage can look like noise, the search goes on past the noise. It keeps those further lines
# only if they cut the cost to this share.
_UNMASKED = 0.02
# An untangled group may free slots for new lines, which may be tangled in turn.
_MOST_UNTANGLINGS = 4
# A trend that the caller did not ask for has at most this degree.
_HIGHEST_TREND = 3
# A step of fewer multiplications than this ends before anyone could miss an answer to Ctrl-C.
_BRIEF = 1e8
_NEVER = np.zeros(1, bool)


def find_lines(plan: Plan, values: Array, start: float, unit: float) -> Found:
    """Find the lines of each row of values, in a writeable C array of doubles.

    ``start`` is the first time, and ``unit`` the length of a unit of τ. A row that is zero, or not
    finite, gets no lines.
    """
    if plan.work * len(values) < _BRIEF:
        return _find_lines(plan, values, start, unit, _NEVER)
    # Python sees Ctrl-C only between calls of compiled code, so a long one runs in another thread.
    stop = np.zeros(1, bool)
    with ThreadPoolExecutor(1) as pool:
        try:
            work = pool.submit(_find_lines, plan, values, start, unit, stop)
            while not wait([work], timeout=0.05).done:
                stop_if_abandoned()
            return work.result()
        finally:
            stop[0] = True


def find_lines_and_trends(plan: Plan, values: Array, start: float, unit: float) -> Found:
    """Find the lines, and again with a polynomial for each real signal that proves to have a trend.

    The slowest lines would otherwise only mimic the trend, in the place of true ones.
    """
    found = find_lines(plan, values, start, unit)
    if not (found.has_trend and plan.is_real) or plan.setup["slowest"]:
        return found
    state = found.fit.state
    for degree in range(1, min(_HIGHEST_TREND, values.shape[1] // 4) + 1):
        rows = state["has_trend"].nonzero()[0]
        if not rows.size:
            break
        # A plan may have a row of weights for each signal, so the others stay in place as zeros.
        again = find_lines(
            plan.with_trend(degree), values * state["has_trend"][:, None], start, unit
        )
        found.fit.adopt(again.fit, rows)
        for mine, theirs in zip(found[:3], again[:3], strict=True):
            mine[rows] = theirs[rows]
        state["trend_degree"][rows], found = degree, found._replace(ties=again.ties)
    return found._replace(
        reported=int(state["reported"][-1]),
        mean=float(state["mean"][-1]),
        has_trend=bool(state["has_trend"].any()),
        is_detrended=True,
    )


def _find_lines(plan: Plan, values: Array, start: float, unit: float, stop: Array) -> Found:
    count, setups, window = len(values), plan.setups, plan.window
    signals, rows = np.empty((count, plan.parts, window.shape[2])), np.empty(count, np.int64)
    tapered = np.empty((count, 1, plan.parts * plan.length), np.float32)
    slots = count, plan.slots
    fit = Fit(np.zeros(slots, LINE), np.zeros(slots, bool), np.zeros(count, FIT))
    pairs = values if plan.is_real else values.view(float)
    usable, largest = take_in(
        setups, window, pairs, signals, tapered, fit.state, rows, start / unit
    )
    ties: list[Tie] = []
    if usable:
        block, rows = Block(plan, window, plan.sources, signals, tapered, stop), rows[:usable]
        narrowest = _add_lines(block, fit, rows.copy(), block.last_spectra(usable))
        if plan.has_aliases:
            ties, narrowest = prefer_low_aliases(block, fit), 0.0
        if narrowest <= NEIGHBOURS:
            _examine_groups(block, fit, rows)
    shape = count, plan.terms
    columns = np.empty(shape), np.empty(shape, complex), np.empty(shape)
    return Found(*columns, fit, ties, *report(setups, *fit, start, unit, *columns), largest)


def _add_lines(block: Block, fit: Fit, rows: Array, spectra: Array) -> float:
    """Add lines to some rows, whose order is lost. Return a gap that none is narrower than."""
    plan, narrowest, before_noise = block.plan, np.inf, None
    for _ in range(2 * plan.slots + 4):
        changed, has_rivals = start_lines(plan.setups, plan.bands, plan.rates, spectra, *fit, rows)
        if not changed:
            break
        if changed < len(rows):
            rows = rows[:changed]
        if plan.may_hide_lines:
            before_noise = _kept_before_noise(fit, rows, before_noise)
        narrowest = min(narrowest, (refine_best_rival if has_rivals else refine)(block, fit, rows))
        if plan.has_aliases:
            move_to_best_aliases(block, fit)
            if plan.sampling.band:
                # Otherwise the search would go on for a line that it has, as an alias outside.
                prefer_low_aliases(block, fit, only_outsiders=True)
        if plan.slots == 1:
            return narrowest
        if before_noise:
            before_noise.state["is_at_noise"] &= (
                fit.state["cost"] >= _UNMASKED * before_noise.state["cost"]
            )
        rows = rows[~fit.state["is_complete"][rows]]
        if not rows.size:
            break
        stop_if_abandoned()
        spectra = block.spectra(fit, rows)
    if before_noise:
        fit.adopt(before_noise, before_noise.state["is_at_noise"])
    if (rows := (fit.state["tolerance"] > FINAL).nonzero()[0]).size:
        fit.state["tolerance"] = FINAL
        narrowest = min(narrowest, refine(block, fit, rows))
    return narrowest


def _kept_before_noise(fit: Fit, rows: Array, kept: Fit | None) -> Fit | None:
    """Keep the lines of each row that has just started one at the level of the noise."""
    rows = rows[fit.state["is_at_noise"][rows]]
    if not rows.size:
        return kept
    if kept is None:
        kept = fit.copy()
        kept.state["is_at_noise"] = False
    rows = rows[~kept.state["is_at_noise"][rows]]
    kept.adopt(fit, rows)
    kept.is_used[rows, fit.state["newest"][rows]], kept.state["tolerance"] = False, np.inf
    return kept


def _examine_groups(block: Block, fit: Fit, rows: Array) -> None:
    """Give tangled groups a new start, and remake those that are one line that fades or drifts."""
    plan, has_unsteady = block.plan, False
    for untanglings in range(_MOST_UNTANGLINGS + 1):
        if not (rows := rows[fit.state["loosest"][rows] <= NEIGHBOURS]).size:
            break
        spectra = block.spectra(fit, rows)
        unsteady, tangled = judge_groups(plan.setups, plan.totals, spectra, *fit[:2], rows)
        has_unsteady |= unsteady
        if not tangled or untanglings == _MOST_UNTANGLINGS:
            break
        rows = rows[(fit.lines["is_tangled"] & fit.is_used).any(axis=1)[rows]]
        rows = rows[[untangle(block.only(row), fit.only(row)) for row in rows]]
        if rows.size:
            fit.lines["is_unsteady"][rows] = False
            _add_lines(block, fit, rows.copy(), block.spectra(fit, rows))
    if has_unsteady:
        remake_unsteady(block, fit)
