"""A particle filter over the rate, which finds the ways in which a record's cycles can be counted.

A particle is a history of the slowness. Given that, the record is linear in the lines' amplitudes
and the noise, so a Kalman filter integrates them out (Doucet et al. 2000, Proc. UAI 16, 176). Each
filter keeps what it has *learnt*: the stationary covariance less the current one, as in celerite
(Foreman-Mackey et al. 2017, AJ 154, 220). Particles are the last axis, so that loops vectorise.
"""

from __future__ import annotations

import numpy as np

from ...spectral.kernel.compiling import aligned, entry, inner
from ...support.arrays import Array

LANES = 128
"""Particles are advanced in tiles of this many, which fit the cache."""
BLOCK = 4
"""The slowness changes, and particles are resampled, once in this many nodes."""
_F = np.float32


@entry
def run_particles(
    record: Array,
    decays: Array,
    stationary: Array,
    turns: Array,
    level: float,
    walk: Array,
    shocks: Array,
    offsets: Array,
) -> tuple[float, Array]:
    """Return the log evidence, and for a few final particles the slowness in each block.

    ``record`` has the rows step, value and white variance, which is infinite where there is no
    value. ``stationary`` is the covariance of each state with the record, per unit of its
    coefficient. ``turns`` has the lines' frequencies in cycles per unit of time. ``level`` is the
    mean log slowness. For each block, ``walk`` has the triangular root of the noise that the states
    of the log slowness gain, and their decays as a last column.
    """
    count, size, blocks = shocks.shape[2], len(stationary), len(walk)
    # The rows are the learnt covariance's lower triangle, the mean, and the pending gain.
    rows = size * (size + 5) // 2
    filters = aligned(rows, count // 2).view(_F).reshape((count // LANES, rows, LANES))
    work = aligned(2 * size + 3, LANES // 2).view(_F)
    filters[:], work[:] = 0, 1
    rates, times, weights = np.zeros((walk.shape[1], count)), np.zeros(count), np.zeros(count)
    history, parents = np.empty((blocks, count), _F), np.empty((blocks, count), np.int32)
    copies, evidence = np.empty(count, np.int32), 0.0
    for block in range(blocks):
        _wander(rates, walk[block], shocks[block], history[block], level)
        for j in range(count):
            parents[block, j] = j
        for tile in range(len(filters)):
            own = slice(tile * LANES, (tile + 1) * LANES)
            for node in range(block * BLOCK, min((block + 1) * BLOCK, record.shape[1])):
                _move(work, times[own], history[block, own], record[0, node], turns)
                _observe(filters[tile], work, decays[node], stationary, record[1:, node])
                _weigh(weights[own], work, node == block * BLOCK)
            for j in range(LANES):
                weights[tile * LANES + j] -= np.log(work[-1, j]) / 2
        top, total, squares = weights.max(), 0.0, 0.0
        for j in range(count):
            share = np.exp(_F(weights[j] - top))
            total, squares = total + share, squares + share * share
        if total * total < count * squares / 2 or block == blocks - 1:
            evidence += top + np.log(total / count)
            _resample(weights, top, total, offsets[block], copies, parents[block])
            for j in range(count):
                k = parents[block, j]
                if k != j:
                    times[j] = times[k]
                    for row in range(len(rates)):
                        rates[row, j] = rates[row, k]
                    source, target = filters[k // LANES], filters[j // LANES]
                    for row in range(len(source)):
                        target[row, j % LANES] = source[row, k % LANES]
    paths = np.empty((LANES // 8, blocks))
    for number in range(len(paths)):
        ancestor = number * count // len(paths)
        for block in range(blocks - 1, -1, -1):
            ancestor = parents[block][ancestor]
            paths[number, block] = history[block][ancestor]
    return evidence, paths


@inner
def _wander(rates: Array, walk: Array, shocks: Array, slowness: Array, level: float) -> None:
    for j in range(len(slowness)):
        slowness[j] = level
    for a in range(len(rates)):
        own, decay = rates[a], walk[a, -1]
        for j in range(len(own)):
            own[j] *= decay
        for b in range(a + 1):
            shock, size = shocks[b], walk[a, b]
            for j in range(len(own)):
                own[j] += size * shock[j]
        for j in range(len(own)):
            slowness[j] += own[j]
    for j in range(len(slowness)):
        slowness[j] = np.exp(slowness[j])


@inner
def _move(work: Array, times: Array, slowness: Array, step: float, turns: Array) -> None:
    """Advance the times, and set the lines' coefficients, which are the first rows of ``work``."""
    now = work[-3]
    for j in range(LANES):
        times[j] += step * slowness[j]
        now[j] = times[j]
    for line in range(len(turns)):
        cosines, sines, frequency = work[2 * line], work[2 * line + 1], _F(turns[line])
        for j in range(LANES):
            # Unlike NumPy's, these series vectorise. They take a quarter of the angle.
            phase = frequency * now[j]
            x = _F(np.pi / 2) * (phase - _F(np.int32(phase + _F(0.5))))
            square = x * x
            sine = x - x * square * (_F(1 / 6) - square * (_F(1 / 120) - square * _F(1 / 5040)))
            cosine = _F(1) - square * (_F(1 / 2) - square * (_F(1 / 24) - square * _F(1 / 728)))
            cosine, sine = cosine * cosine - sine * sine, _F(2) * cosine * sine
            cosines[j], sines[j] = cosine * cosine - sine * sine, _F(2) * cosine * sine


@inner
def _observe(state: Array, work: Array, decays: Array, stationary: Array, datum: Array) -> None:
    """Take in one value. The last rows of ``work`` get its scaled innovation and its variance."""
    size = len(stationary)
    means, gains, row = len(state) - 2 * size, len(state) - size, 0
    for a in range(size):
        own, coefficient, gain, prior = work[size + a], work[a], state[gains + a], stationary[a]
        learnt, decay = state[row + a], decays[a] * decays[a]
        for j in range(LANES):
            learnt[j] = decay * (learnt[j] + gain[j] * gain[j])
            own[j] = (prior - learnt[j]) * coefficient[j]
        for b in range(a):
            other, its_coefficient, its_gain = work[size + b], work[b], state[gains + b]
            learnt, decay = state[row + b], decays[a] * decays[b]
            for j in range(LANES):
                value = decay * (learnt[j] + gain[j] * its_gain[j])
                learnt[j] = value
                own[j] -= value * its_coefficient[j]
                other[j] -= value * coefficient[j]
        row += a + 1
    miss, variance, is_seen = work[-3], work[-2], datum[1] < np.inf
    value, white = _F(datum[0]), _F(datum[1] if is_seen else 1)
    for j in range(LANES):
        miss[j], variance[j] = value, white
    for a in range(size):
        mean, coefficient, covariance, decay = state[means + a], work[a], work[size + a], decays[a]
        for j in range(LANES):
            mean[j] *= decay
            miss[j] -= coefficient[j] * mean[j]
            variance[j] += coefficient[j] * covariance[j]
    for j in range(LANES):
        # Rounding must not take the variance below that of the white noise.
        variance[j] = _F(is_seen) / np.sqrt(max(variance[j], white))
        miss[j] *= variance[j]
    for a in range(size):
        mean, gain, covariance = state[means + a], state[gains + a], work[size + a]
        for j in range(LANES):
            gain[j] = covariance[j] * variance[j]
            mean[j] += gain[j] * miss[j]
    for j in range(LANES):
        variance[j] = _F(1) / (variance[j] * variance[j]) if is_seen else _F(1)


@inner
def _weigh(weights: Array, work: Array, is_first: bool) -> None:
    """Add the misfit, and keep the product of a block's variances, whose logarithm is costly."""
    miss, variance, product = work[-3], work[-2], work[-1]
    for j in range(LANES):
        weights[j] -= miss[j] * miss[j] / 2
        product[j] = variance[j] if is_first else product[j] * variance[j]


@inner
def _resample(
    weights: Array, top: float, total: float, offset: float, copies: Array, parents: Array
) -> None:
    """Resample systematically (Kitagawa 1996). A survivor keeps its place, so few are copied."""
    count, reached, taken = len(weights), offset, 0
    for j in range(count):
        reached += np.exp(_F(weights[j] - top)) * count / total
        copies[j] = (count if j == count - 1 else min(int(reached), count)) - taken
        taken, weights[j] = taken + copies[j], 0
    source = 0
    for j in range(count):
        if not copies[j]:
            while copies[source] < 2:
                source += 1
            parents[j] = source
            copies[source] -= 1
