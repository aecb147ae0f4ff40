"""The orbit's NetCDF files, from the command and from Python."""

import re
from pathlib import Path

import cftime
import netCDF4
import numpy as np
import pytest
import xarray as xr
from manual_pages import BLOCK

from naffdrift import Earth, Planet
from naffdrift.core import NaffdriftError, NaffdriftWarning
from naffdrift.evaluator import forcing, write_orbit
from naffdrift.evaluator.solutions import CONVENTIONS
from support.csv_output import number_columns

pytestmark = pytest.mark.filterwarnings("ignore:.*trusted only", "ignore:Unable to decode time")
RANGE = "--from 0ka --to 40ka --step 10kyr"
AGES = ["0ka", "10ka", "20ka", "30ka", "40ka"]


@pytest.mark.parametrize(
    ("flags", "planets", "options"),
    [
        ("--no-unwrap", Earth, {"unwrap": False}),
        ("--anomaly-from 6ka", Earth, {"anomaly_from": "6ka"}),
        ("--etp-weights 1,2,3 --season-lengths", Earth, {"etp": (1, 2, 3), "season_lengths": True}),
        ("--month-lengths --calendar 360", Earth, {"month_lengths": True, "calendar": 360}),
        ("--obliquity 24 --etp", lambda: Earth.fixed(obliquity=24), {"etp": True}),
        ("--solution la2004 --solution fu-laskar", lambda: [Earth(), Earth("fu-laskar")], {}),
        (
            "--solution mars-la2004 --convention ls",
            lambda: Planet("mars-la2004"),
            {"convention": "ls"},
        ),
    ],
)
def test_the_file_holds_the_table_and_python_writes_the_same(
    cli, monkeypatch, flags, planets, options
):
    monkeypatch.setattr(forcing, "_BLOCK_EPOCHS", 2)
    assert not cli(f"orbit {RANGE} {flags} --output o.nc").stderr
    file = xr.load_dataset("o.nc")
    columns = number_columns(cli, f"orbit {RANGE} --unwrap {flags}")
    assert len(file.data_vars) == len(columns) - 1
    for name, values in columns.items():
        variable = file[name.replace("_deg", "").replace("-", "_")]
        np.testing.assert_allclose(variable, values[::-1], atol=1e-9)
        assert (variable.units == "degree") == ("_deg" in name)
    write_orbit(planets(), "python.nc", AGES, **options)
    xr.testing.assert_identical(xr.load_dataset("python.nc"), file)


@pytest.mark.parametrize("flag", ["", *(f"--convention {name}" for name in CONVENTIONS)])
def test_a_model_can_interpolate_the_perihelion_under_every_convention(cli, flag):
    cli(f"orbit --from 130ka --to 0ka --step 2kyr {flag} --output o.nc")
    file = xr.load_dataset("o.nc")
    names = [name for name in file if "perihelion" in name]
    t = file.t_yr.values[1:] - 1000
    exact = Earth().elements(t, time_unit="yr", convention=flag[13:] or None)
    assert names
    for name in names:
        miss = np.interp(t, file.t_yr, file[name]) - exact[f"{name}_deg"].value
        assert np.abs((miss + 180) % 360 - 180).max() < 1


def test_a_perihelion_of_ones_own_is_continuous_too(tmp_path):
    planet, path = Earth.fixed(perihelion_of_date=[20, 300, 340]), tmp_path / "o.nc"
    write_orbit(planet, path, [0, -2, -1], time_unit="kyr")
    np.testing.assert_allclose(xr.load_dataset(path).perihelion_of_date, [300, 340, 380])


def test_one_epoch_keeps_pmips_angle_and_a_solution_needs_no_perihelion(cli):
    cli("orbit --at 127ka --solution berger1978 --convention pmip --output one.nc")
    angle = xr.load_dataset("one.nc").pmip_perihelion_minus_180
    assert angle.item() == pytest.approx(275.41, abs=0.005)
    np.savetxt("e.dat", np.c_[-np.arange(9), np.full(9, 0.0167)])
    cli("orbit --at 1ka --at 2ka --solution e.dat --output e.nc")
    assert list(xr.load_dataset("e.nc")) == ["eccentricity"]


def in_the_manual(words):
    page = (Path(__file__).parents[2] / "docs/forcing.md").read_text("utf-8")
    (code,) = (block["code"] for block in BLOCK.finditer(page) if words in block["code"])
    return code


@pytest.mark.parametrize("reference", ["1-1-1", "1950-1-1", "2000-1-1"])
def test_the_manuals_run_of_pism_has_its_ages_whatever_the_inputs_reference_date(cli, reference):
    """PISM's Time.cc takes Y-M-D as a date, and a number as years from the input's reference."""
    cli(in_the_manual("--convention pism").removeprefix("naffdrift"))
    with netCDF4.Dataset("pism_orbit.nc") as file:
        units, bounds = file["time"].units, file["time_bnds"][:]
    days = []
    for text in re.search(r"-ys (\S+) -ye (\S+)", in_the_manual("pism -bootstrap")).groups():
        origin, years = (text, 0) if text.count("-") > 1 else (reference, float(text))
        date = cftime.num2date(365 * years, f"days since {origin}", "365_day")
        days.append(cftime.date2num(date, units))
    assert days == [-125_000 * 365, 0]
    assert bounds.min() < days[0] < days[1] < bounds.max()


