"""Adds lines at the highest peaks of the residual, and refines them all together each time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from ..peaks import interpolate_peak
from ..tones import wrapped
from .descent import USUAL_GAP, LineFit, LineFitter, Tones
from .sampling import NEARLY_FULL

# Peaks this high beside the highest are no side lobes of it, so one spectrum can give several.
_COMPANION_HEIGHT = 0.35
# Where the sampling echoes a line, the highest peak need not be the best fit, so several are tried.
_RIVAL_HEIGHT = 0.8
_MOST_RIVALS = 4
_FEW_SAMPLES = 300
# A peak outside the band is fitted too, for what it leaks into it. But one that is not clearly
# the higher may be only an alias of the line that the band was given to choose.
_OUTSIDER_HEIGHT = 1.5
_MOST_OUTSIDERS = 20
# At uneven times the lines not yet found look like noise. They show by the fall of the cost.
_UNMASKED_GAIN = 0.02


@dataclass(frozen=True, eq=False)
class Peaks:
    omega: Array
    """Highest first."""
    height: float
    decay: float
    is_noise: bool


def find_lines(fitter: LineFitter, terms: int, reach: float) -> LineFit | None:
    """Up to ``terms`` lines in the band, and any outside it that would disturb them.

    ``reach`` is the largest |t| in the sampling's unit, which sets the rounding of the phases.
    """
    sampling, count = fitter.sampling, len(fitter.z)
    most = max(1, count // ((4 if fitter.real else 2) * max(sampling.order, 1) + fitter.damped))
    fit = before_noise = None
    for _ in range(2 * terms + 4 + _MOST_OUTSIDERS * bool(sampling.band)):
        tones = fit.tones if fit else Tones()
        inside = sampling.in_band(tones.omega)
        room = min(terms - inside.sum(), most - len(tones))
        # A mean has twice the peak of a cosine of its size, and may have taken the last place.
        if room < 0 or (room == 0 and not _weakest_is_pinned(fit, inside)):
            break
        floor = _rounding_floor(fitter, fit, reach)
        peaks = next_peaks(fitter, fit, floor, (~inside).sum() < _MOST_OUTSIDERS)
        if peaks is None:
            break
        if fit and room == 0 and (peaks.is_noise or 2 * peaks.height < abs(fit.amplitudes).min()):
            break
        if peaks.is_noise and inside.any():
            if not _may_hide_lines(fitter, terms):
                break
            before_noise = before_noise or fit
        fit = fitter.without_twins(_best_extension(fitter, tones, peaks, room))
        fit = _without_ghosts(fitter, fit, reach)
        if before_noise and fit.cost < _UNMASKED_GAIN * before_noise.cost:
            before_noise = None
    fit = before_noise or fit
    return fit and fitter.refined(fit, patience=1e-4)


def _may_hide_lines(fitter: LineFitter, terms: int) -> bool:
    """Whether so many lines, by their own leakage, could look like noise in these samples."""
    count = len(fitter.z)
    if fitter.damped:
        # A line that fades early is broad, as if it had fewer samples.
        count //= 8
    elif fitter.sampling.filled_share > NEARLY_FULL:
        return False
    return count < 4 * terms * _noise_ratio(count) ** 2


def _weakest_is_pinned(fit: LineFit | None, inside: Array) -> bool:
    if fit is None or not inside.any():
        return False
    return bool(fit.tones.pinned[inside][np.abs(fit.amplitudes[inside]).argmin()])


def _rounding_floor(fitter: LineFitter, fit: LineFit | None, reach: float) -> float:
    """The signal is scaled to about 1, which is the size of any trend."""
    of_trend = 4.0 * (fitter.trend_degree is not None)
    of_lines = abs(fit.amplitudes) @ (4 + abs(fit.tones.omega) * reach) if fit else 0
    return fitter.rounding * float(of_trend + of_lines)


def next_peaks(
    fitter: LineFitter, fit: LineFit | None, floor: float, with_outsiders: bool
) -> Peaks | None:
    """Where the residual's highest peaks are, away from the lines already found."""
    sampling = fitter.sampling
    allowed = searched_modes(fitter)
    if fit:
        taken = np.rint(sampling.shown(fit.tones.omega)[0] / sampling.spacing).astype(int)
        allowed[np.clip(taken - sampling.modes[0], 0, len(allowed) - 1)] = False
    preference: Array = allowed
    if sampling.band is not None:
        omega = sampling.modes * sampling.spacing
        # A band may be narrower than the spacing of the spectrum.
        inside = sampling.in_band(omega)
        inside[np.abs(omega - np.mean(sampling.band)).argmin()] = True
        preference = allowed * np.where(inside, 1.0, with_outsiders / _OUTSIDER_HEIGHT)
    heights, decay = best_spectrum(fitter, fitter.residual(fit), preference)
    searched = heights * preference
    top = float(searched.max())
    if top <= floor:
        return None
    rows = np.flatnonzero(searched >= _COMPANION_HEIGHT * top)
    offsets, tops = interpolate_peak(*heights[rows + np.arange(-1, 2)[:, None]])
    tops *= preference[rows]
    order = np.argsort(-tops, kind="stable")
    if _has_rivals(fitter):
        is_summit = heights[rows] >= np.maximum(heights[rows - 1], heights[rows + 1])
        is_rival = is_summit & (tops > _RIVAL_HEIGHT * tops.max())
        order = np.append(order[0], order[1:][is_rival[order[1:]]])
    omega = wrapped((sampling.modes[rows] + offsets)[order] * sampling.spacing)
    is_noise = len(fitter.z) >= 128 and top <= _noise_ratio(len(fitter.z)) * _median(heights)
    return Peaks(np.abs(omega) if fitter.real else omega, top, decay, is_noise)


