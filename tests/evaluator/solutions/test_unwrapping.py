"""The perihelion's whole turns, against IMCCE's table and closed forms."""

import numpy as np
import pytest

from naffdrift import Earth, Planet
from naffdrift.core import NaffdriftError, Solution
from naffdrift.evaluator.solutions import unwrapping
from support.la2004_tables import la2004_rows

pytestmark = pytest.mark.filterwarnings("ignore:.*trusted only")


def unwrapped(planet, years, column="perihelion_of_date_deg", **options):
    return planet.elements(years, time_unit="yr", unwrap=True, **options)[column].value


def made_up(z, span=(-1e5, 0)):
    return Planet(Solution("earth", span, {"z3_of_date": z, "obliquity": lambda t: 0.4 + 0 * t}))


def test_coarse_and_unordered_epochs_get_the_turns_of_the_table():
    kyr, _, _, perihelion = la2004_rows()[np.abs(la2004_rows()[:, 0]) <= 2000].T
    expected = np.degrees(np.unwrap(perihelion))
    expected -= 360 * (expected[kyr == 0] // 360)
    rows = np.random.default_rng(0).choice(len(kyr), 12)
    np.testing.assert_allclose(unwrapped(Earth(), 1e3 * kyr[rows]), expected[rows], atol=1)
    assert unwrapped(Earth(), 1e3 * kyr[rows[0]]) == pytest.approx(expected[rows[0]], abs=1)


@pytest.mark.parametrize(
    ("options", "column"),
    [
        ({}, "perihelion_deg"),
        ({"convention": "pmip"}, "pmip_perihelion_minus_180_deg"),
        ({"convention": "berger"}, "berger_perihelion_deg"),
        ({"convention": "ls"}, "perihelion_ls_deg"),
    ],
)
def test_each_perihelion_keeps_its_direction_and_its_value_at_j2000(options, column):
    years = np.arange(0, -3e5, -500)
    wrapped = Earth().elements(years, time_unit="yr", **options)[column].value
    found = unwrapped(Earth(), years, column, **options)
    np.testing.assert_allclose(found, np.unwrap(wrapped, period=360), atol=1e-9)
    assert found[-1] < 0


@pytest.mark.parametrize("period", [1000, -500, 37])
def test_no_turn_hides_within_a_step(period):
    planet = made_up(lambda t: 0.1 * np.exp(2j * np.pi * t / period + 1j))
    assert unwrapped(planet, -64e3) == pytest.approx(np.degrees(1) - 360 * 64e3 / period)


@pytest.mark.parametrize(("miss", "turns"), [(1e-7, -1), (-1e-7, 0)])
def test_a_near_miss_of_zero_eccentricity_is_passed_on_its_own_side(miss, turns):
    planet = made_up(lambda t: 0.02 * np.exp(2j * np.pi * t / 20_600) + 0.02 - miss + 0j)
    assert unwrapped(planet, -20_600) == pytest.approx(360 * turns, abs=1e-6)


def test_an_anomaly_keeps_its_turns():
    anomaly = unwrapped(Earth(), -1e5, "anomaly_perihelion_of_date_deg", anomaly_from=5e4)
    assert anomaly == pytest.approx(np.subtract(*unwrapped(Earth(), [-1e5, 5e4])))
    assert anomaly < -2000


def test_a_table_without_j2000_counts_from_its_nearer_end():
    planet = made_up(lambda t: 0.1 * np.exp(1j * (t + 1e6) / 4e3 + 1j), (-2e6, -1e6))
    np.testing.assert_allclose(unwrapped(planet, [-1.1e6, -1e6]), np.degrees([-24, 1]))


def test_fixed_parameters_and_missing_epochs():
    years = [-1e5, np.nan, 0]
    np.testing.assert_allclose(unwrapped(Earth.fixed(0.1), years), unwrapped(Earth(), years))
    found = unwrapped(Earth.fixed(perihelion_of_date=10), years)
    np.testing.assert_allclose(found, [10, np.nan, 10])


def test_what_cannot_be_unwrapped_says_so(monkeypatch):
    with pytest.raises(NaffdriftError, match=r"jumps at -12345.01 yr.*`unwrap=False`"):
        unwrapped(made_up(lambda t: 1e-7 * (t + 12_345.01) * (1 + 1j)), -5e4)
    with pytest.raises(NaffdriftError, match="has no perihelion"):
        unwrapped(Earth("la2010a"), -5e4)
    monkeypatch.setattr(unwrapping, "_MOST_STEPS", 10)
    with pytest.raises(NaffdriftError, match="nearer epochs"):
        unwrapped(Earth(), -5e4)
