"""The weight window (1 + cos πx)^p."""

from __future__ import annotations

from numbers import Integral

import numpy as np

from ..support.arrays import Array
from ..support.errors import NaffdriftError

MAX_ORDER = 30


def check_order(order: int) -> None:
    if not isinstance(order, (int, Integral)) or not 0 <= order <= MAX_ORDER:
        raise NaffdriftError(
            f"The window order must be a whole number from 0 to {MAX_ORDER}, not {order!r}."
        )


def weights(count: int, order: int) -> Array:
    """χ_p on x = -1..1, scaled to a sum of 1. Order 0 is flat, and order 1 is Hann's window."""
    check_order(order)
    window = np.cos(np.linspace(-np.pi / 2, np.pi / 2, count)) ** (2 * order)
    return window / window.sum()
