"""Times automatic fits beside those of release 0.2.0, in the same run: releases.py [WORD...]

The release is installed from this repository's history into ``build``. WORDs choose cases by their
names. The two versions take turns on each case, so that a busy moment falls on both alike.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np

from naffdrift.core import fit

ROOT = Path(__file__).parents[1]
COMMIT, RELEASE = "97748d2", ROOT / "build/release-0.2.0"
# A fit is repeated, up to so many times, while it has taken fewer seconds than this in all.
MOST_REPEATS, ENOUGH_SECONDS = 3, 1.0


def cases():
    """Yield the group, the name, the samples and the options of each fit."""
    from naffdrift.evaluator import Earth
    from support import automatic_cases, known_signals, systems, wandering

    yield "Chaos", "z3", systems.samples_within("la2004", "z3", (-35e6, 5e6)), {"terms": 100}
    t = np.arange(-20e6, 1, 1000)
    precession = Earth("la93-11").elements(t, time_unit="yr")["climatic_precession"]
    yield "Chaos", "La93's precession", (t, np.asarray(precession)), {"terms": 300}
    for name, case in [*automatic_cases.CASES.items()][
        : None if automatic_cases.RECORDS.exists() else 6
    ]:
        yield "Real and classic signals", name, case(), {}
    for generator in known_signals.GENERATORS + known_signals.SET_ASIDE:
        for count, noise in known_signals.CONDITIONS:
            name = f"{generator.__name__}, {count} samples, {noise} noise"
            yield "Known lines", name, known_signals.signal(generator, count, noise)[:2], {}
    for generator in wandering.GENERATORS:
        yield "Wandering lines", generator.__name__, wandering.signal(generator, 0)[:2], {}


def seconds(samples, options):
    taken = []
    while len(taken) < MOST_REPEATS and sum(taken) < ENOUGH_SECONDS:
        start = time.process_time()
        fit(*samples, **options)
        taken.append(time.process_time() - start)
    return min(taken)


def serve():
    """Time the fits that arrive on the standard input."""
    while sys.stdin.buffer.peek():
        print(seconds(*pickle.load(sys.stdin.buffer)), flush=True)


def start_release():
    if not RELEASE.exists():
        with tempfile.TemporaryDirectory() as folder:
            archive = f"{folder}/naffdrift.tar.gz"
            subprocess.run(["git", "archive", "-o", archive, COMMIT], cwd=ROOT, check=True)
            install = ["-m", "pip", "install", "--quiet", "--no-deps", "--target", RELEASE, archive]
            subprocess.run([sys.executable, *install], check=True)
    environment = os.environ | {"PYTHONPATH": str(RELEASE)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, __file__, "--serve"], env=environment, **pipes)


def compare(words):
    ratios = {}
    with start_release() as release:
        for group, name, samples, options in cases():
            if words and not any(word in f"{group}: {name}" for word in words):
                continue
            pickle.dump((samples, options), release.stdin)
            release.stdin.flush()
            then, now = float(release.stdout.readline()), seconds(samples, options)
            ratios.setdefault(group, {})[name] = now / then
            print(f"{name}: {then:.2f} s then, {now:.2f} s now, {now / then:.2f}", flush=True)
    print("| Signals | Time over that of 0.2.0: best | Median | Worst |")
    for group, own in ratios.items():
        best, median, worst = np.quantile([*own.values()], [0, 0.5, 1])
        print(f"| {group} | {best:.2f} | {median:.2f} | {worst:.2f} ({max(own, key=own.get)}) |")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    serve() if sys.argv[1:] == ["--serve"] else compare(sys.argv[1:])
