"""Signals whose fundamentals were once misread. Each gives the times, the signal and the truth."""

import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.ndimage import gaussian_filter1d

TURN = 2 * np.pi


def phase_of(nu, t):
    return cumulative_trapezoid(nu, t, initial=0)


def swelling_chirp(seed=0):
    t, x = np.arange(2000.0), np.linspace(-1, 1, 2000)
    noise = np.random.default_rng(seed).normal(0, 0.02, t.size)
    return t, (1 + 0.3 * x) * np.cos(0.7 * t + 0.5 * x**2) + noise, 0.7 + x / 999.5


def wandering_tone(seed=0):
    """One tone of constant amplitude, whose frequency wanders smoothly."""
    rng, t = np.random.default_rng(seed), np.arange(3000.0)
    wander = gaussian_filter1d(rng.normal(size=4000), 120)[500:3500]
    nu = 0.7 + 0.003 * wander / wander.std()
    return t, np.cos(phase_of(nu, t)) + rng.normal(0, 0.05, t.size), nu


def diffusing_tone(seed=0):
    """The frequency is a random walk: it gains a variance of 1e-8 in each unit of time."""
    rng, t = np.random.default_rng(seed), np.arange(3000.0)
    nu = 0.7 + np.cumsum(rng.normal(0, 1e-4, t.size))
    return t, np.cos(phase_of(nu, t)) + rng.normal(0, 0.3, t.size), nu


def mains_hum(seed=9):
    """One fundamental, with harmonics of 1, 0.1 and 0.3."""
    rng, t = np.random.default_rng(seed), np.arange(16000) / 400
    wander = gaussian_filter1d(np.cumsum(rng.normal(size=t.size)), 400)
    nu = TURN * (50 + 0.03 * (wander - wander.mean()) / wander.std())
    phi = phase_of(nu, t)
    z = np.cos(phi) + 0.1 * np.cos(2 * phi + 1) + 0.3 * np.cos(3 * phi + 2)
    return t, z + rng.normal(0, 0.1, t.size), nu


def mira(seed=7):
    """A period that falls from 315 to 230 days, seen eight months a year."""
    days = np.arange(11001.0)
    nu = TURN / (315 - 85 * (days / 11000) ** 2)
    seen = (days % 5 == 0) & (days % 365.25 < 240)
    phi, noise = phase_of(nu, days)[seen], np.random.default_rng(seed).normal(0, 0.2, seen.sum())
    return days[seen], 11 + 2 * np.cos(phi) + 0.4 * np.cos(2 * phi + 1) + noise, nu[seen]


def many_modes(seed=13, modes=30):
    """Independent steady lines: none is a combination of the others."""
    rng, t = np.random.default_rng(seed), np.arange(3888) / 144
    cycles = np.sort(rng.choice(np.arange(8, 40, 0.25), modes, replace=False))
    nu = TURN * (cycles + rng.uniform(-0.06, 0.06, modes))
    heights = 10 ** rng.uniform(-1.3, 0, modes)
    z = np.cos(np.outer(t, nu) + rng.uniform(0, TURN, modes)) @ heights
    return t, z + rng.normal(0, 0.05, t.size), nu


def tube_orbit(step=0.2):
    """x, y and z of a regular orbit in a triaxial potential: three steady fundamentals."""
    t, axes = np.arange(4096) * step, np.array([1, 1 / 0.81, 1 / 0.49])

    def rates(_, y):
        return np.r_[y[3:], -axes * y[:3] / (0.04 + axes @ y[:3] ** 2)]

    start = [1, 0, 0.15, 0, 0.6, 0.1]
    orbit = solve_ivp(rates, t[[0, -1]], start, "DOP853", t, rtol=1e-10, atol=1e-10)
    return t, orbit.y[:3], None


def rr_lyrae(seed=6):
    """A period of 0.5668 days and amplitude 0.30, observed at most once a night."""
    rng, nights = np.random.default_rng(seed), np.arange(2922)
    nights = nights[(nights % 365.25 < 240) & (rng.random(nights.size) < 0.6)]
    t, nu = nights + rng.uniform(-0.15, 0.15, nights.size), TURN / 0.5668
    heights = enumerate([0.3, 0.14, 0.09, 0.05, 0.025])
    z = 15 + sum(a * np.cos((k + 1) * nu * t + 2.3 * k) for k, a in heights)
    return t, z + rng.normal(0, 0.02, t.size), nu


def spiked_chirp(seed=0):
    """A chirp, a steady line of 0.1 at 0.77, and eight wild samples."""
    rng, t = np.random.default_rng(seed), np.arange(3000.0)
    z = np.cos(0.3 * t + 2e-7 * t**2) + 0.1 * np.cos(0.77 * t) + rng.normal(0, 0.05, t.size)
    z[rng.choice(t.size, 8)] += 40
    return t, z, 0.3 + 4e-7 * t
