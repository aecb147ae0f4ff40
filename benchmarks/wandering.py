"""Automatic fits of signals whose fundamentals wander along known curves: wandering.py [SEEDS]"""

import os
import sys
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np

from support.wandering import GENERATORS, SET_ASIDE, judged

if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
    print("| Signal | Right number of fundamentals | Median rms | Median worst | Worst of all |")
    for generator in GENERATORS + SET_ASIDE:
        verdicts = [judged(generator, seed) for seed in seeds]
        errors = np.concatenate([own for _, own in verdicts])
        right = f"{sum(has_right_count for has_right_count, _ in verdicts)} of {len(seeds)}"
        figures = (f"{share:.3f}" for share in (*np.median(errors, axis=0), errors.max()))
        print("|", " | ".join([generator.__name__, right, *figures]), "|", flush=True)
