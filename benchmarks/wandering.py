"""Automatic fits of signals whose fundamentals wander along known curves: wandering.py [SEEDS]

The peers are told each line's band, and get the window that suits each curve best. Beyond their
outer windows they keep their last value. They are slow, and run on the first five seeds.
"""

import os
import sys
import warnings
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from scipy.signal.windows import hann
from ssqueezepy import ssq_stft

from naffdrift.core import sliding_frequency
from support.wandering import COUNT, DIFFUSION, GENERATORS, SET_ASIDE, judged, signal

WINDOWS = (64, 90, 128, 180, 256, 360, 512, 720)
HOP, SEEDS_OF_PEERS = 10, 5


def by_sliding(t, z, window, band):
    found = sliding_frequency(t, z, window=window, windows=min(150, 6 * COUNT // window), band=band)
    return np.interp(t, found.t, found.values)


def by_ridge(t, z, window, band):
    """Return the reassigned frequency along the spectrogram's ridge, with gaps filled by zeros."""
    filled = np.zeros(COUNT)
    # It takes real signals, whose lines all have positive frequencies.
    filled[t.astype(int)] = (z - np.polyval(np.polyfit(t, z, 2), t)).real
    _, spectra, _, cycles, reassigned = ssq_stft(
        filled,
        hann(window),
        n_fft=2 * window,
        hop_len=HOP,
        padtype="zero",
        dtype="float64",
        get_w=True,
    )
    low, high = sorted(np.abs(band) / (2 * np.pi))
    rows = np.flatnonzero((cycles > low - 0.5 / window) & (cycles < high + 0.5 / window))
    frames = np.arange(spectra.shape[1])
    ridge = np.clip(reassigned[rows[np.abs(spectra[rows]).argmax(axis=0)], frames], low, high)
    return np.sign(band[0]) * 2 * np.pi * np.interp(t, frames * HOP, ridge)


def best_error(method, t, z, nu):
    band = nu.min() - 0.03, nu.max() + 0.03
    misses = (method(t, z, window, band) - nu for window in WINDOWS)
    return min(np.sqrt(np.mean(miss**2)) for miss in misses) / np.ptp(nu)


def rows_for(generator, seeds):
    """Return the number of right counts, the curves, and their errors over the better peer's."""
    right, curves, ratios = 0, [], []
    for seed in seeds:
        (has_right_count, own), (t, z, truths) = judged(generator, seed), signal(generator, seed)
        right, curves = right + has_right_count, curves + own
        for curve, nu in zip(own, (nu for nu in truths if np.ptp(nu)), strict=True):
            if seed < SEEDS_OF_PEERS:
                peers = (best_error(method, t, z, nu) for method in (by_sliding, by_ridge))
                ratios.append([curve.is_walk, *(curve.rms / error for error in peers)])
    return right, curves, ratios


def print_row(name, count, right, curves, ratios):
    walks = [(curve.diffusion or 0) / DIFFUSION for curve in curves if curve.is_walk]
    is_walk, *ratios = np.transpose(ratios)
    kinds = (np.max(ratios, axis=0)[is_walk == kind] for kind in (False, True))
    cells = [
        f"{right} of {count}",
        sum(curve.is_wrongly_steady for curve in curves),
        f"{np.median([curve.rms for curve in curves]):.3f}",
        f"{np.mean([curve.held for curve in curves]):.0%}",
        f"{np.mean([curve.held_at_ends for curve in curves]):.0%}",
        f"{np.median(walks):.2f}" if walks else "",
        *(f"{median:.2f}" for median in np.median(ratios, axis=1)),
        *(f"{np.median(own):.2f} ({own.max():.2f})" if own.size else "" for own in kinds),
    ]
    print("|", " | ".join(map(str, [name, *cells])), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    seeds = range(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
    print(
        "| Signal | Right count | Wrongly steady | Median rms | Held | At the ends | Diffusion "
        "| To sliding | To the ridge | To the better: smooth (worst) | Walks (worst) |"
    )
    for title, generators in (("Developed on", GENERATORS), ("Set aside", SET_ASIDE)):
        right, curves, ratios = 0, [], []
        for generator in generators:
            own = rows_for(generator, seeds)
            print_row(generator.__name__, len(seeds), *own)
            right, curves, ratios = right + own[0], curves + own[1], ratios + own[2]
        print_row(title, len(seeds) * len(generators), right, curves, ratios)