def searched_modes(fitter: LineFitter) -> Array:
    modes = fitter.sampling.modes
    allowed = np.abs(modes) >= fitter.slowest / fitter.sampling.spacing
    allowed[[0, -1]] = False
    return allowed


def best_spectrum(fitter: LineFitter, residual: Array, preference: Array) -> tuple[Array, float]:
    """The heights of the spectrum, under the rate of decay that gives the highest peak."""
    sampling = fitter.sampling
    best = np.abs(sampling.spectrum(residual)), 0.0
    for decay in trial_decays(fitter):
        envelope = np.exp(-decay * sampling.tau - abs(decay) * sampling.tau[-1])
        norm = np.sqrt(sampling.weights @ envelope**2)
        heights = np.abs(sampling.spectrum(residual * envelope / max(norm, 1e-30)))
        if (heights * preference).max() > (best[0] * preference).max():
            best = heights, decay
    return best


def trial_decays(fitter: LineFitter) -> list[float]:
    """A peak loses a fifth of its height at most, between two of these."""
    if not fitter.damped:
        return []
    rates = np.array([-16, -4, *4.0 ** np.arange(1, 12)]) / (2 * fitter.sampling.tau[-1])
    return [rate for rate in rates if -fitter.fastest_growth < rate < fitter.fastest_decay]


def _noise_ratio(count: int) -> float:
    """The multiple of its median that white noise passes about once in a thousand spectra."""
    return float(np.sqrt((np.log(count) + 8) / np.log(2)))


