"""The window (1 + cos πx)^p, which weights the samples in NAFF (Laskar 1990, Icarus 88, 266)."""

from __future__ import annotations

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
    window = np.cos(np.linspace(-np.pi / 2, np.pi / 2, count)) ** (2 * checked_order(order))
    return window / window.sum()
