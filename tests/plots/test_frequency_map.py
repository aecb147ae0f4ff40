import numpy as np
import pytest

from naffdrift.core.batch.frequency_map import FrequencyMap
from naffdrift.plots import plot_frequency_map, plot_orbit_map

pytest.importorskip("matplotlib")


def test_one_axis_gives_curves_with_no_hole_where_the_diffusion_is_zero():
    result = FrequencyMap("toy", {"$a$": (1, 2.5)}, np.array([1.0, 0.5]), np.array([1e-3, 0]))
    upper, lower = plot_frequency_map(result).axes
    np.testing.assert_array_equal(upper.lines[0].get_xydata(), [[1, 1], [2.5, 0.5]])
    np.testing.assert_allclose(lower.lines[0].get_ydata(), [-3, -15.65], atol=0.01)
    assert lower.get_xlabel() == r"\$a\$"


def test_two_axes_give_colours_in_order_whatever_the_values():
    values = np.array([[1.0, 2, 3], [4, 5, np.nan]])
    result = FrequencyMap("toy", {"x": (2, 1), "method": ("c", "a", "b")}, values, values)
    figure = plot_frequency_map(result)
    figure.draw_without_rendering()
    shown = figure.axes[0].collections[0].get_array().filled(np.nan)
    np.testing.assert_array_equal(shown, values[::-1].T)


def test_a_systems_map_can_be_drawn_as_any_map_of_orbits():
    frequency = np.array([[1.0, 2.0], [3.0, 4.0]])
    result = FrequencyMap("toy", {"method": ("a", "b"), "x": (2, 0.5)}, frequency, frequency / 10)
    assert result.initial["method"].tolist() == [["a", "a"], ["b", "b"]]
    footprint = plot_orbit_map(result).axes[1]
    assert footprint.get_xlabel() == "x"
    assert footprint.collections[0].get_offsets().tolist() == [[2, 1], [0.5, 2], [2, 3], [0.5, 4]]
