"""Fixed orbits at their extremes, months of fixed angle, and the Sun's place in the sky."""

import erfa
import numpy as np
import pytest
import xarray as xr
from astropy import units as u
from astropy.time import Time

from naffdrift import Earth
from naffdrift.core import NaffdriftError
from naffdrift.evaluator import Between
from support import insolation_oracle as plain
from support.csv_output import number_columns

EXTREMES = [
    (0.9, 23, 100),
    (0.9, 90, 270),
    (0.5, 0, 0),
    (0, 60, 0),
    (0.7, 135, 40),
    (0.3, 180, 200),
]


@pytest.mark.parametrize("lat", [-90, -30, 0, 66.5])
@pytest.mark.parametrize("orbit", EXTREMES, ids=str)
def test_every_kind_of_insolation_on_an_extreme_orbit(orbit, lat):
    elements = orbit[0], *np.radians(orbit[1:])
    year = plain.days_of(elements, lat, count=200_000)
    close = {"rel": 1e-3, "abs": 1e-6}

    def ours(**options):
        return Earth.fixed(*orbit).insolation(lat=lat, solar_constant=1, **options).value

    assert ours(solar_longitude=50) == pytest.approx(plain.daily(elements, lat, 50), **close)
    assert ours(mean_longitude=90) == pytest.approx(year[49_999:50_001].mean(), **close)
    assert ours(solar_longitude=50, hour=10) == pytest.approx(
        plain.instantaneous(elements, lat, 50, 10), **close
    )
    assert ours(season="annual") == pytest.approx(year.mean(), **close)
    assert ours(mean_longitude=Between(90, 180)) == pytest.approx(
        year[50_000:100_000].mean(), **close
    )
    july = plain.days_of(elements, lat, (181.5 - 80) / 365, (212.5 - 80) / 365)
    assert ours(month=7, months="fixed-length") == pytest.approx(july.mean(), **close)
    assert ours(season="brightest-half") == pytest.approx(np.sort(year)[100_000:].mean(), **close)
    longitudes = plain.longitude_at(elements, plain.midpoints(0, 1, len(year)))
    solstice = np.searchsorted(longitudes, 90 if lat >= 0 else 270)
    summer = np.roll(year, 50_000 - solstice)[:100_000]
    assert ours(season="caloric-summer") == pytest.approx(summer.mean(), **close)
    above = year[year > 0.21].sum() / len(year) * 365.2422 * 0.0864
    assert ours(threshold=0.21) == pytest.approx(above, **close)


def test_the_global_mean_depends_only_on_the_eccentricity():
    e = np.array([[0], [0.4], [0.9]])
    earth = Earth.fixed(e, [0, 23, 90, 170], 33)
    found = earth.insolation(lat=Between(-90, 90), season="annual").value
    np.testing.assert_allclose(found, np.tile(1361 / 4 / np.sqrt(1 - e**2), 4), rtol=1e-8)


def test_what_is_not_fixed_is_the_solutions():
    row = Earth().elements("127ka")[0]
    whole = Earth.fixed(row["eccentricity"], 22 * u.deg, row["perihelion_of_date_deg"])
    partly = Earth.fixed(obliquity=22)
    assert partly.insolation("127ka").value == pytest.approx(whole.insolation().value)
    assert whole.insolation(["0ka", "900Ma"]).value == pytest.approx([whole.insolation().value] * 2)
    assert partly.insolation() == partly.insolation("J2000")
    anomaly = whole.insolation() - Earth().insolation("0ka")
    assert whole.insolation(anomaly_from="0ka") == anomaly
    assert Earth("la2010a").with_fixed(None, 22, 0).insolation("20Ma").value > 400


