"""Twelve more signals from working science that seem to drift or to hold extra fundamentals.

The set was written apart from the fit, without reading or running it, and is model-labelled.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from support.field_signals import TAU, _complex_noise, _cosine, _driven, _phasor, _seasons
from support.physics import Mode


def _red(rng, t, memory):
    """Return real red noise of unit variance and correlation time `memory` at any times `t`."""
    noise = rng.normal(size=t.size)
    for i, kept in enumerate(np.exp(-np.diff(t) / memory), start=1):
        noise[i] = kept * noise[i - 1] + np.sqrt(1 - kept**2) * noise[i]
    return noise


def _phase(frequency, t):
    return cumulative_trapezoid(frequency, t, initial=0)


def levitated_nanoparticle(rng):
    """Gas molecules shake a bead in an optical trap along its three axes (ms, nm)."""
    t = np.arange(rng.integers(3400, 4000)) / 625
    width = TAU * rng.uniform(0.5, 1)
    modes = [Mode(TAU * f, width=width) for f in rng.uniform([52, 121, 141], [56, 126, 147])]
    z = rng.normal(0, rng.uniform(4, 8), t.size)
    for mode, size in zip(modes, rng.uniform([35, 30, 20], [55, 45, 35]), strict=True):
        z += size * _driven(rng, t, mode.frequency, width).real
    return t, z, modes


def moored_current_meter(rng):
    """Wind drives inertial circles over a steady tidal ellipse and slow eddies (days, cm/s)."""
    t = np.arange(rng.integers(3200, 4000)) / 12
    latitude = np.radians(rng.uniform(36, 47))
    inertial = Mode(-2 * TAU * 1.0027 * np.sin(latitude), width=1 / rng.uniform(4, 8))
    tide = TAU * 24 / 12.4206
    z = rng.uniform(8, 13) * _driven(rng, t, inertial.frequency, inertial.width)
    z += rng.uniform(4, 7) * _phasor(rng, -tide * t) + rng.uniform(1.5, 3) * _phasor(rng, tide * t)
    z += rng.uniform(2, 4) * (_red(rng, t, 5) + 1j * _red(rng, t, 5))
    z += 3 - 1j + _complex_noise(rng, t.size)
    return t, z, [inertial, Mode(tide)]


def black_hole_oscillation(rng):
    """An X-ray binary flickers and has one noise-driven mode, with dropouts (seconds, counts)."""
    t = np.arange(4000) / 32
    frequency = TAU * rng.uniform(2, 4)
    mode = Mode(frequency, width=frequency / (2 * rng.uniform(10, 18)))
    swing = rng.uniform(0.16, 0.22) * _driven(rng, t, frequency, mode.width).real
    swing += rng.uniform(0.06, 0.1) * _red(rng, t, rng.uniform(0.3, 0.8))
    z = rng.poisson(rng.uniform(250, 500) * np.clip(1 + swing, 0, None)).astype(float)
    is_sent = np.repeat(rng.random(50) > 0.08, 80)
    return t[is_sent], z[is_sent], [mode]


def starspots_at_two_latitudes(rng):
    """Two spot groups turn at rates too close to part, and beat about once (days, ppt)."""
    t = np.arange(rng.integers(2600, 3800)) / 48
    t = t[t % 13.7 < rng.uniform(12.3, 12.9)]
    centre, half_split = TAU / rng.uniform(1.8, 3.2), rng.uniform(0.35, 0.55) * TAU / np.ptp(t)
    z = rng.normal(0, rng.uniform(0.5, 1), t.size) + rng.uniform(0.2, 0.5) * _red(rng, t, 0.3)
    for side, size in zip((-1, 1), rng.uniform([9, 6], [12, 9]), strict=True):
        spot = _phasor(rng, (centre + side * half_split) * t)
        z -= size * (spot + rng.uniform(0.15, 0.3) * spot**2).real
    return t, z, [Mode(centre, width=half_split, count=2)]


def white_dwarf_campaign(rng):
    """Two observatories follow a pulsator with two lone modes and a close pair (hours, mmag)."""
    nights = [24 * day + site for day in range(5) for site in (0, rng.uniform(9.5, 11.5))]
    t = np.concatenate([n + np.arange(0, rng.uniform(5.5, 8), 75 / 3600) for n in nights])
    slow, centre, fast = TAU * 3600 / rng.uniform([400, 268, 180], [430, 285, 188])
    half_split = rng.uniform(0.3, 0.5) * TAU / np.ptp(t)
    lines = (slow, centre - half_split, centre + half_split, fast)
    z = rng.normal(0, rng.uniform(2.5, 4), t.size) + rng.uniform(1, 2) * _red(rng, t, 0.7)
    for frequency, size in zip(lines, rng.uniform([4, 9, 6, 5], [7, 12, 9, 8]), strict=True):
        z += size * _cosine(rng, frequency * t)
    return t, z, [Mode(slow), Mode(centre, width=half_split, count=2), Mode(fast)]


def church_bell(rng):
    """A bell's hum, prime, tierce and nominal die away near the ratios 5:10:12:20 (seconds, Pa)."""
    t = np.arange(rng.integers(3400, 4000)) / 2000
    ratios = rng.uniform([0.515, 1.008, 1.185, 2], [0.522, 1.014, 1.215, 2])
    frequencies = TAU * rng.uniform(300, 420) * ratios
    lives = rng.uniform([2.5, 0.9, 0.8, 0.5], [5, 1.6, 1.4, 0.9])
    z = rng.normal(0, rng.uniform(0.01, 0.03), t.size) + 0.02 * _red(rng, t, 0.02)
    for frequency, life, size in zip(frequencies, lives, (0.4, 0.5, 0.8, 1), strict=True):
        z += size * rng.uniform(0.8, 1.2) * np.exp(-t / life) * _cosine(rng, frequency * t)
    return t, z, [Mode(frequency) for frequency in frequencies]


