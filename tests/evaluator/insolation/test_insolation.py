"""Each quantity against plain quadrature, closed forms and the package inso."""

import itertools

import numpy as np
import pytest
from inso import inso

from naffdrift.evaluator import Between
from naffdrift.evaluator.insolation.blocks import blockwise
from naffdrift.evaluator.insolation.time_of_year import SEASONS
from naffdrift.evaluator.kepler import Orbit, mean_longitude, true_longitude
from support import insolation_oracle as plain
from support.insolation_oracle import midpoints, ours, random_elements

MEGASECONDS_PER_YEAR = 365.2422 * 0.0864
LATITUDES = [-90, -78, -40, 0, 9, 65, 67.5, 89.5]
each_latitude = pytest.mark.parametrize(("seed", "lat"), list(enumerate(LATITUDES)))


def close(expected, tolerance):
    return pytest.approx(expected, abs=tolerance, rel=0)


@each_latitude
def test_one_day(seed, lat):
    elements, longitudes = random_elements(seed), np.arange(0, 360, 17)[:, None]
    hours = midpoints(0, 24, 4000)
    every_moment = plain.instantaneous(elements, lat, longitudes, hours)
    options = {"lat": lat, "solar_longitude": longitudes}
    np.testing.assert_allclose(ours(elements, hour=hours, **options), every_moment, atol=1e-14)
    for span, part in [
        (None, every_moment),
        (Between(0, 24), every_moment),
        (Between(6, 9), every_moment[:, 1000:1500]),
        (Between(15, 6), np.roll(every_moment, 1500, axis=1)[:, :2500]),
    ]:
        assert ours(elements, hour=span, **options)[:, 0] == close(part.mean(axis=1), 2e-6)


