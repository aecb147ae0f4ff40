"""Error bars, false alarms and names. `benchmarks/calibration.py` runs many more trials."""

import erfa
import numpy as np
import pytest

from naffdrift.core import NaffdriftError, naff
from support.signals import noisy_times

pytestmark = pytest.mark.filterwarnings("ignore::naffdrift.core.NaffdriftWarning")
N = np.arange(2000.0)
KINDS = ["even", "gappy", "random"]


@pytest.mark.parametrize("redness", [0, 0.8])
@pytest.mark.parametrize("kind", KINDS)
def test_two_standard_errors_hold_the_truth(kind, redness):
    held = []
    for seed in range(150):
        rng, real = np.random.default_rng(seed), seed % 3 > 0
        t, noise = noisy_times(rng, kind, redness, 400, real)
        omega, amplitude = rng.uniform(0.1, 2.5), 3 * np.exp(1j * rng.uniform(0, 7))
        z = amplitude * np.exp(1j * omega * t)
        found = naff(t, (z.real if real else z) + noise, 1, window_order=seed % 2)
        ratio = found.amplitudes / amplitude
        misses = found.frequencies - omega, 3 * (abs(ratio) - 1), np.angle(ratio)
        errors = found.frequency_errors, found.amplitude_errors, found.phase_errors
        held.append(np.abs(misses) < 2 * np.array(errors))
        assert found.false_alarm[0] < 1e-3
    assert np.mean(held, axis=0).ravel() == pytest.approx([0.945] * 3, abs=0.045)


def test_the_errors_of_a_damped_line_are_its_scatter():
    scores = []
    for seed in range(80):
        rng, t = np.random.default_rng(seed), N[:400]
        rate = 0.008 if seed % 2 else -0.003
        found = naff(t, np.exp(-rate * t) * np.cos(t) + 0.1 * rng.normal(size=400), 1, damped=True)
        misses = found.frequencies - 1, abs(found.amplitudes) - 1, found.decay_rates - rate
        errors = found.frequency_errors, found.amplitude_errors, found.decay_rate_errors
        scores.append(np.divide(misses, errors))
    assert np.std(scores, axis=0).ravel() == pytest.approx([1, 1, 1], abs=0.25)


@pytest.mark.parametrize("redness", [0, 0.8])
def test_pure_noise_seldom_has_a_significant_line(redness):
    alarms = []
    for seed in range(150):
        t, noise = noisy_times(np.random.default_rng(seed), KINDS[seed % 3], redness, 400)
        alarms.append(naff(t, noise, 6 if seed % 2 else 1).false_alarm.min())
    assert np.mean(np.less(alarms, 0.05)) <= 0.08
    assert np.mean(np.less(alarms, 0.5)) > 0.1


def test_a_narrow_band_makes_a_weak_line_surer():
    z = 0.17 * np.cos(N) + np.random.default_rng(1).normal(size=2000)
    wide, narrow = (naff(N, z, 1, window_order=0, band=band) for band in (None, (0.98, 1.02)))
    assert 40 < wide.false_alarm[0] / narrow.false_alarm[0] < 80


def test_without_a_window_the_scatter_is_near_the_cramer_rao_bound():
    rng, t = np.random.default_rng(0), N[:256]
    signals = np.cos(t + rng.uniform(0, 7, (300, 1))) + 0.3 * rng.normal(size=(300, 256))
    misses = [naff(t, z, 1, window_order=0).frequencies[0] - 1 for z in signals]
    assert np.sqrt(np.mean(np.square(misses))) < 1.2 * np.sqrt(24 * 0.3**2 / 256**3)


def test_the_moon_is_named_from_rates_of_five_digits():
    days = np.arange(7305.0)
    distance = np.linalg.norm(erfa.moon98(2451545.0, days)["p"], axis=1)
    names = naff(days, distance, 6).identify({"l": 0.22803, "D": 0.21277})
    assert names == ["0", "l", "2D-l", "2D", "2l", "2l-2D"]


def test_names_are_of_lowest_order_signed_and_through_aliases():
    a, b = 1.9415926, 0.7071068
    z = sum(0.5**n * np.exp(1j * w * N) for n, w in enumerate([a, -b, 2 * a, a - 2 * b, 1.0]))
    assert naff(N, z).identify({"a": a, "b": b}) == ["a", "-b", "2a", "a-2b", None]
    assert naff(N, z).identify({"a": a, "b": b}, max_order=2)[3] is None
    assert naff(N, np.cos(0.2 * N)).identify({"a": 0.1, "b": 0.2}) == ["b"]


def test_no_name_where_many_fit():
    assert naff(N, np.cos(0.5 * N)).identify({"a": 0.1, "b": 0.4, "c": 0.25}) == [None]
    rng = np.random.default_rng(0)
    known, names = {f"f{n}": value for n, value in enumerate(rng.uniform(0.1, 1, 5))}, []
    for omega in rng.uniform(0.1, 3, 40):
        names += naff(N, np.cos(omega * N) + rng.normal(size=2000), 1).identify(known)
    assert names.count(None) >= 35


@pytest.mark.parametrize("known", [{}, {"a": 0}, {"2a": 1}, {"a": "fast"}, [1]])
def test_bad_fundamentals(known):
    with pytest.raises(NaffdriftError, match=r"undamental|frequency"):
        naff(N, np.cos(N)).identify(known)
