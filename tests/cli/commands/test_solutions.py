import json
from pathlib import Path

import pytest
import xarray as xr

from naffdrift import Earth
from naffdrift.plots import plot_insolation, plot_orbit

BOTH = "--solution la2004 --solution berger1978"


def rows(cli, line):
    return json.loads(cli(f"{line} --format json").stdout)


def test_the_listing(cli):
    listed = {row["name"]: row for row in rows(cli, "solutions")}
    assert {"la2004-table", "la93-01", "la93-11", "la2010d", "mars-la2004"} <= listed.keys()
    assert listed["la2004"]["from_myr"] <= -100
    assert "obliquity 1.6e-05 rad rms" in listed["la2004"]["error"]
    assert all(row["citation"] and row["installed"] for row in listed.values())
    assert "mars-la2004: Mars, -21 to 11 Myr" in cli("solutions").stdout


def test_from_what_age_two_part(cli):
    (row,) = rows(cli, "solutions --compare la2004 la2010a")
    assert (row["quantity"], round(row["part_myr_ago"])) == ("eccentricity", 31)
    assert "part 0.17 Myr ago" in cli("solutions --compare berger1978 la2004").stdout
    eccentricity, obliquity, _ = rows(
        cli, "solutions --compare la2004-100 la2004 --tidal-dissipation 0"
    )
    assert (eccentricity["part_myr_ago"], obliquity["part_myr_ago"] < 5) == (None, True)


def test_several_solutions_stand_side_by_side(cli):
    (row,) = rows(cli, f"insolation --at 127ka {BOTH}")
    assert row["insolation_berger1978"] == Earth("berger1978").insolation("127ka").value
    assert abs(row["insolation_la2004"] - row["insolation_berger1978"]) == pytest.approx(3, abs=0.7)
    cli(f"insolation --at 6ka --at 127ka {BOTH} --output both.nc --plot both.png")
    assert xr.load_dataset("both.nc").insolation_la2004[1, 0] == row["insolation_la2004"]
    Path("core.csv").write_text("age_Ma\n0.1\n20\n300\n")
    line = "orbit --epochs core.csv --solution berger1978 --solution la2010a"
    assert "outside the interval of berger1978" in cli(line, fails=True).stderr
    found = rows(cli, f"{line} --skip-outside --plot e.png")
    known = [
        [row[f"eccentricity_{name}"] is not None for row in found]
        for name in ("berger1978", "la2010a")
    ]
    assert known == [[True, False, False], [True, True, False]]
    found = rows(cli, f"insolation --epochs core.csv {BOTH} --skip-outside")
    assert [row["insolation_berger1978"] is None for row in found] == [False, True, True]


def test_they_are_drawn_together():
    planets, ages = [Earth(), Earth("berger1978")], {"epochs": range(100), "time_unit": "ka"}
    (axes,) = plot_insolation(planets, **ages).axes
    assert [line.get_label() for line in axes.lines] == ["la2004", "berger1978"]
    assert len(plot_insolation(planets, lat=[0, 60], **ages).axes) == 2
    eccentricity, *others = plot_orbit([Earth("la2010a"), *planets], **ages).axes
    assert len(eccentricity.lines) == 3
    assert others[-1].lines[2].get_color() == eccentricity.lines[2].get_color()


def test_a_spin_is_stored_and_used_by_name(cli):
    spin = "--tidal-dissipation 0.5 --dynamical-ellipticity 1.02"
    cli(f"solutions --store weak {spin} --from 2Ma --to 0Ma")
    (stored,), (direct,) = (
        rows(cli, f"insolation --at 1.5Ma {how}") for how in ("--solution weak", spin)
    )
    assert stored == pytest.approx(direct, abs=0.05)
    assert direct["insolation"] == Earth().with_spin(0.5, 1.02).insolation("1.5Ma").value
    assert "weak: Earth, -2.00005 to" in cli("solutions").stdout
    assert "--replace" in cli(f"solutions --store weak {spin}", fails=True).stderr
    (row,) = rows(cli, "insolation --at 1Ma --tidal-dissipation 0 --tidal-dissipation 1")
    assert list(row)[-2:] == ["insolation_la2004_td0_ed1", "insolation_la2004_td1_ed1"]


def test_an_orbit_of_ones_own_needs_no_epoch(cli):
    found = rows(cli, "insolation --eccentricity 0 --obliquity 30:90:60 --lat 90 --plot a.png")
    assert found == [
        {"obliquity_deg": 30, "lat_deg": 90, "insolation": pytest.approx(1361 / 2)},
        {"obliquity_deg": 90, "lat_deg": 90, "insolation": 1361},
    ]
    (row,) = rows(cli, "orbit --eccentricity 0 --season-lengths --month-lengths --calendar 360")
    assert ("t_yr" in row, row["northern_spring_days"]) == (False, pytest.approx(365.2422 / 4))
    assert row["jul_days"] < 30 < row["jan_days"]


def test_dates_day_lengths_and_zenith_angles(cli):
    Path("site.csv").write_text("time\n2024-06-21T17:00\n2024-06-21T05:00\n")
    noon, night = rows(cli, "insolation --epochs site.csv --lat 23.44 --lon 75W")
    assert (noon["insolation"], night["insolation"]) == (
        pytest.approx(1361 / 1.0162**2, abs=0.5),
        0,
    )
    places = "--lat 0:60:30 --lon -90:0:15"
    cli(f"insolation --at 2024-06-21T17:00 {places} --quantity zenith-angle --output z.nc")
    zenith = xr.load_dataarray("z.nc")
    assert float(zenith.sel(lat=30, lon=-75)[0]) == pytest.approx(6.57, abs=0.02)
    assert (zenith.units, zenith.lon.units) == ("degree", "degrees_east")
    assert rows(cli, "insolation --at 6ka --lat 0 --quantity day-length")[0]["day_length_h"] == 12


def test_the_cenozoic_stack_needs_no_flag(cli, shared_data):
    result = cli(f"insolation --epochs {shared_data}/records/cenogrid.csv --format csv")
    lines = result.stdout.splitlines()
    assert len(lines) == 24_322
    assert all(400 < float(line.rpartition(",")[2]) < 600 for line in lines[1:])
    assert result.stderr.count("Warning") == result.stderr.count("trusted only") == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solutions --compare la2004 mars-la2004", "of Mars"),
        ("solutions --from 1Ma", "go with --store"),
        ("solutions --solution la2004", "go with --store or --compare"),
        ("solutions --compare a b --store c", "stores nothing"),
        (f"solutions --store c {BOTH}", "one solution"),
        ("solutions --store c --from 200Ma", "--from and --to must mark a part"),
        ("orbit --at 0ka --calendar 360", "only to --month-lengths"),
        ("insolation --obliquity 20 --lon 0", "needs dates"),
        ("insolation --at 0ka --tidal-dissipation 9", "--tidal-dissipation is a multiple"),
    ],
)
def test_mistakes(cli, line, message):
    assert message in cli(line, fails=True).stderr