def test_fixed_parameters_are_rows_of_tables_and_dimensions_of_grids():
    earth = Earth.fixed(
        xr.DataArray([0, 0.1, 0.2], dims="e"), xr.DataArray([10, 20], dims="tilt"), 0
    )
    grid = earth.insolation_grid(lat=[0, 30, 60, 90])
    assert dict(grid.sizes) == {"eccentricity": 3, "obliquity": 2, "lat": 4}
    assert "t_yr" not in grid.coords
    crossed = earth.insolation(lat=xr.DataArray([0, 30, 60, 90], dims="lat"))
    np.testing.assert_allclose(crossed.value, grid.values)
    assert earth.elements()["eccentricity"].tolist() == [0, 0, 0.1, 0.1, 0.2, 0.2]
    assert earth.season_lengths()[0][0].value == pytest.approx(365.2422 / 4)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: Earth.fixed(0.95), "from 0 to 0.9"),
        (lambda: Earth.fixed(obliquity=-1), "from 0 to 180"),
        (lambda: Earth.fixed(obliquity=Between(1, 2)), "cannot be a span"),
        (lambda: Earth.fixed(), "at least one"),
        (lambda: Earth.fixed([0, 0.1], [1, 2, 3]).insolation(), "do not broadcast"),
        (lambda: Earth.fixed(0).z3("0ka"), "fixed orbit"),
        (lambda: Earth().insolation(), "Give the epochs"),
        (lambda: Earth().insolation("0ka", months="fixed-angle"), "only to a month"),
        (lambda: Earth().insolation("0ka", month=1, months="angular"), "fixed-angle"),
        (lambda: Earth().insolation("21ka", lon=0), "500 to 3500"),
        (lambda: Earth().insolation("2020-01-01", lon=0, hour=3), "Leave out"),
        (lambda: Earth().insolation("2020-01-01", lon=0, season="jja"), "Leave out"),
        (lambda: Earth().insolation("2020-01-01", lon=0, energy=True), "Leave out"),
        (lambda: Earth.fixed(0).insolation(lon=0), "needs the dates"),
        (lambda: Earth().day_length("0ka", month=6), "one day"),
        (lambda: Earth().day_length("0ka", hour=6), "takes no hour"),
        (lambda: Earth().zenith_angle("0ka", solar_constant=1), "takes no"),
    ],
)
def test_refusals(ask, cause):
    with pytest.raises(NaffdriftError, match=cause):
        ask()


def test_month_lengths_against_paleocaladjust(shared_data):
    file = shared_data / "solutions/month_lengths_150ka.csv"
    rows = np.loadtxt(file, delimiter=",", skiprows=1, usecols=range(14))
    table = Earth("berger1978").month_lengths(-rows[:, 0], time_unit="BP")
    days = np.array([table[name] for name in table.colnames[1:]]).T
    assert np.abs(days - rows[:, 2:]).max() < 0.15
    np.testing.assert_allclose(days.sum(axis=1), 365)
    np.testing.assert_allclose(days[-1], rows[-1, 2:], atol=1e-9)


def test_months_of_fixed_angle_share_out_the_years_sunlight():
    earth, options = Earth(), {"lat": 45, "month": np.arange(1, 13), "calendar": 360}
    days = np.array(earth.month_lengths("127ka", calendar=360).as_array()[0].tolist()[1:])
    then, now = (
        earth.insolation(age, months="fixed-angle", **options).value for age in ("127ka", "0ka")
    )
    annual = earth.insolation("127ka", lat=45, season="annual").value
    assert then @ days / 360 == pytest.approx(annual)
    np.testing.assert_allclose(now, earth.insolation("0ka", **options).value)
    summer = earth.insolation("127ka", 45, season="jja", calendar=360, months="fixed-angle").value
    assert summer == pytest.approx(np.average(then[5:8], weights=days[5:8]))
    # By Kepler's second law, an arc's energy does not depend on where the perihelion is.
    turned = Earth.fixed(0.05, 23, [0, 100]).insolation(month=9, months="fixed-angle", energy=True)
    assert turned[0].value == pytest.approx(turned[1].value)


def test_paleocaladjusts_anomalies_are_at_every_30_degrees(shared_data):
    rows = np.loadtxt(shared_data / "solutions/month_anomalies_45n.csv", delimiter=",", skiprows=1)
    found = Earth("berger1978").insolation(
        -rows[:, :1], 45, 30 * np.arange(-2, 10), 1360, anomaly_from=0, time_unit="BP"
    )
    assert np.abs(found.value - rows[:, 2:]).max() < 0.05


