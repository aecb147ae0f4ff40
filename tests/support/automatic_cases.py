"""Signals on which a small residual once came with wrong fundamentals."""

from pathlib import Path

import erfa
import numpy as np
from astropy_iers_data import IERS_B_FILE
from scipy.integrate import solve_ivp

from naffdrift.core import read_file

RECORDS = Path(__file__).parents[3] / "shared/data/records"


def from_file(path, **options):
    samples = read_file(RECORDS / path, **options).samples
    return samples.t, samples.signal()


def nearest(rep, period):
    """Return the name of the fundamental whose mean period is nearest."""
    return min(rep.pieces[0].drifts, key=lambda own: abs(abs(own.mean) - 2 * np.pi / period)).name


def moon():
    days = np.arange(7305.0)
    return days, np.linalg.norm(erfa.moon98(2451545.0, days)["p"], axis=1) * erfa.DAU / 1000


def polar_motion():
    return from_file(IERS_B_FILE, time_column="MJD", column="x,y")


def henon_heiles():
    def motion(_, state):
        x, y, vx, vy = state
        return vx, vy, -x - 2 * x * y, -y - x * x + y * y

    t, start = 0.5 * np.arange(8192), [0, 0.1, np.sqrt(1 / 6 - 0.02 + 0.002 / 3), 0.1]
    x, _, vx, _ = solve_ivp(motion, t[[0, -1]], start, "DOP853", t, rtol=1e-11, atol=1e-11).y
    return t, x - 1j * vx


def damped_cosine():
    n = np.arange(300)
    return n, np.exp(-0.004 * n) * np.cos(2 * np.pi * 0.28 * n + 1)


def three_sines():
    t = np.arange(524) / 100
    return t, np.sin(2 * np.pi * np.outer(t, [12, 12.1, 12.2])).sum(axis=1)


def inspiral(merger=2.02):
    t = np.arange(8192) / 4096
    left = merger - t
    return t, left**-0.25 * np.cos(2 * np.pi * 35 * 1.6 * 2.02**0.375 * left**0.625)


CASES = {
    "moon": moon,
    "polar motion": polar_motion,
    "Hénon-Heiles": henon_heiles,
    "damped cosine": damped_cosine,
    "three sines": three_sines,
    "inspiral": inspiral,
    "Jupiter": lambda: from_file("JUPITER.aei", column="x,y"),
    "ETP": lambda: from_file("etp_1kyr_36Ma.txt"),
    "Honolulu": lambda: from_file("HNL2010.asc"),
    "Canadian gauge": lambda: from_file("can1998.dtf", column=6),
}
