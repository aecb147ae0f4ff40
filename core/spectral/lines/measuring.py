"""Runs the search on one signal. Numba is loaded only when that happens."""

from __future__ import annotations

from functools import cache, partial
from importlib import import_module
from numbers import Integral
from typing import Any

import numpy as np

from ...model.time.intervals import Interval
from ...model.time.spacing import allowed_offset
from ...support.arrays import Array
from ...support.errors import NaffdriftError
from ...support.sample_checks import MAX_SAMPLES, MIN_SAMPLES, SMALLEST_CODE, rows_with_codes
from ..kernel.records import USUAL_OUTSIDERS
from ..sampling import Sampling
from .design import Design
from .evidence import Evidence
from .reach import conceals_fast_lines, has_fast_peak

MAX_TREND_DEGREE = 20
# A smaller residual, relative to the signal, is rounding.
_EXACT = 1e-11


@cache
def _finding() -> Any:
    """An import statement would take a tenth of the time of a small search."""
    return import_module("..finding", __package__)


def checked_degree(detrend: Any, count: int) -> int | None:
    highest = min(MAX_TREND_DEGREE, count // 4)
    is_degree = isinstance(detrend, Integral) and not isinstance(detrend, bool)
    if detrend is not None and not (is_degree and 0 <= detrend <= highest):
        raise NaffdriftError(
            f"`detrend=` is the degree of a polynomial, from 0 (a constant) to {highest}, "
            f"not {detrend!r:.40}."
        )
    return None if detrend is None else int(detrend)


def measure_lines(
    t: Array,
    z: Array,
    terms: int,
    order: int = 1,
    band: Interval | None = None,
    trend_degree: int | None = None,
    damped: bool = False,
    sigma: Array | None = None,
    highest: float | None = None,
    outsiders: int = USUAL_OUTSIDERS,
    adds_trend: bool = False,
) -> Evidence:
    """Measure the lines of checked arrays as ``naff`` does, but without its warnings.

    ``highest`` ends the search at times on no grid. Up to so many ``outsiders``, which are lines
    outside the band, are fitted too. If it ``adds_trend``, a real signal gets one if it needs it.
    """
    sampling_to = partial(Sampling, t, np.isrealobj(z), order, sigma, band, damped)
    search = partial(_search, z, float(t[0]), terms, trend_degree, outsiders, adds_trend)
    wide = sampling_to(highest)
    if wide.highest <= wide.usual or conceals_fast_lines(wide):
        return search(wide)
    if has_fast_peak(wide, _design(wide, z, trend_degree, np.abs(z).max() or 1.0).z, 0):
        return search(wide)
    evidence = search(sampling_to(wide.usual))
    tones, amplitudes = evidence.account.tones, evidence.account.amplitudes
    residual = evidence.design.without(tones, amplitudes).z
    is_exact = np.abs(residual).max() < _EXACT
    return search(wide) if not is_exact and has_fast_peak(wide, residual, len(tones)) else evidence


def _search(
    z: Array,
    start: float,
    terms: int,
    trend_degree: int | None,
    outsiders: int,
    adds_trend: bool,
    sampling: Sampling,
) -> Evidence:
    if sampling.is_even and not np.ptp(sampling.variances):
        options = sampling.order, terms, trend_degree, sampling.damped, sampling.band, outsiders
        plan = _finding().even_plan(len(z), sampling.real, *options)
    else:
        plan = _finding().Plan(sampling, terms, trend_degree, outsiders)
    values = np.array([plan.laid_out(z)], float if sampling.real else complex)
    find = _finding().find_lines_and_trends if adds_trend else _finding().find_lines
    found = find(plan, values, start, float(sampling.unit))
    return Evidence(found, partial(_design, sampling, z, trend_degree))


def _design(
    sampling: Sampling, z: Array, degree: int | None, scale: float, added: int = 0
) -> Design:
    return Design(sampling, z / scale, added if degree is None and sampling.real else degree)


def measure_if_plain(
    t: Any, z: Any, terms: int, order: int, detrend: Any, damped: bool
) -> tuple[Evidence, bool, float] | None:
    """Measure plain arrays of even, finite samples by a fast path. Return None for any others.

    Returns the evidence, whether the signal is real, and its first time.
    """
    if type(t) is not np.ndarray or type(z) is not np.ndarray or t.ndim != 1 or t.shape != z.shape:
        return None
    count, kind, finding = len(t), z.dtype.kind, _finding()
    if t.dtype.kind not in "iuf" or kind not in "iufc" or not MIN_SAMPLES <= count <= MAX_SAMPLES:
        return None
    first, last, offset = finding.unevenness(t.astype(float, "C"))
    step, real = (last - first) / (count - 1), kind != "c"
    if not offset < allowed_offset(first, last, step):
        return None
    degree = None if detrend is None else checked_degree(detrend, count)
    # This is a copy, since the error bars must not change if the caller writes to the array.
    values = z[None].astype(float if real else complex, "C")
    plan = finding.even_plan(count, real, order, terms, degree, damped)
    found = finding.find_lines_and_trends(plan, values, first, step)
    if not found.largest or (found.largest >= SMALLEST_CODE and rows_with_codes(values)):
        return None
    design = partial(_plain_design, values, first, last, order, degree, damped)
    return Evidence(found, design), real, first


def _plain_design(
    values: Array,
    first: float,
    last: float,
    order: int,
    degree: int | None,
    damped: bool,
    scale: float,
    added: int,
) -> Design:
    t = np.linspace(first, last, values.shape[1])
    return _design(
        Sampling(t, np.isrealobj(values), order, damped=damped), values[0], degree, scale, added
    )
