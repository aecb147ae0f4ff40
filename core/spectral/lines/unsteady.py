"""Keeps a line that fades or drifts from being broken up into steady ones.

A group of neighbours that are not truly lines is found again one line at a time, each from the
residual of the last. That leaves the first as it would be alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from ...support.arrays import Array
from ..peaks import interpolate_peak
from ..tones import wrapped
from .descent import LineFit, LineFitter, Tones
from .direct import fitter_for
from .groups import Group, are_lines, neighbours
from .search import best_spectrum, extended, is_by_edge, searched_modes

# What the first line leaves can have a higher peak beside it, which must not take its place.
_HIGHEST_SIDE_LINE = 0.95
_APART = 0.7


@dataclass(frozen=True, eq=False)
class Account:
    """The lines of a signal, and what they leave."""

    tones: Tones
    amplitudes: Array
    steady: Array


def settled_account(fitter: LineFitter, fit: LineFit) -> Account:
    groups = [
        group
        for group in neighbours(fitter, fit.tones)
        if len(group.rows) > 1 or _is_slow(fit, group)
    ]
    groups = [g for g in groups if fitter.sampling.in_band(fit.tones.omega[g.rows]).any()]
    steady = np.ones(len(fit.tones), bool)
    if groups:
        spectrum = fitter.sampling.spectrum(fitter.residual(fit))
        groups = [g for g in groups if not are_lines(fitter.sampling, fit, g, spectrum)]
    if not groups:
        return Account(fit.tones, fit.amplitudes, steady)
    steady[np.concatenate([group.rows for group in groups])] = False
    tones, amplitudes = fit.tones[steady], fit.amplitudes[steady]
    rest = fitter.z - fitter.total(tones, amplitudes)
    more, sizes, limits = _one_at_a_time(fitter, rest, groups)
    more, sizes = _with_side_lines_refined(fitter, rest, more, sizes, limits)
    return Account(
        tones.plus(more.omega, more.decay, more.pinned),
        np.append(amplitudes, sizes),
        np.arange(len(tones) + len(more)) < len(tones),
    )


def _is_slow(fit: LineFit, group: Group) -> bool:
    return group.meets_mirror and not fit.tones.pinned[group.rows].all()


def _one_at_a_time(
    fitter: LineFitter, rest: Array, groups: Sequence[Group]
) -> tuple[Tones, Array, Array]:
    """As many lines as the groups had. Each round takes one from each, and leaves it as it is.

    Also gives the size that each must stay below, which is infinite for the first of a group.
    """
    sampling = fitter.sampling
    omega, searched = sampling.modes * sampling.spacing, searched_modes(fitter)
    regions = [
        np.flatnonzero(searched & (abs(wrapped(omega - g.centre)) <= g.reach)) for g in groups
    ]
    tones, amplitudes, firsts = Tones(), np.empty(0, complex), np.full(len(groups), np.inf)
    limits = np.empty(0)
    for turn in range(max(len(group.rows) for group in groups)):
        active = [n for n, g in enumerate(groups) if len(g.rows) > turn and regions[n].size]
        if not active:
            break
        alone = fitter_for(sampling, rest, fitter.damped, fitter.trend_degree)
        heights, decay, new = np.abs(sampling.spectrum(alone.z)), 0.0, Tones()
        for n in active:
            if fitter.damped:
                region = np.isin(np.arange(len(omega)), regions[n])
                heights, decay = best_spectrum(alone, alone.z, region)
            row = regions[n][heights[regions[n]].argmax()]
            peak = omega[row] + sampling.spacing * interpolate_peak(*heights[row - 1 : row + 2])[0]
            is_near_mirror = is_by_edge(fitter, peak)
            new = new.plus(
                *(_by_edge(alone, abs(peak), decay, tones) if is_near_mirror else (peak, decay))
            )
        found = alone.at(new)
        if np.isinf(firsts[active]).any() or fitter.damped:
            found = alone.refined(found, 1e-4, may_close_in=False)
        new, sizes = found.tones, found.amplitudes
        limits = np.append(limits, _HIGHEST_SIDE_LINE * firsts[active])
        sizes = sizes * np.minimum(1, limits[-len(sizes) :] / (np.abs(sizes) + 1e-300))
        for n, line, size, pinned in zip(active, new.omega, sizes, new.pinned, strict=True):
            regions[n] = regions[n][abs(wrapped(omega[regions[n]] - line)) > _APART * fitter.bin]
            if np.isinf(firsts[n]) and not pinned:
                firsts[n] = abs(size)
        rest = rest - alone.total(new, sizes)
        tones, amplitudes = (
            tones.plus(new.omega, new.decay, new.pinned),
            np.append(amplitudes, sizes),
        )
    return tones, amplitudes, limits


def _with_side_lines_refined(
    fitter: LineFitter, z: Array, tones: Tones, amplitudes: Array, limits: Array
) -> tuple[Tones, Array]:
    """Fitted together they leave less, which is welcome as long as none takes a first's place."""
    is_side = np.isfinite(limits)
    if is_side.sum() < 2:
        return tones, amplitudes
    firsts, sizes = tones[~is_side], amplitudes[~is_side]
    sides = fitter_for(
        fitter.sampling, z - fitter.total(firsts, sizes), fitter.damped, fitter.trend_degree
    )
    start = sides.at(tones[is_side])
    for fit in (sides.refined(start, 0.02, may_close_in=False), start):
        gaps = np.abs(wrapped(fit.tones.omega[:, None] - firsts.omega))
        if (np.abs(fit.amplitudes) < limits[is_side]).all() and gaps.min() > fitter.bin / 2:
            return firsts.plus(*astuple(fit.tones)), np.append(sizes, fit.amplitudes)
    return tones, amplitudes


def _by_edge(
    fitter: LineFitter, peak: float, decay: float, taken: Tones
) -> tuple[float, float, bool]:
    edge = 0.0 if peak < np.pi / 2 else np.pi
    if edge in taken.omega[taken.pinned]:
        return np.clip(peak, 0.6 * fitter.bin, np.pi - 0.6 * fitter.bin), decay, False
    tone = extended(fitter, Tones(), np.array([peak]), decay, may_close_in=False).tones
    return tone.omega[0], tone.decay[0], tone.pinned[0]
