"""The Fourier transform of samples at uneven times (a non-uniform FFT of type 1).

Each sample is spread over a few points of an even grid, the grid is transformed by the FFT, and
the result is divided by the transform of the spreading function. That function is the
"exponential of semicircle" of Barnett, Magland & af Klinteberg (2019), SIAM J. Sci. Comput. 41,
C479. Their library FINUFFT has no wheels for some platforms, and needs C++ and OpenMP there.
"""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array
from ..support.phasors import unit_phasors

# Together these give an error of up to 2e-4 of the spectrum's rms. That is ample, since a spectrum
# only says where the peaks are and how high the noise is.
_WIDTH, _OVERSAMPLING = 6, 1.6
_STEEPNESS = 0.97 * np.pi * _WIDTH * (1 - 0.5 / _OVERSAMPLING)
# The transform of the spreading function is smooth, so it is interpolated from this many modes.
_TABULATED_MODES = 2048


class UnevenTransform:
    """Computes Σ values·exp(-i·mode·x) for fixed angles x and consecutive integer modes."""

    def __init__(self, x: Array, modes: Array) -> None:
        from scipy.fft import next_fast_len
        from scipy.sparse import csc_array

        self._size = size = next_fast_len(max(int(_OVERSAMPLING * len(modes)), 2 * _WIDTH))
        self._count, centre = len(modes), modes[len(modes) // 2]
        self._to_centre = unit_phasors(-centre * x).astype(np.complex64)
        places = x * (size / (2 * np.pi))
        first = np.ceil(places - _WIDTH / 2)
        steps = np.arange(_WIDTH, dtype=np.int8)
        shares = _spreading((first - places).astype(np.float32)[:, None] + steps)
        points = (first.astype(np.int32)[:, None] + steps) % size
        starts = np.arange(0, shares.size + 1, _WIDTH, dtype=np.int32)
        self._spread = csc_array((shares.ravel(), points.ravel(), starts), (size, len(x)))
        self._correction = 1 / _transform_of_spreading((modes - centre) / size).astype(np.float32)

    def __call__(self, values: Array) -> Array:
        from scipy.fft import fft

        # The values go as pairs of real numbers, so that the matrix can stay real.
        pairs = (values * self._to_centre).astype(np.complex64).view(np.float32).reshape(-1, 2)
        spectrum = fft((self._spread @ pairs).view(np.complex64).ravel(), overwrite_x=True)
        below = self._count // 2
        wanted = np.concatenate([spectrum[self._size - below :], spectrum[: self._count - below]])
        return np.asarray(wanted * self._correction)


def _spreading(distances: Array) -> Array:
    """Return the share of a sample that goes to a grid point at each distance, in grid steps."""
    semicircle = np.sqrt(np.maximum(1 - (distances * (2 / _WIDTH)) ** 2, 0))
    return np.exp(_STEEPNESS * (semicircle - 1))


def _transform_of_spreading(cycles_per_step: Array) -> Array:
    distances = np.arange(0.125, _WIDTH / 2, 0.25)
    tabulated = np.linspace(0, 0.5 / _OVERSAMPLING + 0.05, _TABULATED_MODES)
    transform = np.cos(2 * np.pi * np.outer(tabulated, distances)) @ _spreading(distances) / 2
    return np.interp(np.abs(cycles_per_step), tabulated, transform)
