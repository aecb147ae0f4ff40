import numpy as np
import pytest
from numpy.polynomial import chebyshev
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from naffdrift.core import Drift, NaffdriftError, sliding_frequency, varying_frequency
from naffdrift.core.model.drift import fit_drift, on_interval, truncate_by_phase
from support.oracles import plain_phase

T = np.arange(4000.0)
DRIFT = Drift("nu", (0, 3999), (0.7, 0.02, -0.005, 0.001))


@pytest.mark.parametrize("seed", range(6))
def test_the_phase_is_the_integral_without_its_constant_term(seed):
    rng = np.random.default_rng(seed)
    drift = Drift("nu", (-3.0, 11.0), rng.normal(size=1 + 3 * seed))
    t = np.sort(rng.uniform(-3, 11, 2))
    assert np.diff(drift.phase(t))[0] == pytest.approx(quad(drift.frequency, *t)[0], abs=1e-10)
    np.testing.assert_allclose(drift.phase(t), plain_phase(drift, t), atol=1e-12)
    assert drift.mean == pytest.approx(quad(drift.frequency, -3, 11)[0] / 14)
    assert on_interval(drift, tuple(t)).frequency(t) == pytest.approx(drift.frequency(t))


def test_a_drift_does_not_extrapolate():
    with pytest.raises(NaffdriftError, match="outside the interval"):
        DRIFT.frequency(4000)


@pytest.mark.parametrize(("tolerance", "degree"), [(1e-9, 4), (1e-3, 3), (0.8, 2), (1e3, 0)])
def test_truncation_keeps_the_phase_within_the_tolerance(tolerance, degree):
    drift = Drift("nu", (0, 3999), (*DRIFT.coefficients, 1e-6))
    cut = truncate_by_phase(drift, tolerance)
    assert cut.coefficients == drift.coefficients[: degree + 1]
    assert np.abs(cut.phase(T) - drift.phase(T)).max() <= tolerance


@pytest.mark.parametrize("real", [False, True])
def test_sliding_windows_follow_a_drift(real):
    z = np.exp(1j * DRIFT.phase(T))
    measured = sliding_frequency(T, z.real + 5 if real else z, window=200, windows=40)
    assert measured.t[[0, -1]].tolist() == [100, 3899]
    fitted = fit_drift(measured, DRIFT.interval, 3)
    assert fitted.coefficients == pytest.approx(DRIFT.coefficients, abs=2e-5)


@pytest.mark.parametrize("order", [0, 1, 3])
def test_each_sample_is_the_maximum_of_theorem_1(order):
    z = np.exp(0.7j * T) + 0.6 * np.exp(0.78j * T) + 0.3 * np.exp(-1.9j * T)
    measured = sliding_frequency(T, z, window=300, windows=5, window_order=order)
    tau = np.arange(-150, 151)
    for middle, value in zip(measured.t, measured.values, strict=True):
        weighted = z[int(middle) + tau] * (1 + np.cos(np.pi * tau / 150)) ** order

        def depth(omega, weighted=weighted):
            return -abs(weighted @ np.exp(-1j * omega * tau))

        assert value == pytest.approx(
            minimize_scalar(depth, (0.695, 0.7, 0.705), tol=1e-12).x, abs=1e-8
        )


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("real", [False, True])
def test_of_two_nearly_equal_peaks_each_window_takes_the_higher(order, real):
    rng, n = np.random.default_rng(order), np.arange(256.0)
    for _ in range(100):
        high, low = rng.permutation([0.7, 2.1]) + rng.uniform(0, 0.1, 2)
        z = np.exp(1j * high * n) + rng.uniform(0.7, 0.97) * np.exp(
            1j * (low * n + rng.uniform(0, 7))
        )
        found = sliding_frequency(
            n, z.real if real else z, window=255, windows=1, window_order=order
        )
        assert found.values == pytest.approx([high], abs=1e-3)


def test_the_very_top_of_a_broad_peak_is_reached():
    rng, tau = np.random.default_rng(0), np.arange(-100, 101)
    z = np.exp(1j * (T + rng.normal(0, 0.25, len(T)).cumsum()))
    measured = sliding_frequency(T, z, window=200, windows=1000, estimate_errors=False)
    turned = z[measured.t.astype(int)[:, None] + tau] * np.exp(-1j * np.outer(measured.values, tau))
    weights = 1 + np.cos(np.pi * tau / 100)
    assert np.abs((turned @ (weights * tau) / (turned @ weights)).imag).max() < 1e-6


def test_the_error_estimate_is_the_actual_error_of_a_quasi_periodic_signal():
    z = np.exp(0.7j * T) + 0.5 * np.exp(0.81j * T)
    measured = sliding_frequency(T, z, window=250, windows=30)
    actual = np.abs(measured.values - 0.7)
    assert actual.max() > 1e-5
    np.testing.assert_allclose(measured.errors, actual, atol=0.1 * actual.max())


def test_a_band_picks_the_weaker_line():
    z = np.exp(0.7j * T) + 0.1 * np.exp(-1.2j * T)
    measured = sliding_frequency(T, z, window=400, band=(-1.3, -1.1))
    np.testing.assert_allclose(measured.values, -1.2, atol=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"window": 5000}, "window, 5000, is longer than the data, which span 3999"),
        ({"window": 3}, "too few samples"),
        ({"window": 100, "midpoints": [10]}, "reaches past the data"),
        ({"window": 100, "band": (7, 8)}, "holds no frequency"),
        ({"window": 100, "windows": 0}, "number of windows"),
    ],
)
def test_bad_windows(options, cause):
    with pytest.raises(NaffdriftError, match=cause):
        sliding_frequency(T, np.cos(T), **options)


@pytest.mark.parametrize("seed", range(8))
def test_theorem_2_recovers_the_frequency_whatever_the_amplitude(seed):
    rng = np.random.default_rng(seed)
    coefficients = np.append(
        rng.uniform(-2, 2), rng.normal(size=seed) * 0.05 / (1 + np.arange(seed)) ** 2
    )
    drift = Drift("nu", (0, 3999), coefficients)
    amplitude = np.exp(chebyshev.chebval(T / 2000 - 1, rng.normal(size=5) * 0.3))
    found = varying_frequency(T, amplitude * np.exp(1j * drift.phase(T) + 1j), degree=seed + 1)
    assert found.coefficients == pytest.approx([*coefficients, 0], abs=1e-11)
