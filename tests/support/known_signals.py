"""Signals whose lines are known, and a judge of automatic fits of them.

A generator takes a random source and a count, and gives z at t = 0, 1, …, the mean frequencies
and the amplitudes of its lines, and whether its frequencies are steady.
"""

import itertools
import math
import warnings

import erfa
import numpy as np
from scipy.signal import lfilter
from scipy.special import jv, jvp

from naffdrift.core import fit, naff

TURN = 2 * np.pi


def _anomaly(mean, e):
    eccentric = mean + 0.85 * e * np.sign(np.sin(mean))
    for _ in range(30):
        eccentric -= (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
    return eccentric


def _phase(rng, count, rate, drift):
    """That of a frequency which changes by about this share, and its mean."""
    x = np.linspace(-1, 1, count)
    bend = rng.choice([-1, 1]) * (x**2 / 2 + rng.uniform(-0.2, 0.2) * (x**3 - x))
    return rate * (np.arange(count) + drift * count / 2 * bend) + rng.uniform(0, TURN)


def _ellipse(rng, count, drift, precession):
    e, rate = rng.uniform(0.05, 0.6), rng.uniform(0.08, 0.2)
    eccentric = _anomaly(_phase(rng, count, rate, drift), e)
    z = np.cos(eccentric) - e + 1j * np.sqrt(1 - e * e) * np.sin(eccentric)
    k = np.delete(np.arange(-15, 16), 15)
    sizes = jvp(k, k * e) / k + np.sqrt(1 - e * e) * jv(k, k * e) / (k * e)
    turning = precession * rate * rng.uniform(0.5, 1)
    z = z * np.exp(1j * turning * np.arange(count))
    return z, np.append(k, 0) * rate + turning, abs(np.append(sizes, 1.5 * e)), not drift


def kepler_ellipse(rng, count):
    return _ellipse(rng, count, 0, 0)


def shrinking_ellipse(rng, count):
    return _ellipse(rng, count, 0.04, 0)


def precessing_ellipse(rng, count):
    return _ellipse(rng, count, 0, 0.3)


def kepler_distance(rng, count, drift=0):
    e, rate, k = rng.uniform(0.2, 0.75), rng.uniform(0.08, 0.15), np.arange(1, 21)
    z = 1 - e * np.cos(_anomaly(_phase(rng, count, rate, drift), e))
    sizes = np.append(2 * e * jvp(k, k * e) / k, 1 + e * e / 2)
    return z, np.append(k * rate, 0), abs(sizes), not drift


def decaying_binary(rng, count):
    return kepler_distance(rng, count, 0.06)


def _from_a_long_run(z, count):
    """The truth is what a far longer run holds, where all lines are far apart."""
    lines = naff(np.arange(len(z)), z, 40, window_order=2)
    return z[:count], lines.frequencies, abs(lines.amplitudes), True


def henon_map(rng, count):
    turn, z = np.exp(1j * TURN * rng.uniform(0.27, 0.3)), [complex(rng.uniform(0.15, 0.3))]
    for _ in range(30_000):
        z.append(turn * (z[-1] - 1j * z[-1].real ** 2))
    return _from_a_long_run(np.array(z), count)


def standard_map(rng, count):
    kick, angle, action, angles = rng.uniform(0.3, 0.6), rng.uniform(0.8, 2.2), 0.0, []
    for _ in range(30_000):
        action -= kick * np.sin(angle)
        angle += action
        angles.append(angle)
    return _from_a_long_run(np.exp(1j * np.array(angles)), count)


def lunar_distance(rng, count):
    days = rng.uniform(-30_000, 0) + 1.5 * np.arange(20_000)
    return _from_a_long_run(np.linalg.norm(erfa.moon98(2451545.0, days)["p"], axis=1), count)


def nutation(rng, count):
    days = rng.uniform(-100_000, 0) + 30.0 * 2000 / count * np.arange(4 * count)
    return _from_a_long_run(erfa.nut80(2451545.0, days)[0], count)


# Multiples of lunar time and of the longitudes of the Moon, the Sun and the lunar perigee.
DOODSON = {
    (2, 0, 0, 0): 1.0,
    (2, 2, -2, 0): 0.47,
    (2, -1, 0, 1): 0.19,
    (2, 2, 0, 0): 0.13,
    (1, 1, 0, 0): 0.58,
    (1, -1, 0, 0): 0.42,
    (1, 1, -2, 0): 0.19,
    (1, -2, 0, 1): 0.08,
    (0, 2, 0, 0): 0.05,
    (4, 0, 0, 0): 0.03,
}


def tides(rng, count):
    hours = 2 if count > 1000 else 2.9
    rates = np.array([*DOODSON]) @ np.radians([14.4920521, 0.5490165, 0.0410686, 0.0046418]) * hours
    # Lines that a record is too short to part have no truth that it could show.
    kept = [n for n, rate in enumerate(rates) if (abs(rates[:n] - rate) > 1.5 * TURN / count).all()]
    sizes = (np.array([*DOODSON.values()]) * rng.uniform(0.6, 1.4, len(rates)))[kept]
    z = np.cos(np.outer(np.arange(count), rates[kept]) + rng.uniform(0, TURN, len(kept))) @ sizes
    return z, rates[kept], sizes, True


def _torus(rng, count, drifts, real):
    rates = np.array([rng.uniform(0.9, 1.3), rng.uniform(0.13, 0.3)])
    carrier, slow = (_phase(rng, count, *each) for each in zip(rates, drifts, strict=True))
    depth, k = rng.uniform(0.3, 1.2), np.arange(-3, 7)
    z = np.exp(1j * (carrier + depth * np.sin(slow)))
    return z.real if real else z, rates[0] + k * rates[1], abs(jv(k, depth)), not any(drifts)


def modulated_tone(rng, count):
    return _torus(rng, count, (0, 0), real=True)


def drifting_torus(rng, count):
    return _torus(rng, count, (0.01, 0.03), real=False)


# The fit was developed on the first eight alone.
GENERATORS = [
    kepler_ellipse,
    shrinking_ellipse,
    precessing_ellipse,
    henon_map,
    lunar_distance,
    tides,
    modulated_tone,
    drifting_torus,
]
SET_ASIDE = [kepler_distance, decaying_binary, standard_map, nutation]
CONDITIONS = [*itertools.product((500, 4000), ("none", "white", "red"))]


def signal(generator, count, noise, seed=0):
    """Return the times, the signal, its noise's level and memory, and the generator's truth."""
    rng = np.random.default_rng([seed, count, len(noise), len(generator.__name__)])
    with warnings.catch_warnings(action="ignore"):
        clean, *truth = generator(rng, count)
    real, memory = np.isrealobj(clean), 0.9 * (noise == "red")
    level = 0.1 * clean.std() * (noise != "none") * np.sqrt(1 - memory**2)
    kicks = rng.normal(size=2 * count) + (0 if real else 1j * rng.normal(size=2 * count))
    z = clean + lfilter([level], [1, -memory], kicks)[count:]
    return np.arange(count), z, level, memory, truth


def faults(generator, count, noise, seed=0):
    """What is wrong with the default fit: any of 'amplitudes', 'drift' and 'oversized'."""
    t, z, level, memory, (frequencies, sizes, is_steady) = signal(generator, count, noise, seed)
    with warnings.catch_warnings(action="ignore"):
        rep = fit(t, z)
    (piece,), real = rep.pieces, np.isrealobj(z)

    def error(frequency):
        return level / abs(1 - memory * np.exp(1j * frequency)) * np.sqrt((1 + real) / count)

    def differ(one, others):
        """Whether one of two sets of lines has a leading member that the other lacks."""
        lines = sorted((line for line in one if abs(line[0]) > 1e-9), key=lambda line: -line[1])
        powers = np.array([size**2 for _, size in lines])
        for (frequency, size), before in zip(lines, powers.cumsum() - powers, strict=True):
            near = [a for w, a in others if abs(w - frequency) < np.pi / count] or [0]
            is_off = abs(max(near) - size) > max(0.03 * size, 3 * error(frequency))
            if before < 0.99 * powers.sum() and is_off:
                return True
        return False

    def fold(frequency):
        shown = math.remainder(frequency, TURN)
        return abs(shown) if real else shown

    true = [(fold(w), size) for w, size in zip(frequencies, sizes, strict=True)]
    found = [(fold(term.frequency), abs(term.amplitude)) for term in rep.terms if not term.degree]
    phases = piece.indices @ np.array([drift.phase(t) for drift in piece.drifts])
    held = abs(np.exp(-1j * phases) @ (z - z.mean())) * (1 + real) / count
    is_line = piece.indices.any(axis=1)
    verdicts = {
        "amplitudes": differ(true, found) or differ(found, true),
        "drift": is_steady and any(len(drift.coefficients) > 1 for drift in piece.drifts),
        "oversized": (abs(piece.amplitudes) > 2 * held + 0.05 * z.std())[is_line].any(),
    }
    return [name for name, is_wrong in verdicts.items() if is_wrong], rep
