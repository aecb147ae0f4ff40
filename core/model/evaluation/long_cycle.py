"""The error in the age of a maximum of La2004's 405 kyr cycle, from the spread among solutions.

The error is twice the rms distance from La2004's maxima to those of La2010a to d (Laskar et al.
2011, A&A 532, A89), ZB17e (Zeebe 2017, AJ 154, 193) and ZB18a (Zeebe & Lourens 2019, Science 365,
926). tools/long_cycle_spread.py measures it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...support.arrays import Array
from ..piece import Piece
from .maxima import maxima_of

FORMULAS = {("la2004", "eccentricity", "yr"), ("la2004", "z3", "yr")}
"""The source, variable and unit of time of the formulas that hold this cycle."""

_PERIOD_YR = 405e3
_TRIAL_SPAN_YR = 5e6
_STEP_YR = 5e6
_ERRORS_KYR = (
    11, 12, 12, 12, 12, 12, 12, 12, 12, 15, 29, 54, 122, 161, 161, 161, 205, 205, 213, 245, 245,
)  # fmt: skip


def is_long_cycle(pieces: Sequence[Piece], real: bool, end: float) -> bool:
    """Whether a formula's maxima before ``end`` are the cycle's, whatever its terms are named."""
    periods = np.diff(maxima_of(pieces, real, (end - _TRIAL_SPAN_YR, end))) / _PERIOD_YR
    return bool(periods.size and abs(periods.mean() - 1) < 0.02 and np.ptp(periods) < 0.2)


def age_errors(t: Array) -> Array:
    """Return the errors in years. No other solution runs ahead, so the future mirrors the past."""
    return 1e3 * np.interp(np.abs(t) / _STEP_YR, np.arange(len(_ERRORS_KYR)), _ERRORS_KYR)
