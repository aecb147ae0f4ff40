import numpy as np
import pytest

from naffdrift.evaluator.insolation.epochs_by_latitudes import scaled_sunlight
from naffdrift.evaluator.insolation.sunlight import at_hours, daily_mean

SIN_LATS = np.sin(np.radians(np.arange(-90, 90.1, 0.5)))
PLACES = {
    "latitudes": (daily_mean, [SIN_LATS]),
    "bands": (daily_mean, [SIN_LATS[:-20], SIN_LATS[20:]]),
    "one hour": (at_hours, [SIN_LATS, np.full(len(SIN_LATS), 1.3)]),
}


@pytest.mark.parametrize("kind", PLACES)
@pytest.mark.parametrize("limits", [(0.375, 0.415), (-0.21, -0.18), (0, 0), (0, 0.02), (-0.4, 0.4)])
@pytest.mark.parametrize(
    ("day_shape", "place_shape"), [((600, 1), (-1,)), ((600,), (-1, 1)), ((30, 1, 20), (-1, 1))]
)
def test_the_series_equals_the_direct_formula(kind, limits, day_shape, place_shape):
    rng = np.random.default_rng(0)
    kernel, place = PLACES[kind]
    place = [values.reshape(place_shape) for values in place]
    flux, sin_declination = rng.uniform(0.9, 1.1, day_shape), rng.uniform(*limits, day_shape)
    sin_declination.flat[:2] = limits
    expected = flux * kernel(sin_declination, *place)
    values = scaled_sunlight(kernel, flux, sin_declination, *place)
    np.testing.assert_allclose(values, expected, rtol=0, atol=2e-13, strict=True)
    np.testing.assert_array_equal(np.sign(values), np.sign(expected))


def test_at_a_solstice_few_values_are_computed_directly():
    computed = []

    def counting(*arrays):
        computed.append(np.broadcast(*arrays).size)
        return daily_mean(*arrays)

    sin_declination = np.linspace(0.375, 0.415, 2000)[:, None]
    values = scaled_sunlight(counting, np.ones(1), sin_declination, SIN_LATS)
    assert sum(computed) < values.size / 5
