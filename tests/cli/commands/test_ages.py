import re
from pathlib import Path

import numpy as np
import pytest

from naffdrift import Catalog
from naffdrift.plugins.tables import read_core
from support.cores import plain_core, small_model
from support.csv_output import number_columns

CORE = plain_core(1, 0.4, 300)
FIT = f"--age {CORE.rough_age} --rates 1,4"


def write(header, *columns, name="core.csv"):
    np.savetxt(name, np.transpose(columns), "%.17g", ",", header=header, comments="")


def test_the_command_gives_what_python_does_and_its_files_serve_other_commands(cli):
    write("Depth (cm),Ca", np.round(CORE.depth * 100), CORE.proxy)
    said = cli(
        f"ages core.csv {FIT} --output ages.csv --ensemble draws.csv --draws 3 "
        "--name site --duration 500,10m --plot a.png"
    ).stdout
    model, table = Catalog().age_model("site"), np.genfromtxt("ages.csv", delimiter=",", names=True)
    assert table.dtype.names[:4] == ("depth_m", "age_ka", "age_error_ka", "rate_cm_per_kyr")
    assert table["age_ka"] == pytest.approx(small_model()[1].ages()["age_ka"].data, abs=2)
    shown = re.search(r"From 5 to 10 m: (\S+) ± (\S+) kyr", said).groups()
    assert [*map(float, shown)] == pytest.approx(model.duration(5, 10), abs=0.06)
    for words in (
        "'Depth (cm)', in cm",
        "The ages float",
        "adds little to the prior",
        "Length of day",
    ):
        assert words in said
    assert number_columns(cli, "ages site")["age_ka"].tolist() == table["age_ka"].tolist()
    assert number_columns(cli, "ages site --at 3 --at 450cm")["depth_m"].tolist() == [3, 4.5]
    assert len(number_columns(cli, "orbit --epochs ages.csv")["eccentricity"]) == 300
    sunlight = number_columns(cli, "insolation --epochs draws.csv")
    assert sunlight["age_ka"].reshape(3, -1) == pytest.approx(model.draw(count=3))
    cli("plot site")
    assert Path("site.png").stat().st_size > 50_000 < Path("a.png").stat().st_size
    assert "--seed cannot change it" in cli("ages site --seed 2", fails=True).stderr
    assert "already exists" in cli(f"ages core.csv {FIT} --name site", fails=True).stderr


def test_heights_dates_and_a_hiatus(cli):
    write("Sample,Height_m,Ca,Fe", np.arange(300), 20 - CORE.depth, CORE.proxy, CORE.depth**2)
    dates = f"--date 19,{CORE.age_ka[20]}ka,4kyr --date 6,{CORE.age_ka[280] + 300}ka,4kyr"
    result = cli(
        f"ages core.csv --column Ca --rates 1,4 {dates} --hiatus 12.52 --at 18 --at 7 --plot a.png"
    )
    heading, *rows = (line.split() for line in result.stdout.splitlines())
    assert heading[0] == "height_m"
    assert [float(row[1]) for row in rows] == pytest.approx(
        CORE.age_ka[[40, 260]] + [0, 300], abs=8
    )
    assert "The hiatus at 12.52 m: " in result.stderr
    assert "float" not in result.stderr


def test_noise_leaves_the_ages_empty_and_stores_nothing(cli):
    write("depth,x", CORE.depth, np.random.default_rng(0).normal(size=300))
    result = cli(f"ages core.csv {FIT} --format csv --name site --ensemble e.csv --plot a.png")
    assert result.stdout.splitlines()[2] == "0.05,,,,"
    assert "too weak" in result.stderr
    assert "no model was stored" in result.stderr
    assert "site" not in Catalog()
    assert not Path("e.csv").exists()
    assert Path("a.png").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "such as --age 55Ma"),
        ("--age 55", "Give --age with its unit"),
        ("--age 9Ma --rates 1", "Write --rates as LOW,HIGH"),
        ("--age 9Ma --rates a,b", "two numbers"),
        ("--date 3,9Ma", "DEPTH,AGE,ERROR"),
        ("--date 3,9Ma,20", "with its unit"),
        ("--age 9Ma --hiatus deep", "must be real numbers"),
        ("--age 9Ma --at 3kyr", "no unit of length"),
        ("--age 9Ma --at 99", "outside the record"),
        ("--age 9Ma --depth-unit cm", "contradicts"),
        ("--age 9Ma --column depth_m", "both the depth and the proxy"),
        ("--lines 41kyr,soon", "not a period"),
    ],
)
def test_a_mistake_is_named_in_flags(cli, flags, message):
    write("depth_m,x", *CORE[:2])
    assert message in cli(f"ages core.csv {flags}", fails=True).stderr


@pytest.mark.parametrize(
    ("header", "metres", "are_heights"),
    [
        ("x,Depth (mbsf)", 1, False),
        ("x,DEPTH_MM", 1e-3, False),
        ("x,Depth sed [m]", 1, False),
        ("x,Depth CCSF-A (m)", 1, False),
        ("x,depth in cm", 0.01, False),
        ("x,Depth (in)", 0.0254, False),
        ("x,DepthFeet", 0.3048, False),
        ("x,rmcd", 1, False),
        ("x,Stratigraphic height (m)", 1, True),
        ("x,Tiefe [cm]", 0.01, False),
    ],
)
def test_a_heading_gives_the_column_its_unit_and_its_direction(
    tmp_path, header, metres, are_heights
):
    write(header, CORE.proxy, CORE.depth, name=tmp_path / "core.csv")
    core = read_core(tmp_path / "core.csv")
    assert (core.metres, core.are_heights) == (pytest.approx(CORE.depth * metres), are_heights)
    assert core.proxy.tolist() == CORE.proxy.tolist()


@pytest.mark.parametrize(
    ("header", "order", "message"),
    [
        ("Top depth,Bottom depth,x", [0, 0, 1], "--depth-column"),
        ("Age (ka),x", [0, 1], "--depth-column"),
        ("a,b", [1, 0], "--depth-column"),
        ("depth,Ca,Fe", [0, 1, 1], "holds the proxy"),
        ("depth (fathoms),Ca", [0, 1], "--depth-unit"),
    ],
)
def test_an_uncertain_column_or_unit_is_not_guessed(cli, header, order, message):
    write(header, *(CORE[n] for n in order))
    assert message in cli(f"ages core.csv {FIT}", fails=True).stderr
