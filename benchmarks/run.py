"""Runs the benchmarks, or those named, on one thread, and prints a Markdown table."""

import importlib
import os
import sys
import warnings

SUITES = (
    "lines",
    "measured",
    "search",
    "evaluation",
    "insolation",
    "exports",
    "scaling",
    "catalog_scaling",
)


def main(suites):
    # Set before numpy or numba is imported, and inherited by the cold processes.
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    warnings.filterwarnings("ignore", ".* is trusted only as far as")
    print("| Work | Against | Ours, s | Theirs, s | Ratio | Target | Accuracy |")
    print("|---" * 7 + "|")
    for suite in suites:
        for row in importlib.import_module(suite).run():
            ratio = row["theirs"] / row["ours"]
            verdict = f"{ratio:.1f}× faster" if ratio > 1 else f"{1 / ratio:.1f}× the time"
            times = (f"{row[key]:.3g}" for key in ("ours", "theirs"))
            cells = [row["work"], row["against"], *times, verdict, row["target"]]
            print("|", " | ".join([*cells, row.get("accuracy", "")]), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or SUITES)