def tapped_rotor(rng):
    """A tapped shaft whirls down both ways at nearly half its steady spin (seconds, x + iy, um)."""
    t = np.arange(rng.integers(1500, 2500)) / 500
    spin = TAU * rng.uniform(75, 100)
    whirls = spin * rng.uniform([0.52, -0.455], [0.53, -0.44])
    turn = _phasor(rng, spin * t)
    z = rng.uniform(8, 14) * (turn + 0.12 * _phasor(rng, 0) * turn**2)
    for whirl, size in zip(whirls, rng.uniform([25, 15], [40, 25]), strict=True):
        z += size * np.exp(-t / rng.uniform(0.7, 1.3)) * _phasor(rng, whirl * t)
    z += 12 - 30j + rng.uniform(0.4, 1) * _complex_noise(rng, t.size)
    return t, z, [Mode(spin), *map(Mode, whirls)]


def ac_dipole_steps(rng):
    """A beam's drive is raised in two steps, beside a weak free oscillation (turns, mm)."""
    t = np.arange(float(rng.integers(2400, 4000)))
    tune = TAU * rng.uniform(0.27, 0.29)
    drive = tune - TAU * rng.uniform(0.01, 0.015)
    starts, rises = t[-1] * rng.uniform([0.25, 0.6], [0.4, 0.75]), rng.uniform(0.4, 0.8, 2)
    size = 0.7 + np.clip((t[:, None] - starts) / 150, 0, 1) @ rises
    driven = size * _phasor(rng, drive * t)
    z = driven + rng.uniform(0.03, 0.05) * driven.conj() + 0.02 * driven.conj() ** 2
    z += rng.uniform(0.08, 0.15) * _phasor(rng, tune * t)
    z += rng.uniform(0.04, 0.08) * _complex_noise(rng, t.size)
    return t, z, [Mode(drive), Mode(tune)]


def pulsar_glitch(rng):
    """A pulsar's phase against an old ephemeris turns faster after a glitch (days, phasor)."""
    days = np.arange(rng.integers(900, 1400))
    t = days[rng.random(days.size) < 0.75] * 0.99727
    t += rng.uniform(-0.1, 0.1, t.size)
    is_after = t > rng.uniform(0.35, 0.65) * t[-1]
    frequency = TAU * 86400e-9 * (rng.uniform(200, 400) + rng.uniform(70, 160) * is_after)
    z = _phasor(rng, _phase(frequency, t)) + rng.uniform(0.1, 0.25) * _complex_noise(rng, t.size)
    return t, z, [Mode(frequency)]


def planets_on_two_spectrographs(rng):
    """A sparse survey and then a dense one, offset from it, see planets near 2:1 (days, m/s)."""
    old = _seasons(rng, 8, rng.uniform(220, 260), rng.integers(200, 300))
    new = 8 * 365.25 + _seasons(rng, 3, rng.uniform(220, 260), rng.integers(350, 500))
    t = np.concatenate([old, new])
    inner = TAU / rng.uniform(11, 16)
    outer = inner / rng.uniform(2.14, 2.2)
    a = _phasor(rng, inner * t)
    z = rng.uniform(12, 18) * (a + rng.uniform(0.1, 0.18) * _phasor(rng, 0) * a**2).real
    z += rng.uniform(6, 10) * _cosine(rng, outer * t) + rng.uniform(0.5, 1) * _red(rng, t, 8)
    z += np.concatenate([rng.normal(0, 3, old.size), rng.normal(rng.uniform(3, 7), 1, new.size)])
    return t, z, [Mode(inner), Mode(outer)]


def radiating_electron(rng):
    """A trapped electron's cyclotron tone rises as it radiates, beside a spur (ms, quadrature)."""
    t = np.arange(rng.integers(2000, 4000)) / 4000
    frequency = TAU * (rng.uniform(200, 600) + rng.uniform(280, 380) * t)
    spur = -TAU * rng.uniform(1100, 1500)
    z = _phasor(rng, _phase(frequency, t)) + rng.uniform(0.3, 0.6) * _phasor(rng, spur * t)
    z += rng.uniform(0.5, 0.9) * _complex_noise(rng, t.size)
    return t, z, [Mode(frequency), Mode(spur)]


def compacted_marl_core(rng):
    """Obliquity cycles thin with depth as a core's sediment compacts (metres, % carbonate)."""
    t = np.cumsum(rng.uniform(0.03, 0.07, rng.integers(1200, 1800)))
    t = t[t % 9.5 < rng.uniform(8.8, 9.2)]
    squeeze = 1 + rng.uniform(0.2, 0.35) * (1 - np.exp(-t / rng.uniform(50, 90)))
    frequency = TAU * squeeze / (41 * rng.uniform(0.03, 0.045))
    a = _phasor(rng, _phase(frequency, t))
    z = 55 + rng.uniform(7, 10) * (a + rng.uniform(0.15, 0.25) * _phasor(rng, 0) * a**2).real
    z += rng.uniform(2, 3.5) * _red(rng, t, rng.uniform(0.3, 0.8)) + rng.normal(0, 1, t.size)
    return t, z, [Mode(frequency)]


GENERATORS = [
    levitated_nanoparticle,
    moored_current_meter,
    black_hole_oscillation,
    starspots_at_two_latitudes,
    white_dwarf_campaign,
    church_bell,
    tapped_rotor,
    ac_dipole_steps,
    pulsar_glitch,
    planets_on_two_spectrographs,
    radiating_electron,
    compacted_marl_core,
]
