"""Sums of pure tones at even times, which are counted in steps from the middle of the samples.

With the samples laid out in rows, exp(iωt) is a factor for the row times one for the column. So a
tone costs about 2√N exponentials, and the rest is a matrix product.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..support.arrays import Array
from ..support.phasors import unit_phasors


def grid_shape(count: int) -> tuple[int, int]:
    """Return the rows and columns in which to lay out the samples. Their product suits the FFT."""
    from scipy.fft import next_fast_len

    columns = 1 << (count.bit_length() // 2)
    return next_fast_len(-(-count // columns), real=True), columns


def sum_of_tones(count: int, omega: Array, amplitudes: Array) -> Array:
    """Return Σ a·exp(iωt) at ``count`` even times."""
    rows, columns = grid_shape(count)
    by_row = unit_phasors(np.outer(omega, np.arange(rows) * columns + (columns - count) / 2))
    by_column = unit_phasors(np.outer(omega, np.arange(columns) - (columns - 1) / 2))
    return ((by_row * amplitudes[:, None]).T @ by_column).ravel()[:count]


def wrapped(omega: Array) -> Array:
    """Bring frequencies in radians per sample to the range -π..π."""
    return omega - 2 * np.pi * np.rint(omega / (2 * np.pi))


def interpolate_peak(left: Any, middle: Any, right: Any) -> tuple[Any, Any]:
    """Return the offset in modes and the height of the Gaussian through three values of a spectrum.

    They are doubles, or arrays of them. See Gasior & Gonzalez (2004), AIP Conf. Proc. 732, 276.
    """
    least = 1e-3 * middle + 1e-200
    low, high = np.log(np.maximum(left, least)), np.log(np.maximum(right, least))
    top = np.log(middle + 1e-200)
    offset = (high - low) / np.maximum(2 * (2 * top - low - high), 1e-9)
    offset = np.minimum(np.maximum(offset, -0.5), 0.5)
    return offset, np.exp(top + offset * (high - low) / 4)


def skirt(bins: Any, width: float, is_smooth: bool) -> Any:
    """Return the most that a peak of height 1 leaks so many bins away, beyond its main lobe.

    ``width`` is its decay rate in bins. A window ``is_smooth`` if it falls to 0 at both ends.
    """
    bins = np.maximum(bins, 2.0)
    return (1 + np.pi * width) / (np.pi * bins * (1 + is_smooth * (bins * bins - 2)))
