"""Generated sediment cores of known ages, and records of noise alone."""

import functools
import warnings
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from naffdrift import Earth, age_model
from naffdrift.plugins.tables import read_core

ELEMENTS = ("eccentricity", "obliquity_deg", "climatic_precession")


class Core(NamedTuple):
    depth: np.ndarray
    proxy: np.ndarray
    age_ka: np.ndarray

    @property
    def rough_age(self):
        return f"{self.age_ka.mean() / 1000:.0f}Ma"


def standard(x):
    return (x - x.mean()) / x.std()


def forcing(age_ka, weights):
    orbit = Earth().elements(age_ka, time_unit="ka")
    return standard(np.dot(weights, [standard(np.asarray(orbit[name])) for name in ELEMENTS]))


def plain_core(seed=0, noise=1.0, count=1000):
    """A sample every 5 cm of sediment laid at about 2 cm/kyr, under red noise."""
    rng, depth = np.random.default_rng(seed), np.arange(count) * 0.05
    wander = gaussian_filter1d(rng.normal(size=count + 600), rng.uniform(20, 100))[300:-300]
    age = rng.uniform(5e3, 20e3) + np.cumsum(2.5 * np.exp(-0.3 * standard(wander)))
    signal = forcing(age, rng.uniform(0.2, 1, 3))
    return Core(
        depth, signal + noise * standard(lfilter([1], [1, -0.8], rng.normal(size=count))), age
    )


def varied_core(seed, noise=1.0):
    """A core whose rate, bands, sampling, noise and response are all drawn at random.

    The rate is 0.3 to 15 cm/kyr, and wanders by 10 to 40 %, smoothly or as a random walk. There are
    600 to 1,400 samples, 1.5 to 3.5 kyr apart. Half the cores are sampled unevenly, a third have
    gaps, a fifth lack the eccentricity or the obliquity, and half respond nonlinearly.
    """
    rng = np.random.default_rng([seed, 1])
    count, lapse = rng.integers(600, 1400), rng.uniform(1.5, 3.5)
    step = lapse * np.exp(rng.uniform(np.log(0.003), np.log(0.15)))
    shocks = rng.normal(size=count + 600)
    if rng.random() < 0.3:
        wander = lfilter([1], [1, -np.exp(-lapse / rng.uniform(400, 1500))], shocks)
    else:
        wander = gaussian_filter1d(shocks, rng.uniform(50, 250) / lapse)
    slowness = np.exp(-rng.uniform(0.1, 0.4) * standard(wander[300:-300]))
    ages = rng.uniform(2e3, 25e3) + np.cumsum(lapse * slowness)
    places = np.arange(count, dtype=float)
    if rng.random() < 0.5:
        places = np.sort(np.clip(places + rng.uniform(-0.6, 0.6, count), 0, count - 1))
    for start in rng.uniform(0.1, 0.9, 3 * (rng.random() < 1 / 3)) * count:
        places = places[(places < start) | (places > start + rng.uniform(20, 80) / lapse)]
    age = np.interp(places, np.arange(count), ages)
    weights = rng.uniform(0.2, 1, 3)
    weights[rng.integers(2)] *= rng.random() > 0.2
    signal = forcing(age, weights)
    responses = [signal, signal, np.exp(0.5 * signal), np.maximum(signal, -0.5)]
    signal = standard(responses[rng.integers(4)])
    fine = _red(rng, 10 * count, rng.uniform(0.5, 0.9) ** 0.1)[np.rint(10 * places).astype(int)]
    red = fine + rng.uniform(0, 0.6) * rng.normal(size=len(places))
    return Core(10 + places * step, signal + noise * standard(red), age)


def _red(rng, count, memory):
    return standard(lfilter([1], [1, -memory], rng.normal(size=count + 200))[200:])


def _power_law(rng, count):
    slopes = np.arange(1, 2 * count + 2) ** -rng.uniform(0.4, 1.1)
    return np.fft.irfft(np.fft.rfft(rng.normal(size=4 * count)) * slopes)[:count]


NOISES = {
    "red": lambda rng, n: _red(rng, n, rng.uniform(0.3, 0.95)),
    "red and white": lambda rng, n: _red(rng, n, 0.95) + rng.normal(size=n),
    "random walk": lambda rng, n: np.cumsum(rng.normal(size=n)),
    "power law": _power_law,
    "smoothed": lambda rng, n: (
        gaussian_filter1d(_red(rng, n, 0.6), rng.uniform(1, 3)) + 0.05 * rng.normal(size=n)
    ),
    "skewed": lambda rng, n: np.exp(0.8 * _red(rng, n, 0.8)),
    "changing variance": lambda rng, n: _red(rng, n, 0.7) * np.exp(0.5 * _red(rng, n, 0.995)),
    "detrended": lambda rng, n: (
        (x := _red(rng, n, 0.85)) - gaussian_filter1d(x, rng.uniform(5, 30))
    ),
    "interpolated": lambda rng, n: np.interp(
        np.arange(n), np.sort(rng.uniform(0, n, n // 3)), _red(rng, n // 3, 0.6)
    ),
}


def noise_core(seed):
    """Return the kind of noise, and the depths and values of 300 to 1,200 samples of it."""
    rng, kind = np.random.default_rng([seed, 2]), [*NOISES][seed % len(NOISES)]
    count = rng.integers(300, 1200)
    is_kept = rng.random(count) > rng.choice([0, 0.2])
    return kind, (np.arange(count) * 0.05)[is_kept], NOISES[kind](rng, count)[is_kept]


def misses(core, model):
    """Return the rms error of the ages in kyr, and the misses of three durations in their errors.

    The durations are those of the whole core, of its middle half, and of a tenth of it.
    """
    count, scores = len(core.depth), []
    for first, last in (0, count - 1), (count // 4, 3 * count // 4), (count // 2, 6 * count // 10):
        kyr, error = model.duration(core.depth[first], core.depth[last])
        scores.append((kyr - core.age_ka[last] + core.age_ka[first]) / error)
    return np.std(np.asarray(model.ages(core.depth)["age_ka"]) - core.age_ka), *scores


# The file under the reference data, and its rough age.
RECORDS = {
    "ETP": ("cores/ETP.txt", "2Ma"),
    "ODP926": ("cores/ODP926.txt", "8Ma"),
    "ODP1260": ("cores/ODP1260.txt", "43Ma"),
    "ODP1262": ("records/ODP1262.csv", "55Ma"),
    "Xiamaling": ("cores/Xiamaling-CuAl.txt", "1.4Ga"),
    "Guandao": ("cores/Guandao.txt", "245Ma"),
}


def published(folder, name):
    """Return a published record, with the ages of its reference if it has any."""
    table, reference = read_core(folder / RECORDS[name][0]), folder / f"cores/{name}_ages.txt"
    if not reference.exists():
        return Core(table.metres, table.proxy, None)
    depths, ages = np.genfromtxt(reference, delimiter=",", skip_header=1, usecols=(0, 1)).T
    return Core(table.metres, table.proxy, 1000 * np.interp(table.metres, depths, ages))


@functools.cache
def small_model(**options):
    """A quick core of 300 samples, and its model."""
    core = plain_core(1, 0.4, 300)
    with warnings.catch_warnings(action="ignore"):
        return core, age_model(
            core.depth, core.proxy, **{"age": core.rough_age, "rates": (1, 4), **options}
        )
