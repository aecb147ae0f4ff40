"""The share of groups of close lines that ``naff`` gets right."""

import os
import sys
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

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
    print("| Lines | Gap | Noise | Right |")
    for group in GROUPS:
        share = f"{100 * share_resolved(TRIALS, *group):.1f} %"
        print("|", " | ".join([*map(str, group), share]), "|", flush=True)
