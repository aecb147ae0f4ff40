"""The window (1 + cos πx)^p, which weights the samples in NAFF (Laskar 1990, Icarus 88, 266)."""

from __future__ import annotations

import math
from numbers import Integral

import numpy as np

from ..support.arrays import Array
from ..support.errors import NaffdriftError

MAX_ORDER = 30


def checked_order(order: int) -> int:
    if not isinstance(order, (int, Integral)) or not 0 <= order <= MAX_ORDER:
        raise NaffdriftError(
            f"The window order must be a whole number from 0 to {MAX_ORDER}, not {order!r}."
        )
    return int(order)


def weights(count: int, order: int) -> Array:
    """Return the window χ_p on x = -1..1, with a sum of 1. Order 0 is flat, and 1 is Hann's."""
    return sample_weights(np.ones(count), checked_order(order), False)


def sample_weights(precisions: Array, order: int, damped: bool) -> Array:
    """Return the window times each row of inverse variances, with a sum of 1. A gap's is 0.

    The window depends on a sample's rank and not its time, so that two distant observing runs are
    not both tapered away. A damped line is strongest at the start, so then only the end is tapered.
    """
    ranks = np.cumsum(precisions > 0, axis=-1) - 1
    x = ranks / ranks[..., -1:]
    tapered = precisions * np.cos(np.pi / 2 * (x if damped else 2 * x - 1)) ** (2 * order)
    return np.asarray(tapered / tapered.sum(axis=-1, keepdims=True))


def cosine_series(count: int, order: int, damped: bool) -> tuple[Array, Array]:
    """Return the frequencies, in cycles per step, and the sizes of the tones that sum to a window.

    The samples are even and equally precise. Phases are at their middle. The scale is arbitrary.
    """
    multiples = np.arange(-order, order + 1)
    sizes = np.array([math.comb(2 * order, order + k) for k in multiples], complex)
    return multiples / (count - 1) / (1 + damped), sizes * 1j ** (multiples * damped)


def trend_polynomials(tau: Array, weights: Array, count: int) -> Array:
    """Return the first polynomials that are orthonormal under each row of weights.

    Each is τ times the one before, less its parts along the others (Forsythe 1957, J. SIAM 5, 74).
    One that the samples cannot tell from those is 0.
    """
    polynomials = np.ones((count, *weights.shape))
    for degree in range(1, count):
        own = tau * polynomials[degree - 1]
        before = np.vecdot(weights, own**2)[..., None]
        # Two passes keep them orthogonal to rounding error, however the samples are spread.
        for other in (*polynomials[:degree], *polynomials[:degree]):
            own -= np.vecdot(weights, own * other)[..., None] * other
        after = np.vecdot(weights, own**2)[..., None]
        polynomials[degree] = own / np.sqrt(np.where(after > 1e-24 * before, after, np.inf))
    return polynomials
