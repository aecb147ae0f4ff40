"""Signals on which a drift, a resonance or a fundamental was once seen that is not there."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.signal import lfilter

from naffdrift import Earth
from naffdrift.core.model.time.units import ARCSECOND
from support.drift_cases import phase_of


def complex_noise(rng, size, count):
    return size * (rng.normal(size=count) + 1j * rng.normal(size=count))


def standard(x):
    return (x - x.mean()) / x.std()


def stochastic_modes(seed=0):
    """Three modes that noise keeps ringing. Each has a half-width of 0.008, and none drifts."""
    rng, t, centres = np.random.default_rng(seed), np.arange(1500.0), [0.8, 1.13, 1.47]
    modes = [
        lfilter([1], [1, -np.exp(1j * w - 0.008)], complex_noise(rng, 0.1, 3000)) for w in centres
    ]
    return t, sum(modes)[1500:].real + rng.normal(0, 0.1, t.size), centres


def precession_in_noise(seed=0):
    """1.6 Myr of the climatic precession, in kyr, under red noise. Its lines beat."""
    t = np.arange(0, 1600, 1.6)
    signal = np.asarray(
        Earth().elements(1000 + 2000 * seed + t, time_unit="ka")["climatic_precession"]
    )
    noise = lfilter([1], [1, -0.7], np.random.default_rng(seed).normal(size=t.size))
    return t, standard(signal) + 0.7 * standard(noise), 2 * np.pi / np.array([23.7, 22.4, 19.0])


def damped_near_2_to_1(seed=0):
    """Two independent damped modes, whose frequencies happen to have the ratio 2.01."""
    t, slow, fast = np.arange(1500.0), 0.069, 0.069 * 2.01
    z = 0.08 * np.exp((1j * fast - 4 / 1500) * t) + 0.03 * np.exp((1j * slow - 0.4 / 1500) * t)
    return t, z + complex_noise(np.random.default_rng(seed), 1e-4, t.size), [slow, fast]


def asteroid_near_a_combination(seed=0):
    """Its own g, then g5 and g6. g5+2g6 lies 0.12 bin from g."""
    rng, t, g = (
        np.random.default_rng(seed),
        np.arange(2001) * 500.0,
        np.array([56.22, 4.016, 26.181]) * ARCSECOND,
    )
    z = np.array([0.058, 0.029, 0.0185]) @ np.exp(1j * (np.outer(g, t) + rng.uniform(0, 7, (3, 1))))
    return t, z + complex_noise(rng, 2e-3, t.size), g


def spin_orbit(seed=2):
    """A moon's libration: a damped free one, which drifts, and a steady forced one at 1."""
    rng, t = np.random.default_rng(seed), np.arange(1500) * 0.7
    free, decay, e = rng.uniform(0.35, 0.39), 2 / t[-1], 0.02

    def rates(t, y):
        torque = free**2 / 2 * (1 + 3 * e * np.cos(t)) * np.sin(2 * y[0] - 4 * e * np.sin(t))
        return y[1], -torque - 2 * decay * y[1]

    angle = solve_ivp(rates, t[[0, -1]], [0.3, 0], "DOP853", t, rtol=1e-10, atol=1e-12).y[0]
    return t, angle + rng.normal(0, 2e-4, t.size), [free, 1.0]


def chirp_through_zero():
    t = np.arange(1500.0)
    return t, np.exp(4e-5j * (t - 750) ** 2), [8e-5 * (t - 750)]


def encounter(seed=2):
    """An encounter changes a body's own frequency and amplitude at once. The forced line stays."""
    rng, t = np.random.default_rng(seed), np.arange(1500.0)
    after = t > 675
    nu = 0.4 * (1 + 0.06 * after)
    z = (0.1 + 0.04 * after) * np.exp(1j * (phase_of(nu, t) + rng.uniform(0, 7))) + 0.04 * np.exp(
        0.07j * t
    )
    return t, z + complex_noise(rng, 1e-3, t.size), [nu, 0.07]


def resonance_capture(seed=0):
    """A frequency that rises, and then locks."""
    rng, t = np.random.default_rng(seed), np.arange(1500.0)
    nu = 0.6 + 0.04 * np.minimum(t / 750, 1)
    phi = phase_of(nu, t) + rng.uniform(0, 7)
    return t, np.exp(1j * phi) + 0.1 * np.exp(2j * phi) + complex_noise(rng, 3e-3, t.size), [nu]
