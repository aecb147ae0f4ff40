"""Records with the gaps of real observing. Each gives its times, its values and its frequency."""

import numpy as np

TURN = 2 * np.pi


def nightly(seed=0, period=3.3, noise=0.02):
    """A star of magnitude 15 and amplitude 0.15, seen one night in four."""
    rng, days = np.random.default_rng(seed), np.arange(2400)
    days = days[(days % 365 < 220) & (rng.random(days.size) < 0.26)]
    t = days + 0.85 - 0.2 * (days % 365) / 220 + rng.normal(0, 0.03, days.size)
    return t, 15 + 0.15 * np.cos(TURN * t / period) + rng.normal(0, noise, t.size), TURN / period


def summers(seed=0):
    """A level of 280 with a period of 45 days and amplitude 1.5, read daily in ten summers."""
    days = np.arange(3650.0)
    t = days[(days % 365 > 150) & (days % 365 < 270)]
    noise = np.random.default_rng(seed).normal(0, 0.5, t.size)
    return t, 280 + 1.5 * np.cos(TURN * t / 45) + noise, TURN / 45
