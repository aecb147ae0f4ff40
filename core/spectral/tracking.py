"""Follows one line of varying frequency through a signal.

Everything here is on the samples' own variable x = -1..1, and a phase is a Chebyshev series in it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import chebyshev

from ..support.arrays import Array
from ..support.phasors import unit_phasors
from .peaks import interpolate_peak, strongest_tones
from .sliding import WindowMeter

_SHORTEST_WINDOW = 24
_MOST_WINDOWS_END_TO_END = 128
_DEGREES = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
# A further coefficient must add this share to the line's power, or it only borrows a neighbour.
_DEGREE_HANDICAP = 0.015


@dataclass(frozen=True, eq=False)
class Track:
    phase: Array
    power: float
    """|⟨z, exp(iφ)⟩|², twice that for a real signal: the mean square that the line accounts for."""
    window: int
    """The samples in the windows that followed it."""

    @property
    def degree(self) -> int:
        """M"""
        return len(self.phase) - 2

    def merit(self, handicap: float) -> float:
        return self.power / (1 + handicap * self.degree)


def window_lengths(count: int) -> Iterator[int]:
    length = count // 2
    while length >= max(_SHORTEST_WINDOW, count // _MOST_WINDOWS_END_TO_END):
        yield length
        length //= 2


def strongest_track(
    z: Array,
    degree: int | None = None,
    window: int | None = None,
    handicap: float = _DEGREE_HANDICAP,
) -> Track:
    """The line that accounts for most, over all window lengths and degrees if not given."""
    if not z.any():
        return Track(np.zeros((degree or 0) + 2), 0.0, len(z))
    tracks = [_steady(z, degree or 0)]
    for length in [window] if window else window_lengths(len(z)):
        tracks.append(locked(z, _ridge(z, length), length, degree, handicap))
    return max(tracks, key=lambda track: track.merit(handicap))


def locked(
    z: Array, guide: Array, length: int, degree: int | None, handicap: float = _DEGREE_HANDICAP
) -> Track:
    """The track through the phases that windows of that length measure along a guide."""
    middles, weights = _frame_layout(len(z), length)
    x = 2 * middles / (len(z) - 1) - 1
    # Beyond about 3√n, a polynomial through n even points swings wildly between them.
    highest = int(min(len(x) / 2, 3 * np.sqrt(len(x))))
    degrees = [m for m in _DEGREES if m < highest] if degree is None else [min(degree, highest)]
    design = chebyshev.chebvander(x, degrees[-1] + 1)
    for _ in range(2):
        seen = _frames(_demodulated(z, guide), length) @ weights
        strength = np.abs(seen)
        phases = chebyshev.chebval(x, guide) + np.unwrap(np.angle(seen))
        root = np.sqrt(strength + 1e-3 * strength.max() + 1e-300)
        q, r = np.linalg.qr(design * root[:, None])
        coordinates = q.T @ (phases * root)
        options = []
        for m in degrees:
            series = np.linalg.solve(r[: m + 2, : m + 2], coordinates[: m + 2])
            coherent = strength @ unit_phasors(phases - design[:, : m + 2] @ series)
            options.append(Track(series, abs(coherent) ** 2, length))
        best = max(options, key=lambda track: track.merit(handicap))
        guide = best.phase
    phase = np.pad(guide, (0, max(0, (degree or 0) + 2 - len(guide))))
    return Track(phase, _power(z, phase), length)


def _power(z: Array, phase: Array) -> float:
    return abs(np.mean(_demodulated(z, phase))) ** 2 * (2 if np.isrealobj(z) else 1)


def _demodulated(z: Array, phase: Array) -> Array:
    return z * unit_phasors(-chebyshev.chebval(np.linspace(-1, 1, len(z)), phase))


def _steady(z: Array, degree: int) -> Track:
    meter = WindowMeter(len(z), 1, np.isrealobj(z))
    omega, _ = strongest_tones(
        meter.grid, meter.grid.weighted(z[None], meter.window), meter.searched
    )
    phase = np.zeros(degree + 2)
    phase[1] = omega[0] * (len(z) - 1) / 2
    return Track(phase, _power(z, phase), len(z))


def _frames(z: Array, length: int) -> Array:
    """Windows a quarter of their length apart, the first and last half outside the signal."""
    return sliding_window_view(np.pad(z, length // 2), length)[:: length // 4]


def _frame_layout(count: int, length: int) -> tuple[Array, Array]:
    """Each window's centre of weight in samples, and the weights."""
    weights = np.hanning(length + 2)[1:-1]
    moments = [_frames(np.arange(count, dtype=float) ** q, length) @ weights for q in (0, 1)]
    return moments[1] / moments[0], weights


def _ridge(z: Array, length: int) -> Array:
    """The phase of the strongest unbroken path through the spectrogram, by dynamic programming.

    The path moves at most half a bin from one window to the next, so it cannot jump to a neighbour.
    """
    from scipy.fft import fft, next_fast_len

    middles, weights = _frame_layout(len(z), length)
    size = next_fast_len(2 * length)
    spectra = np.abs(fft((_frames(z, length) * weights).astype(np.complex64), size))
    totals = spectra.copy()
    if np.isrealobj(z):
        totals[:, :3] = totals[:, size // 2 :] = 0
    ring = np.empty(size + 2, np.float32)
    for earlier, row in pairwise(totals):
        ring[1:-1], ring[0], ring[-1] = earlier, earlier[-1], earlier[0]
        row += np.maximum(np.maximum(ring[:-2], ring[2:]), earlier)
    moves = np.array([0, -1, 1])
    path = np.full(len(totals), (totals[-1].argmax() + size // 2) % size - size // 2)
    for frame in range(len(totals) - 2, -1, -1):
        options = path[frame + 1] + moves
        path[frame] = options[totals[frame, options % size].argmax()]
    around = (path + np.arange(-1, 2)[:, None]) % size
    offsets, heights = interpolate_peak(*spectra[np.arange(len(path)), around])
    rate = (path + offsets) * (np.pi * (len(z) - 1) / size)
    degree = int(min(len(path) / 3, 2 * np.sqrt(len(path))))
    root = np.sqrt(heights / heights.max() + 1e-3)
    design = chebyshev.chebvander(2 * middles / (len(z) - 1) - 1, degree) * root[:, None]
    return chebyshev.chebint(np.linalg.lstsq(design, rate * root)[0])
