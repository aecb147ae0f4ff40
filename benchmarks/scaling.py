"""Time and memory on ten times the samples or epochs."""

import numpy as np
from racing import peak_bytes, race

from naffdrift.core import Recipe, Step, fit, naff
from naffdrift.evaluator import Earth


def signal(count):
    """Longer, not denser: the same lines for ten times as many periods, drifting by 1 %."""
    t = np.arange(count, dtype=float)
    first, second = (
        rate * t * (1 + drift * t / count) for rate, drift in ((0.3, 5e-3), (0.11, -3e-3))
    )
    return t, np.exp(1j * (first + 0.5 * np.sin(second))) + 0.3 * np.exp(-1j * second)


def lines(count):
    t = np.arange(count, dtype=float)
    z = np.exp(1j * (0.3 * t + 2 * np.sin(0.11 * t)))
    return lambda: naff(t, z, 15)


def uneven_lines(count):
    t = np.sort(np.random.default_rng(0).uniform(0, count, count))
    z = np.cos(0.3 * t + 0.5 * np.sin(0.11 * t)) + np.random.default_rng(1).normal(size=count) / 10
    return lambda: naff(t, z, 5).false_alarm


def by_recipe(count):
    t, z = signal(count)
    frequencies = {"a": [0.3015, 0.0015], "b": [0.10967, -0.00033]}
    recipe = Recipe(samplers=[Step("known", {"frequencies": frequencies})], terms=10, max_index=5)
    return lambda: fit(t, z, recipe=recipe)


def unaided(count):
    t, z = signal(count)
    return lambda: fit(t, z, relative_tolerance=1e-4)


def insolation(count):
    kyr, earth = np.linspace(-50_000, 0, count), Earth()
    return lambda: earth.insolation(kyr, 65, 90, time_unit="kyr")


WORK = {
    "naff on {:,} samples": (lines, 50_000),
    "naff with error bars on {:,} uneven samples": (uneven_lines, 50_000),
    "A fit by recipe of {:,} samples": (by_recipe, 50_000),
    "An automatic fit of {:,} samples": (unaided, 10_000),
    "Insolation at {:,} epochs": (insolation, 200_000),
}


def run():
    rows = []
    for title, (prepare, count) in WORK.items():
        small, large = prepare(count), prepare(10 * count)
        seconds, _ = race({"small": small, "large": large}, rounds=2)
        rows.append(
            {
                "work": title.format(10 * count),
                "against": "ourselves on a tenth",
                "ours": seconds["large"],
                "theirs": seconds["small"],
                "accuracy": f"{peak_bytes(large) / peak_bytes(small):.1f}× the memory",
                "target": "at most 13× the time",
            }
        )
    return rows
