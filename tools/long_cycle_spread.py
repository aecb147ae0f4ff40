"""Measures the errors of La2004's 405 kyr maxima: long_cycle_spread.py ZB18a.dat ZB17e.dat [MORE].

It prints the table of core/model/evaluation/long_cycle.py, from La2010a to d and the first two
files. Then it counts how often the error covers each solution. Any further file is only counted.
"""

from __future__ import annotations

import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve

from naffdrift import Catalog, Earth

LA2010 = ("la2010a", "la2010b", "la2010c", "la2010d")
PERIOD_YR = 405e3
STEP_YR = 2e3
# A Hann window of this length rejects the 100 kyr cycles, and keeps the slow changes of phase.
WINDOW_YR = 2e6
OLDEST_YR = -100e6
KNOTS_YR = np.arange(0, 101e6, 5e6)


def offsets(solution: str | Path, maxima: np.ndarray) -> np.ndarray:
    """Return how much later a solution has each of these maxima, in years.

    Its phase is found by complex demodulation of its eccentricity, and is followed from the
    present, so that no whole cycle is lost.
    """
    t = np.arange(0, OLDEST_YR, -STEP_YR)
    with warnings.catch_warnings(action="ignore"):
        e = np.asarray(Earth(solution).elements(t, time_unit="yr")["eccentricity"])
    window = np.hanning(round(WINDOW_YR / STEP_YR) + 1)
    slow = fftconvolve((e - e.mean()) * np.exp(2j * np.pi * t / PERIOD_YR), window, "same")
    cycles = np.unwrap(np.angle(slow)) / (2 * np.pi) - t / PERIOD_YR
    first = np.round(np.interp(-maxima[0], -t, cycles))
    return np.interp(first + np.arange(len(maxima)), cycles, t) - maxima


def errors_at_knots(maxima: np.ndarray, all_offsets: list[np.ndarray]) -> np.ndarray:
    """Return twice the rms offset near each knot, or any larger value at a younger one."""
    squares = np.mean(np.square(all_offsets), axis=0)
    half = KNOTS_YR[1] / 2
    middles = np.clip(-KNOTS_YR, maxima.min() + half, maxima.max() - half)
    near = np.abs(maxima - middles[:, None]) <= half
    return np.maximum.accumulate(2 * np.sqrt(near @ squares / near.sum(axis=1)))


def main(files: list[str]) -> None:
    cycle = Catalog().get("la2004-short/eccentricity").select("g2-g5")
    maxima = cycle.maxima(OLDEST_YR + WINDOW_YR / 2, -WINDOW_YR / 2)["t_yr"].value
    found = {name: offsets(name, maxima) for name in (*LA2010, *files)}
    used = [*LA2010, *files[:2]]

    def covered(name: str, sources: list[str]) -> int:
        errors = errors_at_knots(maxima, [found[source] for source in sources])
        return int(np.sum(np.abs(found[name]) <= np.interp(-maxima, KNOTS_YR, errors)))

    table = errors_at_knots(maxima, [found[name] for name in used])
    print("Errors in kyr, every 5 Myr:", np.ceil(table / 1000).astype(int).tolist())
    print(f"Of {len(maxima)} maxima, those covered; and by errors derived without that solution:")
    for name in found:
        others = [source for source in used if source != name]
        print(f"{Path(name).name:14} {covered(name, used):4} {covered(name, others):4}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1:])
