"""naff and naff_many against the peers at the usual sizes: grid.py [options] [FAMILY ...]

Each cell is a number of samples and of lines, on one thread. A signal is an orbit of Hénon's map,
as x − i·px or as x alone. The true tune is a weighted mean of the angle that a long orbit turns
through at each step (Birkhoff's average), and so owes nothing to a spectrum.
"""

import os
import sys
import warnings
from functools import partial
from itertools import product

for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{library}_NUM_THREADS"] = "1"

import numpy as np  # noqa: E402
from peers import PEERS, with_pyat  # noqa: E402
from racing import race  # noqa: E402

from naffdrift import naff, naff_many  # noqa: E402

SAMPLES, LINES = (256, 1024, 4096, 32768), (1, 5, 20)
ORBITS, LONG = 32, 65536
# A batch has about this many samples times lines, in copies of the orbits.
BATCH_WORK = 1 << 21
# The tunes, the range of the first x, and y over x. The last has chaotic orbits among the others.
FAMILIES = {
    "one-plane": (0.2071, 0.0, (0.05, 0.3), 0),
    "two-planes": (0.168, 0.201, (0.05, 0.3), 0.7),
    "by-the-aperture": (0.168, 0.201, (0.3, 0.42), 0.7),
}


def orbits(family):
    """Those that survive, spread over the range."""
    tune_x, tune_y, (low, high), ratio = FAMILIES[family]
    x = np.linspace(low, high, 8 * ORBITS) + 0j
    y, kept = ratio * x, np.empty((LONG, len(x)), complex)
    with np.errstate(all="ignore"):
        for turn in range(LONG):
            kept[turn] = x
            x, y = (
                (x - 1j * (x.real**2 - y.real**2)) * np.exp(2j * np.pi * tune_x),
                (y + 2j * x.real * y.real) * np.exp(2j * np.pi * tune_y),
            )
    alive = np.flatnonzero(np.isfinite(kept[-1]))
    return kept.T[alive[np.linspace(0, len(alive) - 1, ORBITS).astype(int)]]


def true_tunes(z):
    x = np.linspace(0, 1, LONG + 1)[1:-1]
    weights = np.exp(-1 / (x * (1 - x)))
    return np.angle(z[:, 1:] / z[:, :-1]) @ weights / weights.sum()


def accuracy(signals, found, tunes):
    """The medians of the tune's error, and of the residual's rms under Hann's window."""
    n = np.arange(signals.shape[1])
    window, errors, residuals = np.hanning(len(n)), [], []
    for z, (omega, amplitudes), tune in zip(signals, found, tunes, strict=True):
        omega, amplitudes = omega[~np.isnan(omega)], amplitudes[~np.isnan(omega)]
        errors.append(np.abs(omega - tune).min() / (2 * np.pi))
        total = np.exp(1j * np.outer(n, omega)) @ amplitudes
        left = z - (total.real if np.isrealobj(z) else total)
        residuals.append(np.sqrt(window @ np.abs(left) ** 2 / window.sum()))
    return np.median(errors), np.median(residuals)


def cell(signals, terms, tunes):
    t = np.arange(signals.shape[1], dtype=float)
    batch = np.tile(signals, (max(1, BATCH_WORK // (signals.size * terms)), 1))
    # Each peer is timed on two signals, and only the fastest runs the whole race.
    heats = {n: lambda p=p: [p(z, terms) for z in signals[[0, -1]]] for n, p in PEERS.items()}
    heat, _ = race(heats, rounds=2)
    finalists = [name for name in PEERS if heat[name] < 1.5 * min(heat.values())]
    seconds, found = race(
        {
            "many": lambda: naff_many(t, batch, terms, workers=1),
            "single": lambda: [naff(t, z, terms) for z in signals],
            "pyAT": lambda: [with_pyat(z, terms) for z in signals],
            **{name: lambda n=name: [PEERS[n](z, terms) for z in signals] for name in finalists},
        },
        rounds=2 if signals.size * terms > 2 * BATCH_WORK else 7,
    )
    each = {n: 1e6 * s / len(batch if n == "many" else signals) for n, s in seconds.items()}
    peer, many = min(finalists, key=each.get), found["many"]
    # A real signal's mean is fitted beside its lines, and is judged as one more of them.
    ours = [
        (np.append(many.frequencies[k], 0), np.append(many.amplitudes[k], many.means[k]))
        for k in range(len(signals))
    ]
    theirs = [lines() for lines in found[peer]]
    judged = np.transpose([accuracy(signals, lines, tunes) for lines in (ours, theirs)])
    return [
        f"{peer} {each[peer]:,.0f}",
        *(
            f"{each[n]:,.{int(each[n] < 100)}f} ({each[peer] / each[n]:.1f}×)"
            for n in ("many", "single")
        ),
        *(f"{mine:.1e} / {other:.1e}" for mine, other in judged),
        f"{many.counts.mean():.3g} / {np.mean([len(omega) for omega, _ in theirs]):.3g}",
        f"{each['pyAT'] / each['many']:.1f}×, {each['pyAT'] / each['single']:.1f}×",
        f"{accuracy(signals, [lines() for lines in found['pyAT']], tunes)[0]:.1e}",
    ]


def cost_of_options():
    """Print the time of a batch with each option, over that of the plain batch."""
    z, rng = orbits("one-plane"), np.random.default_rng(0)
    print("\n| Signal | Plain, µs | `detrend=0` | `detrend=1` | `sigma` | Gaps | `damped` |")
    print("|---" * 7 + "|")
    for real, count, terms in product((False, True), SAMPLES[:3], LINES):
        signals = z[:, :count].real if real else z[:, :count]
        batch = np.tile(signals, (max(1, BATCH_WORK // (4 * signals.size * terms)), 1))
        gappy = np.where((rng.random(count) < 0.02) & (np.arange(count) < count - 1), np.nan, batch)
        run = partial(naff_many, np.arange(count), terms=terms, workers=1)
        contenders = {
            "plain": partial(run, batch),
            "mean": partial(run, batch, detrend=0),
            "line": partial(run, batch, detrend=1),
            "sigma": partial(run, batch, sigma=np.linspace(1, 2, count)),
            "gaps": partial(run, gappy),
            "damped": partial(run, batch, damped=True),
        }
        plain, *others = race(contenders, rounds=3)[0].values()
        name = f"{'real' if real else 'complex'}, {count:,} × {terms}"
        ratios = (f"{seconds / plain:.1f}×" for seconds in others)
        print("|", " | ".join([name, f"{1e6 * plain / len(batch):.1f}", *ratios]), "|", flush=True)


def main(families):
    warnings.simplefilter("ignore")
    for family in families:
        if family == "options":
            cost_of_options()
            continue
        z = orbits(family)
        tunes = true_tunes(z)
        print(f"\n{family}: µs a signal; errors and lines as ours / the peer's\n")
        print(
            "| Signal | Fastest NAFF | `naff_many` | `naff` | Tune error | Residual | Lines found "
            "| Both against pyAT | Its tune error |"
        )
        print("|---" * 9 + "|")
        for real, count, terms in product((False, True), SAMPLES, LINES):
            signals = np.ascontiguousarray(z[:, :count].real if real else z[:, :count])
            name = f"{'real' if real else 'complex'}, {count:,} × {terms}"
            print("|", " | ".join([name, *cell(signals, terms, tunes)]), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or [*FAMILIES, "options"])
