"""The function ``naff``: it checks the arrays, measures their lines, and gives warnings.

The method is NAFF (Laskar 1990, Icarus 88, 266), with all lines refined together.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.samples import Samples, require_signal, single_signal
from ...model.time.conversion import as_frequency, as_length, is_period
from ...model.time.intervals import Interval, as_interval
from ...model.time.spacing import spacing_of
from ...support.arrays import Array
from ...support.errors import NaffdriftError, NaffdriftWarning
from ..window import checked_order
from .evidence import Evidence
from .measuring import checked_degree, measure_if_plain, measure_lines
from .result import Lines, as_lines

MAX_LINES = 500
# The aliases of a line with a higher false-alarm probability get no warning, unless it is first.
_MOST_CHANCE = 0.5
# A search that reaches this share of the Nyquist frequency of the short steps needs no warning.
_SHORTFALL = 0.5
TREND_WARNING = (
    "The slowest lines only mimic a trend, or a cycle too slow for the span. To leave it out, give "
    "the degree of a polynomial that can follow it as `detrend=`."
)


def naff(
    t: ArrayLike,
    z: ArrayLike,
    terms: int = 10,
    *,
    window_order: int = 1,
    band: Sequence[Any] | None = None,
    detrend: int | None = None,
    damped: bool = False,
    sigma: ArrayLike | None = None,
) -> Lines:
    """Find the strongest lines of constant frequency in a signal, by NAFF.

    The lines are fitted by least squares to the samples as they are; nothing is interpolated.

    Parameters
    ----------
    t : array_like
        Times at any spacing, in any form that `as_times` takes.
    z : array_like
        The signal at those times, real or complex. NaN and masked values are gaps. A real signal's
        mean is always fitted, and is not a line. A complex one's offset is a line of frequency 0.
    terms : int
        The most lines to find, up to 500. Fewer come back where only rounding or white noise is
        left.
    window_order : int
        p in the weight (1 + cos πx)^p. A higher one suppresses distant lines better. A lower one
        separates close lines better, and 0 gives the least scatter in white noise.
    band : (float, float), optional
        Report only lines in this range, in radians per unit of time, or between two periods with
        their unit, as in ``("19kyr", "24kyr")``. Strong lines outside it are fitted too.
        Default: up to π over the step, or for uneven times as far as they can tell.
    detrend : int, optional
        The degree of a polynomial that is fitted with the lines, and left out of the result. By
        default a real signal with a trend gets one of degree 1 to 3, which the result keeps.
    damped : bool
        Give each line a rate of decay too. Only the end of the signal is then tapered.
    sigma : array_like, optional
        The standard error of each value. They weight the samples by 1/σ²; the size of the noise
        is still taken from the residual.

    Returns
    -------
    Lines
        With frequencies in radians per unit of `t`, or per year if `t` holds dates.

    References
    ----------
    Laskar, J. 1990, Icarus 88, 266 (NAFF).

    Laskar, J., Froeschlé, C. & Celletti, A. 1992, Physica D 56, 253 (NAFF).

    Golub, G. H. & Pereyra, V. 1973, SIAM J. Numer. Anal. 10, 413 (variable projection, by which the
    lines are refined together).

    Hua, Y. & Sarkar, T. K. 1990, IEEE Trans. ASSP 38, 814 (the matrix pencil method, for close
    lines).

    Baluev, R. V. 2008, MNRAS 385, 1279 (the false-alarm probability).

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import naff
    >>> t = np.arange(1000.0)
    >>> lines = naff(t, 3 * np.cos(0.2 * t) + np.sin(0.7 * t))
    >>> lines.frequencies.round(9).tolist(), abs(lines.amplitudes).round(9).tolist()
    ([0.2, 0.7], [3.0, 1.0])
    """
    terms, window_order = checked_counts(terms, window_order)
    is_bare = band is None and sigma is None
    if is_bare and (plain := measure_if_plain(t, z, terms, window_order, detrend, bool(damped))):
        evidence, real, start = plain
        lines = as_lines(evidence, real, "", start, "", detrend is not None)
    else:
        samples = single_signal(t, z, sigma)
        limits = None if band is None else as_band(band, samples.time_unit)
        lines, evidence = lines_of(samples, terms, window_order, limits, detrend, bool(damped))
        if warning := reach_warning(samples.t, limits) or alias_warning(evidence):
            warnings.warn(warning, NaffdriftWarning, stacklevel=2)
    if evidence.found.has_trend and detrend is None:
        warnings.warn(TREND_WARNING, NaffdriftWarning, stacklevel=2)
    return lines


def lines_of(
    samples: Samples,
    terms: int,
    order: int,
    band: Interval | None,
    detrend: int | None,
    damped: bool,
) -> tuple[Lines, Evidence]:
    """Measure the lines of checked samples, without warnings."""
    values, sigma = samples.signal(), samples.sigma.get("z")
    require_signal(values, "z")
    detrend = checked_degree(detrend, len(values))
    evidence = measure_lines(
        samples.t, values, terms, order, band, detrend, damped, sigma, adds_trend=True
    )
    real, unit = np.isrealobj(values), samples.units.get("z", "")
    start, is_detrended = samples.interval[0], detrend is not None
    return as_lines(evidence, real, samples.time_unit, start, unit, is_detrended), evidence


def checked_counts(terms: Any, window_order: Any) -> tuple[int, int]:
    """Check both numbers and return them as ``int``, since NumPy's small integers can overflow."""
    if not isinstance(terms, (int, Integral)) or not 1 <= int(terms) <= MAX_LINES:
        raise NaffdriftError(f"terms must be a whole number from 1 to {MAX_LINES}, not {terms!r}.")
    return int(terms), checked_order(window_order)


