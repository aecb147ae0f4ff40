"""Resolves groups of close lines, where the search alone often ends in a false minimum.

The group's part of the signal is shifted to frequency 0 and sampled at a few dozen even times. The
matrix pencil method (Hua & Sarkar 1990, IEEE Trans. ASSP 38, 814) finds the lines in that series
with no starting guess, and the descent starts again from them.

To work on one band at a time is the idea of filter diagonalisation (Mandelshtam & Taylor 1997,
J. Chem. Phys. 107, 6756). Here the filter is a least-squares fit of a comb of fixed tones to the
residual, which serves gaps and uneven times as well as even ones.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ..kernel.records import LOOSE, SMALLEST_GAP, USUAL_GAP, Fit, Record
from ..kernel.tone_sums import TURN
from .block import FIRST_ROW, Block
from .refining import DECISIVE, refine

# The series spans this many standard deviations of the weighted times to each side. Further out,
# the weights are too small to constrain the comb.
_CONSTRAINED_SPREADS = 2.7
# These are in cycles over that span. The tones overlap, so their sum can be any signal in the band.
_COMB_SPACING, _COMB_MARGIN = 0.6, 1.8
# Larger groups are left as they are, since their poles are too ill-conditioned.
_MOST_LINES, _MOST_COMB_TONES = 24, 120
# A line that noise has split in two is joined again if the misfit grows by less than this factor.
_SPLIT_LINE = 1.5


class _Band(NamedTuple):
    centre: float
    reach: float
    side: int
    """0, or for a band round the mean or the Nyquist frequency, the side on which its lines are."""


def untangle(block: Block, fit: Fit) -> bool:
    """Replace each tangled group of one signal that can be resolved. Return whether any was."""
    lines, is_used = fit.lines[0], fit.is_used[0]
    is_tangled, residual, has_changed = is_used & lines["is_tangled"], block.without(fit), False
    for first in (is_tangled & (lines["rank"] == 0)).nonzero()[0]:
        slots = (is_tangled & (lines["first"] == first)).nonzero()[0]
        if len(slots) <= _MOST_LINES and (resolved := _resolved(residual, fit, slots)):
            count, has_changed = resolved.lines.shape[1], True
            for name in ("frequency", "decay", "is_pinned"):
                lines[name][slots[:count]] = resolved.lines[name][0]
            is_used[slots[count:]] = False
    if has_changed:
        fit.state["tolerance"] = LOOSE
        refine(block, fit, FIRST_ROW)
    return has_changed


def _resolved(residual: Block, fit: Fit, slots: Array) -> Fit | None:
    """Seek the fewest lines that fit a group's band decisively better, and no more than it has."""
    setup, group = residual.plan.setup, fit.lines[0].take(slots)
    start, length = _constrained_interval(residual)
    band, spacing = _band_of(setup, group[0], _COMB_MARGIN / length), _COMB_SPACING / length
    if (tones := 2 * math.ceil(band.reach / spacing)) > _MOST_COMB_TONES:
        return None
    offsets = (np.arange(tones // 2 if band.side else 0, tones) - (tones - 1) / 2) * spacing
    comb = Fit.at(band.centre + (band.side or 1) * offsets[None])
    residual.descend(comb, steps=0)
    # A misfit is the part of a cost that lies in the band, which is the part that the comb removes.
    outside = comb.state["cost"][0]
    misfit = comb.state["energy"][0] - outside
    rounding = 1e-15 * math.sqrt(setup["samples"]) * np.abs(group["amplitude"]).sum() ** 2
    decisive = tolerable = DECISIVE * misfit + rounding
    if np.diff(np.sort(group["frequency"])).min(initial=1) < 0.99 * USUAL_GAP * setup["bin"]:
        tolerable = _SPLIT_LINE * misfit + rounding

    # Each line by an edge has two poles, and the mean one.
    each, extra = 1 + abs(band.side), band.side > 0
    most = each * len(slots) + extra
    tau = start + length * np.linspace(0, 1, max(tones, 2 * most + 4))
    series = _envelope(setup, band, group, tau) + _envelope(setup, band, comb.lines[0], tau)
    runs = series[np.add.outer(np.arange(len(tau) // 2 + 1), np.arange((len(tau) + 1) // 2))]
    basis, values, _ = np.linalg.svd(runs, full_matrices=False)
    # The best approximation of some rank fits at least as well as that many lines could.
    unexplained = (
        np.cumsum(values[::-1] ** 2)[::-1]
        / runs.size
        * (2 if setup["is_real"] and not band.side else 1)
    )
    best = part = None
    for rank in range(1 + extra, most + 1):
        are_fewer = rank <= most - each
        if not are_fewer and misfit < rounding:
            break
        goal = tolerable if are_fewer and not best else decisive
        if not unexplained[rank] < goal:
            continue
        if not (trial := _at_poles(setup, band, basis[:, :rank], tau[1] - tau[0])):
            continue
        if part is None:
            negated = Fit(group[None].copy(), np.ones((1, len(slots)), bool), fit.state)
            negated.lines["amplitude"] *= -1
            part = residual.without(negated)
        part.descend(trial, gap=SMALLEST_GAP)
        if trial.state["cost"][0] - outside < goal:
            best = trial
        if trial.state["cost"][0] - outside < decisive:
            break
    return best


def _constrained_interval(block: Block) -> tuple[float, float]:
    weights, tau = block.window[0, 0], block.plan.padded_tau
    mean, half_span = weights @ tau, block.plan.setup["half_span"]
    reach = _CONSTRAINED_SPREADS * math.sqrt(weights @ (tau - mean) ** 2)
    start = max(mean - reach, -half_span)
    return start, min(mean + reach, half_span) - start


def _band_of(setup: Record, line: Record, margin: float) -> _Band:
    """Widen a group's band for the comb. Near an edge, it then holds the mirror images too."""
    centre, reach = line["centre"], line["reach"] + margin
    edge = 0.0 if centre < 0.25 else 0.5
    if setup["is_real"] and abs(centre - edge) < reach + margin:
        return _Band(edge, reach + abs(centre - edge), -1 if edge else 1)
    return _Band(centre, reach, 0)


def _envelope(setup: Record, band: _Band, lines: Array, tau: Array) -> Array:
    """Return the sum of some lines at any times, shifted to frequency 0 from the band's centre."""
    offsets, decay, half_span = lines["frequency"] - band.centre, lines["decay"], setup["half_span"]
    # If the middle falls between two samples, an alias has the opposite sign there.
    turns = np.rint(offsets)
    sizes = (
        lines["amplitude"]
        * np.cos(TURN * turns * half_span)
        * np.exp(-TURN * half_span * np.abs(decay))
    )
    total = np.exp(np.multiply.outer(TURN * tau, 1j * (offsets - turns) - decay)) @ sizes
    if band.side:
        return np.asarray((total + total.conj() * math.cos(2 * TURN * band.centre * half_span)) / 2)
    return np.asarray(total / (1 + setup["is_real"]))


def _at_poles(setup: Record, band: _Band, basis: Array, step: float) -> Fit | None:
    """Return lines at the poles of a signal subspace, if they are admissible.

    A shift by one sample maps that subspace onto itself, and the poles are that map's eigenvalues.
    Mirror images come in pairs, and an odd pole between them is the mean or a pinned line.
    """
    shift = np.linalg.lstsq(basis[:-1], basis[1:])[0]
    rates = np.log(np.linalg.eigvals(shift) + 1e-300) / (TURN * step)
    rates = rates[np.argsort((band.side or 1) * rates.imag)]
    count = len(rates)
    is_pinned = (2 * np.arange(count) + 1 == count) & (band.side != 0)
    kept = slice((count + (band.side > 0)) // 2 if band.side else 0, count)
    offsets, decay = (
        np.where(is_pinned, 0, rates.imag)[kept],
        -rates.real[kept] * setup["is_damped"],
    )
    neighbours = np.append(offsets, 0) if band.side and not is_pinned[kept].any() else offsets
    frequencies = band.centre + offsets
    if (
        not np.abs(offsets).max() < band.reach
        or np.diff(np.sort(neighbours)).min(initial=1) <= SMALLEST_GAP * setup["bin"]
        or np.abs(frequencies - np.rint(frequencies)).min() < setup["slowest"]
    ):
        return None
    decay = np.clip(decay, -setup["fastest_growth"], setup["fastest_decay"])
    return Fit.at(frequencies[None], decay, is_pinned[kept])
