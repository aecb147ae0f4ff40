"""Checks a caller's arrays as columns of numbers, and finds the rows that can be used."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .errors import NaffdriftError, NaffdriftWarning, unknown_name
from .foreign_arrays import in_unit, stated_unit, with_nan

MIN_SAMPLES = 8
MAX_SAMPLES = 10_000_000
GAP_WARNING = "NaN or masked values in signal"

# The significant digits of a code are nines, as in −99.99, or repeat, as in GHCN's −8888.
_DIGITS = re.compile(r"9{2,}|7{4,}|8{4,}")
# These are the null value of LAS well logs, and the ends of integer types, with netCDF's fills.
_OTHER_CODES = {-999.25, -32768, -32767, 32767, 65535, -2147483648, -2147483647, 2147483647}
_LEADING = np.array([7.7775, 8.8885, 3.2767, 6.5535, 2.1475])
# Fill values such as 1e20 (CMIP) and 9.97e36 (netCDF) are known by their size, whatever their
# digits. They must also be this many times as far from the other values as those are large.
_HUGE, _HUGE_GAP = 1e19, 1e6
# A code must lie this many times the range of the other values outside that range. A value that
# occurs only once is weaker evidence.
_GAP, _LONE_GAP = 0.5, 3.0
# A wave of two or three levels has this share of its samples, or more, at each level.
_LEVEL_SHARE, _ROUNDING = 0.2, 1e-9
_MOST_CODES = 4
SMALLEST_CODE = 9


def as_vector(given: ArrayLike, what: str) -> Array:
    """Return a checked one-dimensional array, real or complex, with NaN for masked values."""
    try:
        values = with_nan(given)
    except ValueError:
        raise NaffdriftError(f"The {what} must be one row of numbers.") from None
    if values.dtype.kind not in "iufc":
        raise NaffdriftError(f"The {what} must hold numbers, not {values.dtype}.")
    if values.ndim != 1:
        raise NaffdriftError(f"The {what} must be one-dimensional, not of shape {values.shape}.")
    if len(values) > MAX_SAMPLES:
        raise NaffdriftError(f"Too many samples: {len(values):,}; the limit is {MAX_SAMPLES:,}.")
    values = values.astype(complex if values.dtype.kind == "c" else float, copy=False)
    _refuse(np.isinf(values), f"infinite values in the {what}")
    return values


def as_column(given: ArrayLike, t: Array, what: str) -> Array:
    values = as_vector(given, what)
    if len(values) != len(t):
        raise NaffdriftError(f"There are {len(t)} times but {len(values)} values of {what}.")
    return values


def as_sigma(
    given: ArrayLike, t: Array, name: str, signals: Mapping[str, Array], unit: str = ""
) -> Array:
    """Return a standard error for each value of a signal, in the signal's unit."""
    if name not in signals:
        raise NaffdriftError(unknown_name("variable", name, signals))
    each = given if np.iterable(given) else np.full(len(t), with_nan(given))
    sigma = in_unit(as_column(each, t, "`sigma=`"), stated_unit(given), unit, "`sigma=`")
    is_usable = (sigma.real > 0) & (sigma.imag == 0)
    _refuse(~is_usable & ~np.isnan(signals[name]), "values of `sigma=` that are not positive")
    return sigma.real


def usable_rows(t: Array, signals: Mapping[str, Array]) -> Array | slice:
    """Return the rows in which some signal has a value, in order of time."""
    if not signals:
        raise NaffdriftError("There is no signal beside the times.")
    is_empty = np.logical_and.reduce([np.isnan(values) for values in signals.values()])
    _refuse(np.isnan(t) & ~is_empty, "NaN or masked values in the times")
    rows = np.flatnonzero(~is_empty) if is_empty.any() else slice(None)
    times = t[rows]
    if len(times) < MIN_SAMPLES:
        besides = f", besides {is_empty.sum():,} that are NaN or masked" if is_empty.any() else ""
        raise NaffdriftError(
            f"Too few samples: {len(times)}{besides}; at least {MIN_SAMPLES} are needed."
        )
    steps = np.diff(times)
    if np.count_nonzero(steps) < MIN_SAMPLES - 1:
        raise NaffdriftError(
            f"The time step is uneven or zero: fewer than {MIN_SAMPLES} times are distinct."
        )
    if steps.min() >= 0:
        return rows
    if steps.max() > 0:
        _warn(
            "The times are not in order, and were sorted. Check that they are the times, and come "
            "before the signal."
        )
    return np.arange(len(t))[rows][np.argsort(times, kind="stable")]