def test_cgenie_by_default_gets_our_insolation_from_the_manuals_file(tmp_path, monkeypatch):
    """The model's reading with opt_orbit_old, by the equations of its radfor.F."""
    monkeypatch.chdir(tmp_path)
    exec(in_the_manual("orbits_5.dat"), {"np": np, "Earth": Earth})
    rows = np.loadtxt("orbits_5.dat")
    # These are the first three columns at 21 kyr in cGENIE's orbits_La2004_1Myr.dat, and its last.
    assert rows[21, [0, 1, 2]] == pytest.approx([21, 0.01884, 0.39015], abs=3e-5)
    assert rows[21, 4] == pytest.approx(15.52, abs=0.1)
    for kyr, e, sin_obliquity, equinox, perihelion_day in rows[::37]:
        day = np.arange(5, 365, 30)
        mean = 2 * np.pi * (day - perihelion_day) / 365.25
        true = mean + (2 * e - e**3 / 4) * np.sin(mean) + 1.25 * e**2 * np.sin(2 * mean)
        true += 13 / 12 * e**3 * np.sin(3 * mean)
        nearness = ((1 + e**2 / 2) * (1 + e * np.cos(true)) / (1 - e**2)) ** 2
        at_pole = 1361 * nearness * np.maximum(sin_obliquity * np.sin(true - equinox), 0)
        since_equinox = 360 * (day - 79.265) / 365.25
        ours = Earth().insolation(-kyr, 90, mean_longitude=since_equinox, time_unit="kyr").value
        # The model's own flux is too large by the factor 1 + e².
        np.testing.assert_allclose(at_pole / (1 + e**2), ours, atol=0.1)


@pytest.mark.parametrize("share_of_mean", [0, 0.5])
def test_cgenies_five_columns_are_a_solution(tmp_path, monkeypatch, share_of_mean):
    """In the model's own files, the angle lies halfway between the true and the mean anomaly."""
    monkeypatch.chdir(tmp_path)
    exec(in_the_manual("orbits_5.dat"), {"np": np, "Earth": Earth})
    rows = np.loadtxt("orbits_5.dat")
    mean = 2 * np.pi * (79.265 - rows[:, 4]) / 365.25
    rows[:, 3] += share_of_mean * np.angle(np.exp(1j * (mean - rows[:, 3])))
    np.savetxt("orbits_5.dat", rows, fmt="%.5f")
    ages = np.arange(1, 990, 7.3)
    found, expected = (p.insolation(ages, time_unit="ka") for p in (Earth("orbits_5.dat"), Earth()))
    np.testing.assert_allclose(found.value, expected.value, atol=0.05)


def test_pism_gets_the_insolation_that_we_do(cli):
    """PISM's reading of the file, and the formulas of its dEBM-simple model."""
    cli("orbit --from J2000 --to -125kyr --step 250yr --convention pism --output o.nc")
    with netCDF4.Dataset("o.nc") as file:
        time = file[file["eccentricity"].dimensions[0]]
        assert (time.units, time.calendar) == ("days since 2000-01-01", "365_day")
        years, bounds = time[:] / 365, file[time.bounds][:] / 365
        assert (np.diff(years) > 0).all()
        assert bounds[[0, -1]].tolist() == [[-125_125, -124_875], [-125, 125]]
        between = bounds[1:, 0].data
        e, obliquity, perihelion = (
            np.interp(between, years, file[name][:])
            for name in ("eccentricity", "obliquity", "perihelion_longitude")
        )
    distance_factor = ((1 + e * np.cos(np.radians(90 - perihelion))) / (1 - e**2)) ** 2
    at_pole = 1361 * distance_factor * np.sin(np.radians(obliquity))
    expected = Earth().insolation(between, lat=90, time_unit="yr").value
    np.testing.assert_allclose(at_pole, expected, atol=0.05)


@pytest.mark.parametrize(
    ("years", "is_dated"), [(-289_000, True), (289_000, True), (-293_000, False), (-1e8, False)]
)
def test_xarray_opens_any_age(tmp_path, years, is_dated):
    write_orbit(Earth(), tmp_path / "o.nc", [years, years + 100], time_unit="yr")
    file = xr.load_dataset(tmp_path / "o.nc")
    assert file.t_yr[0] == years
    if is_dated:
        assert file.time.dt.year[0] == 2000 + years
    else:
        assert (file.time.units, file.time[0]) == ("days after 2000-01-01", 365 * years)


