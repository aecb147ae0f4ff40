"""Our own FFTs, elementary functions and matrix pencil against NumPy, in each build."""

import ctypes
from pathlib import Path

import numpy as np
import pytest

from naffdrift.core.spectral.kernel import building, library
from naffdrift.core.spectral.lines.nufft import UnevenTransform

EPSILON = np.finfo(float).eps


@pytest.fixture(scope="module", params=building.BUILDS, ids="{} lanes".format)
def call(request, tmp_path_factory):
    """Gives a function that calls one of primitives.c with arrays and whole numbers."""
    if request.param > library.kernel().most_lanes():
        pytest.skip("this processor lacks those instructions")
    try:
        command = building.compiler()
    except OSError as error:
        pytest.skip(str(error))
    file = tmp_path_factory.mktemp("primitives") / building.library_name(request.param, "test")
    source = Path(__file__).with_name("primitives.c")
    building.compile_library(command, source, building.BUILDS[request.param], file)
    primitives = ctypes.CDLL(str(file))
    return lambda name, *arguments: getattr(primitives, name)(
        *(a.ctypes if isinstance(a, np.ndarray) else ctypes.c_int64(a) for a in arguments)
    )


@pytest.mark.parametrize("largest", [1e-8, 1, 10, 1e4, 1e9])
def test_sines_and_cosines_are_as_exact_as_their_phases(call, largest):
    phases = np.random.default_rng(0).uniform(-largest, largest, 8192)
    phases[:64] = np.arange(-32, 32) * np.pi / 4
    re, im = np.empty((2, len(phases)))
    call("each_phasor", phases, len(phases), re, im)
    assert (abs(re + 1j * im - np.exp(1j * phases)) < 2 * EPSILON * (1 + abs(phases))).all()


def test_exponentials_are_as_exact_as_their_exponents_and_never_underflow(call):
    exponents = np.append(np.linspace(-100, 700, 8000), np.linspace(-1, 1, 184))
    exponents = np.append(exponents, -(10.0 ** np.arange(3, 11)))
    found = np.empty(len(exponents))
    call("each_exponential", exponents, len(exponents), found)
    clipped = np.maximum(exponents, -100)
    assert (abs(found / np.exp(clipped) - 1) < 3 * EPSILON * (1 + abs(clipped))).all()


@pytest.mark.parametrize("size", [2**power for power in (8, 9, 10, 11, 12, 13, 16, 19)])
def test_the_fft(call, size):
    re, im, power = np.random.default_rng(size).normal(size=(3, size)).astype(np.float32)
    expected = np.fft.fftshift(np.fft.fft(re.astype(float) + 1j * im))
    call("fourier", re, im, power, size)
    assert abs(re + 1j * im - expected).max() < 2e-6 * expected.std()
    assert abs(np.sqrt(power) - abs(expected)).max() < 2e-6 * expected.std()


@pytest.mark.parametrize(("samples", "order"), [(8, 0), (9, 1), (256, 1), (1001, 3), (300, 30)])
def test_the_closed_form_of_the_windows_transform(call, samples, order):
    # Its terms have removable poles at whole bins, and it repeats or changes sign at each turn.
    near_poles = np.add.outer(np.arange(-4, 4), [0, 1e-9, 0.05, 0.159, 0.16, 0.5]).ravel()
    omega = np.add.outer([0, np.pi, 2 * np.pi], near_poles * 2 * np.pi / (samples - 1)).ravel()
    tau = np.arange(samples) - (samples - 1) / 2
    weights = np.cos(np.pi * tau / (samples - 1)) ** (2 * order)
    found = np.empty((3, len(omega)))
    call("transform_of_window", samples, order, omega, len(omega), found)
    for n, derivative in enumerate(found):
        expected = np.exp(1j * np.outer(omega, tau)) @ (weights * (1j * tau) ** n) / weights.sum()
        assert abs(derivative - expected).max() < 1e-12 * samples**n


@pytest.mark.parametrize("rank", [1, 2, 5, 12])
def test_the_matrix_pencil_finds_the_poles_of_a_sum_of_exponentials(call, rank):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        angles = 0.3 * (np.arange(rank) + rng.uniform(-0.2, 0.2, rank)) - 2
        poles = np.exp(1j * angles + rng.uniform(-0.02, 0.02, rank))
        values = poles ** np.arange(40)[:, None] @ np.exp(6j * rng.random(rank))
        found = np.empty(rank, complex)
        call("poles_of", values, len(values), rank, found)
        assert found[np.argsort(np.angle(found))] == pytest.approx(poles, abs=1e-7)


@pytest.mark.parametrize(("first", "last"), [(-1, 3), (0, 40), (-1, 3000), (-501, 501)])
def test_the_transform_at_uneven_times(first, last):
    rng, modes = np.random.default_rng(last), np.arange(first, last + 1)
    x, values = rng.uniform(-np.pi, np.pi, 300), rng.normal(size=(300, 2)) @ [1, 1j]
    expected = np.exp(-1j * np.outer(modes, x)) @ values
    assert abs(UnevenTransform(x, modes)(values) - expected).max() < 3e-4 * np.linalg.norm(values)
