"""The Kalman filter and smoother of a record, linearised about one history of the slowness.

The states are two for each line's amplitude, NOISES for the noise, RATES whose sum is the log
slowness less its mean, and one for each uncertain frequency. All decay to a stationary covariance.
A change of slowness or frequency then *kicks* the amplitudes, by turning them, as in the invariant
extended Kalman filter (Barrau & Bonnabel 2017, IEEE Trans. Autom. Control 62, 1797). So a shift of
all times costs nothing, as it should. The smoothers are those of Durbin & Koopman (2012, Time
Series Analysis by State Space Methods, sections 4.6 and 4.9).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...spectral.kernel.compiling import entry, inner
from ...support.arrays import Array

NOISES = RATES = 4


class Linear(NamedTuple):
    """A linear model. An array with an axis of nodes has that first."""

    values: Array
    whites: Array
    """The variance of the white noise, which is infinite where there is no value."""
    coefficients: Array
    """What the amplitudes and the noise are multiplied by, to give the value."""
    decays: Array
    stationary: Array
    drivers: Array
    """The change in each line's frequency, per unit of each state that follows the noise."""
    kicks: Array
    """The change in each amplitude's two states, per unit of its line's frequency."""
    about: Array
    """The change in each line's frequency about which the model was linearised."""


@entry
def run_filter(model: Linear, gains: Array, slopes: Array) -> Array:
    """Return each node's innovation and its variance, as two rows.

    If they have room, ``gains`` get the Kalman gains, and ``slopes`` the predicted covariance of
    each state with the log slowness.
    """
    size, seen = len(model.stationary), model.coefficients.shape[1]
    covariance, mean = model.stationary.copy(), np.zeros(size)
    turned, spread = np.zeros((1, size)), np.zeros(size)
    found = np.empty((2, len(model.values)))
    gain = np.zeros(size)
    for node in range(len(model.values)):
        decays, coefficients = model.decays[node], model.coefficients[node]
        for a in range(size):
            own, prior, decay, learnt = covariance[a], model.stationary[a], decays[a], gain[a]
            for b in range(size):
                own[b] = prior[b] + decay * decays[b] * (own[b] - learnt * spread[b] - prior[b])
            mean[a] *= decay
        if len(model.drivers):
            _kick_covariance(covariance, model.drivers, model.kicks[node], turned)
            _kick_mean(mean, model, node)
        miss, variance = model.values[node], model.whites[node]
        for b in range(size):
            spread[b] = 0
        for a in range(seen):
            own, coefficient = covariance[a], coefficients[a]
            for b in range(size):
                spread[b] += coefficient * own[b]
        for a in range(seen):
            miss -= coefficients[a] * mean[a]
            variance += coefficients[a] * spread[a]
        for a in range(size):
            gain[a] = spread[a] / variance
            mean[a] += gain[a] * miss
        found[0, node], found[1, node] = miss, variance
        if len(gains):
            for a in range(size):
                gains[node, a], slopes[node, a] = gain[a], 0
                for b in range(seen, min(seen + RATES, size)):
                    slopes[node, a] += covariance[a, b]
    return found


@inner
def _kick_mean(mean: Array, model: Linear, node: int) -> None:
    first = len(mean) - model.drivers.shape[1]
    for line in range(len(model.drivers)):
        change = -model.about[node, line]
        for d in range(model.drivers.shape[1]):
            change += model.drivers[line, d] * mean[first + d]
        for a in range(2 * line, 2 * line + 2):
            mean[a] += model.kicks[node, a] * change


@inner
def _kick_covariance(covariance: Array, drivers: Array, kicks: Array, turned: Array) -> None:
    for _ in range(2):
        _kick(covariance, drivers, kicks, turned)
        for a in range(len(covariance)):
            for b in range(a):
                covariance[a, b], covariance[b, a] = covariance[b, a], covariance[a, b]


@inner
def _kick(columns: Array, drivers: Array, kicks: Array, work: Array) -> None:
    """Apply the linear part of the kick to each column of states."""
    first, change = len(columns) - drivers.shape[1], work[0]
    for line in range(len(drivers)):
        for j in range(len(change)):
            change[j] = 0
        for d in range(drivers.shape[1]):
            weight = drivers[line, d]
            if weight:
                driver = columns[first + d]
                for j in range(len(change)):
                    change[j] += weight * driver[j]
        for a in range(2 * line, 2 * line + 2):
            own, kick = columns[a], kicks[a]
            for j in range(len(change)):
                own[j] += kick * change[j]