def test_the_ages_of_a_core_are_sorted_and_given_bounds(cli):
    Path("core.csv").write_text("depth,age_ka\n1,3\n2,1\n3,\n4,9\n5,3\n")
    assert "time are sorted" in cli("orbit --epochs core.csv --output o.nc").stderr
    file = xr.load_dataset("o.nc", decode_times=False)
    np.testing.assert_allclose(file.time_bnds / -365e3 - 0.05, [[12, 6], [6, 2], [2, 0]], atol=1e-9)
    expected = Earth().elements([9, 3, 1], time_unit="ka")["obliquity_deg"].value
    np.testing.assert_allclose(file.obliquity, expected)


def test_one_epoch_has_bounds_and_a_fixed_orbit_has_no_time(cli):
    cli("orbit --at J2000 --output one.nc")
    bounds = xr.load_dataset("one.nc", decode_times=False).time_bnds
    assert bounds.values.tolist() == [[-182.5, 182.5]]
    cli("orbit --obliquity 24 --perihelion-ls 10 --convention pism --output fixed.nc")
    file = xr.load_dataset("fixed.nc")
    assert not file.coords
    assert (file.obliquity.item(), file.perihelion_longitude.item()) == pytest.approx((24, 10))


def test_a_solution_that_ends_sooner_has_missing_values(cli):
    both = "--solution la2004 --solution berger1978 --skip-outside"
    cli(f"orbit --at 11Ma --at 1Ma --at 200Ma {both} --output o.nc")
    planets = [Earth(name, skip_outside=True) for name in ("la2004", "berger1978")]
    write_orbit(planets, "python.nc", ["11Ma", "1Ma", "200Ma"])
    file = xr.load_dataset("o.nc")
    assert file.obliquity_berger1978.isnull().values.tolist() == [True, False]
    xr.testing.assert_allclose(xr.load_dataset("python.nc"), file)


def test_planets_of_one_name_are_numbered(tmp_path):
    write_orbit([Earth.fixed(obliquity=tilt) for tilt in (22, 24)], tmp_path / "o.nc")
    assert xr.load_dataset(tmp_path / "o.nc").obliquity_la2004_2 == pytest.approx(24)


@pytest.mark.parametrize(
    ("planet", "epochs", "options", "message"),
    [
        (lambda: Earth.fixed(obliquity=[22, 24]), None, {}, "one orbit at each epoch"),
        (Earth, [np.nan], {"time_unit": "ka"}, "no epoch to write"),
        (Earth, "200Ma", {}, "outside"),
        (Earth, "0ka", {"calendar": 360}, "month_lengths="),
        (lambda: "la2004", "0ka", {}, "Give a Planet"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, planet, epochs, options, message):
    (tmp_path / "o.nc").write_text("old")
    with pytest.raises(NaffdriftError, match=message):
        write_orbit(planet(), tmp_path / "o.nc", epochs, **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_names_that_differ_only_in_punctuation_are_refused(cli):
    rows = np.c_[-np.arange(9), np.full(9, 0.0167)]
    np.savetxt("a.b", rows)
    np.savetxt("a-b", rows)
    line = "orbit --at 1ka --solution a.b --solution a-b --output o.nc"
    assert "both be named eccentricity_a_b" in cli(line, fails=True).stderr


def test_the_ls_of_perihelion_goes_in_and_out(cli):
    mars, line = Planet("mars-la2004"), "insolation --solution mars-la2004 --lat 90"
    today = mars.elements("J2000", convention="ls")["perihelion_ls_deg"]
    assert today.value == pytest.approx(251.04, abs=0.01)
    assert mars.with_fixed(perihelion_ls=today).insolation(lat=90).value == pytest.approx(
        mars.insolation("J2000", lat=90).value
    )
    columns = number_columns(cli, f"{line} --perihelion-ls 251 --perihelion-ls 71")
    assert columns["perihelion_ls_deg"].tolist() == [251, 71]
    np.testing.assert_allclose(columns["insolation"], [211.1, 300.7], atol=0.05)
    assert not cli(f"{line} --perihelion-ls 251").stderr
    anomaly = number_columns(cli, f"{line} --perihelion-ls 71 --anomaly-from J2000")
    assert anomaly["insolation_anomaly"] == pytest.approx(300.7 - 211.1, abs=0.1)


def test_the_two_perihelia_are_not_confused_in_silence(cli):
    for command in ("orbit", "insolation"):
        line = f"{command} --perihelion-of-date 251"
        assert "use --perihelion-ls" in cli(f"{line} --solution mars-la2004").stderr
        assert not cli(line).stderr
        assert "only one" in cli(f"{line} --perihelion-ls 71", fails=True).stderr
    with pytest.warns(NaffdriftWarning, match="180° more"):
        planet = Planet("mars-la2004").with_fixed(perihelion_of_date=251)
    assert planet.with_fixed(perihelion_ls=200).elements()["perihelion_of_date_deg"].value == (
        pytest.approx(20)
    )
