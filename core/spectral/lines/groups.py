"""Tells close lines from one line that fades or drifts.

Fitted together, a few lines can mimic any smooth envelope, with amplitudes that mean nothing and
often cancel. So a group of neighbours must fit its part of the spectrum better than a single line
whose envelope has as many parameters.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev

from ...support.arrays import Array
from ..tones import wrapped
from .descent import LineFit, LineFitter, Tones
from .sampling import Sampling, at_aliases

# In bins. Lines further apart hardly move one another.
_NEIGHBOURS = 5.0
_MARGIN = 3.0
# By how much the lines must win, for each parameter that they have more than the envelope, and
# where they leave more than noise, since neither account is then the whole truth.
_PRICE = 1.3
_BETTER = 2.0
_HIGHEST_DEGREE = 14
# The amplitudes' squares add up to this many times the power of their sum.
_CANCELLING = 1.5
# So many lines, with none dominant, fit any hump. They are believed if they leave next to nothing.
_CROWD = 4
_DOMINANT_SHARE = 0.7
_NEXT_TO_NOTHING = 1e-4
# In power, over the median of the bins round about: what noise seldom passes in a few of them.
_ABOVE_NOISE = 10.0
_BINS_ROUND_ABOUT = 60


@dataclass(frozen=True, eq=False)
class Group:
    rows: Array
    centre: float
    offsets: Array
    """Of each line from the centre."""
    reach: float
    meets_mirror: bool


def neighbours(fitter: LineFitter, tones: Tones) -> Iterator[Group]:
    omega = np.abs(wrapped(tones.omega)) if fitter.real else wrapped(tones.omega)
    order = np.argsort(omega)
    omega, widths = omega[order], np.abs(tones.decay[order])
    link = _NEIGHBOURS * fitter.bin
    if not fitter.real:
        # Cut the circle at its widest gap.
        turn = (np.diff(omega, append=omega[0] + 2 * np.pi).argmax() + 1) % len(omega)
        omega[:turn] += 2 * np.pi
        omega, widths, order = (np.roll(each, -turn) for each in (omega, widths, order))
    breaks = 1 + np.flatnonzero(np.diff(omega) > link + widths[1:] + widths[:-1])
    for part in np.split(np.arange(len(omega)), breaks):
        low, high = omega[part[[0, -1]]]
        edges = [
            e for e, gap in ((0, low), (np.pi, np.pi - high)) if fitter.real and gap < link / 2
        ]
        centre = edges[0] if edges else (low + high) / 2
        offsets = omega[part] - centre
        reach = (np.abs(offsets) + widths[part]).max() + _MARGIN * fitter.bin
        yield Group(order[part], centre, offsets, reach, bool(edges))


def are_lines(sampling: Sampling, fit: LineFit, group: Group, spectrum: Array) -> bool:
    """``spectrum`` is the residual's. Only the part round the group counts, free of other lines."""
    stride = max(
        1, round(sampling.bin / sampling.spacing), int(group.reach / sampling.spacing / 150)
    )
    reach = int(group.reach / sampling.spacing) // stride
    wide = np.arange(-reach - _BINS_ROUND_ABOUT, reach + _BINS_ROUND_ABOUT + 1)
    modes = round(group.centre / sampling.spacing) + stride * wide
    around = sampling.phased(spectrum, modes)
    left, modes = around[abs(wide) <= reach], modes[abs(wide) <= reach]
    only_noise = (abs(left) ** 2).max() <= _ABOVE_NOISE * np.median(abs(around) ** 2)

    # Envelopes are smooth, so the samples can be gathered into a few nodes.
    nodes = 16 + int(8 * group.reach / sampling.bin)
    weights = sampling.blocks(sampling.weights, nodes)
    tau = (
        sampling.blocks(sampling.weights * sampling.tau, nodes)[weights > 0] / weights[weights > 0]
    )
    weights, x = weights[weights > 0], tau / sampling.tau[-1]
    # Made orthonormal, the probes measure a misfit as the fit itself did.
    probes = np.exp(-1j * np.outer(modes * sampling.spacing - group.centre, tau))
    overlaps = (probes * weights) @ probes.conj().T + 1e-3 * np.eye(len(modes))
    whitened = np.linalg.solve(
        np.linalg.cholesky(overlaps), np.column_stack([probes * weights, left])
    )
    probes, left = whitened[:, :-1], whitened[:, -1]

    parts = _at_nodes(sampling, fit, group, tau)
    envelope, powers = parts.sum(axis=1), weights @ np.abs(parts) ** 2
    target, cost = left + probes @ envelope, _square(left)
    is_crowd = len(powers) >= _CROWD and powers.max() < _DOMINANT_SHARE * powers.sum()
    if is_crowd and not only_noise and cost > _NEXT_TO_NOTHING * powers.sum():
        return False

    tones = fit.tones[group.rows]
    free = int((3 + tones.decay.any()) * len(tones) - 2 * tones.pinned.sum())
    each = 1 if group.meets_mirror else 2
    highest = max(2, free // each - 1)

    def to_beat(degree: int) -> float:
        price = _PRICE ** np.clip(free - each * (degree + 1), 0, 5)
        return float(cost * price * (1 if only_noise else _BETTER))

    if powers.sum() > _CANCELLING * (weights @ np.abs(envelope) ** 2) or group.meets_mirror:
        basis = np.linalg.qr(probes @ chebyshev.chebvander(x, highest))[0]
        rests = target[:, None] - np.cumsum(basis * (target @ basis.conj()), axis=1)
        if any(_square(rest) < to_beat(degree) for degree, rest in enumerate(rests.T)):
            return False
    start = group.offsets[powers.argmax()] * sampling.tau[-1] * (not group.meets_mirror)
    fits = _exponential_fits(probes, target, x, start, min(highest, _HIGHEST_DEGREE))
    return not any(misfit < to_beat(degree) for degree, misfit in fits)


def _at_nodes(sampling: Sampling, fit: LineFit, group: Group, tau: Array) -> Array:
    """A column for each line: what it adds to the signal near the centre, turned to rest."""
    tones = fit.tones[group.rows]
    amplitudes = at_aliases(
        sampling, tones.omega, fit.amplitudes[group.rows], group.centre + group.offsets
    )
    parts = replace(tones, omega=group.offsets).at(tau, sampling.tau[-1]) * amplitudes
    if group.meets_mirror:
        # At π, with the middle between two samples, the envelope of a real signal is imaginary.
        parts = parts + (parts * np.exp(2j * group.centre * sampling.tau[0])).conj()
    return parts / 2 if sampling.real else parts


def _exponential_fits(
    probes: Array, target: Array, x: Array, start: float, highest: int
) -> Iterator[tuple[int, float]]:
    """Degrees and misfits of ever better exp(polynomial): 1 decays, and 2 chirps or decoheres."""
    polynomials = chebyshev.chebvander(x, highest)
    series = np.zeros(highest + 1, complex)
    series[1] = 1j * start
    seen = probes @ np.exp(polynomials @ series)
    series[0] = np.log(np.vdot(seen, target) / _square(seen) + 1e-300)

    def tried(series: Array) -> tuple[Array, Array, Array]:
        exponent = polynomials @ series
        shape = np.exp(np.minimum(exponent.real, 50) + 1j * exponent.imag)
        return series, shape, target - probes @ shape

    series, shape, rest = tried(series)
    for degree in sorted({min(each, highest) for each in (1, 2, 4, highest)}):
        step = np.zeros_like(series)
        for _ in range(40):
            slopes = probes @ (polynomials[:, : degree + 1] * shape[:, None])
            step[: degree + 1], before = np.linalg.lstsq(slopes, rest)[0], _square(rest)
            trials = (tried(series + step / 3**n) for n in range(6))
            series, shape, rest = next(
                (t for t in trials if _square(t[2]) < before), (series, shape, rest)
            )
            yield degree, _square(rest)
            if _square(rest) > 0.97 * before:
                break


def _square(values: Array) -> float:
    return float(np.vdot(values, values).real)
