"""Ridge tracking: follows one line of varying frequency through a signal.

The strongest continuous path through a spectrogram gives a first guess of the phase. The signal is
then demodulated with that guess, and a series is fitted to the phase that remains. Time is x =
-1..1 over the samples, and a phase is a Chebyshev series in x.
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
from .peaks import highest_peaks, interpolate_peak

_SHORTEST_WINDOW = 24
_MOST_WINDOWS_END_TO_END = 128
_DEGREES = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
# Each further coefficient must add this share to the line's power. A smaller gain is more likely
# leakage from a neighbouring line than drift.
_DEGREE_PENALTY = 0.015


@dataclass(frozen=True, eq=False)
class Track:
    phase: Array
    power: float
    """The mean square that the line explains: |⟨z, exp(iφ)⟩|², or twice that if z is real."""
    window: int
    """The length in samples of the windows that followed the line."""

    @property
    def degree(self) -> int:
        """The degree of the frequency's series, which is M in the paper."""
        return len(self.phase) - 2

    def merit(self, penalty: float) -> float:
        """Return the power, discounted by a penalty for each degree."""
        return self.power / (1 + penalty * self.degree)


def window_lengths(count: int) -> Iterator[int]:
    """Yield the window lengths to try, halving from half of the samples."""
    length = count // 2
    while length >= max(_SHORTEST_WINDOW, count // _MOST_WINDOWS_END_TO_END):
        yield length
        length //= 2


def strongest_track(
    z: Array,
    degree: int | None = None,
    window: int | None = None,
    penalty: float = _DEGREE_PENALTY,
) -> Track:
    """Return the strongest track, trying each window length and degree that is not given."""
    if not z.any():
        return Track(np.zeros((degree or 0) + 2), 0.0, len(z))
    tracks = [_steady(z, degree or 0)]
    for length in [window] if window else window_lengths(len(z)):
        tracks.append(locked(z, _ridge(z, length), length, degree, penalty))
    return max(tracks, key=lambda track: track.merit(penalty))


def locked(
    z: Array, guide: Array, length: int, degree: int | None, penalty: float = _DEGREE_PENALTY
) -> Track:
    """Return the track through the phases that windows measure along a guessed phase."""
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
        best = max(options, key=lambda track: track.merit(penalty))
        guide = best.phase
    phase = np.pad(guide, (0, max(0, (degree or 0) + 2 - len(guide))))
    return Track(phase, _power(z, phase), length)


def _power(z: Array, phase: Array) -> float:
    return abs(np.mean(_demodulated(z, phase))) ** 2 * (2 if np.isrealobj(z) else 1)


def _demodulated(z: Array, phase: Array) -> Array:
    return z * unit_phasors(-chebyshev.chebval(np.linspace(-1, 1, len(z)), phase))


def _steady(z: Array, degree: int) -> Track:
    """Return the track of the strongest line of constant frequency."""
    omega, _ = highest_peaks(z[None], order=1)
    phase = np.zeros(degree + 2)
    phase[1] = omega[0] * (len(z) - 1) / 2
    return Track(phase, _power(z, phase), len(z))


def _frames(z: Array, length: int) -> Array:
    """Return windows a quarter of their length apart. The outer two lie half outside z."""
    return sliding_window_view(np.pad(z, length // 2), length)[:: length // 4]


def _frame_layout(count: int, length: int) -> tuple[Array, Array]:
    """Return each window's centre of weight, in samples, and the window's weights."""
    weights = np.hanning(length + 2)[1:-1]
    moments = [_frames(np.arange(count, dtype=float) ** q, length) @ weights for q in (0, 1)]
    return moments[1] / moments[0], weights


def _ridge(z: Array, length: int) -> Array:
    """Return the phase along the strongest path through the spectrogram (Viterbi's algorithm).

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
