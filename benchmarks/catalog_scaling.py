"""The catalogue with 10,000 entries of 100 terms, against itself with 1,000.

    python benchmarks/catalog_scaling.py [SMALL_URL LARGE_URL]

Without the URLs of two empty databases, it uses temporary SQLite files.
"""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from racing import peak_bytes

from naffdrift.catalog import Catalog
from naffdrift.core import Accuracy, Drift, Piece, Representation

SIZES = (1_000, 10_000)
TERMS = 100
BATCH = 100
MARKED = 10
"""How many entries, in either catalogue, hold the term that the selective queries look for."""
NAMES = ("g1", "g2", "g3", "g4", "g5", "g6")


def entry(number: int, marked: bool) -> Representation:
    """Random terms up to order 3. A marked one has 9g1+rare too, with an amplitude of 100."""
    rng = np.random.default_rng(number)
    names = (*NAMES, "rare")
    indices = np.zeros((TERMS, len(names)), int)
    for _ in range(3):
        indices[np.arange(TERMS), rng.integers(len(NAMES), size=TERMS)] += rng.choice(
            [-1, 1], TERMS
        )
    amplitudes = rng.random(TERMS) * np.exp(2j * np.pi * rng.random(TERMS))
    if marked:
        indices[0], amplitudes[0] = (9, 0, 0, 0, 0, 0, 1), 100
    drifts = tuple(Drift(name, (0, 1e3), (1 + rng.random(), 1e-3, 1e-4)) for name in names)
    piece = Piece(drifts, indices, np.zeros(TERMS, int), amplitudes, rng.random(TERMS), "terms")
    return Representation((piece,), Accuracy(1e-3, 3e-3, 1e-3, 10_000))


def fill(catalogs: Sequence[Catalog]) -> list[float]:
    """The seconds spent in storing each, a tenth at a time and by turns."""
    seconds = [0.0] * len(catalogs)
    for part, number in np.ndindex(MARKED, len(catalogs)):
        share = SIZES[number] // MARKED
        for first in range(part * share, (part + 1) * share, BATCH):
            batch = {f"entry {n}": entry(n, n % share == 0) for n in range(first, first + BATCH)}
            start = time.perf_counter()
            catalogs[number].add_all(batch)
            seconds[number] += time.perf_counter() - start
    return seconds


def selective(**query: Any) -> Callable[[Catalog], None]:
    def search(catalog: Catalog) -> None:
        if len(catalog.terms(shipped=False, **query)) != MARKED:
            raise AssertionError(f"{query} did not find the {MARKED} marked terms")

    return search


def median_times(work: Callable[[Catalog], object], catalogs: Sequence[Catalog]) -> list[float]:
    """Warm, and by turns, so that a change in the machine's load falls on both."""
    times = np.empty((12, len(catalogs)))
    for turn, number in np.ndindex(times.shape):
        start = time.perf_counter()
        work(catalogs[number])
        times[turn, number] = time.perf_counter() - start
    return np.median(times[1:], axis=0).tolist()


def list_all(catalog: Catalog) -> None:
    catalog.entries(shipped=False)


LOOKUPS: dict[str, Callable[[Catalog], object]] = {
    "Get one entry": lambda catalog: catalog.get("entry 777"),
    "Replace one entry": lambda catalog: catalog.add("entry 1", entry(1, False), replace=True),
    "Terms by combination": selective(combination="rare+9g1"),
    "Terms by a fundamental": selective(involves="rare"),
    "Terms by period": selective(period=(0.3, 0.7)),
    "Terms by frequency": selective(frequency=(9, 21)),
    "Terms by amplitude": selective(amplitude=(50, None)),
    "Terms by a rare and two common filters": selective(
        period=(None, 0.7), variable="z", involves="g1"
    ),
}


def run(urls: Sequence[str] = ()) -> list[dict[str, Any]]:
    def row(work: str, times: Sequence[float], most: int) -> dict[str, Any]:
        return {
            "work": f"{work}, {SIZES[1]:,} entries",
            "against": f"ourselves, {SIZES[0]:,} entries",
            "ours": times[1],
            "theirs": times[0],
            "target": f"at most {most}× the time",
        }

    with tempfile.TemporaryDirectory() as folder:
        catalogs = [Catalog(url) for url in urls or [f"{folder}/{size}.db" for size in SIZES]]
        Catalog("sqlite://").add("to load the libraries", entry(0, False))
        rows = [row(f"Store all, {BATCH} at a time", fill(catalogs), 13)]
        rows += [row(work, median_times(lookup, catalogs), 2) for work, lookup in LOOKUPS.items()]
        times = median_times(list_all, catalogs)
        small, large = (peak_bytes(partial(list_all, own)) for own in catalogs)
        rows.append(row(f"List all ({large / small:.1f}× the memory)", times, 13))
    return rows


if __name__ == "__main__":
    for result in run(sys.argv[1:]):
        print(
            "{work:56} {ours:9.4f} s against {theirs:8.4f} s".format(**result),
            f"{result['ours'] / result['theirs']:6.2f}× ({result['target']})",
        )