@pytest.mark.parametrize("band", [(60, 70), (-90, -50), (30, -30), (-90, 90), (89.99, 90)])
def test_a_band_is_the_mean_over_its_area(band):
    elements = random_elements(1)
    lats = np.degrees(np.arcsin(midpoints(*np.sin(np.radians(band)), 20_000)))
    longitudes = np.arange(0, 360, 25)
    expected = plain.daily(elements, lats, longitudes[:, None]).mean(axis=1)
    assert ours(elements, lat=Between(*band), solar_longitude=longitudes) == close(expected, 1e-7)
    expected = ours(elements, lat=lats, month=Between(4, 7)).mean()
    assert ours(elements, lat=Between(*band), month=Between(4, 7)) == close(expected, 1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_the_annual_global_mean_has_its_closed_form(seed):
    elements = random_elements(seed)
    expected = 1 / (4 * np.sqrt(1 - elements[0] ** 2))
    assert ours(elements, lat=Between(-90, 90), season="annual") == close(expected, 1e-14)
    at_pole = 4 * expected * np.sin(elements[1]) / np.pi
    assert ours(elements, lat=[-90, 90], season="annual") == close([at_pole] * 2, 1e-14)


@each_latitude
@pytest.mark.parametrize(
    ("options", "start", "end"),
    [
        ({"season": "annual"}, 0, 1),
        ({"mean_longitude": Between(90, 120)}, 90 / 360, 120 / 360),
        ({"mean_longitude": Between(300, 45)}, 300 / 360, 405 / 360),
        ({"month": 2}, (31.5 - 80) / 365, (59.5 - 80) / 365),
        ({"month": 7, "calendar": 360}, (180.5 - 81) / 360, (210.5 - 81) / 360),
        ({"month": Between(11, 3)}, (304.5 - 80) / 365, (455.5 - 80) / 365),
        ({"season": "DJF"}, (334.5 - 80) / 365, (424.5 - 80) / 365),
        ({"season": "jja", "equinox_day": 79.5}, (151.5 - 79.5) / 365, (243.5 - 79.5) / 365),
        ({"day": Between(350, 10)}, (350 - 80) / 365, (375 - 80) / 365),
    ],
)
def test_a_stretch_of_the_year(seed, lat, options, start, end):
    elements = random_elements(seed)
    if "month" in options or options.get("season", "annual") != "annual":
        options = {**options, "months": "fixed-length"}
    mean = plain.days_of(elements, lat, start, end, 20_000).mean()
    assert ours(elements, lat=lat, **options) == close(mean, 1e-8)
    energy = mean * (end - start) * MEGASECONDS_PER_YEAR
    assert ours(elements, lat=lat, energy=True, **options) == close(energy, 3e-7)


@pytest.mark.parametrize("offset", [-1, -0.1, -1e-2, -1e-4, 0, 1e-4, 1e-2, 0.1, 1])
def test_quadrature_holds_next_to_the_polar_circle(offset):
    elements = random_elements(3)
    lat = 90 - np.degrees(elements[1]) + offset
    assert ours(elements, lat=lat, season="annual") == close(
        plain.days_of(elements, lat).mean(), 1e-9
    )


@pytest.mark.parametrize(("calendar", "equinox"), [(365, 80), (360, 81)])
def test_days_and_longitudes_agree(calendar, equinox):
    elements, days = random_elements(2), np.arange(1, calendar + 1)
    years = (days - equinox) / calendar
    by_day = ours(elements, day=days, calendar=calendar)
    assert by_day == close(
        ours(elements, solar_longitude=plain.longitude_at(elements, years)), 1e-9
    )
    assert by_day == close(ours(elements, mean_longitude=360 * years), 1e-14)
    assert ours(elements, day=days, calendar=calendar, energy=True) == close(by_day * 0.0864, 1e-15)


@pytest.mark.parametrize("e", [0, 0.06, 0.6, 0.99])
def test_keplers_equation_is_inverted_over_several_turns(e):
    rng = np.random.default_rng(0)
    orbit = Orbit(np.array(e), np.array(0.4), rng.uniform(-np.pi, np.pi, 500))
    mean = rng.uniform(-15, 15, 500)
    assert mean_longitude(orbit, true_longitude(orbit, mean)) == close(mean, 1e-10)


@each_latitude
def test_the_brightest_days(seed, lat):
    elements = random_elements(seed)
    days = np.sort(plain.days_of(elements, lat))
    # The last but one leaves only a few hours of the year's peak.
    levels = np.array([0, 0.1, 0.2, np.median(days) + 1e-3, days[-80], 1])
    expected = [days[days > level].sum() / len(days) * MEGASECONDS_PER_YEAR for level in levels]
    assert ours(elements, lat=lat, threshold=levels) == close(expected, 3e-4)
    darkest, brightest = days.reshape(2, -1).mean(axis=1)
    assert ours(elements, lat=lat, season="brightest-half") == close(brightest, 1e-8)
    assert ours(elements, lat=lat, season="darkest-half") == close(darkest, 1e-8)


@pytest.mark.parametrize(("seed", "lat"), list(enumerate([-80, -30, 0, 20, 65, 75])))
def test_agreement_with_inso(seed, lat):
    e, obliquity, perihelion = elements = random_elements(seed)
    phi, rad, same = np.radians(lat), np.radians, (obliquity, e, perihelion)
    caloric = [inso.inso_caloric_summer_NH(phi, *same), inso.inso_caloric_winter_NH(phi, *same)]
    summer, winter = caloric if lat >= 0 else caloric[::-1]
    band, season = Between(lat, lat + 10), Between(20, 170)
    for options, expected in [
        ({"solar_longitude": 50}, inso.inso_dayly_radians(rad(50), phi, *same)),
        ({"mean_longitude": 50}, inso.inso_dayly_time_radians(rad(50), phi, *same)),
        ({"hour": 14}, inso.inso_radians(rad(30), rad(90), phi, *same)),
        ({"solar_longitude": season}, inso.inso_mean_radians(rad(20), rad(170), phi, *same)),
        ({"mean_longitude": season}, inso.inso_mean_time_radians(rad(20), rad(170), phi, *same)),
        ({"season": "caloric-summer"}, summer),
        ({"season": "caloric-winter"}, winter),
        ({"lat": band}, inso.inso_mean_lat_radians(rad(90), phi, rad(lat + 10), *same)),
        (
            {"lat": band, "solar_longitude": season},
            inso.inso_mean_lon_lat_radians(*rad([20, 170, lat, lat + 10]), *same),
        ),
    ]:
        assert ours(elements, **{"lat": lat} | options) == close(expected, 1e-9), options


EVERY_KIND = [
    {"solar_longitude": 270},
    {"solar_longitude": 180},
    {"day": 172},
    {"day": 172, "hour": 0},
    {"month": 12},
    {"threshold": 0.2},
    *({"season": season} for season in SEASONS),
]


@pytest.mark.parametrize("options", EVERY_KIND, ids=str)
def test_poles_and_polar_circles_are_finite_and_arrays_equal_single_values(options):
    obliquities = np.radians([0, 23.5, 60])
    lats = np.array([-90, -66.5, 0, 30, 66.5, 90])
    values = ours((np.array([0, 0.05, 0.09]), obliquities, 1.0), lat=lats[:, None], **options)
    assert values.shape == (6, 3)
    assert (np.isfinite(values) & ~np.signbit(values)).all()
    assert values[4, 1] == close(ours((0.05, obliquities[1], 1.0), lat=66.5, **options), 1e-12)
    assert ours((np.empty(0),) * 3, **options).shape == (0,)


def test_polar_night_is_exactly_zero():
    elements = random_elements(0)
    assert not ours(elements, lat=90, solar_longitude=[0, 180, 200, 270]).any()
    assert not ours(elements, lat=[80, 90], month=12).any()
    assert not ours(elements, lat=Between(80, 85), solar_longitude=np.arange(250, 290)).any()
    assert not ours(elements, lat=Between(80, 85), month=12).any()


def test_blocks_of_any_size_give_the_same_sum():
    rng = np.random.default_rng(0)
    shapes = [(), (1,), (7,), (5, 1), (5, 7), (3, 1, 1), (3, 1, 7)]
    for first, second, size in itertools.product(shapes, shapes, [1, 4, 20, 1000]):
        a, b = rng.random(first), rng.random(second)
        np.testing.assert_array_equal(blockwise(np.add, a, b, size=size), a + b, strict=True)
