"""Orbits of Hénon's map in two planes, and their tunes without a spectrum."""

import numpy as np

TUNES = 0.168, 0.201


def track(x0, y0, turns, tunes=TUNES):
    """x − i·px and y − i·py, with the turns last. An orbit that escapes ends in inf and NaN."""
    x, y = np.broadcast_arrays(np.add(x0, 0j), np.add(y0, 0j))
    kept = np.empty((2, *x.shape, turns), complex)
    with np.errstate(all="ignore"):
        for turn in range(turns):
            kept[..., turn] = x, y
            x, y = (
                (x - 1j * (x.real**2 - y.real**2)) * np.exp(2j * np.pi * tunes[0]),
                (y + 2j * x.real * y.real) * np.exp(2j * np.pi * tunes[1]),
            )
    return kept


def birkhoff_frequency(z):
    """The angle turned through at each step, in a mean that converges faster than any power."""
    x = np.linspace(0, 1, z.shape[-1] + 1)[1:-1]
    weights = np.exp(-1 / (x * (1 - x)))
    return np.angle(z[..., 1:] / z[..., :-1]) @ weights / weights.sum()
