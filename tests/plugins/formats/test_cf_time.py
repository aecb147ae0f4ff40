"""Times that count since a date, in the calendars of climate models."""

import warnings
from pathlib import Path

import cftime
import netCDF4
import numpy as np
import pytest
import xarray as xr
from astropy import units as u
from astropy.time import Time

from naffdrift import naff, read_epochs
from naffdrift.core import NaffdriftError, as_times, read_file
from naffdrift.plugins import read_orbits
from support.csv_output import number_columns

UNITS = "days since 1850-01-01"
YEAR_DAYS = {"360_day": 360, "noleap": 365, "all_leap": 366, "julian": 365.25, "standard": 365.2425}
MONTHS = np.arange(12 * 80)


def write(path, counts, signal, units=UNITS, calendar="360_day", name="time"):
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("n", len(counts))
        time = file.createVariable(name, "f8", ("n",))
        time.setncatts({"units": units, "calendar": calendar})
        time[:], file.createVariable("tas", "f8", ("n",))[:] = counts, signal
    return path


def monthly_means(path, calendar):
    """Write a seasonal cycle at the middle of each month, which is twice as strong from 1900."""
    starts = [cftime.datetime(1850 + n // 12, 1 + n % 12, 1, calendar=calendar) for n in range(961)]
    edges = cftime.date2num(starts, UNITS, calendar)
    days = (edges[1:] + edges[:-1]) / 2
    signal = np.cos(2 * np.pi * days / YEAR_DAYS[calendar]) * np.where(MONTHS < 600, 1, 2)
    return write(path, days, signal, calendar=calendar)


@pytest.mark.parametrize("calendar", YEAR_DAYS)
def test_the_seasons_last_one_year_of_any_calendar(cli, calendar):
    line = f"naff {monthly_means('a.nc', calendar)} --terms 1 --from 1900-01-01"
    assert not cli(line).stderr
    year = YEAR_DAYS[calendar]
    for flags, period in (("", year), ("--time-unit yr", 1), ("--time-unit h", 24 * year)):
        found = number_columns(cli, f"{line} {flags}")
        assert found["period"] == pytest.approx([period], rel=3e-5)
        assert found["amplitude"] == pytest.approx([2])
    assert "rad per day; period in days;" in cli(line).stdout
    assert number_columns(cli, f"{line} --band 0.9yr,1.1yr")["period"] == pytest.approx([year])


@pytest.mark.parametrize("calendar", YEAR_DAYS)
@pytest.mark.parametrize("decoded", [True, False])
def test_xarray_gives_what_the_file_does(tmp_path, calendar, decoded):
    path = monthly_means(tmp_path / "a.nc", calendar)
    with (
        warnings.catch_warnings(action="ignore"),
        xr.open_dataset(path, decode_times=decoded) as data,
    ):
        expected = read_file(path, time_unit="yr").samples.t
        assert as_times(data.time, "yr") == pytest.approx(expected, abs=1e-9)
        lines = naff(data.time[600:], data.tas[600:], 1)
    assert 2 * np.pi / lines.frequencies == pytest.approx(
        [1 if decoded else YEAR_DAYS[calendar]], 3e-5
    )


def test_a_span_is_cut_at_dates_of_the_files_own_calendar(tmp_path):
    path = write(tmp_path / "a.nc", np.arange(720.0), np.arange(720.0))
    assert read_file(path, start="1850-02-30", end="1851-01-01").samples.interval == (59, 360)
    assert read_file(path).samples.between("1851CE", "400d").interval == (361, 400)
    with pytest.raises(NaffdriftError, match="360_day has no date '1850-01-31'"):
        read_file(path, start="1850-01-31")


@pytest.mark.parametrize(
    ("units", "count", "years"),
    [
        ("hours since 2000-01-01T06:00:00-06:00", 8766, 1),
        ("seconds since 1-1-1, 365_day", -1e6 * 365 * 86_400, -1_001_999 - 0.5 / 365),
        ("days since 0000-01-01, 360", 180.5, -1999.5),
        ("months since 1960-01-01 12:00, 360_day", 18, -38.5),
        ("years since 1950", -21_000, -50 - 21_000 * 365.242198781 / 365.25),
        ("kyr since 1950-1, noleap", -21, -21_050 - 0.5 / 365),
        ("common_years since 2000-01-01 12:00, noleap", 3, 3),
        # Caesar's calendar is 13 days late now, and Gregory's left out 10 in 1582.
        ("days since 1999-12-19 12:00, julian", 0, 0),
        ("days since 1582-10-04 12:00", 1, (Time("1582-10-15 12:00", scale="tt").jyear - 2000)),
        ("days since 0000-01-01 12:00, proleptic_gregorian", 2000 * 365.2425, 0),
    ],
)
def test_units_and_origins(units, count, years):
    assert as_times(count, "yr", bare_unit=units) == pytest.approx(years, abs=1e-7)
    assert as_times(f"J{2000 + years:.10f}", units) == pytest.approx(count, rel=1e-9, abs=1e-6)


@pytest.mark.parametrize(
    ("units", "days"),
    {
        # These are the days from J2000 to the count 100, as UDUNITS-2 converts them.
        "days from 2000-01-01": 99.5,
        "days @ 2000-01-01": 99.5,
        "days ref 20000101": 99.5,
        "days since 200002": 130.5,
        "days since 19990203T040506": -232.32979166666667,
        "hours since 2000-01-01 12": 4.166666666666666,
        "hours since 2000-1-1 0:0:0 +530": 3.4375,
        "days since 1992-10-8 15:15:42.5 -6:00": -2540.614091435185,
        "3 hours since 2000-01-01": 12,
        "msec since 2000-01-01": -0.4999988425925926,
        "months since 1850-01-01": -51742.81501015625,
        "Julian_years since 1950-01-01": 18262.5,
    }.items(),
)
def test_the_grammar_is_that_of_udunits(tmp_path, units, days):
    (tmp_path / "a.csv").write_text(
        f"time ({units}),x\n" + "".join(f"{100 + n},1\n" for n in range(9))
    )
    first = read_file(tmp_path / "a.csv", time_unit="yr").samples.t[0]
    assert 365.25 * first == pytest.approx(days, abs=1e-8)


def test_such_a_unit_may_be_the_whole_heading(tmp_path):
    (tmp_path / "a.csv").write_text("x,days from 2000-01-01 12:00\n1,365.25\n")
    assert read_epochs(tmp_path / "a.csv").t.tolist() == [1]


@pytest.mark.parametrize(
    "origin", ["21000", "2000/01/01", "01-JAN-2000", "2000-01-01 12:00 EST", "January 2000"]
)
def test_an_origin_that_is_no_date_of_cfs_is_refused_by_name(tmp_path, origin):
    rows = "".join(f"{n},1\n" for n in range(9))
    (tmp_path / "a.csv").write_text(f"time (days since {origin}),x\n{rows}")
    with pytest.raises(NaffdriftError, match=origin):
        read_file(tmp_path / "a.csv", time_unit="yr")


def test_such_an_axis_takes_dates_ages_and_lengths():
    axis = "hours since 1950-01-01"
    times = ["1950-01-02", np.datetime64("1950-01-03"), "0BP", 2 * u.day, "90min", 7]
    assert as_times(times, axis) == pytest.approx([24, 48, 0, 48, 1.5, 7], abs=1e-8)
    assert as_times([1], axis, bare_unit="days since 1949-12-31") == pytest.approx([0], abs=1e-8)


def test_the_unit_marks_the_time_whatever_its_name_and_format(tmp_path):
    days = 30.0 * MONTHS
    path = write(tmp_path / "a.nc", days, np.cos(days), name="record")
    expected = read_file(path, time_unit="yr").samples.t
    assert expected[[0, 12]] == pytest.approx(np.array([-150, -149]) - 0.5 / 360)
    np.savetxt(tmp_path / "a.csv", np.c_[days, days], header=f'"time ({UNITS}, 360_day)" x')
    assert read_file(tmp_path / "a.csv", time_unit="yr").samples.t == pytest.approx(expected)
    assert read_epochs(tmp_path / "a.csv").t == pytest.approx(expected)
    time = ("time", days, {"units": UNITS, "calendar": "360_day"})
    xr.Dataset({"x": (("n", "time"), np.ones((2, days.size)))}, {"time": time}).to_netcdf(path)
    assert read_orbits(path).time_unit == f"{UNITS}, 360_day"


def test_a_forcing_file_of_deep_time_is_read_back(cli):
    cli("orbit --from 3Ma --to 1Ma --step 4kyr --output orbit.nc")
    line = "naff orbit.nc --variable obliquity --time-unit kyr --detrend 0 --terms 1"
    assert number_columns(cli, line)["period"] == pytest.approx([41e3], rel=0.01)


def test_a_stored_fit_is_evaluated_at_dates(cli):
    write("a.nc", 30.0 * MONTHS, np.cos(2 * np.pi * MONTHS / 12))
    assert f"0 to 28770 {UNITS}, 360_day." in cli("fit a.nc --name seasons --terms 1").stdout
    Path("dates.csv").write_text("date\n1900-01-01\n1900-07-01\n")
    for epochs in ("--at 1900-01-01 --at 1900-07-01", "--epochs dates.csv"):
        rows = cli(f"eval seasons {epochs} --format csv").stdout.splitlines()[1:]
        assert [float(row.split(",")[-2]) for row in rows] == pytest.approx([1, -1])


@pytest.mark.parametrize(
    ("attributes", "options", "cause"),
    [
        ({}, {"time_unit": "ka"}, "no ages.*time_unit='yr'"),
        ({"calendar": "mars"}, {"time_unit": "yr"}, "calendar 'mars'.*time_unit="),
        ({"units": "sols since 1-1-1"}, {"time_unit": "yr"}, "'sols'.*time_unit="),
    ],
)
def test_what_cannot_be_converted_is_refused_but_can_be_read_as_it_is(
    tmp_path, attributes, options, cause
):
    path = write(tmp_path / "a.nc", MONTHS, MONTHS, **attributes)
    with pytest.raises(NaffdriftError, match=cause):
        read_file(path, **options)
    assert read_file(path).samples.interval == (0, 959)
    assert read_file(path, time_unit=f"{UNITS}, noleap").samples.time_unit.endswith("noleap")
