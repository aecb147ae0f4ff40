"""How often an age model is right, how often noise gives one, and how its cost grows.

python ages.py [cores] [noise] [speed] [--first SEED] [--records FOLDER]
"""

import argparse
import os
import sys
import time
import warnings
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from racing import peak_bytes

from naffdrift import age_model
from support.cores import RECORDS, misses, noise_core, plain_core, published, varied_core

warnings.simplefilter("ignore")


def scored(generator, seed):
    core = generator(seed)
    return misses(core, age_model(core.depth, core.proxy, age=core.rough_age))


def cores(pool, first):
    for generator in plain_core, varied_core:
        found = np.abs(pool.starmap(scored, [(generator, first + n) for n in range(100)], 1))
        rms, scores = found[~np.isnan(found[:, 0]), 0], found[~np.isnan(found[:, 0]), 1:]
        print(
            f"{generator.__name__}: of 100, {len(rms)} are significant and {np.sum(rms < 10)} "
            f"within 10 kyr rms (median {np.median(rms):.1f}). For the whole, a half and a tenth, "
            f"two errors hold {np.mean(scores < 2, axis=0).round(2)}, and "
            f"{np.sum(scores > 4, axis=0)} are over four errors off.",
            flush=True,
        )


def alarm(seed):
    kind, depth, values = noise_core(seed)
    age, rates = ("5Ma", "55Ma", "250Ma", "1.4Ga")[seed % 4], (0.5, 5) if seed % 5 == 0 else None
    return kind, age_model(depth, values, age=age, rates=rates).false_alarm


def noise(pool, first):
    found = pool.map(alarm, range(first, first + 200), 1)
    for level in 0.05, 0.01:
        kinds = Counter(kind for kind, chance in found if chance < level)
        print(
            f"Of 200 noises, {kinds.total()} have a false alarm below {level}: {dict(kinds)}",
            flush=True,
        )


def speed(pool, first):
    age_model(*plain_core(0, count=300)[:2], age="9Ma")
    for count in 500, 2000, 8000:
        seconds = []
        for seed in range(first, first + 3):
            core, start = plain_core(seed, count=count), time.perf_counter()
            model = age_model(core.depth, core.proxy, age=core.rough_age)
            seconds.append(time.perf_counter() - start)
        again = []
        peak = peak_bytes(lambda c=core, a=again: a.append(age_model(*c[:2], age=c.rough_age)))
        print(
            f"{count} samples: {min(seconds):.1f} to {max(seconds):.1f} s and {peak / 1e6:.0f} MB. "
            f"The same seed gives {'the same' if again == [model] else 'another'} model.",
            flush=True,
        )


def described(folder, name, seed):
    core = published(folder, name)
    model = age_model(*core[:2], age=RECORDS[name][1], heights=name == "Guandao", seed=seed)
    (kyr, error), p = model.duration(*core.depth[[0, -1]]), model.estimates["p"]
    text = f"{name}, seed {seed}: false alarm {model.false_alarm:.1g}, {kyr:.0f} ± {error:.0f} kyr"
    if core.age_ka is None:
        rate = 100 * np.ptp(core.depth) / kyr
        return f"{text}, {rate:.3f} cm/kyr, p = {p.value:.1f} ± {p.error:.1f}"
    return f"{text} against {np.ptp(core.age_ka):.0f}, {misses(core, model)[0]:.1f} kyr rms"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--first", type=int, default=2000)
    parser.add_argument("--records", type=Path, help="the folder of the published records")
    given, parts = parser.parse_args(), {"cores": cores, "noise": noise, "speed": speed}
    with Pool() as pool:
        if given.records:
            jobs = [(given.records, name, seed) for name in RECORDS for seed in range(5)]
            print(*pool.starmap(described, jobs, 1), sep="\n")
        for name in given.parts or ([] if given.records else parts):
            parts[name](pool, given.first)
