"""A date means that day, in every form, unless a time of year is named."""

import datetime
from pathlib import Path

import cftime
import erfa
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.time import Time

from naffdrift import Earth, Planet, read_epochs
from naffdrift.core import NaffdriftError
from naffdrift.evaluator import Between
from support.csv_output import number_columns

EARTH = Earth()


def by_erfa(dates, lat):
    """The daily mean and the hours of daylight, for the Sun's place at noon in Greenwich."""
    days = (np.asarray(dates, "M8[D]") - np.datetime64("2000-01-01")).astype(float)
    distance, toward = erfa.pn(-erfa.epv00(2451545.0, days)[0]["p"])
    declination, lat = erfa.c2s(erfa.rxp(erfa.pnm06a(2451545.0, days), toward))[1], np.radians(lat)
    sunset = np.arccos(np.clip(-np.tan(lat) * np.tan(declination), -1, 1))
    height = sunset * np.sin(lat) * np.sin(declination)
    height += np.cos(lat) * np.cos(declination) * np.sin(sunset)
    return 1361 / np.pi * height / distance**2, 24 / np.pi * sunset


@pytest.mark.parametrize("lat", [-80, 0, 65])
def test_days_of_two_centuries_against_erfa(lat):
    dates = np.arange("1901-01-01", "2099-01-01", 97, dtype="M8[D]")
    mean, hours = by_erfa(dates, lat)
    np.testing.assert_allclose(EARTH.insolation(dates, lat).value, mean, atol=0.3)
    np.testing.assert_allclose(EARTH.insolation_grid(dates, lat=lat), mean, atol=0.3)
    assert np.median(abs(EARTH.day_length(dates, lat).value - hours)) < 0.005


@pytest.mark.parametrize(
    "date",
    [
        "2024-03-25",
        "2024-03-25T23:59",
        ["2024-03-25", np.nan],
        datetime.date(2024, 3, 25),
        pd.Series(pd.to_datetime(["2024-03-25T06:00Z", None])),
        Time("2024-03-25"),
        Time(60394, format="mjd"),
        cftime.DatetimeJulian(2024, 3, 12),
        xr.DataArray([24], attrs={"units": "days since 2024-03-01"}),
    ],
    ids=lambda date: type(date).__name__,
)
def test_every_form_of_a_date(date):
    found = EARTH.insolation(date)
    assert found.value.flat[0] == pytest.approx(by_erfa("2024-03-25", 65)[0], abs=0.2)
    assert "on each epoch's date" in found.info.description


@pytest.mark.parametrize(
    "year",
    [
        "2024CE",
        "J2024.9",
        Time(2024.9, format="jyear"),
        xr.DataArray(24, attrs={"units": "years since 2000-01-01"}),
    ],
    ids=lambda year: type(year).__name__,
)
def test_a_year_means_the_june_solstice(year):
    assert EARTH.insolation(year) == EARTH.insolation(year, solar_longitude=90)


@pytest.mark.parametrize(("name", "days", "day"), [("noleap", 365, 268), ("360_day", 360, 265)])
@pytest.mark.parametrize("year", [1, 2024, 9000])
def test_a_models_date_is_a_day_of_its_calendar(name, days, day, year):
    date, same = cftime.datetime(year, 9, 25, 12, calendar=name), {"day": day, "calendar": days}
    assert EARTH.insolation(date).value == pytest.approx(EARTH.insolation(date, **same).value)
    # At noon in Greenwich the Sun is within the equation of time of its highest.
    noon = EARTH.zenith_angle(date, **same).value
    assert EARTH.zenith_angle(date, lon=0).value == pytest.approx(noon, abs=0.1)


def test_hours_bands_and_anomalies_are_of_that_day():
    date, day = "2023-12-21", {"day": 355}
    for options in ({"hour": 11}, {"lat": Between(20, 50)}, {"energy": True}):
        expected = EARTH.insolation(date, **day, **options).value
        assert EARTH.insolation(date, **options).value == pytest.approx(expected, rel=1e-2)
    december, june = by_erfa([date, "1950-06-01"], 65)[0]
    anomaly = EARTH.insolation(date, anomaly_from="1950-06-01")
    assert anomaly.value == pytest.approx(december - june, abs=0.3)


def test_the_command(cli):
    line = "insolation --at 2024-12-21 --lat 65"
    assert not cli(line).stderr
    expected = by_erfa("2024-12-21", 65)[0]
    assert number_columns(cli, line)["insolation"] == pytest.approx([expected], abs=0.02)
    june = number_columns(cli, f"{line} --solar-longitude 90")["insolation"]
    assert june == pytest.approx([478], abs=0.5)
    year = number_columns(cli, "insolation --from 2024-01-01 --to 2024-12-31 --step 1d")
    expected = by_erfa(np.arange("2024", "2025", dtype="M8[D]"), 65)[0]
    assert year["insolation"] == pytest.approx(expected, abs=0.2)
    assert "--solar-longitude 90" in cli(f"{line} --at 21ka", fails=True).stderr


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: EARTH.insolation(["21ka", "2024-12-21"]), "not all of these"),
        (lambda: EARTH.insolation("2024-12-21", anomaly_from="21ka"), "not all of these"),
        (lambda: EARTH.insolation("-4000-12-21"), "500 to 3500"),
        (lambda: Planet("mars-la2004").insolation("2024-12-21"), "only on Earth"),
    ],
)
def test_a_day_that_is_not_known_is_never_replaced_by_another(ask, cause):
    with pytest.raises(NaffdriftError, match=cause):
        ask()


@pytest.mark.parametrize(
    ("text", "date"),
    [
        ("date,x\n2024-12-21,1\n", "2024-12-21"),
        ("date,x\n21/12/2024,1\n", "2024-12-21"),
        ("time (days since 2024-12-01),x\n20,1\n", "2024-12-21"),
        ("sampled,age_ka\n2024-12-21,0\n", "1950-06-22"),
    ],
)
def test_a_table_of_dates_means_those_days_and_one_of_ages_does_not(cli, text, date):
    Path("t.csv").write_text(text)
    expected = pytest.approx(by_erfa(date, 65)[0], abs=0.1)
    assert EARTH.insolation(read_epochs("t.csv")).value[0] == expected
    assert float(cli("insolation --epochs t.csv --format csv").stdout.split(",")[-1]) == expected
