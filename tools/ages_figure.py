"""Draws the manual's figure of an age model, for the made-up core of the gallery."""

import runpy
import sys
from pathlib import Path

from naffdrift.plots import plot_age_model

if __name__ == "__main__":
    example = runpy.run_path(str(Path(__file__).parents[1] / "gallery/9_ages_of_a_core.py"))
    plot_age_model(example["dated"]).savefig(sys.argv[1], dpi=80)
