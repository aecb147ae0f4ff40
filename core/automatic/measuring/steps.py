"""One Gauss–Newton step of the envelopes and the phases.

Each step also chooses the length of each envelope and the roughness of each curve, by their
evidence in Laplace's approximation (MacKay 1992, Neural Comput. 4, 415).
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from ...refine.roughness import Roughness, coefficient_cost, likeliest_roughness
from ...refine.smoothing import as_measurements, needed_degree, posterior
from ...support.arrays import Array
from .lines import Curve, Envelope, X

# In nats: what each degree of an envelope costs, for the choice of its prior's width.
_COST_OF_A_DEGREE = 0.8


def cholesky(hessian: Array) -> Array:
    """Return the lower factor, with the least ridge that makes the matrix positive definite."""
    from scipy.linalg.lapack import dpotrf

    diagonal, ridge = np.abs(hessian.diagonal()), 1e-12
    while True:
        ridged = hessian + np.diag(ridge * diagonal + (diagonal == 0))
        factor, has_failed = dpotrf(ridged, lower=1, clean=1)
        if not has_failed or ridge > 1e30:
            return np.asarray(factor)
        ridge *= 1e3


def solved(hessian: Array, right: Array) -> Array:
    from scipy.linalg.lapack import dpotrs

    return np.asarray(dpotrs(cholesky(hessian), right, lower=1)[0])


class Shape:
    """The real parameters of an envelope. Each multiplies one polynomial by a complex factor."""

    def __init__(self, envelope: Envelope, degree: int, is_real_trend: bool) -> None:
        self.envelope, kind = envelope, envelope.kind
        self._series = series = np.zeros(max(degree + 1, len(envelope.series)), complex)
        series[: len(envelope.series)] = envelope.series
        degrees: Array = np.arange(len(series))
        if is_real_trend:
            factors, values = np.ones(len(degrees)), series.real
        elif kind == "real":
            # The second parameter turns the whole envelope.
            degrees, turn = np.append(0, degrees), np.exp(0.5j * np.angle(series @ series))
            factors = np.where(np.arange(len(degrees)) == 1, 1j * turn, turn)
            values = np.insert((series / turn).real, 1, 0)
        elif kind == "decay":
            degrees, factors = np.array([0, 0, 1]), np.array([1, 1j, -series[0] / abs(series[0])])
            values = np.append(series[:1].view(float), envelope.decay * abs(series[0]))
        else:
            degrees, factors = degrees.repeat(2), np.tile([1, 1j], len(degrees))
            values = series.view(float)
        self.degrees, self.factors, self.values = degrees, factors, values

    def widths(self, values: Array) -> Array:
        """Return the width of each parameter's prior. Those of one degree share it."""
        degrees = self.degrees[: len(values)]
        squares = np.bincount(degrees, values**2) / np.bincount(degrees)
        return np.asarray(np.sqrt(squares[degrees]))

    def best_count(self, hessian: Array, gradient: Array) -> int:
        """Return how many of the parameters pay for themselves."""
        if not self.degrees[-1]:
            return len(self.degrees)
        from scipy.linalg.lapack import dtrtrs

        factor = cholesky(hessian)
        scores = factor.T @ self.values + dtrtrs(factor, gradient, lower=1)[0]
        gains = scores**2 / 2 - coefficient_cost(self.widths(scores) ** 2)
        totals = np.cumsum(np.bincount(self.degrees, gains) - _COST_OF_A_DEGREE)
        return int(np.count_nonzero(self.degrees <= totals.argmax()))

    def moved(self, step: Array) -> Envelope:
        """Return the envelope after a step of its parameters."""
        envelope, values = self.envelope, self.values + step
        if envelope.kind == "decay":
            decay = envelope.decay + np.clip(step[2] / abs(self._series[0]), -3, 3)
            amplitude = values[:2].copy().view(complex)
            return Envelope(amplitude, "decay", float(np.clip(decay, -100, 100)))
        series, turn = np.zeros(len(self._series), complex), 1.0
        if envelope.kind == "real" and self.degrees[1] == 0:
            turn, values[1] = np.exp(1j * values[1] / envelope.strength), 0
        np.add.at(series, self.degrees, values * self.factors * turn)
        return Envelope(series[: max(1, len(np.trim_zeros(series, "b")))], envelope.kind)

    def changes_sign(self) -> bool:
        values = (chebyshev.chebval(X, self.envelope.series) / self.factors[0]).real
        return bool(min(values.max(), -values.min()) > 0.15 * np.abs(values).max())


