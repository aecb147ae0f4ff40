"""Finds the places in a spectrum that are worth a review, and remembers those that had one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.polynomial import chebyshev

from ...model.lattice import order_of
from ...spectral.noise.excess import NOTABLE, Excess, gain_within, humps, spikes
from ...spectral.noise.priors import surprise
from ...spectral.tracking import strongest_track
from ...support.arrays import Array
from ..steering import Steering
from .account import Account, Band
from .fitting import GROUP
from .lines import bins_per_radian, tracks
from .naming import minor_power

EXACT = 1e-14
"""Below this share of the power, which may be the rounding of a file, only plain lines count."""
CHANGE = 2.0
"""A trial is repeated once what it rested on has changed by this factor."""


@dataclass(frozen=True, eq=False)
class _Entry:
    band: Band
    powers: Array
    """The mean power of the residual in the band, and the level of the continuum."""
    freedom: float
    """The number of parameters in the band's lines, as far as they have been contested."""
    is_near_miss: bool

    def holds(self, place: float) -> bool:
        return self.band[0] - 1 <= place <= self.band[1] + 1


class Places:
    """Those of one signal. An ``Excess`` with a negative gain asks only for a simpler account."""

    def __init__(self, signal: int, steering: Steering) -> None:
        self._signal, self._steering = signal, steering
        self._reviews: list[_Entry] = []
        self._sweeps: list[_Entry] = []

    def open(self, account: Account) -> list[Excess]:
        """Return every place that may hold something new, the plainest first."""
        found = self._with_sources(account, self._in_residual(account))
        found = chain(found, self._at_lines(account), self._at_guesses(account))
        return [own for own in found if not self._is_settled(account, own)]

    def sweep(self, account: Account) -> Excess | None:
        """Return the band of any line that sweeps so far that it passes for the continuum."""
        noise, residual = account.noises[self._signal], account.residuals[self._signal]
        modes, counts = noise.cells.places, noise.cells.counts
        levels = noise.level(modes)
        is_flat = levels.max() <= 2 * np.median(levels)
        if is_flat or any(self._is_unchanged(account, own) for own in self._sweeps):
            return None
        least = 1.3 * min(0.02 * levels.max() + levels.min(), np.median(levels))
        low, high = modes[levels > least][[0, -1]]
        self._sweeps.append(_Entry((low, high), self._powers(account, (low, high)), 0, False))
        phase, power = strongest_path(account, self._signal, (low, high), GROUP)
        path = tracks(noise.transform, phase[None])[0]
        # It must hold most of the power, or else stand out where no broad line accounts for that.
        is_covered = noise.peak_powers.sum(axis=0) @ counts > 0.3 * noise.continuum(modes) @ counts
        needed = np.inf if is_covered else 5 * len(phase) * noise.level(path).mean()
        # The trend has taken the part of a path that is nearest to 0, and so narrows it.
        if not is_sweep(path, 1) or power < min(needed, 0.6 * np.linalg.norm(residual) ** 2):
            return None
        return Excess((path.min() + path.max()) / 2, np.ptp(path) / 2 + GROUP, 0, 0)

    def refuse(self, account: Account, band: Band, is_near_miss: bool) -> None:
        """Note that a review has found nothing better than this account."""
        freedom = self._freedom(account, band)
        self._reviews.append(_Entry(band, self._powers(account, band), freedom, is_near_miss))

    def accept(self, before: Account, after: Account, band: Band, was_contested: bool) -> None:
        """Note a change, after which the band may have more to find."""
        # A line that fell just short may pay now, since the continuum is lower.
        self._reviews = [own for own in self._reviews if not own.is_near_miss]
        freedom = self._freedom(after, band) if was_contested else 0
        self._reviews.append(_Entry(band, self._powers(before, band) * [1e9, 1], freedom, False))

    def close(self, account: Account, band: Band) -> None:
        """Leave the band of a broad line alone until the continuum falls."""
        self._reviews.append(_Entry(band, self._powers(account, band), np.inf, False))

    def _in_residual(self, account: Account) -> Iterator[Excess]:
        noise, residual = account.noises[self._signal], account.residuals[self._signal]
        transform, middles = noise.transform, account.middles(self._signal)
        for own in spikes(noise, residual, 2 * NOTABLE):
            if own.is_sharp or own.gain > surprise(transform, own.centre) + 2:
                yield own
        # A strong line raises the continuum, and may hide itself.
        for number, own in enumerate(spikes(noise, residual, 0)[:4]):
            is_strong = own.power > max(10 * np.median(noise.levels), 30 * noise.floor)
            if is_strong and (own.gain > NOTABLE or not number):
                yield replace(own, is_lone=False)
        for own in humps(noise, residual):
            # Among several lines, so wide a run is only the sum of what each one leaves.
            if own.reach > 5 * GROUP and (np.abs(middles[1:] - own.centre) < own.reach).sum() > 3:
                rows = transform.between(own.centre - own.reach, own.centre + own.reach)
                yield from spikes(noise, residual, 0, rows)[:1]
            else:
                yield own
        for peak in noise.peaks:
            has_line = (np.abs(middles - peak.centre) < 2 * peak.width).any()
            yield Excess(peak.centre, max(peak.width, 1.5 * GROUP * has_line), peak.power, 0)

    def _with_sources(self, account: Account, places: Iterator[Excess]) -> Iterator[Excess]:
        """Put before each place any line whose misfit could show there, as an alias."""
        transform = account.noises[self._signal].transform
        if not (offsets := transform.aliases[0][1:]).size:
            yield from places
            return
        middles, powers = account.middles(self._signal), account.model.powers(self._signal)
        images = transform.folded(middles[1:, None] + offsets)
        for own in places:
            is_source = (np.abs(images - own.centre) < GROUP / 2).any(axis=1)
            is_source &= np.abs(middles[1:] - own.centre) > GROUP / 2
            if (sources := powers[1:] * is_source).max(initial=0) > own.power:
                yield Excess(middles[1 + sources.argmax()], 2, 1.01 * own.power, own.gain)
                own = replace(own, is_lone=False, is_sharp=False)
            yield own

    def _at_lines(self, account: Account) -> Iterator[Excess]:
        signal, model = self._signal, account.model
        noise, residual = account.noises[signal], account.residuals[signal]
        middles, freedoms = account.middles(signal), account.freedoms(signal)
        is_major = order_of(model.selections[signal].indices) == 1
        is_major &= model.powers(signal) > minor_power(model, signal)
        for row, (middle, band) in enumerate(zip(middles, account.bands(signal, 2), strict=True)):
            rows = noise.transform.between(*band)
            gain = gain_within(noise, residual, rows)
            power = float(np.linalg.norm(residual[rows])) ** 2
            if gain > NOTABLE / 2 and power > EXACT:
                yield Excess(middle, 2, power, gain)
            elif is_major[row]:
                # An account that has grown, or was never contested, may not be the simplest.
                had = [own for own in self._reviews if own.holds(middle)]
                contested = max((own.freedom for own in had), default=0)
                has_grown = freedoms[np.abs(middles - middle) < GROUP].sum() > 1.5 * contested + 4
                # Under less noise, an envelope may prove to be a beat.
                may_beat = model.envelopes[signal][row].kind in ("real", "complex")
                may_beat &= not model.degrees(signal)[row]
                is_clearer = had and noise.continuum(middle) < had[-1].powers[1] / CHANGE**2
                if has_grown or (is_clearer and may_beat):
                    yield Excess(middle, GROUP / 2, power, -1)

    def _at_guesses(self, account: Account) -> Iterator[Excess]:
        noise, is_placed = account.noises[self._signal], self._steering.is_placed(account.model)
        for drift in (account.model.drifts[n] for n in np.flatnonzero(~is_placed)):
            if drift.mean:
                place = float(noise.transform.folded(drift.mean / noise.transform.bin))
                yield Excess(place, max(1, 0.05 * abs(place)), float(noise.level(place)), 0)

    def _is_settled(self, account: Account, excess: Excess) -> bool:
        had = [own for own in self._reviews if own.holds(excess.centre)]
        may_repeat = excess.gain < 0 or (excess.is_sharp and excess.is_lone)
        is_repeat = not may_repeat and any(self._is_unchanged(account, own) for own in had)
        return is_repeat or len(had) >= 6

    def _is_unchanged(self, account: Account, entry: _Entry) -> bool:
        ratios = self._powers(account, entry.band) / entry.powers
        return bool((np.abs(np.log(ratios)) < np.log(CHANGE)).all())

    def _powers(self, account: Account, band: Band) -> Array:
        noise = account.noises[self._signal]
        rows = noise.transform.between(band[0] - 2, band[1] + 2)
        power = np.mean(np.abs(account.residuals[self._signal][rows]) ** 2) + noise.floor
        return np.array([power, noise.continuum(sum(band) / 2)])

    def _freedom(self, account: Account, band: Band) -> float:
        middles = account.middles(self._signal)
        is_near = (band[0] - GROUP - 1 < middles) & (middles < band[1] + GROUP + 1)
        return float(account.freedoms(self._signal)[is_near].sum())


