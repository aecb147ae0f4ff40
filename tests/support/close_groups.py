"""Seeded groups of close lines, and whether ``naff`` finds them. Gaps are in bins."""

import numpy as np

from naffdrift.core import naff

TURN = 2 * np.pi
N = np.arange(1024.0)
BIN = TURN / 1024


def is_resolved(seed, lines, gap, noise=0.0, t=N, centre=1.0, beside=(), **options):
    """Odd seeds are real signals, and up to two more lines are asked for than there are."""
    rng = np.random.default_rng(seed)
    omega = np.append(
        centre + gap * BIN * (np.arange(lines) + rng.uniform(-0.1, 0.1, lines)), beside
    )
    amplitudes = rng.uniform(0.3, 1, len(omega)) * np.exp(1j * rng.uniform(0, TURN, len(omega)))
    z = np.exp(1j * np.outer(t, omega)) @ amplitudes + noise * rng.normal(size=(len(t), 2)) @ [
        1,
        1j,
    ]
    found = naff(t, z.real if seed % 2 else z, len(omega) + seed % 3, **options)
    if len(found) < len(omega) or (len(found) > len(omega) and not noise):
        return False
    ours, theirs = np.argsort(found.frequencies[: len(omega)]), np.argsort(omega)
    return (
        np.abs(found.frequencies[ours] - omega[theirs]).max()
        < (0.15 if noise else 1e-4) * gap * BIN
        and np.allclose(
            abs(found.amplitudes[ours]), abs(amplitudes[theirs]), 0.2 if noise else 1e-3
        )
        and found.steady[ours].all()
    )


def share_resolved(trials, *group, **options):
    return np.mean([is_resolved(seed, *group, **options) for seed in range(trials)])
