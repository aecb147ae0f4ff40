"""Twelve signals from working science that look like a drifting frequency, or hide a true one.

The set was written apart from the fit, without reading or running it, and is model-labelled.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.signal import lfilter

from support.physics import Mode

TAU = 2 * np.pi


def _phasor(rng, phase):
    """Return a unit phasor that follows `phase` from a random start."""
    return np.exp(1j * (phase + rng.uniform(0, TAU)))


def _cosine(rng, phase):
    return _phasor(rng, phase).real


def _complex_noise(rng, n):
    return (rng.normal(size=n) + 1j * rng.normal(size=n)) / np.sqrt(2)


def _driven(rng, t, frequency, width):
    """Return a stationary, complex, noise-driven mode of unit power at the even times `t`."""
    pole = np.exp((1j * frequency - width) * (t[1] - t[0]))
    kicks = _complex_noise(rng, t.size)
    kicks[1:] *= np.sqrt(1 - abs(pole) ** 2)
    return lfilter([1], [1, -pole], kicks)


def _seasons(rng, years, open_days, n):
    """Return the times, in days, of `n` night-time visits within a yearly observing season."""
    nights = np.arange(int(365.25 * years))
    nights = nights[nights % 365.25 < open_days]
    return np.sort(rng.choice(nights, n, replace=False) + rng.uniform(-0.17, 0.17, n))


def red_giant_radial_modes(rng):
    """Convection drives three radial modes of a red giant seen from space (days, ppm)."""
    t = np.arange(3900) * 0.0817
    spacing = rng.uniform(3.8, 4.4)
    microhertz = spacing * (np.arange(7, 10) + rng.uniform(0.9, 1.1)) + rng.normal(0, 0.05, 3)
    modes = [Mode(TAU * 0.0864 * f, width=1 / rng.uniform(12, 25)) for f in microhertz]
    z = rng.normal(0, 45, t.size)
    for mode, size in zip(modes, (75, 110, 80), strict=True):
        z += size * rng.uniform(0.85, 1.15) * _driven(rng, t, mode.frequency, mode.width).real
    return t, z, modes


def polar_motion(rng):
    """The Earth's pole follows the noise-driven Chandler wobble and a yearly one (years, mas)."""
    t = 1880 + np.arange(rng.integers(2400, 2880)) / 20
    frequency = TAU * 365.25 / rng.uniform(430, 436)
    chandler = Mode(frequency, width=frequency / (2 * rng.uniform(30, 55)))
    z = rng.uniform(140, 180) * _driven(rng, t, chandler.frequency, chandler.width)
    z += rng.uniform(80, 100) * _phasor(rng, TAU * t) + rng.uniform(5, 10) * _phasor(rng, -TAU * t)
    z += 40 - 120j + rng.uniform(15, 30) * _complex_noise(rng, t.size)
    return t, z, [chandler, Mode(TAU)]


def volcanic_tornillo(rng):
    """A fluid-filled crack rings down in three modes near the ratios 2:3:4 (seconds, um/s)."""
    t = np.arange(rng.integers(2000, 3000)) / 50
    ratios = np.array([1, 1.5 + rng.uniform(0.02, 0.035), 2 - rng.uniform(0.03, 0.05)])
    frequencies = TAU * rng.uniform(3, 4.5) * ratios
    z = rng.normal(0, rng.uniform(0.01, 0.03), t.size)
    for frequency, size in zip(frequencies, (1, 0.6, 0.45), strict=True):
        decay = np.exp(-frequency * t / (2 * rng.uniform(180, 320)))
        z += size * rng.uniform(0.8, 1.2) * decay * _cosine(rng, frequency * t)
    return t, z, [Mode(frequency) for frequency in frequencies]


def chromatic_recoherence(rng):
    """A kicked, coupled bunch fades and returns once in each synchrotron period (turns, mm)."""
    t = np.arange(1024.0)
    horizontal, vertical = TAU * rng.uniform(0.265, 0.28), TAU * rng.uniform(0.31, 0.325)
    synchrotron = TAU * rng.uniform(0.0035, 0.0055)
    fading = np.exp(-2 * (rng.uniform(0.6, 1) * np.sin(synchrotron * t / 2)) ** 2)
    z = _phasor(rng, -horizontal * t) + rng.uniform(0.08, 0.15) * _phasor(rng, -vertical * t)
    z = fading * z + rng.uniform(0.02, 0.04) * _complex_noise(rng, t.size)
    return t, z, [Mode(-horizontal), Mode(-vertical), Mode(synchrotron)]