@inner
def _step_back(scores: Array, model: Linear, node: int, gains: Array, misses: Array) -> None:
    """Add a node's value to columns of scores. ``misses``, over their variance, are overwritten."""
    for a in range(len(scores)):
        own, gain = scores[a], gains[a]
        for j in range(len(misses)):
            misses[j] -= gain * own[j]
    for a in range(model.coefficients.shape[1]):
        own, coefficient = scores[a], model.coefficients[node, a]
        for j in range(len(misses)):
            own[j] += coefficient * misses[j]


@inner
def _kick_back(scores: Array, drivers: Array, kicks: Array) -> None:
    """Apply the transpose of the kick."""
    first = len(scores) - drivers.shape[1]
    for line in range(len(drivers)):
        real, imaginary = scores[2 * line], scores[2 * line + 1]
        for d in range(drivers.shape[1]):
            weight = drivers[line, d]
            if weight:
                own, x, y = (
                    scores[first + d],
                    weight * kicks[2 * line],
                    weight * kicks[2 * line + 1],
                )
                for j in range(len(own)):
                    own[j] += x * real[j] + y * imaginary[j]


@inner
def _decay(columns: Array, decays: Array) -> None:
    for a in range(len(columns)):
        own, decay = columns[a], decays[a]
        for j in range(len(own)):
            own[j] *= decay


@entry
def run_smoother(model: Linear, gains: Array, misses: Array) -> Array:
    """Return the expected states at each node, given the innovations over their variances."""
    count, size = gains.shape
    states, scores, miss = np.empty((count, size)), np.zeros((size, 1)), np.empty(1)
    for node in range(count - 1, -1, -1):
        miss[0] = misses[node]
        _step_back(scores, model, node, gains[node], miss)
        _kick_back(scores, model.drivers, model.kicks[node])
        for a in range(size):
            states[node, a] = scores[a, 0]
        _decay(scores, model.decays[node])
    mean = np.zeros(size)
    for node in range(count):
        decays, own = model.decays[node], states[node]
        for a in range(size):
            total, prior, decay = 0.0, model.stationary[a], decays[a] * (node > 0)
            for b in range(size):
                total += prior[b] * (1 - decay * decays[b]) * own[b]
            mean[a] = decay * mean[a] + total
        _kick_mean(mean, model, node)
        for a in range(size):
            own[a] = mean[a]
    return states


@entry
def simulate_errors(
    model: Linear, gains: Array, errors: Array, shocks: Array, first: int, found: Array
) -> None:
    """Advance columns of the filter's own errors from node ``first``, by the states' ``shocks``.

    The last shock of a node is the white noise. ``found`` gets each node's innovations, and the
    errors of its predicted log slowness.
    """
    seen, work = model.coefficients.shape[1], np.empty((1, errors.shape[1]))
    for node in range(first, first + len(shocks)):
        shock, misses, slowness = shocks[node - first], found[0, node], found[1, node]
        for a in range(len(errors)):
            own, decay, noise = errors[a], model.decays[node, a], shock[a]
            for j in range(len(own)):
                own[j] = decay * own[j] + noise[j]
        _kick(errors, model.drivers, model.kicks[node], work)
        for j in range(len(misses)):
            misses[j], slowness[j] = shock[-1, j], 0
            for a in range(seen, seen + RATES):
                slowness[j] += errors[a, j]
        for a in range(seen):
            own, coefficient = errors[a], model.coefficients[node, a]
            for j in range(len(own)):
                misses[j] += coefficient * own[j]
        for a in range(len(errors)):
            own, gain = errors[a], gains[node, a]
            for j in range(len(own)):
                own[j] -= gain * misses[j]


@entry
def smooth_errors(
    model: Linear, gains: Array, slopes: Array, variances: Array, found: Array
) -> None:
    """Turn the errors of the predicted log slowness in ``found`` into those of the smoothed one."""
    scores, misses = np.zeros((gains.shape[1], found.shape[2])), np.empty(found.shape[2])
    for node in range(len(gains) - 1, -1, -1):
        slowness = found[1, node]
        for j in range(len(misses)):
            misses[j] = found[0, node, j] / variances[node]
        _step_back(scores, model, node, gains[node], misses)
        for a in range(len(scores)):
            own, slope = scores[a], slopes[node, a]
            for j in range(len(own)):
                slowness[j] -= slope * own[j]
        _kick_back(scores, model.drivers, model.kicks[node])
        _decay(scores, model.decays[node])


@entry
def recoloured(decays: Array, gains: Array, misses: Array) -> Array:
    """Return the values of noise alone that would have had these innovations."""
    mean, values = np.zeros(gains.shape[1]), misses.copy()
    for node in range(len(misses)):
        for a in range(len(mean)):
            mean[a] *= decays[node, a]
            values[node] += mean[a]
            mean[a] += gains[node, a] * misses[node]
    return values
