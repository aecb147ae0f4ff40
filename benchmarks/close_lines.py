"""The share of groups of close lines that ``naff`` gets right, on each build of the kernel."""

import os
import sys
from functools import partial
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from naffdrift.core.spectral.kernel import building, library
from support.close_groups import share_resolved

TRIALS = 1000
# The number of lines, their gap in bins, and the noise.
GROUPS = [
    (2, 0.1, 0),
    (3, 0.5, 0),
    (4, 0.8, 0),
    (6, 0.7, 0),
    (12, 1.1, 0),
    (3, 0.5, 1e-3),
    (4, 0.8, 1e-2),
    (2, 1, 0.3),
]

if __name__ == "__main__":
    builds = [lanes for lanes in building.BUILDS if lanes <= library.kernel().most_lanes()]
    print("| Lines | Gap | Noise |", " | ".join(f"{lanes} lanes" for lanes in builds), "|")
    for group in GROUPS:
        shares = []
        for lanes in builds:
            library.kernel = partial(library.build_with, lanes)
            shares.append(f"{100 * share_resolved(TRIALS, *group):.1f} %")
        print("|", " | ".join([*map(str, group), *shares]), "|", flush=True)
