"""Which column is the time or the depth, and depth as an axis."""

import datetime
import warnings
from pathlib import Path

import numpy as np
import pytest
from astropy import units as u

from naffdrift import Catalog
from naffdrift.core import NaffdriftError, NaffdriftWarning, as_times, naff, read_file
from naffdrift.plots import plot_representation
from support.csv_output import number_columns

COUNT = np.arange(1, 201)
DEPTH = np.round(3 + 0.02 * COUNT, 2)
CALCIUM = np.cos(2 * np.pi * DEPTH / 0.3)


@pytest.fixture
def saved(cli):
    def write(header, *columns):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        Path("core.csv").write_text("\n".join([header, *rows]))
        return "core.csv"

    return write


@pytest.mark.parametrize("first", [COUNT, COUNT + 1000, [f"A{n}" for n in COUNT]])
@pytest.mark.parametrize(
    ("heading", "unit", "sign"),
    [
        ("Depth (m)", "m", 1),
        ("DEPTH_CM", "cm", 1),
        ("mbsf", "mbsf", 1),
        ("depth", "unit of depth", 1),
        ("Height in ft", "ft of height", 1),
        ("Age_LR04 (kyr)", "kyr", -1),
    ],
)
def test_a_running_count_gives_way_to_a_depth_a_height_or_an_age(saved, first, heading, unit, sign):
    with warnings.catch_warnings(action="error"):
        samples = read_file(saved(f"Sample,{heading},Ca", first, DEPTH, CALCIUM)).samples
    assert (samples.time_unit, [*samples.signals]) == (unit, ["Ca"])
    assert samples.t[::sign] == pytest.approx(sign * DEPTH)
    assert f"is column {heading!r}" in samples.source.description


def test_shuffled_depths_are_the_axis_beside_names_and_in_doubt_beside_numbers(saved):
    order = np.random.default_rng(0).permutation(200)
    path = saved("bag,Depth (m),Ca", [f"A{n}" for n in COUNT], DEPTH[order], CALCIUM[order])
    with pytest.warns(NaffdriftWarning, match="turns back"):
        assert read_file(path).samples.t == pytest.approx(DEPTH)
    with pytest.raises(NaffdriftError, match=r"not in order.*time_column="):
        read_file(saved("Sample,Depth (m),Ca", COUNT, DEPTH[order], CALCIUM[order]))


@pytest.mark.parametrize("first", ["hour", "step", "elapsed (s)"])
def test_a_count_of_time_does_not_give_way_to_a_measured_height(saved, first):
    path = saved(f"{first},height (m),x", COUNT, np.cos(COUNT / 2), CALCIUM)
    assert read_file(path, column="x").samples.interval == (1, 200)
    path = saved(f"{first},water depth (m),x", COUNT, DEPTH, CALCIUM)
    with pytest.warns(NaffdriftWarning, match="'water depth .m.' could be too"):
        assert read_file(path, column="x").samples.interval == (1, 200)


def test_a_depth_that_is_a_signal_or_a_constant_is_no_axis(saved):
    assert read_file(saved("s,depth,x", DEPTH, CALCIUM, COUNT), column="x").samples.t[0] == 3.02
    assert read_file(saved("n,depth,x", COUNT, DEPTH, CALCIUM), column="depth").samples.t[0] == 1
    path = saved("n,Water depth (m),x", COUNT, 0 * COUNT + 2400, CALCIUM)
    assert read_file(path, column="x").samples.t[0] == 1


@pytest.mark.parametrize(
    ("header", "doubt"),
    [
        ("No,position,Ca", "only numbers the rows"),
        ("n,position,Ca", "'position' is in order too"),
        ("depth_mbsf,depth_mcd,Ca", "'depth_mcd' could be too"),
        ("time,year,Ca", "'year' could be too"),
    ],
)
def test_a_doubtful_choice_is_announced(saved, header, doubt):
    with warnings.catch_warnings(record=True, action="always") as caught:
        read_file(saved(header, COUNT, DEPTH, CALCIUM), column="Ca")
    assert [doubt in str(each.message) for each in caught] == [True]


def test_between_a_depth_and_an_age_beside_a_count_the_user_chooses(saved):
    path = saved("No,Depth,Age_LR04,Ca", COUNT, DEPTH, 50 * DEPTH, CALCIUM)
    with pytest.raises(NaffdriftError, match=r"several columns.*time_column="):
        read_file(path, column="Ca")


def test_depths_that_carry_their_units_are_refused_and_not_passed_over(saved):
    path = saved("Sample,Depth,Ca", COUNT, [f"{depth} m" for depth in DEPTH], CALCIUM)
    with pytest.raises(NaffdriftError, match=r"line 2: column 'Depth' has '3.02 m'"):
        read_file(path)


@pytest.mark.parametrize("band", ["0.2m,0.4m", "40cm,200mm", "2.5cycles/m,0.05cycles/cm"])
def test_a_band_of_depths_takes_any_length(cli, saved, band):
    saved("Depth_m,Ca", DEPTH, CALCIUM + 3 * np.cos(2 * np.pi * DEPTH / 0.1))
    lines = number_columns(cli, f"naff core.csv --band {band} --terms 1")
    assert lines["period"] == pytest.approx([0.3])


def test_lengths_convert_in_python_too(saved):
    assert as_times(["30cm", 1 * u.imperial.ft, 2], "m").tolist() == pytest.approx([0.3, 0.3048, 2])
    lines = naff(DEPTH * u.m, CALCIUM, 1, band=(20 * u.cm, 40 * u.cm))
    assert lines.frequencies == pytest.approx([2 * np.pi / 0.3])
    in_cm = read_file(saved("Depth_m,Ca", DEPTH, CALCIUM), time_unit="cm").samples
    assert (in_cm.time_unit, in_cm.t[0]) == ("cm", 302)
    with pytest.raises(NaffdriftError, match="counts depth in its own unit, m"):
        as_times("41kyr", "m")


def test_tables_and_plots_call_a_height_a_height(cli, saved):
    saved("Height (cm),Ca", np.round(100 * DEPTH), CALCIUM)
    caption, header, *_ = cli("evolutive core.csv --windows 3 --window 1.5m").stdout.splitlines()
    assert "height and period in cm" in caption
    assert header.split()[0] == "height"
    cli("fit core.csv --terms 1 --name section")
    assert "Height (cm)" in {
        a.get_xlabel() for a in plot_representation(Catalog().get("section")).axes
    }
    saved("sample,height_m", COUNT, DEPTH)
    assert number_columns(cli, "eval section --epochs core.csv")["re"] == pytest.approx(
        CALCIUM, abs=1e-5
    )


def test_numbers_under_the_heading_date(saved):
    days = [datetime.date(2020, 1, 1) + datetime.timedelta(int(n)) for n in COUNT]
    path = saved("date,x", [f"{day:%Y%m%d}" for day in days], CALCIUM)
    assert read_file(path, time_unit="d").samples.t == pytest.approx(7304.5 + COUNT)
    with pytest.warns(NaffdriftWarning, match="days since 1899-12-30"):
        assert read_file(saved("date,x", 43_831 + COUNT, CALCIUM)).samples.step == 1
