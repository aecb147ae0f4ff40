"""Hands a signal to the kernel. It reads even samples itself, and asks for the sums of others."""

from __future__ import annotations

import ctypes
from functools import partial
from typing import Any

import numpy as np
from numpy.ctypeslib import as_array

from ...model.samples import LARGEST_SIZE
from ...model.time.intervals import Interval
from ...model.time.spacing import allowed_offset
from ...support.arrays import Array
from ...support.sample_checks import MAX_SAMPLES, MIN_SAMPLES
from ..kernel import library
from ..kernel.interface import ASK_FIT, ASK_SUBTRACTION, Dialogue, Irregular, Job, Summary
from ..kernel.library import ROW
from .direct import DirectFitter, Tones
from .evidence import Evidence
from .sampling import NEARLY_FULL, Sampling

# A job of fewer samples times terms is over before anyone could press Ctrl-C.
_BRIEF = 1 << 15


def plain_job(count: int, real: bool, order: int, terms: int, start: float, step: float) -> Job:
    return Job(count, real, order, terms, start, step, MIN_SAMPLES, LARGEST_SIZE)


def job_for(sampling: Sampling, terms: int, start: float) -> Job:
    job = plain_job(len(sampling.tau), sampling.real, sampling.order, terms, start, sampling.unit)
    if sampling.band is not None:
        job.has_band, job.low, job.high = True, *sampling.band
    return job


def measure_lines(
    t: Array,
    z: Array,
    terms: int,
    order: int = 1,
    band: Interval | None = None,
    trend_degree: int | None = None,
    damped: bool = False,
    sigma: Array | None = None,
    may_cancel: bool = False,
) -> Evidence:
    """Measure the lines of checked arrays as ``naff`` does, but without its warnings.

    ``may_cancel`` keeps lines that only mimic a drift together, which leaves the least residual.
    """
    sampling = Sampling(t, np.isrealobj(z), order, sigma, band, damped)
    job = job_for(sampling, terms, t[0])
    job.may_cancel = may_cancel
    scale = 2.0 ** np.frexp(max(np.abs(z.real).max(), np.abs(z.imag).max()))[1]
    fitter = DirectFitter(sampling, z / scale, damped, trend_degree)
    if sampling.is_plain and trend_degree is None:
        with library.answering(job):
            return Evidence(*_measured(job, z.tobytes()), fitter)
    tau = np.ascontiguousarray(sampling.tau, float)
    job.irregular = ctypes.pointer(
        Irregular(
            tau.ctypes.data,
            sampling.weights.ctypes.data,
            sampling.bin,
            scale,
            sampling.size,
            sampling.modes[-2],
            sampling.places is not None,
            bool(sampling.filled_share > NEARLY_FULL),
            bool(sampling.aliases[0].size),
            damped,
            0 if trend_degree is None else trend_degree + 1,
        )
    )
    with library.answering(job, partial(_answer, {0: fitter})):
        return Evidence(*_measured(job, None), fitter)


def measure_if_plain(t: Any, z: Any, terms: int, order: int) -> tuple[Evidence, Job] | None:
    """Measure bare arrays of even, finite samples quickly, or return None for anything else."""
    if type(t) is not np.ndarray or type(z) is not np.ndarray:
        return None
    if t.dtype.kind not in "iuf" or z.dtype.kind not in "iufc" or t.ndim != 1 or t.shape != z.shape:
        return None
    count, real = len(t), z.dtype.kind != "c"
    if not MIN_SAMPLES <= count <= MAX_SAMPLES:
        return None
    first, last = float(t[0]), float(t[-1])
    step = (last - first) / (count - 1)
    offset = library.kernel().unevenness(t.astype(float, copy=False).tobytes(), count)
    if not offset < allowed_offset(first, last, step):
        return None
    job = plain_job(count, real, order, terms, first, step)
    # This is a copy, since the error bars must not change if the caller writes to the array.
    values = z.astype(float if real else complex, copy=False).tobytes()
    if count * terms < _BRIEF:
        summary, table = _measured(job, values)
    else:
        with library.answering(job):
            summary, table = _measured(job, values)
    if summary.samples != count:
        return None
    fitter = partial(_plain_fitter, values, real, first, last, order, summary.scale)
    return Evidence(summary, table, fitter), job


def _plain_fitter(
    values: bytes, real: bool, first: float, last: float, order: int, scale: float
) -> DirectFitter:
    z = np.frombuffer(values, float if real else complex)
    return DirectFitter(Sampling(np.linspace(first, last, len(z)), real, order), z / scale)


def _measured(job: Job, values: bytes | None) -> tuple[Summary, Array]:
    summary, length = Summary(), library.kernel().most_lines(job.terms, job.has_band)
    rows = bytearray(length * ROW.itemsize)
    first_row = ctypes.c_char.from_buffer(rows)
    library.run(job, values, 1, ctypes.byref(summary), ctypes.byref(first_row), length)
    return summary, np.frombuffer(rows, ROW)


def _answer(signals: dict[int, DirectFitter], asked: Dialogue) -> None:
    """Compute the fit, subtraction or spectrum that the kernel asks for, into its own arrays."""
    fitter = signals[asked.signal]
    if asked.question not in (ASK_FIT, ASK_SUBTRACTION):
        spectrum = fitter.sampling.spectrum_under(fitter.z, asked.spectrum_decay)
        as_array(asked.spectrum_re, spectrum.shape)[:] = spectrum.real
        as_array(asked.spectrum_im, spectrum.shape)[:] = spectrum.imag
        return
    count = asked.count
    omega, decay = np.array([asked.omega[:count], asked.decay[:count]])
    tones = Tones(omega, decay, np.array(asked.pinned[:count], bool))
    amplitudes = as_array(asked.amplitudes, (2 * count,)).view(complex)
    if asked.question == ASK_SUBTRACTION:
        signals[asked.target] = fitter.without(tones, amplitudes)
        return
    fit = fitter.at(tones)
    asked.cost, amplitudes[:] = fit.cost, fit.amplitudes
    moving = np.flatnonzero(np.append(~tones.pinned, np.ones(count * fitter.damped, bool)))
    gradient = as_array(asked.gradient, (asked.stride,))
    hessian = as_array(asked.hessian, (asked.stride, asked.stride))
    gradient[:], hessian[:] = 0, 0
    gradient[moving], hessian[np.ix_(moving, moving)] = fit.gradient, fit.hessian
