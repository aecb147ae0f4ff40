"""Seeded signals that look as if a frequency drifted, for the judge in `support.physics`."""

import numpy as np
from scipy.signal import lfilter

from naffdrift.core import fit
from support.automatic_cases import nearest
from support.drift_cases import phase_of
from support.physics import Mode

COUNT = 1500
T = np.arange(float(COUNT))
BIN = 2 * np.pi / COUNT


def _complex_noise(rng, size, count=COUNT):
    return size * (rng.normal(size=count) + 1j * rng.normal(size=count))


def _red(rng, size, memory, count=COUNT):
    kicks = rng.normal(size=2 * count)
    return lfilter([size * np.sqrt(1 - memory**2)], [1, -memory], kicks)[count:]


def _ringing(rng, mode, count=COUNT):
    """A mode that noise drives, with an rms of 1."""
    pole = np.exp(1j * mode.frequency - mode.width)
    return lfilter([np.sqrt(mode.width)], [1, -pole], _complex_noise(rng, 1, 3 * count))[-count:]


def _tones(rng, frequencies, sizes, t=T):
    return sizes @ np.exp(1j * (np.outer(frequencies, t) + rng.uniform(0, 7, (len(sizes), 1))))


def _apart(rng, count, low=0.3, high=2.6):
    """Frequencies at random, one in each part of a range."""
    return low + (np.arange(count) + rng.uniform(0.2, 0.8, count)) * (high - low) / count


def driven_modes(rng):
    modes = [Mode(nu, rng.uniform(1, 6) * BIN) for nu in _apart(rng, 3)]
    z = sum(rng.uniform(0.5, 1) * _ringing(rng, mode) for mode in modes)
    return T, z.real + rng.normal(0, 10 ** rng.uniform(-1.5, -0.3), COUNT), modes


def driven_mode_beside_a_tone(rng):
    mode, nu = Mode(rng.uniform(-1, -0.5), rng.uniform(0.3, 4) * BIN), rng.uniform(0.2, 1)
    z = _ringing(rng, mode) + _tones(rng, [nu], np.array([0.3])) + _complex_noise(rng, 0.2)
    return T, z, [mode, Mode(nu)]


def driven_modes_in_seasons(rng):
    modes, seen = [Mode(nu, rng.uniform(1, 4) * BIN) for nu in _apart(rng, 2)], T % 150 < 105
    z = sum(_ringing(rng, mode) for mode in modes).real + _red(rng, 0.4, 0.8)
    return T[seen], z[seen], modes


def driven_mode_at_random_times(rng):
    mode, count = Mode(rng.uniform(0.03, 0.1), rng.uniform(1, 5) * BIN / 10), 10 * COUNT
    rows = np.sort(rng.choice(count, 900, replace=False))
    z = _ringing(rng, mode, count).real + _red(rng, 0.5, 0.98, count)
    return rows + rng.uniform(-0.01, 0.01, 900), z[rows] + rng.normal(0, 0.1, 900), [mode]


def unresolved_pair(rng):
    nu = rng.uniform(0.5, 2) + np.array([0, rng.uniform(0.1, 0.9) * BIN])
    z = _tones(rng, nu, np.array([1, rng.uniform(0.1, 0.9)])).real
    return T, z + rng.normal(0, 10 ** rng.uniform(-2, -0.3), COUNT), [Mode(nu.mean(), BIN, 2)]


def unresolved_multiplet(rng):
    nu = rng.uniform(-2, -0.5) + np.cumsum(rng.uniform(0.3, 1.5, 5)) * BIN
    z = _tones(rng, nu, rng.uniform(0.2, 1, 5)) + _complex_noise(rng, 10 ** rng.uniform(-1, 0.3))
    return T, z, [Mode(nu.mean(), np.ptp(nu) / 2, 5)]


def damped_near_a_ratio(rng):
    slow = rng.uniform(0.05, 0.4)
    nu = slow * np.array([1, rng.choice([1.5, 2, 3])]) + [0, rng.uniform(-0.4, 0.4) * BIN]
    z = _tones(rng, nu + 1j * rng.uniform(0.3, 5, 2) / COUNT, rng.uniform(0.3, 1, 2))
    return T, z + _complex_noise(rng, 10 ** rng.uniform(-3, -1.5)), [*map(Mode, nu)]


