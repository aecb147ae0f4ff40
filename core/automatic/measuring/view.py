"""The Fourier coefficients of a few lines, at a cost that does not grow with the samples.

At even times a line fills only a narrow band of coefficients. Those follow from its values on a
coarse grid, where they are aliased to other bins but do not overlap (band-pass sampling).
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev

from ...model.time.intervals import normalised
from ...spectral.noise.transform import Transform
from ...support.arrays import Array
from ...support.phasors import unit_phasors
from .lines import tracks

# Beyond this many bins times the taper's ramp, a line leaks less than 1e-4 of its amplitude.
_LEAKAGE = 5.0


class View:
    """Points at which to evaluate some lines, and the ``rows`` of coefficients that they reach."""

    def __init__(self, transform: Transform, phases: Array, degree: int) -> None:
        """The lines have these ``phases``, and may carry polynomials up to ``degree``."""
        from scipy.fft import next_fast_len

        self._transform, paths = transform, tracks(transform, phases, end=0.997)
        lows, highs = paths.min(axis=1), paths.max(axis=1)
        reach = 0.6 * (highs - lows).max() + degree + _LEAKAGE / transform.ramp
        count = 2 * int(next_fast_len(int(reach) + 1))
        self._is_coarse = transform.is_plain and 1.5 * count < transform.size
        self.rows: Array | slice = slice(None)
        t, self._weights = transform.t, np.ones(1)
        if self._is_coarse:
            t = t[0] + np.arange(count) * (transform.size * transform.grid.step / count)
            t = t[t <= transform.t[-1]]
            self._weights = transform.taper(t) * (transform.size / count / transform.gain(0))
            offsets = np.arange(count) - count // 2
            modes = np.rint((lows + highs) / 2).astype(int)[:, None] + offsets
            rows, signs = transform.rows(modes)
            self.rows, places = np.unique(rows, return_inverse=True)
            self._sources, self._places, self._factors = (
                modes % count,
                places.reshape(rows.shape),
                signs,
            )
            if transform.real:
                is_own_mirror = 2 * modes % transform.size == 0
                self._factors = np.where(
                    is_own_mirror[..., None], [1, 0], signs[..., None] ** [2, 1] / 2
                )
        x = normalised(t, (transform.t[0], transform.t[-1]))
        self.polynomials = chebyshev.chebvander(x, max(degree, phases.shape[1] - 1)).T
        """T_0, T_1, … at the points, as rows."""

    def carriers(self, phases: Array) -> Array:
        """Return exp(iφ) at the points, for each row of phases."""
        return unit_phasors(phases @ self.polynomials[: phases.shape[1]]) * self._weights

    def coefficients(self, values: Array, lines: Array, columns: Array) -> Array:
        """Transform rows of values, each a multiple of one line's carrier, and sum by column."""
        from scipy.fft import fft

        transform, width = self._transform, int(columns.max()) + 1
        if not self._is_coarse:
            values = values.real if transform.real else values
            if len(values) > width:
                values = (columns == np.arange(width)[:, None]) @ values
            return transform(values)
        spectra = fft(values, self._sources.shape[1])
        spectra = spectra.ravel()[
            self._sources[lines] + spectra.shape[1] * np.arange(len(lines))[:, None]
        ]
        if transform.real:
            spectra.view(float)[:] *= self._factors[lines].reshape(len(lines), -1)
        total: Array = np.zeros((width, self._places.max() + 1), complex)
        places = self._places[lines] + total.shape[1] * columns[:, None]
        np.add.at(total.ravel(), places.ravel(), spectra.ravel())
        return total
