"""Times contenders side by side, and measures their memory."""

import time
import tracemalloc

import numpy as np


def race(contenders, rounds):
    """Each one's best time and its result, after a run to warm up.

    They take turns, so that a busy moment of the machine falls on all alike.
    """
    results = {name: work() for name, work in contenders.items()}
    best = dict.fromkeys(contenders, np.inf)
    for _ in range(rounds):
        for name, work in contenders.items():
            start = time.perf_counter()
            work()
            best[name] = min(best[name], time.perf_counter() - start)
    return best, results


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def rms(values):
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