def without_missing_codes(t: Array, signals: Mapping[str, Array]) -> dict[str, Array]:
    """Return the signals with NaN in place of any codes, which a warning names."""
    cleaned = dict(signals)
    found: dict[str, tuple[list[float], Array]] = {}
    for name, values in signals.items():
        parts = (values.real, values.imag) if values.dtype.kind == "c" else (values,)
        own = [missing_codes(part) for part in parts]
        if any(own):
            is_code = np.any([np.isin(*each) for each in zip(parts, own, strict=True)], axis=0)
            cleaned[name] = np.where(is_code, np.nan, values)
            found[name] = sorted(set().union(*own)), is_code
    if found:
        name, (codes, is_code) = next(iter(found.items()))
        others = f" {len(found) - 1:,} more of the signals have such codes." * (len(found) > 1)
        _warn(
            f"In signal {name!r}, {' or '.join(f'{code:g}' for code in codes)} lies far outside "
            f"the other values, and was taken to mean a missing value: {is_code.sum():,} of "
            f"{len(t):,} samples, the first at t = {t[is_code.argmax()]:.10g}.{others}"
        )
    return cleaned


def rows_with_codes(block: Array) -> list[int]:
    """Return the rows of real or complex signals that hold a code for missing values."""
    rows = set()
    for part in (block.real, block.imag) if block.dtype.kind == "c" else (block,):
        ends = np.abs([np.fmin.reduce(part, axis=1), np.fmax.reduce(part, axis=1)])
        ends = np.clip(np.where(np.isfinite(ends).all(axis=0), ends, 0), 1, _HUGE)
        # Only the rows whose extremes start with a code's digits need the slower test.
        digits = ends / 10 ** np.floor(np.log10(ends))
        is_alike = (digits > 9.89) | (np.abs(digits[..., None] - _LEADING).min(axis=2) < 1e-3)
        suspects = np.flatnonzero(
            ((is_alike & (ends >= SMALLEST_CODE)) | (ends == _HUGE)).any(axis=0)
        )
        rows |= {row for row in suspects.tolist() if missing_codes(part[row])}
    return sorted(rows)


def missing_codes(values: Array) -> list[float]:
    """Return the numbers, such as −999, that stand for missing values among real values.

    A value counts only if it is a customary code, and lies far outside the range of the others. So
    a true −999 in a signal of that size is kept.
    """
    suspects: list[float] = []
    rest = values
    while rest.size:
        low, high = float(np.fmin.reduce(rest)), float(np.fmax.reduce(rest))
        ends = [end for end in (low, high) if _is_customary(end)]
        if not ends or low == high or len(suspects) >= _MOST_CODES:
            return [code for code in suspects if _is_apart(code, values, low, high)]
        suspects.append(min(ends, key=abs))
        rest = rest[rest != suspects[-1]]
    return []


def _is_customary(value: float) -> bool:
    if not SMALLEST_CODE <= abs(value) < _HUGE:
        return abs(value) >= _HUGE
    # A file of single precision holds −999.9 as −999.9000244.
    single = np.float32(value)
    written = np.format_float_scientific(single if float(single) == value else value)
    digits = written.partition("e")[0].lstrip("-").replace(".", "")
    return value in _OTHER_CODES or bool(_DIGITS.fullmatch(digits))


def _is_apart(code: float, values: Array, low: float, high: float) -> bool:
    """Whether a code cannot belong to a signal whose other values run from low to high."""
    gap, width = max(low - code, code - high), high - low
    if abs(code) >= _HUGE:
        return width > 0 and gap > _HUGE_GAP * max(abs(low), abs(high))
    count = np.count_nonzero(values == code)
    if width <= _ROUNDING * abs(code) and count >= _LEVEL_SHARE * len(values):
        return False
    # A quantity that is never negative, such as rainfall, may have a range that dwarfs the gap.
    return code < 0 <= low or gap > width * (_GAP if count > 1 else _LONE_GAP) > 0


def warn_of_gaps(signals: Mapping[str, Array]) -> None:
    missing = {name: gaps for name, values in signals.items() if (gaps := np.isnan(values)).any()}
    if missing:
        name, gaps = next(iter(missing.items()))
        others = f" {len(missing) - 1:,} more of the signals have gaps." if len(missing) > 1 else ""
        _warn(
            f"{GAP_WARNING} {name!r} are gaps: {gaps.sum():,} of {len(gaps):,}, "
            f"the first at position {gaps.argmax()}.{others}"
        )


def _refuse(is_bad: Array, what: str) -> None:
    if is_bad.any():
        raise NaffdriftError(
            f"Found {what}: {is_bad.sum():,}, the first at position {is_bad.argmax()}."
        )


def _warn(message: str) -> None:
    warnings.warn(message, NaffdriftWarning, stacklevel=2)
