"""NAFF: the strongest lines of constant frequency."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..model.samples import require_signal, single_signal
from ..model.time.conversion import as_times
from ..model.time.forms import stated_unit
from ..support.arrays import Array
from ..support.errors import NaffdriftError
from ..support.immutable import ComparedByValue, read_only
from .line_fit import USUAL_GAP, LineFit, LineFitter
from .peaks import coarse_spectrum, interpolate_peak
from .tones import wrapped

MAX_LINES = 500
# Peaks this high beside the highest are no side lobes of it, so one spectrum can give several.
_COMPANION_HEIGHT = 0.35


@dataclass(frozen=True, eq=False)
class Lines(ComparedByValue):
    """The result of `naff`: z(t) ≈ Σ a·exp(iωt), or its real part, strongest line first.

    Parameters
    ----------
    frequencies : numpy.ndarray
        ω, in radians per unit of time; never negative for a real signal.
    amplitudes : numpy.ndarray
        a, complex, at t = 0. For a real signal its modulus is the amplitude of the cosine.
    real : bool
        Whether the signal was real.
    time_unit : str
        The unit that the times stated, or ``"yr"`` (from J2000) if they were dates.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import naff
    >>> t = np.arange(100.0)
    >>> lines = naff(t, 2 * np.exp(-0.5j * t))
    >>> len(lines), lines.frequencies.round(9).tolist(), lines.real
    (1, [-0.5], False)
    """

    frequencies: Array
    amplitudes: Array
    real: bool
    time_unit: str = ""

    def __len__(self) -> int:
        """The number of lines."""
        return len(self.frequencies)

    def __call__(self, t: ArrayLike) -> Array:
        """Sum the lines.

        Parameters
        ----------
        t : array_like
            Times, in any form that `as_times` takes. They may lie beyond the samples.

        Returns
        -------
        numpy.ndarray
            Shaped like `t`.

        Examples
        --------
        >>> import numpy as np
        >>> from naffdrift import naff
        >>> t = np.arange(100.0)
        >>> print(naff(t, np.cos(t))(np.pi).round(9))
        -1.0
        """
        times = as_times(t, self.time_unit or stated_unit(t))
        total = np.zeros(times.shape, complex)
        for frequency, amplitude in zip(self.frequencies, self.amplitudes, strict=True):
            total += amplitude * np.exp(1j * frequency * times)
        return (total.real if self.real else total)[()]


def naff(t: ArrayLike, z: ArrayLike, terms: int = 10, *, window_order: int = 1) -> Lines:
    """Find the strongest lines of constant frequency in a signal, by NAFF.

    Parameters
    ----------
    t : array_like
        Evenly spaced times, in any form that `as_times` takes.
    z : array_like
        The signal at those times, real or complex. A constant offset is a line of frequency 0.
    terms : int
        The most lines to find, up to 500. Fewer come back where only rounding or white noise is
        left.
    window_order : int
        p in the weight (1 + cos πx)^p. A higher one suppresses distant lines better, and a lower
        one separates close lines better.

    Returns
    -------
    Lines
        With frequencies in radians per unit of `t`, or per year if `t` holds dates.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import naff
    >>> t = np.arange(1000.0)
    >>> lines = naff(t, 3 * np.cos(0.2 * t) + np.sin(0.7 * t))
    >>> lines.frequencies.round(9).tolist(), abs(lines.amplitudes).round(9).tolist()
    ([0.2, 0.7], [3.0, 1.0])
    """
    if not isinstance(terms, Integral) or not 1 <= terms <= MAX_LINES:
        raise NaffdriftError(f"terms must be a whole number from 1 to {MAX_LINES}, not {terms!r}.")
    samples = single_signal(t, z)
    values = samples.signal()
    require_signal(values, "z")
    reach = max(np.abs(samples.interval)) / samples.step
    omega, amplitudes = find_lines(values, terms, window_order, reach)
    frequencies = omega / samples.step
    at_zero = amplitudes * np.exp(-1j * frequencies * np.mean(samples.interval))
    return Lines(
        read_only(frequencies, float),
        read_only(at_zero, complex),
        np.isrealobj(values),
        samples.time_unit,
    )


def find_lines(z: Array, terms: int, order: int, reach: float) -> tuple[Array, Array]:
    """Frequencies in radians per sample, and amplitudes at the middle of the samples.

    ``reach`` is the largest |t| in steps, which sets how much rounding the signal's phases carry.
    """
    scale = 2.0 ** np.frexp(np.abs(z).max())[1]
    fitter = LineFitter(z / scale, order)
    terms = min(terms, max(1, len(z) // ((4 if fitter.real else 2) * max(order, 1))))
    fit = None
    for _ in range(2 * terms + 4):
        room = terms - (len(fit.free) + len(fit.fixed) if fit else 0)
        peaks = _next_peaks(fitter, fit, (room + 1) // 2, reach) if room else np.empty(0)
        if not peaks.size:
            break
        fit = _without_ghosts(fitter, _extended(fitter, fit, peaks), reach)
    assert fit is not None
    fit = fitter.refined(fit, patience=1e-4)

    omega, amplitudes = _one_sided(fit, fitter.real)
    inside = wrapped(omega)
    # Where the middle falls between two samples, an alias has the opposite sign there.
    amplitudes = amplitudes * (-1.0) ** (np.rint((omega - inside) / (2 * np.pi)) * (len(z) - 1))
    if fitter.real:
        amplitudes = np.where(inside < 0, amplitudes.conj(), amplitudes)
        inside = np.abs(inside)
    strongest = np.argsort(-np.abs(amplitudes), kind="stable")
    return inside[strongest], amplitudes[strongest] * scale


def _one_sided(fit: LineFit, real: bool) -> tuple[Array, Array]:
    """The free lines, then the fixed ones, with each mirror image folded into its line."""
    if not real:
        return fit.free, fit.amplitudes
    line, mirror, fixed = np.split(fit.amplitudes, [len(fit.free), 2 * len(fit.free)])
    return np.append(fit.free, fit.fixed), np.append(line + mirror.conj(), fixed)


def _rounding_floor(fit: LineFit, reach: float) -> float:
    return 1e-15 * float(np.abs(fit.amplitudes) @ (4 + np.abs(fit.omega) * reach))


def _next_peaks(fitter: LineFitter, fit: LineFit | None, most: int, reach: float) -> Array:
    """Where the residual's highest peaks are, away from the lines already found."""
    grid = fitter.grid
    spectrum = coarse_spectrum(
        grid.weighted(fitter.residual(fit) if fit else fitter.z, fitter.window)
    )
    spacing = 2 * np.pi / grid.size
    searched = spectrum.copy()
    if fitter.real:
        searched[grid.size // 2 + 1 :] = 0
    if fit:
        searched[np.rint(fit.omega / spacing).astype(int) % grid.size] = 0
        if searched.max() <= max(_rounding_floor(fit, reach), _noise_ceiling(spectrum)):
            return np.empty(0)
    bins = np.flatnonzero(searched >= _COMPANION_HEIGHT * searched.max())
    offsets, heights = interpolate_peak(*spectrum[(bins + np.arange(-1, 2)[:, None]) % grid.size])
    found = wrapped((bins + offsets)[np.argsort(-heights, kind="stable")] * spacing)
    lobe = (2 + fitter.order) * fitter.bin
    chosen: list[float] = []
    while found.size and len(chosen) < most:
        chosen.append(found[0])
        found = found[np.abs(wrapped(found - found[0])) > lobe]
    return np.abs(chosen) if fitter.real else np.array(chosen)


def _noise_ceiling(spectrum: Array) -> float:
    """The height that white noise of this level passes about once in a thousand spectra."""
    if len(spectrum) < 128:
        return 0.0
    median = np.median(spectrum[:: max(1, len(spectrum) // 1024) | 1])
    return float(median * np.sqrt((np.log(len(spectrum)) + 8) / np.log(2)))


def _extended(fitter: LineFitter, fit: LineFit | None, peaks: Array) -> LineFit:
    free, fixed = (fit.free, fit.fixed) if fit else (np.empty(0), np.empty(0))
    if fitter.real:
        by_edge = np.minimum(peaks, np.pi - peaks) < (2 + fitter.order) * fitter.bin
        if by_edge[0]:
            return _extended_by_edge(fitter, free, fixed, peaks[0])
        peaks = peaks[~by_edge]
    for peak in peaks:
        free = np.append(free, _clear_of(peak, np.append(free, fixed), fitter))
    return fitter.refined(fitter.at(free, fixed), patience=0.05)


def _extended_by_edge(fitter: LineFitter, free: Array, fixed: Array, peak: float) -> LineFit:
    """By 0 or π a real signal may hold a line just there, a slow cosine, or both: try each."""
    edge = 0.0 if peak < np.pi / 2 else np.pi

    def with_cosine(others: Array, steady: Array, start: float) -> LineFit:
        start = np.clip(start, 0.6 * fitter.bin, np.pi - 0.6 * fitter.bin)
        start = _clear_of(start, np.append(others, steady), fitter)
        return fitter.refined(fitter.at(np.append(others, start), steady), patience=1e-3)

    cosine = with_cosine(free, fixed, peak)
    if edge in fixed:
        return cosine
    fixed = np.append(fixed, edge)
    options = [fitter.refined(fitter.at(free, fixed), patience=1e-3)]
    distance = np.abs(wrapped(free - edge))
    if distance.min(initial=np.inf) < fitter.bin:
        options.append(with_cosine(np.delete(free, distance.argmin()), fixed, edge))
    steady = min(options, key=lambda option: option.cost)
    return cosine if max(cosine.cost, 1e-13) < 0.5 * steady.cost else steady


def _clear_of(omega: float, others: Array, fitter: LineFitter) -> float:
    """The nearest frequency to ``omega`` that keeps the usual gap from the others."""
    gap = USUAL_GAP * fitter.bin
    offsets = wrapped(others - omega)
    if np.abs(offsets).min(initial=np.inf) >= gap:
        return omega
    shifts = np.concatenate([offsets - gap, offsets + gap])
    clear = np.abs(wrapped(shifts[:, None] - offsets)).min(axis=1) > 0.999 * gap
    if fitter.real:
        clear &= np.abs(omega + shifts - np.pi / 2) < np.pi / 2 - gap / 4
    return omega + min(shifts[clear], key=abs, default=0.0)


def _without_ghosts(fitter: LineFitter, fit: LineFit, reach: float) -> LineFit:
    """Drop the lines that only stood in for another's error, and have faded since."""
    strengths = np.abs(_one_sided(fit, fitter.real)[1])
    kept = strengths >= min(_rounding_floor(fit, reach), strengths.max())
    if kept.all():
        return fit
    return fitter.at(fit.free[kept[: len(fit.free)]], fit.fixed[kept[len(fit.free) :]])