def test_a_month_has_a_fixed_angle_unless_its_days_are_asked_for(cli):
    line = "insolation --at 127ka --lat 45 --month 9 --anomaly-from 0ka"
    for flag, expected, words in (("", 9.6, "angle"), ("--months fixed-length", -39.8, "length")):
        anomaly = number_columns(cli, f"{line} {flag}")["insolation_anomaly"]
        assert anomaly == pytest.approx([expected], abs=0.05)
        result = cli(f"{line} {flag} --format table")
        assert f"months of fixed {words}" in result.stdout
        assert not result.stderr


@pytest.mark.parametrize("age", [6_000, 116_000, 127_000])
def test_default_months_are_means_over_paleocaladjusts_days(shared_data, age):
    file = shared_data / "solutions/month_lengths_150ka.csv"
    rows = np.loadtxt(file, delimiter=",", skiprows=1)
    (row,), earth = rows[rows[:, 0] == -age], Earth("berger1978")
    orbit = earth.elements(f"{age}BP", convention="pmip")[0]
    elements = orbit[1], orbit[2].to_value("rad"), orbit[3].to_value("rad")
    starts, ends = (row[26:50].reshape(2, 12) - row[50]) / 365
    expected = [
        plain.days_of(elements, 45, *days, 2000).mean() for days in zip(starts, ends, strict=True)
    ]
    # Their days count from the start of the year, and ours from half a day before it.
    options = {"month": np.arange(1, 13), "equinox_day": row[50] + 0.5}
    found = earth.insolation(f"{age}BP", 45, solar_constant=1, **options).value
    # Their months differ from ours by a tenth of a day. The calendar effect reaches 50 W/m².
    assert 1361 * np.abs(found - expected).max() < 1


def test_day_length_and_zenith_angle_in_closed_form():
    earth, lat = Earth.fixed(0.02, 25, 0), np.array([-80, -40, 0, 25, 60, 66, 90])
    cosine = np.clip(-np.tan(np.radians(lat)) * np.tan(np.radians(25)), -1, 1)
    np.testing.assert_allclose(earth.day_length(lat=lat).value, 24 / np.pi * np.arccos(cosine))
    assert earth.day_length(lat=[-90, 90], solar_longitude=180).value.tolist() == [12, 12]
    np.testing.assert_allclose(earth.zenith_angle(lat=lat).value, abs(lat - 25), atol=1e-9)
    np.testing.assert_allclose(earth.zenith_angle(lat=lat, hour=0).value, 180 - abs(lat + 25))


@pytest.mark.filterwarnings("ignore::erfa.ErfaWarning")
def test_the_sun_at_a_date_time_and_place_against_erfa():
    rng = np.random.default_rng(0)
    seconds = rng.integers(-100, 100, 500) * 31_557_600 + rng.integers(0, 31_557_600, 500)
    dates, days = np.datetime64("2000-01-01T12:00:00") + seconds, seconds / 86_400
    lat, lon = rng.uniform(-90, 90, 500), rng.uniform(-180, 180, 500)
    heliocentric, barycentric = erfa.epv00(2451545.0, days)
    distance, toward = erfa.pn(-heliocentric["p"])
    apparent = erfa.ab(toward, barycentric["v"] / erfa.DC, distance, 1.0)
    sun = erfa.rxp(erfa.c2t06a(2451545.0, days, 2451545.0, days, 0, 0), apparent)
    cosine = erfa.pdp(sun, erfa.s2c(np.radians(lon), np.radians(lat)))
    zenith = Earth().zenith_angle(dates, lat, lon=lon).value
    assert np.abs(zenith - np.degrees(np.arccos(cosine))).max() < 0.02
    sunlight = Earth().insolation(dates, lat, lon=lon).value
    assert np.abs(sunlight - 1361 * np.maximum(cosine, 0) / distance**2).max() < 0.5
    for same in (Time("2020-03-04T09:30"), "2020-03-04T11:30+02:00"):
        expected = Earth().zenith_angle(np.datetime64("2020-03-04T09:30"), 0, lon=0)
        assert Earth().zenith_angle(same, 0, lon=0).value == pytest.approx(expected.value, abs=1e-6)
