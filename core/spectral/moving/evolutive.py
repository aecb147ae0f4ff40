"""The evolutive spectrum: the lines and the amplitude spectrum in each sliding window.

It is the evolutive harmonic analysis of cyclostratigraphy, with the lines of NAFF (Laskar 1990,
Icarus 88, 266) in place of a multitaper test. Nothing is interpolated.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.samples import Samples, require_signal, single_signal
from ...model.time.conversion import as_length
from ...model.time.forms import stated_time_unit
from ...model.time.intervals import Interval
from ...support.arrays import Array
from ...support.checks import positive_count
from ...support.errors import NaffdriftError
from ...support.immutable import read_only
from ...support.phasors import unit_phasors
from ..lines.analysis import as_band, checked_counts
from ..lines.design import Design
from ..lines.measuring import checked_degree
from ..nufft import UnevenTransform
from ..sampling import Sampling
from .sliding import window_middles
from .uneven_windows import lines_in_windows

MAX_WINDOWS = 5000
_WINDOWS_IN_SPAN = 5
_POINTS_PER_BIN, _MOST_POINTS = 6, 1200
# If no band is given, the spectrum covers the lines that reach _NOTABLE times the strongest
# amplitude of their window. The fraction _STRAYS of those lines is ignored at each end, and a
# margin of at least _MARGIN_BINS is added.
_NOTABLE, _STRAYS, _MARGIN_BINS = 0.15, 0.02, 4
_OF_LINES = ("frequencies", "amplitudes", "frequency_errors", "amplitude_errors", "false_alarm")


@dataclass(frozen=True, eq=False)
class EvolutiveSpectrum:
    """The result of `evolutive_spectrum`. Frequencies are in radians per unit of time.

    Parameters
    ----------
    t : numpy.ndarray
        The middle of each window.
    frequencies, amplitudes, frequency_errors, amplitude_errors, false_alarm : numpy.ndarray
        Of shape (windows, terms), as in `Lines`: the strongest first, and NaN after the last.
        The amplitudes are moduli.
    spectrum_frequencies : numpy.ndarray
        An even grid over the band, or else over the range of the notable lines.
    spectrum : numpy.ndarray
        Each window's amplitude at those frequencies, or NaN if the window was left out.
    window : float
        The length of each window.
    time_unit : str
        The unit that the times stated, or ``"yr"`` (from J2000) if they were dates.
    unit : str
        The unit of the amplitudes, if the signal stated one.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import evolutive_spectrum
    >>> t = np.arange(1001.0)
    >>> found = evolutive_spectrum(t, np.cos(t), window=200, windows=3, terms=2)
    >>> found.t.tolist(), found.amplitudes[0].round(6).tolist()
    ([100.0, 500.0, 900.0], [1.0, nan])
    """

    t: Array
    frequencies: Array
    amplitudes: Array
    frequency_errors: Array
    amplitude_errors: Array
    false_alarm: Array
    spectrum_frequencies: Array
    spectrum: Array
    window: float
    time_unit: str = ""
    unit: str = ""


def evolutive_spectrum(
    t: ArrayLike,
    z: ArrayLike,
    terms: int = 5,
    *,
    window: Any = None,
    windows: int = 129,
    band: Sequence[Any] | None = None,
    window_order: int = 1,
    sigma: ArrayLike | None = None,
    detrend: int | None = 1,
) -> EvolutiveSpectrum:
    """Find the strongest lines in sliding windows, to see how they drift.

    Parameters
    ----------
    t : array_like
        Times or depths at any spacing, in any form that `as_times` takes.
    z : array_like
        The signal at those times, real or complex. NaN and masked values are gaps.
    terms : int
        The most lines to find in each window.
    window : float, str or Quantity, optional
        The length of each window. A bare number is in the unit of `t`. Default: a fifth of
        the span.
    windows : int
        How many windows to spread over the data, up to 5,000.
    band, window_order, sigma
        As in `naff`.
    detrend : int or None
        The degree of a polynomial that is fitted in each window, and left out.

    Returns
    -------
    EvolutiveSpectrum
        A warning counts the windows that lie mostly in gaps, and are left out.

    References
    ----------
    Laskar, J. 1990, Icarus 88, 266 (NAFF).

    Laskar, J. 1993, Physica D 67, 257 (frequency analysis in sliding windows).

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import evolutive_spectrum
    >>> t = np.arange(1001.0)
    >>> found = evolutive_spectrum(t, np.exp(1j * (t + 1e-4 * t**2)), 1, window=100, windows=2)
    >>> found.frequencies.round(4).tolist()
    [[1.01], [1.19]]
    """
    terms, order = checked_counts(terms, window_order)
    if positive_count(windows, "`windows=`") > MAX_WINDOWS:
        raise NaffdriftError(f"`windows=` is at most {MAX_WINDOWS:,}, not {windows:,}.")
    samples = single_signal(t, z, sigma)
    require_signal(samples.signal(), "z")
    unit, degree = samples.time_unit, checked_degree(detrend, len(samples.t))
    length = np.ptp(samples.t) / _WINDOWS_IN_SPAN if window is None else window
    length = as_length(length, unit or stated_time_unit(length), "window")
    limits = None if band is None else as_band(band, unit)
    middles = window_middles(samples, length, windows, None)

    table, parts = np.full((len(_OF_LINES), len(middles), terms), np.nan), {}
    for rows, part, lines in lines_in_windows(
        samples, middles, length, terms, order, limits, degree
    ):
        values = np.array([getattr(lines, name) for name in _OF_LINES])
        values[1] = np.abs(values[1])
        table[:, rows, : len(lines)] = values.real[:, None]
        parts.update(dict.fromkeys(rows, part))

    whole = Sampling(samples.t[next(iter(parts.values()))], True, 0)
    one_bin, real = 2 * np.pi / length, np.isrealobj(samples.signal())
    low, high = limits or _notable_range(table[0], table[1], one_bin, whole.usual)
    low = max(low, 0) if real else low
    points = min(math.ceil(_POINTS_PER_BIN * (high - low) / one_bin), _MOST_POINTS) + 1
    grid, spectrum = np.linspace(low, high, points), np.full((len(middles), points), np.nan)
    transforms: dict[int, UnevenTransform] = {}
    for row, part in parts.items():
        spectrum[row] = _amplitudes(samples, part, grid, order, degree, transforms)
    arrays = (read_only(each, float) for each in (middles, *table, grid, spectrum))
    fields = dict(zip(("t", *_OF_LINES, "spectrum_frequencies", "spectrum"), arrays, strict=True))
    return EvolutiveSpectrum(
        **fields, window=length, time_unit=unit, unit=samples.units.get("z", "")
    )


def _notable_range(frequencies: Array, amplitudes: Array, one_bin: float, top: float) -> Interval:
    notable = frequencies[amplitudes >= _NOTABLE * amplitudes[:, :1]]
    low, high = np.quantile(notable, [_STRAYS, 1 - _STRAYS])
    margin, top = max(_MARGIN_BINS * one_bin, (high - low) / 4), max(top, -low, high)
    return max(low - margin, -top), min(high + margin, top)


def _amplitudes(
    samples: Samples,
    part: slice,
    grid: Array,
    order: int,
    degree: int | None,
    transforms: dict[int, UnevenTransform],
) -> Array:
    """Return a window's amplitude spectrum. A coarse grid gets the peak near each point.

    Even windows of one length share a transform, which is kept in ``transforms``.
    """
    t, z, sigma = samples.t[part], samples.signal()[part], samples.sigma.get("z")
    sampling = Sampling(t, np.isrealobj(z), order, None if sigma is None else sigma[part])
    scale = np.abs(z).max()
    rest = Design(sampling, z / scale, 0 if degree is None and sampling.real else degree).z
    step, t = grid[1] - grid[0], t - sampling.middle
    finer = 2 * int(step * np.ptp(t) / np.pi) + 1
    modes = np.arange(len(grid) * finer) - finer // 2
    transform = transforms.get(len(t)) or UnevenTransform(t * step / finer, modes)
    if samples.is_even:
        transforms[len(t)] = transform
    weighted = rest * sampling.weights * unit_phasors(-grid[0] * t)
    heights = np.abs(transform(weighted))
    return np.asarray(heights.reshape(-1, finer).max(axis=1) * scale * (1 + sampling.real))
