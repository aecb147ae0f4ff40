"""Finds where a residual has more power than its noise model allows.

These places are only proposals. Whatever is made of them must then lower a score.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Array
from .priors import NARROWEST, surprise
from .spectrum import Noise, Peak, continuum_of
from .transform import Transform

# The spectrum is interpolated from the _AROUND bins, at the _FINE offsets.
_AROUND, _FINE = np.arange(-12, 13), np.linspace(-1, 1, 65)
_KERNEL = np.sinc(_FINE[:, None] - _AROUND) * np.exp(-1j * np.pi * (_FINE[:, None] - _AROUND))
_MOST_SPIKES = 40
# In nats: the least gain that makes a run of bins worth a trial.
NOTABLE = 3.5


@dataclass(frozen=True)
class Excess:
    centre: float
    reach: float
    """Its half-width, in bins."""
    power: float
    gain: float
    """In nats: about what a model that removed it would gain."""
    is_lone: bool = False
    """Whether it has the shape of one steady line, with little beside it."""
    is_sharp: bool = False
    """Whether that holds even with no allowance for noise, so that it is surely a line."""


def spikes(noise: Noise, residual: Array, least: float, rows: slice = slice(None)) -> list[Excess]:
    """Return the narrow peaks that are ``least`` times the noise, strongest first.

    Strong lines raise the noise, so any that are sharp and have nothing beside them count too.
    """
    own, levels = residual[rows], noise.levels[rows]
    powers = own.real**2 + own.imag**2
    # A line midway between two bins is seen best in their difference.
    powers[:-1] = np.maximum(powers[:-1], np.abs(np.diff(own)) ** 2 * (np.pi / 4) ** 2)
    padded = np.pad(powers, 1)
    found = np.flatnonzero((powers >= padded[:-2]) & (powers > padded[2:]))
    is_high = powers[found] > 0.8 * least * levels[found]
    found = np.union1d(
        _highest(powers, found[is_high]), _highest(powers, found) if least else found[:0]
    )
    modes = noise.transform.modes[rows][found]
    around = noise.transform.at(residual, modes[:, None] + _AROUND)
    fine = around @ _KERNEL.T
    best = np.abs(fine).argmax(axis=1)
    heights = fine[np.arange(len(best)), best]
    # A line at an offset d from a bin shows there as (exp(2πid) − 1)/(2πid).
    shifts = _FINE[best] + 1e-6
    offsets = modes + shifts - (modes[:, None] + _AROUND[6:-6])[..., None]
    numerators = heights * np.expm1(2j * np.pi * shifts) / (2j * np.pi)
    lines = (1 / offsets @ numerators.view(float).reshape(-1, 2)).view(complex)[..., 0]
    beside = (np.abs(around[:, 6:-6] - lines) ** 2).sum(axis=1)
    tops = np.abs(heights) ** 2
    gains, own_levels = tops / levels[found], 13 * levels[found]
    is_lone, is_sharp = beside < 0.08 * tops + 1.6 * own_levels, beside < 0.08 * tops
    columns = modes + _FINE[best], tops, gains, is_lone, is_sharp
    every = [
        Excess(c, 1, *others) for c, *others in zip(*(v.tolist() for v in columns), strict=True)
    ]
    return sorted(
        (own for own in every if own.gain > least or own.is_sharp), key=lambda own: -own.power
    )


def _highest(powers: Array, rows: Array) -> Array:
    if len(rows) <= _MOST_SPIKES:
        return rows
    return np.asarray(rows[np.argpartition(-powers[rows], _MOST_SPIKES)[:_MOST_SPIKES]])


def gain_within(noise: Noise, residual: Array, rows: slice) -> float:
    """Return what it would gain to raise the noise in these rows to their own level."""
    shares = noise.cells.shares[rows]
    total = (np.abs(residual[rows]) ** 2 / noise.levels[rows]) @ shares
    return float(_gains(total, shares.sum()))


def _gains(totals: Array, counts: Array) -> Array:
    ratios = np.maximum(totals / (counts + 1e-300), 1)
    return np.asarray(counts * (ratios - 1 - np.log(ratios)))


def humps(noise: Noise, residual: Array, rows: slice = slice(None)) -> list[Excess]:
    """Return the runs of bins that lie notably above the noise, and do not overlap."""
    shares, levels = noise.cells.shares[rows], noise.levels[rows]
    powers = np.abs(residual[rows]) ** 2
    totals, counts, extra = (
        np.append(0, np.cumsum(shares * v)) for v in (powers / levels, 1, powers - levels)
    )
    runs: list[tuple[float, int, int]] = []
    length = 4
    while length <= max(4, len(powers) // 2):
        starts = np.arange(0, max(len(powers) - length, 0) + 1, length // 4)
        stops = np.minimum(starts + length, len(powers))
        gains = _gains(totals[stops] - totals[starts], counts[stops] - counts[starts])
        # A narrow run has more rivals by chance, except at the favoured low frequencies.
        rivals = np.minimum(np.abs(noise.transform.modes[rows][starts]) * 4, len(powers)) / length
        is_notable = gains > 2 + np.log(np.maximum(rivals, 8) / 8)
        runs += zip(gains[is_notable], starts[is_notable], stops[is_notable], strict=True)
        length *= 2
    found: list[Excess] = []
    for gain, start, stop in sorted(runs, reverse=True)[: 10 * _MOST_SPIKES]:
        centre, reach = (
            noise.transform.modes[rows][start] + (stop - start - 1) / 2,
            (stop - start) / 2,
        )
        if all(abs(centre - own.centre) > reach + own.reach for own in found):
            found.append(Excess(centre, reach, max(extra[stop] - extra[start], 0), gain))
    return found


def with_peak(noise: Noise, residual: Array, low: float, high: float) -> Noise:
    """Return the noise with a first guess at a peak between two frequencies, to be fitted."""
    rows = noise.transform.between(low, high)
    powers, modes = np.abs(residual[rows]) ** 2, noise.transform.modes[rows]
    extra = np.maximum(powers - noise.levels[rows], 0.1 * powers) + 1e-300
    lower, centre, upper = np.interp([0.2, 0.5, 0.8], np.cumsum(extra) / extra.sum(), modes + 0.5)
    width = max(min((upper - lower) / 2, abs(centre) / 3), 1.5 * NARROWEST)
    height = extra.sum() / (2.5 * width)
    peak = Peak(np.log(height), centre, np.log(width - NARROWEST))
    return replace(noise, peaks=(*noise.peaks, peak))


def likeliest_noise(transform: Transform, residual: Array, known: Array) -> Noise:
    """Return the continuum and the peaks of a residual.

    Each row of ``known`` has the centre and half-width of a peak. Those come first in the result.
    """

    def score(noise: Noise) -> float:
        centres = np.array([peak.centre for peak in noise.peaks])
        return float(noise.misfit + (noise.peak_costs + surprise(transform, centres)).sum())

    powers, noise = np.abs(residual) ** 2, continuum_of(transform, residual, known)
    for centre, width in known:
        guess = with_peak(noise, residual, centre - width, centre + width).peaks[-1]
        guess = replace(guess, centre=centre, log_width=np.log(max(width - NARROWEST, 0.1)))
        noise = replace(noise, peaks=(*noise.peaks, guess))
    noise = noise.fitted(residual) if len(known) else noise
    everywhere = [(transform.modes[0], transform.modes[-1])]
    while len(noise.peaks) < _MOST_SPIKES and (found := humps(noise, residual)):
        centre, reach = found[0].centre, found[0].reach
        plain = noise.focused(transform, powers, everywhere, [(centre, reach)]).fitted(residual)
        peaked = with_peak(plain, residual, centre - reach, centre + reach).fitted(residual)
        if score(peaked) > score(plain) - 2:
            break
        noise = peaked
    return noise
