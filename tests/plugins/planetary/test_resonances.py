import warnings

import numpy as np
import pytest

from naffdrift.core import Drift, NaffdriftWarning
from naffdrift.plugins.planetary.resonances import resonances
from support.secular import samples_of

T = np.arange(6000.0)
SWING = 0.004


def planets(argument, seed=0):
    """Three planets, in which g1 - g2 + s1 - s2 has this angle."""
    g = np.outer([0.21, 0.283, 0.52], T)
    s1 = -0.347 * T
    return samples_of(T, g, [s1, g[0] - g[1] + s1 - argument, -0.77 * T], seed)


def found_in(samples):
    with warnings.catch_warnings(record=True, action="always") as caught:
        drifts = [item for item in resonances(samples) if isinstance(item, Drift)]
    assert all(each.category is NaffdriftWarning for each in caught)
    return drifts, [str(each.message) for each in caught]


@pytest.mark.parametrize(("centre", "seed"), [(0, 0), (np.pi, 1), (0, 2)])
def test_a_librating_argument_is_named_with_its_frequency(centre, seed):
    (r1,), (report,) = found_in(planets(centre + np.sin(SWING * T), seed))
    assert (r1.name, r1.mean) == ("r1", pytest.approx(SWING, rel=0.01))
    assert "g1-g2+s1-s2 librates" in report


def test_the_report_gives_the_span_of_a_libration_that_ends():
    argument = np.sin(2 * SWING * T) + 0.02 * np.maximum(T - 4500, 0)
    _, (report,) = found_in(planets(argument))
    assert 4500 < float(report.split(" to ")[1].split(",")[0]) < 4900


@pytest.mark.parametrize(
    "argument",
    [
        pytest.param(SWING * T + np.sin(SWING * T), id="circulating"),
        pytest.param(6e-4 * T - 1.8 + 0.6 * np.sin(SWING * T), id="circulating slowly"),
        pytest.param(0.1 * np.sin(SWING * T), id="commensurate"),
        pytest.param(1.5 + np.sin(SWING * T), id="off centre"),
        pytest.param(np.sin(0.073 * T), id="forced by the beat of g1 and g2"),
        pytest.param(np.cos(2 * np.pi * T / 3000), id="two cycles"),
    ],
)
def test_no_other_argument_is_taken_for_a_libration(argument):
    assert found_in(planets(argument)) == ([], [])
