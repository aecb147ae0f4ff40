"""The automatic fit: its time on real signals and on noise, and its score where truth is known.

python automatic.py [SEED]
"""

import os
import sys
import time
import warnings
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from racing import peak_bytes

from naffdrift.core import fit
from naffdrift.plugins.earth.fu_laskar import INTERVAL_YR
from support import hard_signals
from support.automatic_cases import CASES, RECORDS
from support.known_signals import CONDITIONS, GENERATORS, SET_ASIDE, faults, modulated_tone
from support.systems import samples_within


def seconds(t, z, **options):
    start = time.perf_counter()
    fit(t, z, **options)
    return time.perf_counter() - start


def gigabytes(t, z):
    return peak_bytes(lambda: fit(t, z)) / 1e9


def score(title, generators, seed):
    found = {(g.__name__, *c): faults(g, *c, seed)[0] for g in generators for c in CONDITIONS}
    wrong = {case: kinds for case, kinds in found.items() if kinds}
    print(f"{title}: {len(found) - len(wrong)} of {len(found)} right.", wrong or "", flush=True)


def giving_up(count=100_000):
    rng, t = np.random.default_rng(0), np.arange(count)
    noise = rng.normal(size=count)
    good = seconds(t, modulated_tone(rng, count)[0] + 0.01 * noise)
    for name, z in {"white noise": noise, "a random walk": noise.cumsum()}.items():
        taken, peak = seconds(t, z), gigabytes(t, z)
        print(f"10⁵ samples of {name}: {taken / good:.2f} of a good fit's time; {peak:.2f} GB")


def z3():
    t, z = samples_within("la2004", "z3", INTERVAL_YR)
    taken = min(seconds(t, z, terms=100) for _ in range(3))
    print(f"100 terms of z3: {taken:.1f} s, rms {fit(t, z, terms=100).accuracy.rms:.2e}")


def two_lines(count=1_000_000):
    t, x = np.arange(count), np.linspace(-1, 1, count)
    z = np.cos(0.3 * t + 40 * x**2) + 0.5 * np.cos(0.71 * t + 3 * np.sin(4 * x))
    z += np.random.default_rng(0).normal(0, 0.1, count)
    taken = min(seconds(t, z) for _ in range(2))
    print(f"Two drifting lines in 10⁶ samples: {taken:.1f} s, {gigabytes(t, z):.2f} GB")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 0
    score("Generators used in development", GENERATORS, seed)
    score("Generators set aside", SET_ASIDE, seed)
    for family in hard_signals.FAMILIES:
        right = sum(hard_signals.is_right(family, 20 * seed + n) for n in range(20))
        print(f"{family.__name__}: {right} of 20 right", flush=True)
    giving_up()
    z3()
    two_lines()
    for name, case in [*CASES.items()][: None if RECORDS.exists() else 6]:
        print(f"{name}: {seconds(*case()):.1f} s", flush=True)
