"""Signals whose fundamentals wander along known curves, and a judge of automatic fits of them.

A generator takes a random source, and gives the times, the signal and a row of true frequencies
for each fundamental.
"""

import warnings

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from naffdrift.core import fit
from support.drift_cases import phase_of

COUNT = 3000
T = np.arange(float(COUNT))
X = np.linspace(-1, 1, COUNT)


def smooth_wander(rng, mean):
    """Its rms is one to two bins, and it turns every few hundred samples."""
    wander = gaussian_filter1d(rng.normal(size=3 * COUNT), rng.uniform(100, 300))[COUNT:-COUNT]
    return mean + rng.uniform(0.002, 0.004) * (wander - wander.mean()) / wander.std()


def random_walk(rng, mean):
    return mean + np.cumsum(rng.normal(0, 1e-4, COUNT))


def _tone(rng, nu, multiple=1):
    return np.exp(1j * (multiple * phase_of(nu, T) + rng.uniform(0, 7)))


def _white(rng, size):
    return rng.normal(0, size, COUNT)


def _red(rng, size):
    return lfilter([size * np.sqrt(1 - 0.9**2)], [1, -0.9], rng.normal(size=2 * COUNT))[COUNT:]


def one_smooth(rng):
    nu = smooth_wander(rng, rng.uniform(0.4, 2))
    return T, _tone(rng, nu).real + _white(rng, 0.05), [nu]


def one_walk(rng):
    nu = random_walk(rng, rng.uniform(0.4, 2))
    return T, _tone(rng, nu).real + _white(rng, 0.3), [nu]


def harmonics_in_red_noise(rng):
    nu = smooth_wander(rng, rng.uniform(0.4, 0.9))
    z = sum(size * _tone(rng, nu, k).real for k, size in enumerate([1, 0.3, 0.15], 1))
    return T, z + _red(rng, 0.3), [nu]


def swelling(rng):
    nu = smooth_wander(rng, rng.uniform(0.4, 2))
    envelope = 1 + rng.uniform(-0.4, 0.4) * X + rng.uniform(-0.3, 0.3) * X**2
    return T, envelope * _tone(rng, nu).real + _white(rng, 0.05), [nu]


def two_and_their_sum(rng):
    a, b = smooth_wander(rng, rng.uniform(0.4, 0.5)), random_walk(rng, rng.uniform(1.1, 1.2))
    z = _tone(rng, a) + 0.6 * _tone(rng, b) + 0.2 * _tone(rng, a + b)
    return T, z + _white(rng, 0.1) + 1j * _white(rng, 0.1), [a, b]


def walk_with_gaps(rng):
    nu, seen = random_walk(rng, rng.uniform(0.4, 2)), T % 420 < 320
    return T[seen], (_tone(rng, nu).real + _white(rng, 0.1))[seen], [nu[seen]]


def three_in_red_noise(rng):
    nus = [smooth_wander(rng, rng.uniform(low, low + 0.05)) for low in (0.5, 1.25, 2.1)]
    z = sum(size * _tone(rng, nu).real for size, nu in zip([1, 0.7, 0.4], nus, strict=True))
    return T, z + _red(rng, 0.2), nus


def fading_walk_with_harmonic(rng):
    nu = random_walk(rng, rng.uniform(0.4, 1.2))
    z = np.exp(-rng.uniform(0.2, 0.6) * X) * (_tone(rng, nu) + 0.3 * _tone(rng, nu, 2)).real
    return T, z + _white(rng, 0.1), [nu]


def wander_beside_a_steady_line(rng):
    nus = [smooth_wander(rng, rng.uniform(0.6, 0.7)), np.full(COUNT, rng.uniform(0.9, 1.1))]
    seen = np.append(True, rng.random(COUNT - 1) < 0.7)
    z = (_tone(rng, nus[0]) + 0.5 * _tone(rng, nus[1])).real + _white(rng, 0.1)
    return T[seen], z[seen], [nu[seen] for nu in nus]


GENERATORS = [
    one_smooth,
    one_walk,
    harmonics_in_red_noise,
    swelling,
    two_and_their_sum,
    walk_with_gaps,
]
# The fit was developed without these, but for one fault that the first of them showed.
SET_ASIDE = [three_in_red_noise, fading_walk_with_harmonic, wander_beside_a_steady_line]


def judged(generator, seed):
    """Return whether the fit has the right number of fundamentals, and its curves' errors.

    Those are the rms and the largest, as shares of the true swing, for each that wanders.
    """
    t, z, truths = generator(np.random.default_rng([seed, len(generator.__name__)]))
    with warnings.catch_warnings(action="ignore"):
        (piece,) = fit(t, z).pieces
    curves, errors = [drift.frequency(t) for drift in piece.drifts], []
    for nu in truths:
        if np.ptp(nu):
            miss = min((curve - nu for curve in curves), key=np.linalg.norm) / np.ptp(nu)
            errors.append((np.sqrt(np.mean(miss**2)), np.abs(miss).max()))
    return len(curves) == len(truths), errors