def is_sweep(path: Array, through_zero: float = GROUP / 2) -> bool:
    """Whether a path is wide enough to pass for the continuum, which is steepest at frequency 0."""
    return bool(np.ptp(path) > min(GROUP, through_zero + np.abs(path).min()))


def cluster_of(account: Account, signal: int, excess: Excess) -> Band:
    """Return the band of the whole cluster of power to which an excess belongs."""
    noise = account.noises[signal]
    low, high = excess.centre - excess.reach, excess.centre + excess.reach
    powers = np.convolve(np.abs(account.residuals[signal]) ** 2, [0.25, 0.5, 0.25], "same")
    # It ends at a gap, where the power stays near the noise or far below its highest.
    least = np.maximum(0.005 * powers[noise.transform.between(low, high)].max(), 3 * noise.levels)
    high_ones = np.sort(np.append(noise.transform.modes[powers > least], [low, high]))
    breaks = np.flatnonzero(np.diff(high_ones) > GROUP)
    firsts, lasts = high_ones[np.append(0, breaks + 1)], high_ones[np.append(breaks, -1)]
    return float(firsts[firsts <= low].max()), float(lasts[lasts >= high].min())


def with_sweep(account: Account, signal: int, band: Band) -> Band:
    """Return a band with all of any line that sweeps on, beyond where it stands out."""
    (low, high), transform = band, account.noises[signal].transform
    if high - low <= 2 * GROUP:
        return band
    margin = 8 * (high - low)
    phase, power = strongest_path(account, signal, band, margin)
    path = tracks(transform, phase[None], end=0.99)
    is_through = np.mean((low < path) & (path < high)) > 0.2
    is_through &= np.abs(path - (low + high) / 2).max() < margin
    held = np.linalg.norm(account.residuals[signal][transform.between(low, high)]) ** 2
    is_one_line = is_through and power > 0.7 * held
    return (min(low, path.min()), max(high, path.max())) if is_one_line else band


def strongest_path(account: Account, signal: int, band: Band, margin: float) -> tuple[Array, float]:
    """Return the phase and the power of the strongest path through a band of the residual."""
    from scipy.fft import ifft

    transform = account.noises[signal].transform
    rows = transform.between(band[0] - margin, band[1] + margin)
    modes = transform.modes[rows]
    middle = int(modes[len(modes) // 2])
    count = 2 ** int(np.ceil(np.log2(max(len(modes) * 1.5, min(8 * len(modes), 2048)))))
    shifted = np.zeros(count, complex)
    shifted[(modes - middle) % count] = account.residuals[signal][rows]
    span = (transform.grid.count - 1) / transform.size * count
    values = ifft(shifted)[: int(span) + 1]
    size = np.abs(values).max() or 1.0
    track = strongest_track(values / size)
    # The last of those values lies a little before the last sample.
    x = chebyshev.chebpts1(len(track.phase) + 1)
    stretched = (x + 1) * (len(values) - 1) / span - 1
    phase = chebyshev.chebfit(stretched, chebyshev.chebval(x, track.phase), len(track.phase))
    phase[1] += middle / bins_per_radian(transform)
    return phase, track.power * (size * count) ** 2
