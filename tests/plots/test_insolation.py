import numpy as np
import pytest

from naffdrift.core import NaffdriftError
from naffdrift.evaluator import Earth
from naffdrift.evaluator.insolation.grid import Grid
from naffdrift.evaluator.insolation.request import make_request
from naffdrift.evaluator.solutions.opening import open_solution
from naffdrift.plots.insolation import draw_grids

YEARS = -1000.0 * np.arange(100)
LATS = np.arange(-90, 91, 10)


def drawn(t, anomaly_from=None, **options):
    solution = open_solution("la2004", None)
    return draw_grids([Grid(solution, t, make_request(**options), anomaly_from)]).axes


def test_each_curve_shows_what_its_label_says():
    (axes,) = drawn(YEARS, lat=[65, -30])
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Time from J2000 (kyr)", "Insolation (W/m²)")
    for line, lat in zip(axes.lines, [-30, 65], strict=True):
        assert line.get_label() == f"latitude {lat}°"
        expected = Earth().insolation(line.get_xdata(), lat, time_unit="kyr").value
        np.testing.assert_allclose(line.get_ydata(), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("t", "options", "label"),
    [(YEARS[:1], {"day": np.arange(1, 365, 10)}, "Day"), (YEARS, {}, "Time from J2000 (kyr)")],
)
def test_a_map_has_latitude_upright_and_no_anomaly_in_the_middle_colour(t, options, label):
    axes, bar = drawn(t, -127e3, lat=LATS, **options)
    assert (axes.get_xlabel(), axes.get_ylabel()) == (label, "Latitude (°N)")
    assert bar.get_ylabel() == "Insolation anomaly (W/m²)"
    assert axes.collections[0].norm(0) == pytest.approx(0.5)


def test_three_dimensions_are_refused():
    with pytest.raises(NaffdriftError, match="here 3 do"):
        drawn(YEARS, lat=LATS, month=[1, 2])
