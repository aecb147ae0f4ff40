"""The frequency of the strongest line in each row of even samples, and an estimate of its error.

This is the first step of NAFF (Laskar 1990, Icarus 88, 266), and Theorem 1 of Fu & Laskar (2019,
A&A 628, A84).
"""

from __future__ import annotations

import numpy as np

from ..model.time.intervals import Interval
from ..support.arrays import Array
from .tones import wrapped

# Fu & Laskar's estimate of the error approximates a signal by its strongest lines, here so many.
_APPROXIMATION_LINES = 8


def strongest_frequencies(signals: Array, order: int, band: Interval | None = None) -> Array:
    """Return the frequency of the one line that fits each row best, in radians per sample.

    For a complex signal it maximises ``|⟨z, exp(iωt)⟩|``. It starts at the highest peak in the
    band, and no other line is fitted. A constant row of a real signal gets 0.
    """
    return _frequencies(signals, order, 1, band)[:, 0]


def leakage_errors(signals: Array, order: int, omega: Array) -> Array:
    """Return how far the other lines of each row have moved its frequency ``omega``.

    That is its distance from the nearest of the strongest lines, when these are fitted together.
    """
    together = _frequencies(signals, order, _APPROXIMATION_LINES, None)
    return np.asarray(np.abs(wrapped(together - omega[:, None])).min(axis=1))


def _frequencies(signals: Array, order: int, terms: int, band: Interval | None) -> Array:
    from .finding import even_plan, find_lines

    real = np.isrealobj(signals)
    plan = even_plan(signals.shape[1], real, order, terms, None, False, band, 0)
    values = np.require(signals, float if real else complex, ["C", "W"])
    lines, is_used, _ = find_lines(plan, values, 0.0, 1.0).fit
    return np.asarray(2 * np.pi * np.where(is_used, lines["frequency"], lines["frequency"][:, :1]))