def harbour_tide_survey(rng):
    """A short gauge record with an outage cannot part S2 from K2, or K1 from P1 (hours, m)."""
    t = np.arange(48 * rng.integers(58, 80)) / 2
    outage = rng.uniform(0.3, 0.6) * t[-1]
    t = t[(t < outage) | (t > outage + rng.uniform(48, 120))]
    m2, s2, n2, k1 = np.radians([28.9841042, 30.0, 28.4397295, 15.0410686])
    # K2, O1, P1 and the overtides M4 and MS4 are exact combinations of those four.
    lines = (m2, s2, n2, k1, 2 * k1, m2 - k1, s2 - k1, 2 * m2, m2 + s2)
    sizes = (1.2, 0.42, 0.23, 0.3, 0.115, 0.21, 0.1, 0.05, 0.03)
    z = 2.7 + rng.normal(0, rng.uniform(0.03, 0.05), t.size)
    for frequency, size in zip(lines, sizes, strict=True):
        z += size * rng.uniform(0.85, 1.15) * _cosine(rng, frequency * t)
    half_split = k1 - s2 / 2
    return t, z, [Mode(m2), Mode(s2, width=half_split), Mode(n2), Mode(k1, width=half_split)]


def nmr_blended_resonances(rng):
    """A free induction decay holds two singlets and a pair that overlap (seconds, quadrature)."""
    t = np.arange(2048) / 2000
    low, centre, high = TAU * rng.uniform([-640, 130, 690], [-520, 200, 780])
    rate = 1 / rng.uniform(0.3, 0.45)
    half_split = rate * rng.uniform(0.6, 0.95)
    frequencies = np.array([low, centre - half_split, centre + half_split, high])
    rates = rate * rng.uniform([0.7, 0.9, 0.9, 1.2], [1, 1.1, 1.1, 1.8])
    sizes = rng.uniform([0.4, 0.9, 0.45, 0.3], [0.8, 1.1, 0.75, 0.6])
    z = np.exp(np.outer(t, 1j * frequencies - rates)) @ sizes
    z *= _phasor(rng, 0)
    z += rng.uniform(0.01, 0.025) * _complex_noise(rng, t.size)
    return t, z, [Mode(low), Mode(centre, width=half_split, count=2), Mode(high)]


def spliced_speleothems(rng):
    """Two stalagmites, sampled unlike, record obliquity and a precession beat (kyr, per mil)."""
    span = rng.uniform(280, 340)
    splice = span * rng.uniform(0.35, 0.55)
    young = np.arange(0, splice, rng.uniform(0.15, 0.2))
    old = np.arange(splice + rng.uniform(2, 6), span, rng.uniform(0.55, 0.8))
    t = np.concatenate([young, old + rng.uniform(-0.15, 0.15, old.size)])
    obliquity, slow, middle, fast = TAU / np.array([41.0, 23.68, 22.37, 18.95])
    z = -8 + rng.normal(size=t.size) * np.where(t < splice, 0.2, 0.3)
    for frequency, size in ((obliquity, 0.5), (slow, 1), (middle, 0.8), (fast, 0.65)):
        z += size * rng.uniform(0.9, 1.1) * _cosine(rng, frequency * t)
    pair = Mode((slow + middle) / 2, width=(middle - slow) / 2, count=2)
    return t, z, [Mode(obliquity), pair, Mode(fast)]


def gnss_antenna_changes(rng):
    """A station's daily height has a seasonal load, uplift and two antenna offsets (years, mm)."""
    days = np.arange(rng.integers(3300, 4000))
    t = 2008 + days[rng.random(days.size) < 0.92] / 365.25
    z = rng.uniform(6, 10) * _cosine(rng, TAU * t) + rng.uniform(1.5, 3) * _cosine(rng, 2 * TAU * t)
    z += rng.uniform(0.3, 1) * (t - t[0]) + rng.normal(0, rng.uniform(3, 4.5), t.size)
    for share in rng.uniform([0.2, 0.6], [0.4, 0.85]):
        z += rng.choice([-1, 1]) * rng.uniform(8, 18) * (t > t[0] + share * np.ptp(t))
    return t, z, [Mode(TAU)]


