import json
from pathlib import Path

import pytest

from support.csv_output import number_columns, text_columns

CORE = "depth (m),Age (ka),note\n0.10,0.5,top\n1.25,21.3,\n4.00,127,=MIS 5e\n"
CORE_YEARS = [-550, -21_350, -127_050]


@pytest.mark.parametrize(
    ("options", "years"),
    {
        "--at -115kyr --at 21ka --at J2000": [-115_000, -21_050, 0],
        "--at 21 --at -1kyr --time-unit ka": [-21_050, -1000],
        "--from 3ka --to 0ka --step 1kyr": [-3050, -2050, -1050, -50],
        "--from 0 --to 0.3 --step 0.1 --time-unit ka": [-50, -150, -250, -350],
        "--from 0kyr --to -2.5kyr --step -1kyr": [0, -1000, -2000],
        "--from 0yr --to 0.3yr --step 0.1yr": [0, 0.1, 0.2, 0.3],
        "--from 1Ma --to 1Ma --step 1kyr": [-1_000_050],
    }.items(),
)
def test_epochs_on_the_command_line(cli, options, years):
    assert number_columns(cli, f"insolation {options}")["t_yr"].tolist() == years


@pytest.mark.parametrize(
    ("options", "message"),
    {
        "": "--at EPOCH",
        "--at 0ka --step 1kyr": "in one way",
        "--at 21": "21ka",
        "--at -21ka": "-21kyr",
        "--at 0ka --at 160Ma": "-101 Myr to +21 Myr",
        "--at 21 --time-unit eon": "ka, Ma",
        "--at 0ka --epoch-column 2": "--epochs FILE",
        "--from 1ka --to 0ka": "--step 1kyr",
        "--from 1ka --to 0ka --step 1": "1kyr",
        "--from 1ka --to 0ka --step 0yr": "not zero",
        "--from 1ka --to 0ka --step -1yr": "minus sign",
        "--from 50Ma --to 0ka --step 1e-9yr": "longer step",
    }.items(),
)
def test_refusals_say_what_to_type(cli, options, message):
    result = cli(f"insolation {options}", fails=True)
    assert message in result.stderr
    assert not result.stdout


def test_our_columns_follow_theirs(cli):
    Path("core.csv").write_text(CORE)
    columns = text_columns(cli, "insolation --epochs core.csv --lat 0 --lat 65")
    assert list(columns) == ["depth (m)", "Age (ka)", "note", "t_yr", "lat_deg", "insolation"]
    assert columns["depth (m)"] == ["0.10", "0.10", "1.25", "1.25", "4.00", "4.00"]
    assert columns["note"][::2] == ["top", "", "'=MIS 5e"]
    direct = text_columns(cli, "insolation --at 0.5ka --at 21.3ka --at 127ka --lat 0 --lat 65")
    assert {name: columns[name] for name in direct} == direct


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Core 7\r\n\r\ndepth;age_ka\r\n0,1;0,5\r\n1,2;21,3\r\n4;127\r\n".encode("utf-16"), ""),
        (b"# my core\nDepth\tAge (cal yr BP)\n1\t500\n2\t21300\n3\t127000\n", ""),
        (b"Depth [m],Age model [ka BP]\n1,0.5\n2,21.3\n3,127\n", ""),
        (b"age,age_error\n0.5,0.1\n21.3,0.4\n127,2\n", "--time-unit ka"),
        (b"depth,Age (kyr)\n1,0.5\n2,21.3\n3,127\n", ""),
        (b"time (kyr)\n-0.55\n-21.35\n-127.05\n", ""),
        (b"1 0.5\n2 21.3\n3 127\n", "--epoch-column 2 --time-unit ka"),
        (b"0.0005\n0.0213\n0.127\n", "--time-unit Ma"),
        (b"age\n0.5 ka\n21.3 ka\n127 ka\n", ""),
        (b"14C age (yr BP),calBP\n1,500\n2,21300\n3,127000\n", ""),
        (b"depth;age_BP\n1;500\n2;21.300\n3;127.000\n", "--decimal ,"),
        (b"500BP\n21.3ka\n-127.05kyr\n", ""),
        (b"sample,epoch\nA,1450CE\nB,21.3 ka\nC,127ka\n", ""),
    ],
)
def test_age_models_as_they_were_saved(cli, content, options):
    Path("core.txt").write_bytes(content)
    years = text_columns(cli, f"orbit --epochs core.txt {options}")["t_yr"]
    assert [*map(float, years)] == CORE_YEARS


def test_rows_without_an_age_are_kept_and_reported(cli):
    Path("core.csv").write_text("depth,age_ka\n1,9\n2,\n3,NaN\n4,9\nTotal,18\n")
    result = cli("insolation --epochs core.csv --format json")
    assert [row["t_yr"] for row in json.loads(result.stdout)] == [-9050, None, None, -9050, None]
    assert "line 3 and 2 more" in result.stderr


def test_our_own_output_can_be_read_again(cli):
    cli("insolation --at 21ka --at +3kyr --output first.csv")
    columns = text_columns(cli, "insolation --epochs first.csv")
    assert columns["insolation_2"] == columns["insolation"]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1,0.5\n2,21.3\n", "--time-unit ka", "--epoch-column"),
        ("age_min,age_max\n1,2\n3,4\n", "--time-unit ka", "1 'age_min', 2 'age_max'"),
        ("depth,14C age (yr BP)\n1,2\n3,4\n", "", "--epoch-column"),
        ("depth,age\n1,2\n3,4\n", "", "--time-unit"),
        ("depth,Age (10^3 yr BP)\n1,2\n3,4\n", "", "--time-unit"),
        ("depth,time (kyr)\n1,2\n3,4\n", "", "--time-unit"),
        ("depth,age\n1,2\n3,4\n", "--time-unit kyr", "'kyr BP'"),
        ("depth,age_ka\n1,2\n3,-999\n", "", "line 3"),
        ("depth,age_ka\n1,2\n2,3\n3,hiatus\n4,5\n", "", "line 4"),
        ("depth;age_ka\n1;2,125\n3;4,500\n", "", "--decimal ,"),
        ("depth,age_ka\n1,\n3,\n", "", "is empty"),
        (CORE, "--output core.csv", "also the input"),
    ],
)
def test_a_doubtful_file_is_refused_and_left_alone(cli, content, options, message):
    Path("core.csv").write_text(content)
    assert message in cli(f"insolation --epochs core.csv {options}", fails=True).stderr
    assert Path("core.csv").read_text() == content
