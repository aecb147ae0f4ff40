"""Decides whether a signal at irregular times needs the search to go beyond its usual frequencies.

The whole range is up to a hundred times wider, and so much slower to search. Most signals have
nothing there, which one spectrum of the signal and one of its residual can show.
"""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from ..sampling import Sampling

# A line at an alias this high leaves too little of itself in the residual to show where it is.
_CONCEALING_ALIAS = 0.75
# A peak with a lower false-alarm probability than this calls for the wide search.
_WORTH_A_LOOK = 0.01


def conceals_fast_lines(wide: Sampling) -> bool:
    """Whether a line beyond the usual frequencies could pass for one of those."""
    is_far = wide.modes * wide.spacing > wide.usual * wide.unit / 2
    return bool(np.abs(wide.spectrum(np.ones(1)))[is_far].max(initial=0) > _CONCEALING_ALIAS)


def has_fast_peak(wide: Sampling, values: Array, fitted_lines: int) -> bool:
    """Whether some values have a significant peak beyond the usual frequencies.

    The test is Fisher's (1929, Proc. R. Soc. A 125, 54), on the share of the variance in the peak.
    """
    variance = wide.weights @ np.abs(values) ** 2
    if not variance > 0:
        return False
    is_fast = np.abs(wide.modes) * wide.spacing > wide.usual * wide.unit
    top = np.abs(wide.spectrum(values / np.sqrt(variance)))[is_fast].max(initial=0)
    share = min(float(top) ** 2 * (1 + wide.real), 1.0)
    spare = (2 - wide.real) / (wide.weights @ wide.weights) - 3 * (fitted_lines + 1)
    trials = np.count_nonzero(is_fast) * wide.spacing / wide.bin
    return bool(trials * (1 - share) ** max(spare / 2, 0) < _WORTH_A_LOOK)
