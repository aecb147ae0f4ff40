"""The times at which an integrated system is sampled."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...core import MAX_SAMPLES, NaffdriftError


def time_grid(step: float, samples: int) -> NDArray[np.float64]:
    if not 0 < step < math.inf:
        raise NaffdriftError(f"The step must be positive, not {step}.")
    if not 2 <= samples <= MAX_SAMPLES:
        many = "many" if samples > MAX_SAMPLES else "few"
        raise NaffdriftError(f"Too {many} samples: {samples:,}; the limit is {MAX_SAMPLES:,}.")
    return step * np.arange(samples, dtype=float)
