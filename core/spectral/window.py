"""The weight window (1 + cos πx)^p and the closed form of its transform."""

from __future__ import annotations

import math
from numbers import Integral

import numpy as np

from ..support.arrays import Array
from ..support.errors import NaffdriftError

MAX_ORDER = 30


def weights(count: int, order: int) -> Array:
    """χ_p on x = -1..1, scaled to a sum of 1. Order 0 is flat, and order 1 is Hann's window."""
    if not isinstance(order, Integral) or not 0 <= order <= MAX_ORDER:
        raise NaffdriftError(
            f"The window order must be a whole number from 0 to {MAX_ORDER}, not {order!r}."
        )
    window = np.cos(np.linspace(-np.pi / 2, np.pi / 2, count)) ** (2 * order)
    return window / window.sum()


def window_transform(omega: Array, count: int, order: int) -> Array:
    """W(ω) = Σ χ_n cos(ω t_n) and its first two derivatives, on centred whole-step times."""
    shifts = np.arange(-order, order + 1)
    shares = np.array([math.comb(2 * order, order + shift) for shift in shifts], float)
    shifted = np.append(omega, 0.0) + (2 * np.pi / (count - 1)) * shifts[:, None]
    sums = shares @ _dirichlet(shifted, count)
    return (sums[:, :-1] / sums[0, -1]).reshape(3, *omega.shape)


def _dirichlet(omega: Array, count: int) -> Array:
    """sin(Nω/2) / (N sin(ω/2)) and its first two derivatives."""
    turns = np.rint(omega / (2 * np.pi))
    half = omega / 2 - np.pi * turns
    squared = count * count - 1
    near = np.abs(half) * count < 2e-3
    small = half[near]
    half[near] = 1.0
    sine = np.sin(half)
    cotangent = np.cos(half) / sine
    value = np.sin(count * half) / (count * sine)
    slope = np.cos(count * half) / sine - value * cotangent
    curvature = -squared * value - 2 * cotangent * slope
    # The quotients cancel near zero, where the series takes over.
    quartic = squared * (3 * count * count - 7) / 360 * small**2
    value[near] = 1 - (squared / 6 - quartic) * small**2
    slope[near] = (4 * quartic - squared / 3) * small
    curvature[near] = 12 * quartic - squared / 3
    result = np.stack([value, slope / 2, curvature / 4])
    if count % 2 == 0 and turns.any():
        result *= 1 - 2 * (turns.astype(int) & 1)
    return result
