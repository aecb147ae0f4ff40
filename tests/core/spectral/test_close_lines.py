"""Groups of close lines are resolved, whatever their phases and the rounding of the samples."""

import numpy as np
import pytest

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


@pytest.mark.parametrize(("lines", "gap"), [(3, 0.5), (4, 0.8)])
def test_noise_free_groups_are_exact_on_every_build(each_build, lines, gap):
    assert share_resolved(300, lines, gap) >= 0.99


@pytest.mark.parametrize(("lines", "gap"), [(2, 0.1), (3, 0.25), (6, 0.7), (12, 1.1)])
def test_so_are_tighter_and_larger_groups(lines, gap):
    assert share_resolved(100, lines, gap) >= 0.95


@pytest.mark.parametrize(
    ("lines", "gap", "noise", "share"),
    [
        (2, 0.3, 1e-3, 0.97),
        (2, 0.6, 0.01, 0.97),
        (3, 0.5, 1e-3, 0.95),
        (4, 0.8, 1e-3, 0.95),
        (3, 1.1, 0.1, 0.95),
        (5, 1.2, 0.01, 0.97),
        # In this noise the errors are not far below what the test allows.
        (2, 1, 0.3, 0.8),
    ],
)
def test_groups_in_noise(lines, gap, noise, share):
    assert share_resolved(200, lines, gap, noise) >= share


@pytest.mark.parametrize(
    "setting",
    [
        {"window_order": 0},
        {"window_order": 3},
        {"centre": 2.5 * BIN},
        {"centre": np.pi - 5 * BIN},
        {"beside": [0.93, 1.2, 2.0]},
        {"beside": 2 + BIN * np.array([0, 0.8, 1.6])},
        {"band": (0.9, 1.1)},
    ],
    ids=["flat", "order 3", "by 0", "by pi", "among others", "two groups", "in a band"],
)
def test_under_any_window_and_anywhere(setting):
    assert share_resolved(100, 4, 0.8, **setting) >= 0.97


@pytest.mark.parametrize(
    "setting",
    [{"t": N[N % 100 < 80]}, {"t": N + 0.4 * np.sin(N**2)}, {"detrend": 1}, {"damped": True}],
    ids=["gaps", "uneven", "detrended", "damped"],
)
def test_where_python_does_the_sums(setting):
    assert share_resolved(12, 4, 0.8, **setting) == 1
