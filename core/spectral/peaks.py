"""The frequency that maximises |⟨z, exp(iωt)⟩| (Theorem 1), for many windows at once."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array
from .tones import SERIES_TERMS, ToneGrid, wrapped

_MOST_PASSES = 20
_NEWTON_STEPS = 3
_POWERS = np.arange(SERIES_TERMS)[:, None]
# From the moments to the Taylor coefficients of F, F′ and F″.
_DERIVATIVES = np.array(
    [
        np.eye(SERIES_TERMS, k=order)
        * (-1j) ** (_POWERS + order)
        / np.cumprod(np.maximum(_POWERS, 1), axis=0)
        for order in range(3)
    ]
)


def coarse_spectrum(padded: Array) -> Array:
    """The modulus of the FFT. Single precision is enough to tell where the peaks are."""
    from scipy.fft import fft

    return np.abs(fft(padded.astype(np.complex64), overwrite_x=True))


def bin_frequencies(size: int) -> Array:
    return 2 * np.pi * np.fft.fftfreq(size)


def interpolate_peak(left: Array, middle: Array, right: Array) -> tuple[Array, Array]:
    """The offset in bins and the height of the Gaussian through three values of a spectrum."""
    values = np.array([left, middle, right], float)
    low, top, high = np.log(np.maximum(values, 1e-3 * values[1] + 1e-200))
    offset = np.clip((high - low) / np.maximum(2 * (2 * top - low - high), 1e-9), -0.5, 0.5)
    return offset, np.exp(top + offset * (high - low) / 4)


def strongest_tones(
    grid: ToneGrid, padded: Array, allowed: Array, precise: bool = True
) -> tuple[Array, Array]:
    """For each row of weighted samples, the best ω among the allowed bins, and its amplitude."""
    spectrum = coarse_spectrum(padded)
    searched = spectrum.copy() if allowed.all() else spectrum * allowed
    rows = np.arange(len(padded))
    # A line between two bins looks weaker than it is, so the runner-up gets a look too.
    starts, heights = [], []
    for _ in range(2):
        peak = searched.argmax(axis=1)
        around = (peak + np.arange(-1, 2)[:, None]) % grid.size
        offset, height = interpolate_peak(*spectrum[rows, around])
        starts.append(peak + offset)
        heights.append(height * (searched[rows, peak] > 0))
        searched[rows, around] = 0
    start = np.where(heights[1] > heights[0], starts[1], starts[0])
    omega = wrapped(start * (2 * np.pi / grid.size))
    return climb(grid, padded, omega) if precise else (omega, grid.moments(padded, omega, 2)[0])


def climb(grid: ToneGrid, padded: Array, start: Array) -> tuple[Array, Array]:
    """From each row's start to the top of its peak of |F(ω)|: that ω, and F there.

    One pass over the samples gives F's Taylor series, on which Newton's method costs nothing.
    """
    omega, amplitudes = start.copy(), np.zeros(len(start), complex)
    active = np.arange(len(start))
    # The series is exact to rounding this far, in radians at the window's ends.
    trusted = min(0.06, 2e-3 * grid.count / grid.columns)
    for _ in range(_MOST_PASSES):
        rows = padded if len(active) == len(padded) else padded[active]
        series = _DERIVATIVES @ grid.moments(rows, omega[active], SERIES_TERMS)
        shift = np.zeros(len(active))
        for _ in range(_NEWTON_STEPS):
            value, first, second = (series * np.vander(shift, SERIES_TERMS, True).T).sum(axis=1)
            divisor = np.where(value == 0, 1, value)
            slope = first / divisor
            step = slope.real / np.maximum((slope**2 - second / divisor).real, 1e-4)
            shift = np.clip(shift + step, -1.0, 1.0)
        omega[active] += shift * (2 / grid.count)
        amplitudes[active] = value + step * first
        active = active[(np.abs(shift) > trusted) | (np.abs(step) > 1e-8)]
        if not active.size:
            break
    return omega, amplitudes