def as_band(band: Sequence[Any], time_unit: str) -> Interval:
    if isinstance(band, str) or not np.iterable(band):
        raise NaffdriftError(f"A band is two frequencies, the low and the high, not {band!r:.60}.")
    ends = list(band)
    if not any(is_period(end, time_unit) for end in ends):
        return as_interval([as_frequency(end, time_unit, "band") for end in ends])
    # A band of periods may start at either end.
    return as_interval(sorted(_end_of_band(end, time_unit) for end in ends))


def _end_of_band(end: Any, time_unit: str) -> float:
    if not is_period(end, time_unit):
        return as_frequency(end, time_unit, "band")
    if not (period := as_length(end, time_unit, "period")):
        raise NaffdriftError("A period of the band cannot be 0.")
    return 2 * np.pi / period


def reach_warning(t: Array, band: Interval | None) -> str | None:
    """Return a warning if the search ends below the Nyquist frequency of the short steps."""
    if band is not None or (spacing := spacing_of(t)).places is not None:
        return None
    if spacing.highest * spacing.short_step > _SHORTFALL * np.pi:
        return None
    gap = int(np.diff(t).argmax())
    return (
        f"The search stops at {spacing.highest:.3g} rad per unit of time, though steps of "
        f"{spacing.short_step:.3g} could show up to {np.pi / spacing.short_step:.3g}, because the "
        f"span is mostly gaps. The longest is from the time {t[gap]:.10g} to {t[gap + 1]:.10g}. If "
        "those are right, give a `band=`, or analyse the runs one by one."
    )


def alias_warning(evidence: Evidence) -> str | None:
    """Return a warning for the strongest line that has an equally good alias in the band."""
    for slot, alias in evidence.found.ties:
        row = evidence.slots.tolist().index(slot) if slot in evidence.slots else len(evidence.slots)
        if row < evidence.found.reported and (
            row == 0 or evidence.uncertainty.false_alarm[row] < _MOST_CHANCE
        ):
            return (
                f"At these times, the line at {evidence.found.frequencies[0, row]:.6g} rad per "
                f"unit of time has an alias at {alias:.6g} that fits nearly as well. If you know "
                "which is true, choose it with `band=`."
            )
    return None