def _median(heights: Array) -> float:
    return float(np.median(heights[:: max(1, len(heights) // 1024) | 1]))


def _has_rivals(fitter: LineFitter) -> bool:
    sampling = fitter.sampling
    is_uneven = sampling.filled_share <= NEARLY_FULL
    return is_uneven and (len(fitter.z) < _FEW_SAMPLES or bool(sampling.echoes[0].size))


def _best_extension(fitter: LineFitter, tones: Tones, peaks: Peaks, room: int) -> LineFit:
    if _has_rivals(fitter) and not is_by_edge(fitter, peaks.omega[0]):
        rivals = peaks.omega[:_MOST_RIVALS, None]
        return min(
            (extended(fitter, tones, each, peaks.decay) for each in rivals), key=lambda f: f.cost
        )
    is_clean = fitter.sampling.filled_share > NEARLY_FULL and not fitter.damped
    most, lobe = max(1, is_clean * (room + 1) // 2), (2 + fitter.sampling.order) * fitter.bin
    found, chosen = peaks.omega, list[float]()
    while found.size and len(chosen) < most:
        chosen.append(found[0])
        found = found[np.abs(wrapped(found - found[0])) > lobe]
    omega = np.array(chosen)
    by_edge = is_by_edge(fitter, omega)
    return extended(fitter, tones, omega[:1] if by_edge[0] else omega[~by_edge], peaks.decay)


def is_by_edge(fitter: LineFitter, omega: Array) -> Array:
    """Whether a line of a real signal is so near 0 or π that it meets its own mirror image."""
    return fitter.real & (
        np.minimum(omega, np.pi - omega) < (2 + fitter.sampling.order) * fitter.bin
    )


def extended(
    fitter: LineFitter, tones: Tones, peaks: Array, decay: float, may_close_in: bool = True
) -> LineFit:
    """With new lines from these peaks, of which one by an edge must come alone."""
    if is_by_edge(fitter, peaks[0]):
        return _extended_by_edge(fitter, tones, peaks[0], decay, may_close_in)
    for peak in peaks:
        tones = tones.plus(_clear_of(peak, tones, fitter), decay)
    return fitter.refined(fitter.at(tones), 0.05, may_close_in)


def _extended_by_edge(
    fitter: LineFitter, tones: Tones, peak: float, decay: float, may_close_in: bool
) -> LineFit:
    """By 0 or π a real signal may hold a line just there, a slow cosine, or both: try each."""
    edge = 0.0 if peak < np.pi / 2 else np.pi

    def settled(chosen: Tones) -> LineFit:
        return fitter.refined(fitter.at(chosen), 1e-3, may_close_in)

    def with_cosine(others: Tones, start: float) -> LineFit:
        start = np.clip(start, max(0.6 * fitter.bin, fitter.slowest), np.pi - 0.6 * fitter.bin)
        return settled(others.plus(_clear_of(start, others, fitter), decay))

    cosine = with_cosine(tones, peak)
    if edge in tones.omega[tones.pinned] or (fitter.slowest and not edge):
        return cosine
    tones = tones.plus(edge, decay, pinned=True)
    options = [settled(tones)]
    distance = np.where(tones.pinned, np.inf, np.abs(wrapped(tones.omega - edge)))
    if distance.min() < fitter.bin:
        options.append(with_cosine(tones[np.arange(len(tones)) != distance.argmin()], edge))
    steady = min(options, key=lambda option: option.cost)
    return cosine if max(cosine.cost, 1e-13) < 0.5 * steady.cost else steady


def _clear_of(omega: float, others: Tones, fitter: LineFitter) -> float:
    """The nearest frequency to ``omega`` that keeps the usual gap from the others."""
    gap = USUAL_GAP * fitter.bin
    offsets = wrapped(others.omega - omega)
    if np.abs(offsets).min(initial=np.inf) >= gap:
        return omega
    shifts = np.concatenate([offsets - gap, offsets + gap])
    clear = np.abs(wrapped(shifts[:, None] - offsets)).min(axis=1) > 0.999 * gap
    clear &= np.abs(omega + shifts) >= fitter.slowest
    if fitter.real:
        clear &= np.abs(omega + shifts - np.pi / 2) < np.pi / 2 - gap / 4
    return omega + min(shifts[clear], key=abs, default=0.0)


def _without_ghosts(fitter: LineFitter, fit: LineFit, reach: float) -> LineFit:
    """Drop the lines that only stood in for another's error, and have faded since."""
    strengths = np.abs(fit.amplitudes)
    kept = strengths >= min(_rounding_floor(fitter, fit, reach), strengths.max())
    return fit if kept.all() else fitter.at(fit.tones[kept])
