"""How often naff's error bars hold the truth, and its false alarms ring: python calibration.py"""

import sys
import warnings
from pathlib import Path

import numpy as np

from naffdrift.core import naff

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.signals import noisy_times

TRIALS, SAMPLES = 1000, 500


def trial(seed, kind, redness):
    """Real and complex signals, with and without a window, asking for one line or several."""
    rng, real = np.random.default_rng(10_000 + seed), seed % 3 > 0
    options = {"terms": (1, 5)[seed // 2 % 2], "window_order": seed % 2}
    t, noise = noisy_times(rng, kind, redness, SAMPLES, real)
    omega, amplitude = rng.uniform(0.1, 2.5), 3 * np.exp(1j * rng.uniform(0, 7))
    z = amplitude * np.exp(1j * omega * t)
    found = naff(t, (z.real if real else z) + noise, **options)
    ratio = found.amplitudes / amplitude
    misses = np.abs([found.frequencies - omega, 3 * (abs(ratio) - 1), np.angle(ratio)])
    errors = np.array([found.frequency_errors, found.amplitude_errors, found.phase_errors])
    held = (misses < 2 * errors)[:, misses[0].argmin()]
    return *held, naff(t, noise, **options).false_alarm.min() < 0.05


def scatter_over_bound():
    rng, t = np.random.default_rng(0), np.arange(SAMPLES)
    signals = np.cos(t + rng.uniform(0, 7, (TRIALS, 1))) + rng.normal(size=(TRIALS, SAMPLES))
    misses = [naff(t, z, 1, window_order=0).frequencies[0] - 1 for z in signals]
    return np.sqrt(np.mean(np.square(misses)) / (24 / SAMPLES**3))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Times | Noise's memory | Frequency | Amplitude | Phase | False alarms |")
    print("|---" * 6 + "|")
    for kind in ("even", "gappy", "random"):
        for redness in (0, 0.7, 0.95):
            shares = np.mean([trial(seed, kind, redness) for seed in range(TRIALS)], axis=0)
            print(
                f"| {kind} | {redness} |", *(f"{100 * share:.1f} |" for share in shares), flush=True
            )
    print(f"Scatter of the frequency over the Cramér-Rao bound: {scatter_over_bound():.2f}")
