"""The time and memory of every command, at its usual size and at ten and a thousand times that.

    python benchmarks/commands.py [WORD]

A word keeps to the commands that contain it. Each run is a process of its own, start-up included.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

SCALES = (1, 10, 1000)
LONGEST_SECONDS = 120


def signal(n):
    t = np.arange(n) * 0.5
    x = np.cos(0.7 * t + t**2 / n / 50) + 0.4 * np.cos(1.9 * t)
    noise = np.random.default_rng(0).normal(0, 0.1, n)
    np.savetxt("signal.csv", np.c_[t, x + noise], "%.9g", ",", header="t,x", comments="")
    return "signal.csv"


def core(n):
    depth = np.linspace(0, 20, n)
    x = sum(np.cos(2 * np.pi * 50 * depth / period) for period in (23.7, 22.4, 19, 41, 95, 124))
    x += np.random.default_rng(0).normal(0, 1, n)
    np.savetxt("core.csv", np.c_[depth, x], "%.9g", ",", header="depth_m,x", comments="")
    return "core.csv"


def epochs(n):
    rows = np.linspace([0, 0], [100, 3000], n)
    np.savetxt("epochs.csv", rows, "%.9g", ",", header="depth_m,age_ka", comments="")
    return "epochs.csv"


def orbits(n):
    tunes = np.linspace(0.2, 0.3, n)[:, None]
    np.save("orbits.npy", np.exp(2j * np.pi * tunes * np.arange(512)).astype("c8"))
    return "orbits.npy"


def steps(n):
    return f"--from 2000ka --to 0ka --step {2e6 / (n - 1)}yr"


# Each has its usual size, and what makes its input. The rest take no input that can grow.
COMMANDS = {
    "naff {}": (1000, signal),
    "evolutive {}": (1000, signal),
    "fit {} --name run --replace": (1000, signal),
    "ages {} --age 1Ma": (1000, core),
    "map {}": (100, orbits),
    "orbit --epochs {}": (1000, epochs),
    "insolation --epochs {}": (1000, epochs),
    "insolation {} --lat -90:90:20 --season annual": (1000, steps),
    "eval la2004/z3 {}": (1000, steps),
    "cycles {}": (97, steps),
    "catalog cycle la2004/z3 g2-g5 {}": (1000, steps),
    "catalog diff la2004/z3 fu-laskar/z3 {}": (1000, steps),
}


def measured(line):
    """The seconds and the megabytes of one run."""
    command = [sys.executable, "-m", "naffdrift.cli", *line.split(), "--output", "out.csv"]
    start = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    process = subprocess.Popen(["timeout", str(LONGEST_SECONDS), *command], **pipes)
    said = process.stdout.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        return f"failed: {said.strip()[-80:] or 'too slow'}"
    return f"{time.perf_counter() - start:.2f} s, {usage.ru_maxrss >> 10} MB"


def main(word=""):
    print(f"| Command | Usual size | {' | '.join(f'× {scale}' for scale in SCALES)} |")
    print("|---" * (2 + len(SCALES)) + "|")
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as apart:
        os.chdir(folder)
        os.environ["NAFFDRIFT_CATALOG"] = os.path.abspath("catalog.db")
        for line, (usual, make) in COMMANDS.items():
            if word in line:
                # A process starts with its parent's peak of memory, so the inputs are made apart.
                inputs = (apart.submit(make, usual * scale).result() for scale in (1, *SCALES))
                # The first run compiles what the command needs.
                _, *cells = (measured(line.format(each)) for each in inputs)
                print(f"| `{line.format('…')}` | {usual:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
