"""Standard errors of lines, and the probability that noise alone would give one as strong.

The errors are those of weighted least squares, in the sandwich form that a taper needs. The
false-alarm probability counts the trials in a band by Rice's rate of upcrossings, as Baluev (2008),
MNRAS 385, 1279, does for the Lomb–Scargle periodogram. The trials are weighted (Genovese, Roeder &
Wasserman 2006, Biometrika 93, 509): half the risk is spread evenly over frequency, and half over
its logarithm. Otherwise a record would hide its slow lines the more, the finer it was sampled.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from ..tones import wrapped
from .background import Background, Level
from .continuum import Continuum
from .design import Design, Tones
from .fringes import farthest_fringes

# If noise at its own frequency would reach a line more often than this, the line counts as noise
# when the others are judged. Otherwise, subtracting the highest peaks of pure noise would lower the
# level that they are compared with.
_SURE = 1e-3
# In bins. A line of a complex signal that is slower than this counts as its constant offset.
_AT_REST = 0.1
# In bins. A chain of unsteady lines that starts at frequency 0, with gaps below this, only mimics a
# trend.
_LINKED = 2
# The residual within a lobe exceeds this multiple of the level by chance for one line in fifty.
_DISTURBED = 4
# Searching over decay rates too multiplies the number of trials by about this.
_DECAY_TRIALS = 4
# In bins. Under a taper, a mirror image this far away changes a real line's errors by under 0.1 %.
_CLEAR_OF_MIRROR = 20


@dataclass(frozen=True, eq=False)
class Account:
    """All the lines that were fitted to a signal, reported or not."""

    tones: Tones
    amplitudes: Array
    steady: Array


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The errors and significance of lines, in the units of a sampling and its scaled signal."""

    omega: Array
    modulus: Array
    phase: Array
    decay: Array
    false_alarm: Array
    background: Background
    continuum: Continuum | None
    """If any line is in doubt, the noise against which it was also judged."""