class EnvelopeStep:
    """One signal's part of a step: its envelopes, eliminated from the system for the phases."""

    def __init__(self, shapes: Sequence[Shape], hessian: Array, gradient: Array) -> None:
        self._shapes, self._ends = shapes, np.cumsum([len(own.values) for own in shapes])
        count = self._ends[-1]
        self._values = np.concatenate([own.values for own in shapes])
        self._counts, is_kept = [], np.zeros(count, bool)
        for shape, end in zip(shapes, self._ends, strict=True):
            own = slice(end - len(shape.values), end)
            self._counts.append(shape.best_count(hessian[own, own], gradient[own]))
            is_kept[own.start : own.start + self._counts[-1]] = True
        self._kept, dropped = np.flatnonzero(is_kept), -self._values * ~is_kept
        self.is_shorter = bool(dropped.any())
        pull = hessian[:, :count] @ dropped
        self.gain = gradient[:count] @ dropped - pull[:count] @ dropped / 2
        """What the step gains if the phases stay."""
        gradient, cross = gradient - pull, hessian[self._kept, count:]
        self._hessian = hessian[self._kept][:, self._kept]
        self._moves = solved(self._hessian, np.column_stack([gradient[self._kept], cross]))
        self.gain += gradient[self._kept] @ self._moves[:, 0] / 2
        self.size = (pull[:count] @ dropped + gradient[self._kept] @ self._moves[:, 0]) / 2
        self.hessian = hessian[count:, count:] - cross.T @ self._moves[:, 1:]
        self.gradient = gradient[count:] - cross.T @ self._moves[:, 0]

    def moved(self, step: Array, share: float) -> list[Envelope]:
        """Return the envelopes after a share of the phases' ``step``."""
        change = -self._values
        change[self._kept] = share * (self._moves[:, 0] - self._moves[:, 1:] @ step)
        parts = np.split(change, self._ends[:-1])
        return [shape.moved(own) for shape, own in zip(self._shapes, parts, strict=True)]

    def judged(self) -> list[Envelope]:
        """Return the envelopes with their Occam factors, and with what their lines gain."""
        ends, values = np.cumsum(self._counts), self._values[self._kept]
        parts = [slice(end - count, end) for end, count in zip(ends, self._counts, strict=True)]
        pairs = [*zip(self._shapes, parts, strict=True)]
        widths = np.concatenate([shape.widths(values[own]) for shape, own in pairs])
        factor = cholesky(np.eye(len(widths)) + self._hessian * np.outer(widths, widths))
        costs = np.log(factor.diagonal()) + 0.5
        covariance, found = solved(self._hessian, np.eye(len(widths))), []
        for shape, own in pairs:
            envelope, degree = shape.envelope, shape.degrees[own.stop - own.start - 1]
            linear = slice(own.start, own.stop - (envelope.kind == "decay" and degree))
            gain = values[linear] @ solved(covariance[linear, linear], values[linear]) / 2
            kind = envelope.kind if envelope.decay or len(envelope.series) > 1 else "constant"
            cost = costs[own].sum() + _COST_OF_A_DEGREE * degree
            # An amplitude that changes its sign is a beat, and no property of one line.
            cost *= 2 if kind == "real" and shape.changes_sign() else 1
            found.append(Envelope(envelope.series, kind, envelope.decay, cost, gain))
        return found


def best_phases(
    hessian: Array, gradient: Array, now: Array, lengths: Array, least_stray: float
) -> tuple[Array, list[tuple[Curve, int]]]:
    """Return the likeliest coefficients of the phases, and each fundamental's curve and degree."""
    if not len(now):
        return now, []
    firsts = np.cumsum(lengths) - lengths
    errors = 1 / cholesky(hessian[np.ix_(firsts, firsts)]).diagonal()
    if lengths.max() == 1:
        return now + solved(hessian, gradient), [(Curve(error), 0) for error in errors]
    blocks = [slice(first, first + length) for first, length in zip(firsts, lengths, strict=True)]
    # A mean frequency has no prior, and is far larger than the rest, so it is counted from 0.
    bends = now.copy()
    bends[firsts] = 0
    priors = [_prior(hessian[own, own], gradient[own], bends[own], least_stray) for own in blocks]
    best, spread = posterior(*as_measurements(hessian, gradient, bends), priors, [*lengths - 1])
    freedoms, found = (hessian @ spread * spread).sum(axis=1), []
    for own, error, prior in zip(blocks, errors, priors, strict=True):
        degree = needed_degree(best[own], hessian[own, own])
        if degree:
            # The series of the frequency is cut, since a cut phase would bend it at the ends.
            rates = chebyshev.chebder(np.append(0, best[own]))[: degree + 1]
            best[own][: degree + 1] = chebyshev.chebint(rates)[1:]
        best[own][degree + 1 :] = 0
        curve = Curve(error, prior if degree else Roughness(), max(freedoms[own].sum(), 1))
        found.append((curve, degree))
    return now + (best - bends), found


def stray_of(phase: Array) -> float:
    """Return the rms variation of a phase over time, in radians."""
    return float(chebyshev.chebval(np.linspace(-1, 1, 65), phase).std())


def _prior(hessian: Array, gradient: Array, bends: Array, least_stray: float) -> Roughness:
    if len(bends) == 1:
        return Roughness()
    root, data = as_measurements(hessian, gradient, bends)
    prior = likeliest_roughness(root, data)
    alone = posterior(root, data, [prior], [len(bends) - 1])[0]
    return Roughness() if stray_of(np.append([0, 0], alone[1:])) < least_stray else prior
