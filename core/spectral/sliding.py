"""Frequency samples from sliding windows, with the paper's estimate of their errors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from ..model.drift import FrequencySamples
from ..model.samples import Samples, require_signal, single_signal
from ..model.time.conversion import as_length, as_times
from ..model.time.forms import stated_unit
from ..support.arrays import Array
from ..support.errors import NaffdriftError
from ..support.sample_checks import MIN_SAMPLES
from .lines.analysis import as_band
from .peaks import bin_frequencies, climb, strongest_tones
from .tones import ToneGrid
from .uneven_windows import uneven_windows
from .window import weights

MAX_WINDOWS = 100_000
_APPROXIMATION_LINES = 8
_BATCH_ELEMENTS = 1 << 16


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
    """Measure the strongest frequency in each of a row of windows.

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
        Repeat each measurement on a sum of the window's strongest lines, whose frequency is known,
        and report how far it is off. That takes most of the time; without it the errors are 0.
        With gaps, uneven times or `sigma`, they are the standard errors that `naff` gives.
    sigma : array_like, optional
        The standard error of each value, by which it is weighted.

    Returns
    -------
    FrequencySamples
        In radians per unit of time. With gaps or uneven times, each is dated by the samples that
        its window holds, and a window that lies mostly in a gap is left out.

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
    window = as_length(window, unit or stated_unit(window), "window")
    if midpoints is not None:
        midpoints = as_times(midpoints, unit or stated_unit(midpoints))
    limits = None if band is None else as_band(band, unit)
    if not samples.is_even or sigma is not None:
        middles = _middles(samples, window, windows, midpoints)
        found = uneven_windows(samples, middles, window, limits, window_order, estimate_errors)
        return FrequencySamples(name, *found)
    starts, count = window_starts(samples, window, windows, midpoints)
    meter = WindowMeter(count, window_order, np.isrealobj(values))
    allowed = meter.searched
    if limits is not None:
        low, high = np.array(limits) * samples.step
        margin = np.pi / meter.grid.size
        allowed = allowed & (meter.bins >= low - margin) & (meter.bins <= high + margin)
        if not allowed.any():
            raise NaffdriftError(
                f"The band of {name}, {limits[0]:g} to {limits[1]:g}, holds no frequency that "
                f"these samples can show; they reach {np.pi / samples.step:g} rad per unit of time."
            )
    size = np.abs(values.view(float)).max()
    # The search for peaks runs in single precision, whose range is narrow.
    views = sliding_window_view(values if 1e-9 < size < 1e9 else values / size, count)
    batches = np.array_split(starts, min(len(starts), 1 + len(starts) * count // _BATCH_ELEMENTS))
    measured = [meter.measure(views[batch], allowed, estimate_errors) for batch in batches]
    omega, errors = np.hstack(measured)
    times = (samples.t[starts] + samples.t[starts + count - 1]) / 2
    return FrequencySamples(name, times, omega / samples.step, errors / samples.step)


def _middles(samples: Samples, window: float, windows: int, midpoints: ArrayLike | None) -> Array:
    """The times of the windows' centres."""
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
    """The first of the even samples in each window, and their number."""
    step, middles = samples.step, _middles(samples, window, windows, midpoints)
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


class WindowMeter:
    """Measures rows of ``count`` samples. Frequencies are in radians per sample."""

    def __init__(self, count: int, order: int, real: bool) -> None:
        self.grid = ToneGrid(count)
        self.window = weights(count, order)
        self.bins = bin_frequencies(self.grid.size)
        self.searched = self.bins > 0 if real else np.ones(self.grid.size, bool)
        self._real = real
        self._lobe = np.arange(-order - 1, order + 2)

    def measure(self, rows: Array, allowed: Array, with_errors: bool) -> Array:
        """The strongest allowed frequency of each row, and its error."""
        if self._real:
            rows = rows - (rows @ self.window)[:, None]
        weighted = self.grid.weighted(rows, self.window)
        omega, amplitudes = strongest_tones(self.grid, weighted, allowed)
        if not with_errors:
            return np.array([omega, np.zeros_like(omega)])
        approximation = self._approximation(rows, omega, amplitudes)
        again, _ = climb(self.grid, self.grid.weighted(approximation, self.window), omega)
        return np.array([omega, np.abs(again - omega)])

    def _approximation(self, rows: Array, omega: Array, amplitudes: Array) -> Array:
        """The measured line and the next strongest, each outside the others' main lobes."""
        residual = rows.copy()
        untaken = np.tile(self.searched, (len(rows), 1))
        for line in range(_APPROXIMATION_LINES):
            if line:
                weighted = self.grid.weighted(residual, self.window)
                omega, amplitudes = strongest_tones(self.grid, weighted, untaken, precise=False)
            tone = self.grid.total(omega[:, None], amplitudes[:, None])
            residual -= 2 * tone.real if self._real else tone
            nearest = np.rint(omega * self.grid.size / (2 * np.pi)).astype(int)
            np.put_along_axis(untaken, (nearest[:, None] + self._lobe) % self.grid.size, False, 1)
        return rows - residual
