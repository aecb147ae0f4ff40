"""Signals whose fundamentals wander along known curves, and a judge of automatic fits of them.

A generator takes a random source, and gives the times, the signal and a row of true frequencies
for each fundamental.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from naffdrift.core import fit
from support.drift_cases import phase_of

COUNT = 3000
T = np.arange(float(COUNT))
X = np.linspace(-1, 1, COUNT)
DIFFUSION = 1e-8


def smooth_wander(rng, mean):
    """Its rms is one to two bins, and it turns every few hundred samples."""
    wander = gaussian_filter1d(rng.normal(size=3 * COUNT), rng.uniform(100, 300))[COUNT:-COUNT]
    return mean + rng.uniform(0.002, 0.004) * (wander - wander.mean()) / wander.std()


def random_walk(rng, mean):
    return mean + np.cumsum(rng.normal(0, np.sqrt(DIFFUSION), COUNT))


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


def two_walks_in_red_noise(rng):
    nus = [random_walk(rng, rng.uniform(low, low + 0.2)) for low in (0.6, 1.9)]
    return T, (_tone(rng, nus[0]) + 0.8 * _tone(rng, nus[1])).real + _red(rng, 0.15), nus


def harmonics_with_seasons(rng):
    nu, seen = smooth_wander(rng, rng.uniform(0.3, 0.8)), T % 250 < 190
    z = 3 + (_tone(rng, nu) + 0.4 * _tone(rng, nu, 2) + 0.1 * _tone(rng, nu, 3)).real
    return T[seen], (z + _white(rng, 0.1))[seen], [nu[seen]]


def growing_retrograde_walk(rng):
    nu = -random_walk(rng, rng.uniform(0.3, 2.5))
    z = (1 + rng.uniform(0.2, 0.6) * X) * _tone(rng, nu)
    return T, z + _red(rng, 0.2) + 1j * _red(rng, 0.2), [nu]


def three_complex_and_a_difference(rng):
    a, b = (smooth_wander(rng, rng.uniform(low, low + 0.1)) for low in (0.9, -0.55))
    c = random_walk(rng, rng.uniform(2.2, 2.4))
    z = _tone(rng, a) + 0.7 * _tone(rng, b) + 0.5 * _tone(rng, c) + 0.15 * _tone(rng, a - b)
    return T, z + _white(rng, 0.08) + 1j * _white(rng, 0.08), [a, b, c]


def faint_wander_on_a_trend(rng):
    nu = smooth_wander(rng, rng.uniform(0.5, 2.5))
    return T, 2 * X + X**2 + _tone(rng, nu).real + _white(rng, 0.6), [nu]


GENERATORS = [
    one_smooth,
    one_walk,
    harmonics_in_red_noise,
    swelling,
    two_and_their_sum,
    walk_with_gaps,
    three_in_red_noise,
    fading_walk_with_harmonic,
    wander_beside_a_steady_line,
]
# The fit was developed without these.
SET_ASIDE = [
    two_walks_in_red_noise,
    harmonics_with_seasons,
    growing_retrograde_walk,
    three_complex_and_a_difference,
    faint_wander_on_a_trend,
]


@dataclass(frozen=True)
class Curve:
    """How well a fit has one true fundamental that wanders. Errors are shares of its swing."""

    is_walk: bool
    rms: float
    worst: float
    held: float
    """The share of the time in which two errors hold the truth."""
    held_at_ends: float
    """The same in the outer 3 % of the span, at either end."""
    is_wrongly_steady: bool
    """Whether it is called steady, though it drifts by five errors."""
    diffusion: float | None


def signal(generator, seed):
    return generator(np.random.default_rng([seed, len(generator.__name__)]))


def judged(generator, seed):
    """Return whether the fit has the right number of fundamentals, and a `Curve` for each."""
    t, z, truths = signal(generator, seed)
    with warnings.catch_warnings(action="ignore"):
        rep = fit(t, z)
    curves = [_curve(rep, t, nu) for nu in truths if np.ptp(nu)]
    return len(rep.fundamentals) == len(truths), curves


def _curve(rep, t, nu):
    name = min(rep.fundamentals, key=lambda name: np.linalg.norm(rep.frequency(name, t) - nu))
    misses, errors = np.abs(rep.frequency(name, t) - nu), rep.frequency_error(name, t)
    is_held, known = misses < 2 * errors, rep.fundamentals[name]
    return Curve(
        is_walk=np.median(np.abs(np.diff(nu, 2))) > np.sqrt(DIFFUSION) / 2,
        rms=np.sqrt(np.mean(misses**2)) / np.ptp(nu),
        worst=misses.max() / np.ptp(nu),
        held=is_held.mean(),
        held_at_ends=is_held[np.abs(t / (COUNT - 1) - 0.5) > 0.47].mean(),
        is_wrongly_steady=known.status == "steady" and np.ptp(nu) > 5 * np.median(errors),
        diffusion=known.diffusion,
    )