def cepheid_changing_modes(rng):
    """A beat Cepheid's fundamental fades as its overtone grows, seen in seasons (days, mag)."""
    t = _seasons(rng, 9, rng.uniform(200, 240), rng.integers(800, 1200))
    fundamental = TAU / rng.uniform(3.2, 3.8)
    overtone = fundamental / rng.uniform(0.705, 0.725)
    change = 1 / (1 + np.exp((rng.uniform(0.4, 0.6) - t / t[-1]) / rng.uniform(0.1, 0.2)))
    a = rng.uniform(0.16, 0.22) * (1 - 0.75 * change) * _phasor(rng, fundamental * t)
    b = rng.uniform(0.09, 0.13) * (0.35 + 0.65 * change) * _phasor(rng, overtone * t)
    z = (a + b + 1.1j * a**2 + 0.7j * b**2 + 1.5j * a * b + 0.8 * a.conj() * b).real
    z += 15.2 + rng.normal(size=t.size) * rng.uniform(0.006, 0.014, t.size)
    return t, z, [Mode(fundamental), Mode(overtone)]


def bolted_beam_ring_down(rng):
    """A struck beam's first mode stiffens as its joint stops slipping (seconds, m/s^2)."""
    t = np.arange(rng.integers(2400, 3200)) / 512
    rest = TAU * rng.uniform(16, 22)
    envelope = np.exp(-rng.uniform(2, 3) * t / t[-1])
    first = rest * (1 - rng.uniform(0.025, 0.05) * envelope)
    second = rest * rng.uniform(6.2, 6.4)
    a = envelope * _phasor(rng, cumulative_trapezoid(first, t, initial=0))
    z = (a + rng.uniform(0.03, 0.06) * a**3).real
    z += rng.uniform(0.25, 0.45) * np.exp(-rng.uniform(0.6, 1) * t) * _cosine(rng, second * t)
    z += rng.normal(0, rng.uniform(0.008, 0.02), t.size)
    return t, z, [Mode(first), Mode(second)]


def yarkovsky_perihelion(rng):
    """Thermal recoil moves a small asteroid, and its free precession with it (Myr, k + ih)."""
    t = np.arange(rng.integers(2000, 3000)) * 0.002
    arcsec_per_year = TAU / 1.296
    jupiter, saturn = 4.2575 * arcsec_per_year, 28.245 * arcsec_per_year
    sweep = rng.choice([-1, 1]) * rng.uniform(1.5, 3.5) * TAU / t[-1]
    free = rng.uniform(37, 45) * arcsec_per_year + sweep * (t / t[-1] - 0.5)
    z = rng.uniform(0.06, 0.14) * _phasor(rng, cumulative_trapezoid(free, t, initial=0))
    z += rng.uniform(0.028, 0.036) * _phasor(rng, jupiter * t)
    z += rng.uniform(0.02, 0.04) * _phasor(rng, saturn * t)
    z += rng.uniform(0.002, 0.004) * _complex_noise(rng, t.size)
    return t, z, [Mode(free), Mode(jupiter), Mode(saturn)]


def mira_thermal_pulse(rng):
    """A Mira's period holds, then shortens after a helium flash, judged by eye (days, mag)."""
    t = _seasons(rng, 60, rng.uniform(240, 290), rng.integers(1800, 2600))
    since = np.clip(t / t[-1] - rng.uniform(0.35, 0.55), 0, None)
    since /= since[-1]
    frequency = TAU / (rng.uniform(280, 320) * (1 - rng.uniform(0.1, 0.18) * since))
    a = (1 - 0.3 * since) * _phasor(rng, cumulative_trapezoid(frequency, t, initial=0))
    z = 11.5 + rng.uniform(1.9, 2.4) * (a + 0.15 * _phasor(rng, 0) * a**2).real
    z = np.round(z + rng.normal(0, rng.uniform(0.2, 0.35), t.size), 1)
    return t, z, [Mode(frequency)]


GENERATORS = [
    red_giant_radial_modes,
    polar_motion,
    volcanic_tornillo,
    chromatic_recoherence,
    harbour_tide_survey,
    nmr_blended_resonances,
    spliced_speleothems,
    gnss_antenna_changes,
    cepheid_changing_modes,
    bolted_beam_ring_down,
    yarkovsky_perihelion,
    mira_thermal_pulse,
]
