"""Ridge tracking: follows one line of varying frequency through a signal.

The strongest continuous path through a spectrogram gives a first guess of the phase. The signal is
then demodulated with that guess, and a series is fitted to the phase that remains. Time is x =
-1..1 over the samples, and a phase is a Chebyshev series in x.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import chebyshev

from ..support.arrays import Array
from ..support.phasors import unit_phasors
from .strongest import strongest_frequencies
from .tones import interpolate_peak

_SHORTEST_WINDOW = 24
_MOST_WINDOWS_END_TO_END = 128
_DEGREES = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48)
# Each further coefficient must add this share to the line's power. A smaller gain is more likely
# leakage from a neighbouring line than drift.
_DEGREE_PENALTY = 0.015
# A table of the polynomials at this many samples takes 20 MB.
_MOST_TABULATED = 50_000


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
    """Return the track through the phases that windows measure relative to the phase ``guide``."""
    x, weights, polynomials = _frame_layout(len(z), length)
    # Above a degree of about 3√n, a polynomial fitted to n even points oscillates wildly between
    # them.
    highest = int(min(len(x) / 2, 3 * np.sqrt(len(x))))
    degrees = [m for m in _DEGREES if m < highest] if degree is None else [min(degree, highest)]
    design, ends = polynomials[:, : degrees[-1] + 2], np.add(degrees, 1)
    for _ in range(2):
        seen = _frames(_demodulated(z, guide), length) @ weights
        strength = np.abs(seen)
        phases = _values(guide, x, polynomials) + np.unwrap(np.angle(seen))
        root = np.sqrt(strength + 1e-3 * strength.max() + 1e-300)
        r: Any = np.linalg.qr(np.column_stack([design, phases]) * root[:, None], mode="r")
        # The fits of all degrees are the partial sums of one expansion in orthogonal polynomials.
        size = design.shape[1]
        series = np.cumsum(np.linalg.inv(r[:size, :size]) * r[:size, -1], axis=1)[:, ends]
        powers = np.abs(strength @ unit_phasors(phases[:, None] - design @ series)) ** 2
        best = (powers / (1 + penalty * np.array(degrees))).argmax()
        guide = series[: ends[best] + 1, best]
    phase = np.pad(guide, (0, max(0, (degree or 0) + 2 - len(guide))))
    return Track(phase, _power(z, phase), length)


def _power(z: Array, phase: Array) -> float:
    return abs(np.mean(_demodulated(z, phase))) ** 2 * (2 if np.isrealobj(z) else 1)


def _demodulated(z: Array, phase: Array) -> Array:
    return z * unit_phasors(-_values(phase, *_even_points(len(z))))


def _values(series: Array, x: Array, polynomials: Array) -> Array:
    """Evaluate a Chebyshev series, by a table of the polynomials at x if that is wide enough."""
    if len(series) > polynomials.shape[1]:
        return np.asarray(chebyshev.chebval(x, series))
    return np.asarray(polynomials[:, : len(series)] @ series)


@lru_cache(maxsize=1)
def _even_points(count: int) -> tuple[Array, Array]:
    x = np.linspace(-1, 1, count)
    return x, chebyshev.chebvander(x, _DEGREES[-1] + 1 if count <= _MOST_TABULATED else 0)


def _steady(z: Array, degree: int) -> Track:
    """Return the track of the strongest line of constant frequency."""
    omega = strongest_frequencies(z[None], order=1)
    phase = np.zeros(degree + 2)
    phase[1] = omega[0] * (len(z) - 1) / 2
    return Track(phase, _power(z, phase), len(z))


def _frames(z: Array, length: int) -> Array:
    """Return windows a quarter of their length apart. The outer two lie half outside z."""
    padded = np.zeros(len(z) + length // 2 * 2, z.dtype)
    padded[length // 2 : len(z) + length // 2] = z
    return sliding_window_view(padded, length)[:: length // 4]


@lru_cache(maxsize=8)
def _frame_layout(count: int, length: int) -> tuple[Array, Array, Array]:
    """Return the x of each window's centre of weight, the weights, and the polynomials there."""
    weights = np.hanning(length + 2)[1:-1]
    moments = [_frames(np.arange(count, dtype=float) ** q, length) @ weights for q in (0, 1)]
    x = 2 * (moments[1] / moments[0]) / (count - 1) - 1
    return x, weights, chebyshev.chebvander(x, int(3 * np.sqrt(len(x))) + 1)


def _ridge(z: Array, length: int) -> Array:
    """Return the phase along the strongest path through the spectrogram (Viterbi's algorithm).

    The path moves at most half a bin from one window to the next, so it cannot jump to a neighbour.
    """
    from scipy.fft import fft, next_fast_len

    _, weights, polynomials = _frame_layout(len(z), length)
    size = next_fast_len(2 * length)
    spectra = np.abs(fft((_frames(z, length) * weights).astype(np.complex64), size))
    totals = spectra.copy()
    if np.isrealobj(z):
        totals[:, :3] = totals[:, size // 2 :] = 0
    ring = np.empty(size + 2, np.float32)
    for earlier, row in pairwise(totals):
        ring[1:-1], ring[0], ring[-1] = earlier, earlier[-1], earlier[0]
        row += np.maximum(np.maximum(ring[:-2], ring[2:]), earlier)
    place = (int(totals[-1].argmax()) + size // 2) % size - size // 2
    backwards = [place]
    for row in totals[-2::-1]:
        here, below, above = row[place % size], row[(place - 1) % size], row[(place + 1) % size]
        place += 0 if below <= here >= above else -1 if below >= above else 1
        backwards.append(place)
    path = np.array(backwards[::-1])
    around = (path + np.arange(-1, 2)[:, None]) % size
    offsets, heights = interpolate_peak(*spectra[np.arange(len(path)), around].astype(float))
    rate = (path + offsets) * (np.pi * (len(z) - 1) / size)
    degree = int(min(len(path) / 3, 2 * np.sqrt(len(path))))
    root = np.sqrt(heights / heights.max() + 1e-3)
    design = polynomials[:, : degree + 1] * root[:, None]
    return chebyshev.chebint(np.linalg.solve(design.T @ design, (rate * root) @ design))
