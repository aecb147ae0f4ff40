"""The strongest frequency in each sliding window, and an estimate of its error.

This is frequency map analysis in time (Laskar 1993, Physica D 67, 257), and the first step of Fu &
Laskar (2019), A&A 628, A84.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ...model.drift import FrequencySamples
from ...model.samples import Samples, require_signal, single_signal
from ...model.time.conversion import as_length, as_times
from ...model.time.forms import stated_time_unit
from ...support.arrays import Array
from ...support.errors import NaffdriftError
from ...support.sample_checks import MIN_SAMPLES
from ..lines.analysis import as_band
from ..sampling import Sampling
from ..strongest import leakage_errors, strongest_frequencies
from ..window import checked_order
from .uneven_windows import uneven_windows

MAX_WINDOWS = 100_000
# Windows overlap, so to save memory only this many of their samples are copied at a time.
_BATCH_SAMPLES = 1 << 16


def sliding_frequency(
    t: ArrayLike,
    z: ArrayLike,
    *,
    window: Any,
    name: str = "nu",
    windows: int = 129,
    midpoints: ArrayLike | None = None,
    band: Sequence[Any] | None = None,
    window_order: int = 1,
    estimate_errors: bool = True,
    sigma: ArrayLike | None = None,
) -> FrequencySamples:
    """Measure the strongest frequency in each of a series of sliding windows.

    Parameters
    ----------
    t : array_like
        Times at any spacing, in any form that `as_times` takes.
    z : array_like
        The signal at those times, real or complex. NaN and masked values are gaps.
    window : float, str or Quantity
        d: the length of each window. A bare number is in the unit of `t`.
    name : str
        The name that the fundamental gets.
    windows : int
        Λ: how many windows to spread over the data.
    midpoints : array_like, optional
        The times of the windows' centres, in place of `windows`.
    band : (float, float), optional
        Look only here, in radians per unit of time.
    window_order : int
        p in the weight (1 + cos πx)^p.
    estimate_errors : bool
        Fit each window's strongest lines together, and report how far that moves the frequency.
        That takes most of the time; without it the errors are 0.
        With gaps, uneven times or `sigma`, they are the standard errors that `naff` gives.
    sigma : array_like, optional
        The standard error of each value, by which it is weighted.

    Returns
    -------
    FrequencySamples
        In radians per unit of time. With gaps or uneven times, each is dated by the samples that
        its window holds, and a window that lies mostly in a gap is left out.

    References
    ----------
    Laskar, J. 1990, Icarus 88, 266 (NAFF).

    Laskar, J. 1993, Physica D 67, 257 (frequency analysis in sliding windows).

    Fu, Y. N. & Laskar, J. 2019, A&A 628, A84 (Theorem 1, and the estimate of the error).

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import sliding_frequency
    >>> t = np.arange(1001.0)
    >>> found = sliding_frequency(t, np.exp(1j * (t + 1e-4 * t**2)), window=100, windows=2)
    >>> found.t.tolist(), found.values.round(6).tolist()
    ([50.0, 950.0], [1.01, 1.19])
    """
    samples = single_signal(t, z, sigma)
    values = samples.signal()
    require_signal(values, name)
    unit = samples.time_unit
    window = as_length(window, unit or stated_time_unit(window), "window")
    if midpoints is not None:
        midpoints = as_times(midpoints, unit or stated_time_unit(midpoints))
    limits = None if band is None else as_band(band, unit)
    if not samples.is_even or sigma is not None:
        middles = window_middles(samples, window, windows, midpoints)
        found = uneven_windows(samples, middles, window, limits, window_order, estimate_errors)
        return FrequencySamples(name, *found)
    starts, count = window_starts(samples, window, windows, midpoints)
    order = checked_order(window_order)
    band_per_sample = Sampling(samples.t[:count], np.isrealobj(values), order, band=limits).band
    views, measured = sliding_window_view(values, count), []
    for batch in np.array_split(
        starts, min(len(starts), 1 + len(starts) * count // _BATCH_SAMPLES)
    ):
        rows = views[batch]
        omega = strongest_frequencies(rows, order, band_per_sample)
        measured.append(
            (omega, leakage_errors(rows, order, omega) if estimate_errors else 0 * omega)
        )
    omega, errors = np.hstack(measured)
    times = (samples.t[starts] + samples.t[starts + count - 1]) / 2
    return FrequencySamples(name, times, omega / samples.step, errors / samples.step)


def window_middles(
    samples: Samples, window: float, windows: int, midpoints: ArrayLike | None
) -> Array:
    """Return the times of the windows' centres, after checking that they fit the data."""
    first, last = samples.interval
    step = (last - first) / (len(samples.t) - 1)
    if not window <= last - first + step / 2:
        raise NaffdriftError(
            f"The window, {window:g}, is longer than the data, which span {last - first:g}."
        )
    if not 1 <= (windows if midpoints is None else np.size(midpoints)) <= MAX_WINDOWS:
        raise NaffdriftError(f"The number of windows must be from 1 to {MAX_WINDOWS:,}.")
    low, high = first + window / 2, last - window / 2
    if midpoints is None:
        return np.linspace(low, high, windows) if windows > 1 else np.array([(low + high) / 2])
    # A window is rounded to whole samples, and may then be shifted by one.
    middles, slack = np.ravel(midpoints), 1.25 * step
    if not (middles.min() > low - slack and middles.max() < high + slack):
        raise NaffdriftError(
            f"A window of {window:g} reaches past the data: midpoints must lie within "
            f"{low:g} to {high:g}."
        )
    return middles


def window_starts(
    samples: Samples, window: float, windows: int, midpoints: ArrayLike | None
) -> tuple[Array, int]:
    """Return the index of each window's first sample, and the number of samples in a window."""
    step, middles = samples.step, window_middles(samples, window, windows, midpoints)
    count = min(round(window / step) + 1, len(samples.t))
    if count < MIN_SAMPLES:
        raise NaffdriftError(
            f"The window, {window:g}, holds too few samples: it is a length of time, and needs "
            f"to be at least {(MIN_SAMPLES - 1) * step:g}."
        )
    room = len(samples.t) - count
    if midpoints is None:
        starts = np.linspace(0, room, windows) if windows > 1 else np.array([room / 2])
    else:
        starts = (middles - samples.t[0]) / step - (count - 1) / 2
    return np.unique(np.clip(np.rint(starts), 0, room).astype(int)), count
