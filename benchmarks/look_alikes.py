"""How often the automatic fit offers only true physics, on signals that look as if they drifted.

python look_alikes.py [FIRST SEED] [SEEDS]
"""

import os
import sys
import warnings
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np

from support import field_signals, look_alikes, more_field_signals
from support.physics import faults


def score(pool, title, generators, seeds):
    every = []
    for generator in generators:
        found = pool.starmap(faults, [(generator, seed) for seed in seeds], 1)
        counts = Counter(fault for own in found for fault in own)
        sound = sum(not own - {"missed"} for own in found)
        print(f"  {generator.__name__}: {sound} of {len(found)}", dict(counts) or "", flush=True)
        every += found
    sound, whole = sum(not own - {"missed"} for own in every), sum(not own for own in every)
    print(f"{title}: {sound} of {len(every)} offer nothing false, and {whole} also miss nothing")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    first, count = [*map(int, sys.argv[1:]), *(1000, 20)[len(sys.argv) - 1 :]]
    with Pool() as pool:
        for module in look_alikes, field_signals, more_field_signals:
            score(pool, module.__name__, module.GENERATORS, range(first, first + count))
        score(pool, "Red noise", [look_alikes.red_noise], range(first, first + 25 * count))
        held = np.mean(pool.map(look_alikes.is_held, range(first, first + 10 * count)), axis=0)
    print(f"Two errors hold a broad line's centre in {held[0]:.0%}, its width in {held[1]:.0%}")
