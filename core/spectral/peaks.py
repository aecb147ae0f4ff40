"""The peaks of a spectrum: roughly from its samples, and exactly by the compiled kernel."""

from __future__ import annotations

import numpy as np

from ..model.samples import LARGEST_SIZE
from ..model.time.intervals import Interval
from ..support.arrays import Array
from .kernel import library
from .kernel.interface import FIND_PEAK, Job, MeasuredPeak, Summary

# Fu & Laskar's estimate of the error approximates a signal by its strongest lines; we take so many.
_APPROXIMATION_LINES = 8


def highest_peaks(
    signals: Array, order: int, band: Interval | None = None, with_errors: bool = False
) -> tuple[Array, Array]:
    """Return the ω that maximises ``|⟨z, exp(iωt)⟩|`` for each row of even samples, and its error.

    This is the first step of NAFF (Laskar 1990), and Theorem 1 of Fu & Laskar (2019). Frequencies
    are in radians per sample, and positive for real signals. A row of zeros gets 0.
    """
    signals = np.ascontiguousarray(signals, float if np.isrealobj(signals) else complex)
    terms = _APPROXIMATION_LINES if with_errors else 1
    job = Job(signals.shape[1], np.isrealobj(signals), order, terms, task=FIND_PEAK)
    job.fewest_samples, job.largest_size = 2, LARGEST_SIZE
    if band is not None:
        job.has_band, job.low, job.high = True, *band
    summaries, peaks = np.zeros(len(signals), Summary), np.zeros(len(signals), MeasuredPeak)
    values, *results = (each.ctypes.data for each in (signals, summaries, peaks))
    with library.answering(job):
        library.run(job, values, len(signals), results[0], results[1], 1)
    return peaks["omega"], peaks["error"]


def interpolate_peak(left: Array, middle: Array, right: Array) -> tuple[Array, Array]:
    """Return the offset in bins and the height of the Gaussian through three values of a spectrum.

    See Gasior & Gonzalez (2004), AIP Conf. Proc. 732, 276.
    """
    values = np.array([left, middle, right], float)
    low, top, high = np.log(np.maximum(values, 1e-3 * values[1] + 1e-200))
    offset = np.clip((high - low) / np.maximum(2 * (2 * top - low - high), 1e-9), -0.5, 0.5)
    return offset, np.exp(top + offset * (high - low) / 4)
