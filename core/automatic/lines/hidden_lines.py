"""Finds weak lines that the strongest peaks of a residual hide from the ``survey``.

Red noise, or the broad peaks round chaotic lines, can supply all the strongest peaks. A weak line
elsewhere then shows only in the whitened spectrum: the power divided by its running median (Mann &
Lees 1996, Clim. Change 33, 409).
"""

from __future__ import annotations

import numpy as np

from ...search.basis import Target
from ...significance.noise import SURE, Noise
from ...spectral.lines.measuring import measure_lines
from ...spectral.lines.result import as_lines
from ...support.arrays import Array, rms
from .following import Line

_MEDIAN_BINS = 41
_MOST_PEAKS = 4
# A line with less than this share of the residual's power is not worth a fundamental.
_LEAST_SHARE = 3e-4
# A line is measured within so many bins of its peak.
_CLEAR_BINS = 8


def hidden_lines(target: Target, residual: Array, noise: Noise) -> list[Line]:
    """Return the steady lines that beat the noise, strongest first."""
    half_span, lines = np.ptp(target.t) / 2, []
    reach = _CLEAR_BINS * np.pi / half_span
    least = _LEAST_SHARE * target.power(residual)
    for peak in _whitened_peaks(target, residual):
        band = peak - reach, peak + reach
        evidence = measure_lines(
            target.t, residual, 1, band=band, sigma=target.sigma, highest=target.nyquist
        )
        found = as_lines(evidence, target.real, "", target.t[0])
        if len(found) and found.steady[0]:
            # The power is measured without a taper, as the noise of the fit is.
            frequency = found.frequencies[0]
            tone = np.exp(1j * frequency * (target.t - target.t[0]))
            power = abs(np.vdot(tone, residual * target.root_weights**2) / len(tone)) ** 2 * (
                1 + target.real
            )
            if power > max(noise.penalty(frequency, np.log(len(target.t))), least):
                error = np.sqrt(3 * noise.unit(frequency) / power)
                lines.append(
                    Line(np.array([0, frequency * half_span]), power, error, len(target.t))
                )
    return sorted(lines, key=lambda line: -line.power)


def _whitened_peaks(target: Target, residual: Array) -> list[float]:
    """Return the frequencies of the highest significant peaks of the whitened spectrum."""
    from scipy.ndimage import median_filter

    sampling = target.sampling(order=1)
    powers = np.abs(sampling.spectrum(residual / (rms(residual) or 1.0))).astype(float) ** 2
    points = sampling.bin / sampling.spacing
    # The median of an exponential variable is ln 2 times its mean.
    levels = median_filter(powers, round(_MEDIAN_BINS * points), mode="mirror") / np.log(2)
    ratios = powers / (levels + 1e-300)
    peaks: list[float] = []
    ratios[np.abs(sampling.modes) <= _CLEAR_BINS * points] = 0
    ratios *= target.in_band(sampling.modes * sampling.spacing / sampling.unit)
    while len(peaks) < _MOST_PEAKS and ratios.max() > 2 * (np.log(len(target.t)) + SURE):
        mode = sampling.modes[ratios.argmax()]
        peaks.append(mode * sampling.spacing / sampling.unit)
        ratios[np.abs(sampling.modes - mode) <= 2 * _CLEAR_BINS * points] = 0
    return peaks