def ring_down_with_gaps(rng):
    nu, seen = _apart(rng, 3), rng.random(COUNT) < 0.6
    z = _tones(rng, nu + 1j * rng.uniform(1, 12, 3) / COUNT, rng.uniform(0.3, 1, 3)).real
    return T[seen], (z + rng.normal(0, 0.01, COUNT))[seen], [*map(Mode, nu)]


def step_of_frequency(rng):
    after, forced = rng.uniform(0.25, 0.75) * COUNT < T, rng.uniform(0.05, 0.2)
    nu = rng.uniform(0.4, 1) + after * rng.choice([-1, 1]) * rng.uniform(2, 15) * BIN
    z = (1 + rng.uniform(-0.4, 0.4) * after) * np.exp(1j * phase_of(nu, T))
    z += _tones(rng, [forced], np.array([0.4])) + _complex_noise(rng, 10 ** rng.uniform(-2, -1))
    return T, z, [Mode(nu), Mode(forced)]


def step_of_amplitude(rng):
    nu, after = _apart(rng, 2), rng.uniform(0.25, 0.75) * COUNT < T
    first, second = (_tones(rng, [own], np.ones(1)).real for own in nu)
    z = first * (1 + rng.uniform(0.3, 2) * after) + 0.5 * second + rng.uniform(0, 1) * after
    return T, z + rng.normal(0, 10 ** rng.uniform(-1.7, -0.7), COUNT), [*map(Mode, nu)]


def spliced_grids(rng):
    """The step is 2, but the grid shifts by 1 at each splice. The noise is very red."""
    steps = np.full(COUNT - 1, 2)
    steps[rng.choice(COUNT - 1, rng.integers(3, 12))] = 1
    rows, mode = np.append(0, steps.cumsum()), Mode(rng.uniform(0.1, 0.4), 2 * BIN)
    z = _ringing(rng, mode, 2 * COUNT).real + _red(rng, 1.5, 0.97, 2 * COUNT)
    return rows / 1.0, z[rows] + rng.normal(0, 0.1, COUNT), [mode]


def crowded_samples(rng):
    """The steps grow twentyfold, like those of an ice core. A steady line lies in red noise."""
    steps = np.geomspace(1, 20, COUNT - 1) * rng.uniform(0.7, 1.3, COUNT - 1)
    t, nu = np.append(0, steps.cumsum()), rng.uniform(0.02, 0.08)
    red = _red(rng, 1, 0.99, int(t[-1]) + 2)[t.round().astype(int)]
    return t, 0.5 * np.cos(nu * t) + red + rng.normal(0, 0.1, COUNT), [Mode(nu)]


GENERATORS = [
    driven_modes,
    driven_mode_beside_a_tone,
    driven_modes_in_seasons,
    driven_mode_at_random_times,
    unresolved_pair,
    unresolved_multiplet,
    damped_near_a_ratio,
    ring_down_with_gaps,
    step_of_frequency,
    step_of_amplitude,
    spliced_grids,
    crowded_samples,
]


def red_noise(rng):
    """Noise alone, of any memory, real or complex, at even or uneven times."""
    count, memory = int(rng.choice([300, 800, 2000])), 1 - 10 ** rng.uniform(-2.5, -0.3)
    z = _red(rng, 1, memory, count) + rng.normal(0, rng.choice([0, 0.3]), count)
    z = z + 1j * _red(rng, 1, memory, count) if rng.random() < 0.2 else z
    seen = rng.random(count) < rng.choice([1, 1, 0.5])
    return np.flatnonzero(seen) / 1.0, z[seen], []


def is_held(seed):
    """Whether two errors hold the centre, and the half-width, of one mode that noise drives."""
    rng = np.random.default_rng(seed)
    mode = Mode(rng.uniform(0.5, 2.5), rng.uniform(1.5, 6) * BIN)
    rep = fit(T, _ringing(rng, mode).real + rng.normal(0, rng.uniform(0.1, 1), COUNT))
    own = rep.fundamentals[nearest(rep, 2 * np.pi / mode.frequency)]
    if own.status != "broad":
        return False, False
    miss = abs(rep.frequency(own.name, 0) - mode.frequency) / rep.frequency_error(own.name, 0)
    return miss < 2, abs(own.width - mode.width) < 2 * own.width_error