def uncertainty_of(design: Design, account: Account) -> Uncertainty:
    """Estimate the errors of some lines. Phases are at t = 0, and moduli at the first sample."""
    sampling, tones, amplitudes = design.sampling, account.tones, account.amplitudes
    variances = np.abs(_unit_variances(design, account))
    record_variance = float(np.var(design.z))

    def noise_without(rows: Array) -> tuple[Array, Background]:
        rest = design.without(tones[rows], amplitudes[rows]).z
        # A mean alone removes no more noise than a line at frequency 0 would.
        holes = tones[rows].plus(0.0) if design.trend_degree == 0 else tones[rows]
        degree = design.trend_degree or None
        return rest, Background(sampling, rest, holes, degree, record_variance)

    is_sure = np.ones(len(tones), bool)
    residual, background = noise_without(is_sure)
    # Power that is left within a line's main lobe shows an unfitted neighbour, or a drift.
    beside = background.beside(tones.omega, tones.decay)
    # A complex signal's offset is never returned to the residual. It would leak into the lowest
    # bins, and into all bins at uneven times.
    is_mean = np.abs(tones.omega) < _AT_REST * sampling.bin
    is_trend = _mimics_trend(account, sampling.bin) & ~is_mean
    while True:
        found = background.levels(tones.omega, tones.decay)
        levels = np.array([level.variance for level in found])
        ratios = 1 / (variances[4] * levels + 1e-300)
        here = np.where(is_trend, 1, np.clip([*map(Level.chance, found, ratios)], 1e-300, 1))
        is_doubted = is_sure & ~is_mean & (here >= _SURE)
        if not is_doubted.any():
            break
        # If the lines leave too little noise for an estimate, only the weaker half are returned to
        # the residual at first.
        unjudged = np.flatnonzero(is_doubted & [level.is_rough for level in found])
        is_doubted[unjudged[np.argsort(-np.abs(amplitudes[unjudged]))[: len(unjudged) // 2]]] = (
            False
        )
        is_sure &= ~is_doubted
        _, background = noise_without(is_sure)

    levels = np.where(beside > _DISTURBED * levels, beside, levels)
    omega, modulus, phase, decay = np.sqrt(variances[:4] * levels)
    # The errors are widened so that twice the error reaches the farthest fringe that noise allows.
    hop = farthest_fringes(sampling, residual, tones.omega, amplitudes, ratios) / 2 * ~tones.pinned
    omega, phase = np.array([omega, phase]) + hop
    # If two lines are nearly degenerate, only the size and the band of the record bound their
    # errors. A trend that was fitted under a taper can add variance at the ends.
    variance = min(record_variance, float(np.var(design.z + design.trend)))
    largest = np.abs(design.z).max() if design.damped else np.sqrt(variance * (1 + design.real))
    omega = np.minimum(omega, sampling.modes[-2] * sampling.spacing)
    trials, continuum = search_trials(design, tones.omega), None
    false_alarm = anywhere(here, trials)
    if (is_doubted := (false_alarm > _SURE) & ~is_mean).any():
        continuum = Continuum.of(design.without(tones[~is_doubted], amplitudes[~is_doubted]))
    if continuum:
        # It is a second test of the same line, so its probability is doubled.
        again = np.clip(2 * continuum.chances(tones.omega), 1e-300, 1)
        false_alarm = anywhere(
            np.where(is_doubted & ~is_trend, np.minimum(here, again), here), trials
        )
    modulus = np.minimum(modulus, largest)
    return Uncertainty(omega, modulus, phase, decay, false_alarm, background, continuum)


def _unit_variances(design: Design, account: Account) -> Array:
    """Return the rows of ``_per_unit_noise``, for each line as it was fitted."""
    tones, amplitudes = account.tones, account.amplitudes
    variances = np.empty((5, len(tones)))
    # Unsteady lines were fitted one at a time, so their errors are found in that way too.
    is_alike = ~account.steady & _is_alike_anywhere(design, tones)
    singly = np.flatnonzero(~account.steady & ~is_alike)[:, None]
    for rows in (np.flatnonzero(account.steady), *singly):
        if rows.size:
            variances[:, rows] = _per_unit_noise(design, tones[rows], amplitudes[rows])
    if is_alike.any():
        unit = _per_unit_noise(design, tones[is_alike][:1], np.ones(1, complex))
        variances[:, is_alike] = unit / (np.abs(amplitudes[is_alike]) ** 2 + 1e-300)
        variances[1, is_alike] = unit[1]
    return variances


def _mimics_trend(account: Account, one_bin: float) -> Array:
    speeds = np.abs(account.tones.omega)
    ascending = np.sort(speeds)
    first_apart = ascending[np.diff(ascending, prepend=0) >= _LINKED * one_bin].min(initial=np.inf)
    return np.asarray(~account.steady & (speeds < first_apart))


def _is_alike_anywhere(design: Design, tones: Tones) -> Array:
    """Mark the lines whose errors, if each is fitted alone, depend only on its amplitude."""
    sampling = design.sampling
    if not (sampling.is_plain and sampling.order) or (design.real and design.trend_degree is None):
        return np.zeros(len(tones), bool)
    if design.trend_degree is None:
        return np.ones(len(tones), bool)
    # A line that is clear of its mirror image is clear of a trend too, which is at frequency 0.
    clearance = _CLEAR_OF_MIRROR * (1 + design.trend_degree) * sampling.bin
    return np.asarray(np.abs(wrapped(2 * tones.omega)) > clearance)


def anywhere(here: Array, trials: Array | float) -> Array:
    """Return the false-alarm probability in the whole band, from that at one frequency."""
    return here - (1 - here) * np.expm1(-trials * np.sqrt(-np.log(here)) * here)


def search_trials(design: Design, omega: Array) -> Array:
    """Return the weighted number of independent trials, for a line at each of these frequencies."""
    sampling = design.sampling
    low, high = sampling.modes[[1, -2]] * sampling.spacing
    if sampling.band is not None:
        widest, low = high - low, max(sampling.band[0], 0 if sampling.real else -np.inf)
        high = min(sampling.band[1], low + widest)
    # This is a logarithm of the frequency that stays finite at 0.
    octaves = np.arcsinh(high / sampling.bin) - np.arcsinh(low / sampling.bin)
    speeds = np.hypot(sampling.shown(omega)[0], sampling.bin)
    width = 2 / (1 / (high - low + 1e-300) + 1 / (speeds * octaves + 1e-300))
    shares = sampling.weights**2 * sampling.variances
    spread = np.sqrt(np.cov(sampling.tau, aweights=shares, ddof=0))
    return np.asarray(width * spread / np.sqrt(np.pi) * (_DECAY_TRIALS if design.damped else 1))


class _Gram:
    """The Gram matrices of some tones' columns, and the covariances that follow from them."""

    def __init__(self, design: Design, tones: Tones) -> None:
        sampling = design.sampling
        # A taper is not the inverse-variance weighting, so the sandwich estimator needs both.
        self.fitted = design.products(tones, sampling.weights)
        self._noise = design.products(tones, sampling.weights**2 * sampling.variances)
        self._noise /= 1 if design.real else 2
        self.linear = np.eye(len(self.fitted))[:, design.used(tones)]

    def covariance(self, columns: Array) -> Array:
        normal = columns.T @ self.fitted @ columns
        scale = 1 / np.sqrt(np.abs(np.diag(normal)) + 1e-300)
        inverse = np.linalg.inv(normal * np.outer(scale, scale) + 1e-15 * np.eye(len(scale)))
        response = columns @ (inverse * np.outer(scale, scale))
        return np.asarray(response.T @ self._noise @ response)


def mean_error(design: Design, account: Account, background: Background) -> float:
    """Return the standard error of a real signal's mean, from the noise near frequency 0."""
    tones, amplitudes = account.tones[account.steady], account.amplitudes[account.steady]
    gram, row = _Gram(design, tones), int(np.searchsorted(design.used(tones), 2 * len(tones)))
    joint = gram.covariance(np.hstack([gram.linear, design.moves(tones, amplitudes)]))
    variance = abs(joint[row, row]) * background.levels(np.zeros(1), 0.0)[0].variance
    return float(np.sqrt(min(variance, np.var(design.z))))


def _per_unit_noise(design: Design, tones: Tones, amplitudes: Array) -> Array:
    """Return five rows of values for noise of level 1, with a column for each line.

    The first four are the variances of frequency, modulus, phase and decay rate. The last is the
    power of the noise at the line's frequency, divided by the line's own.
    """
    sampling, used, gram = design.sampling, design.used(tones), _Gram(design, tones)
    linear, fitted, covariance = gram.linear, gram.fitted, gram.covariance
    count, free, half = len(tones), np.flatnonzero(~tones.pinned), sampling.tau[-1]
    joint = covariance(np.hstack([linear, design.moves(tones, amplitudes)]))
    unit = np.eye(len(joint))
    parts = np.zeros((len(fitted), len(joint)))
    parts[used] = unit[: len(used)]
    # Each row is the gradient of one line's quantity with respect to all the parameters.
    relative = (parts[0 : 2 * count : 2] + 1j * parts[1 : 2 * count : 2]) / (
        amplitudes[:, None] + 1e-300
    )
    omega = np.zeros((count, len(joint)))
    omega[free] = unit[len(used) : len(used) + len(free)]
    decay = unit[len(used) + len(free) :] if design.damped else 0 * omega
    growth = 2 * half * (tones.decay < 0)
    first = np.abs(amplitudes) * np.exp(growth * tones.decay)
    modulus = first[:, None] * (relative.real + growth[:, None] * decay)
    phase = relative.imag - omega * (sampling.middle / sampling.unit)
    variances = [((rows @ joint) * rows).sum(axis=1) for rows in (omega, modulus, phase, decay)]

    at_fixed_tones = np.zeros(fitted.shape)
    at_fixed_tones[np.ix_(used, used)] = covariance(linear)
    pairs, values = np.arange(2 * count).reshape(-1, 2), amplitudes.view(float).reshape(-1, 2)
    blocks = np.linalg.pinv(at_fixed_tones[pairs[:, :, None], pairs[:, None]])
    noise_shares = 2 / (np.einsum("ni,nij,nj->n", values, blocks, values) + 1e-300)
    return np.array([*variances, noise_shares])
