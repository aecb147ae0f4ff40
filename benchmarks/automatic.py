"""The automatic fit: its time on real signals and on noise, and its score where truth is known.

python automatic.py [SEED]
"""

import os
import sys
import time
import tracemalloc
import warnings
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np

from naffdrift.core import fit
from support import hard_signals
from support.automatic_cases import CASES, RECORDS
from support.known_signals import CONDITIONS, GENERATORS, SET_ASIDE, faults, modulated_tone


def seconds(t, z):
    start = time.perf_counter()
    fit(t, z)
    return time.perf_counter() - start


def score(title, generators, seed):
    found = {(g.__name__, *c): faults(g, *c, seed)[0] for g in generators for c in CONDITIONS}
    wrong = {case: kinds for case, kinds in found.items() if kinds}
    print(f"{title}: {len(found) - len(wrong)} of {len(found)} right.", wrong or "", flush=True)


def giving_up(count=100_000):
    rng, t = np.random.default_rng(0), np.arange(count)
    noise = rng.normal(size=count)
    good = seconds(t, modulated_tone(rng, count)[0] + 0.01 * noise)
    for name, z in {"white noise": noise, "a random walk": noise.cumsum()}.items():
        taken = seconds(t, z)
        tracemalloc.start()
        fit(t, z)
        peak = tracemalloc.get_traced_memory()[1] / 1e9
        tracemalloc.stop()
        print(f"10⁵ samples of {name}: {taken / good:.2f} of a good fit's time; {peak:.2f} GB")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seed = int(sys.argv[1]) if len(sys.argv) > 1 else 0
    score("Generators used in development", GENERATORS, seed)
    score("Generators set aside", SET_ASIDE, seed)
    for family in hard_signals.FAMILIES:
        right = sum(hard_signals.is_right(family, 20 * seed + n) for n in range(20))
        print(f"{family.__name__}: {right} of 20 right", flush=True)
    giving_up()
    for name, case in [*CASES.items()][: None if RECORDS.exists() else 6]:
        print(f"{name}: {seconds(*case()):.1f} s", flush=True)
