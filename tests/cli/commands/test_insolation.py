import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from naffdrift.evaluator import Between, Earth
from support.csv_output import number_columns


def test_the_last_800_kyr(cli):
    line = "insolation --lat 65 --solar-longitude 90 --from 800ka --to 0ka --step 1kyr"
    columns = number_columns(cli, line)
    assert list(columns) == ["t_yr", "lat_deg", "insolation"]
    expected = Earth().insolation(np.arange(800, -1, -1), 65, 90, 1361, time_unit="ka")
    np.testing.assert_allclose(columns["insolation"], expected.value, rtol=1e-9)


@pytest.mark.parametrize(
    ("flags", "options", "header"),
    [
        ("", {}, "lat_deg,insolation"),
        (
            "--lat 30°S --mean-longitude -30",
            {"lat": -30, "mean_longitude": 330},
            "lat_deg,insolation",
        ),
        (
            "--day 172 --calendar 360 --equinox-day 80 --hour 9.5 --solar-constant 1365",
            {"day": 172, "calendar": 360, "equinox_day": 80, "hour": 9.5, "solar_constant": 1365},
            "lat_deg,insolation",
        ),
        (
            "--lat global --season annual",
            {"lat": Between(-90, 90), "season": "annual"},
            "lat_from_deg,lat_to_deg,insolation",
        ),
        ("--month 6..8 --energy", {"season": "jja", "energy": True}, "lat_deg,energy_mj_m2"),
        ("--month 1:12:1", {"month": np.arange(1, 13)}, "lat_deg,month,insolation"),
        (
            "--solar-longitude 0..180 --solar-longitude 180..0",
            {"solar_longitude": Between([0, 180], [180, 360])},
            "lat_deg,solar_longitude_from_deg,solar_longitude_to_deg,insolation",
        ),
        ("--threshold 275", {"threshold": 275}, "lat_deg,energy_mj_m2"),
        ("--anomaly-from 0ka", {"anomaly_from": "0ka"}, "lat_deg,insolation_anomaly"),
    ],
)
def test_flags_ask_for_what_the_keywords_do(cli, flags, options, header):
    columns = number_columns(cli, f"insolation --at 127ka {flags}")
    assert ",".join(columns) == f"t_yr,{header}"
    expected = Earth().insolation("127ka", **options).value
    np.testing.assert_allclose(list(columns.values())[-1], expected, rtol=1e-9)


def test_each_row_of_a_grid_has_its_own_labels_and_netcdf_agrees(cli):
    line = "insolation --at 6ka --at 0ka --lat 0:0.3:0.1 --lat 65 --day 10:300:100"
    columns = number_columns(cli, line)
    assert columns["lat_deg"][:15:3].tolist() == [0, 0.1, 0.2, 0.3, 65]
    t, lat, day, values = columns.values()
    np.testing.assert_allclose(values, Earth().insolation(t, lat, day=day, time_unit="yr").value)
    cli(f"{line} --output grid.nc")
    np.testing.assert_array_equal(xr.load_dataarray("grid.nc"), values.reshape(2, 5, 3))


def test_a_plot_replaces_the_table_unless_one_is_asked_for(cli):
    line = "insolation --at 6ka --lat -90:90:10 --day 1:365:10 --plot map.png"
    result = cli(f"{line} --provenance")
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")
    assert not result.stdout
    assert "365-day calendar, March equinox on day 80" in result.stderr
    assert len(number_columns(cli, line)["insolation"]) == 19 * 37


@pytest.mark.parametrize(
    ("options", "message"),
    {
        "--lat 91": "from -90 to 90",
        "--lat 60:70": "FIRST..LAST",
        "--lat 65,5": "repeat the option",
        "--lat 60...70": "FIRST..LAST",
        "--lat -30S": "two signs",
        "--lat 0 --lat 60..70": "not both",
        "--lat 0:90:1e-9": "longer step",
        "--day 90N": "1 is 1 January",
        "--month 7 --season jja": "only one",
        "--solution la2004-100": "--solution la2004",
        "--plot figure.txt": ".png",
        "--plot figure.png": "range of epochs",
        "--output missing/grid.nc": "Cannot write missing/grid.nc: No such file",
    }.items(),
)
def test_refusals_say_what_to_type(cli, options, message):
    assert message in cli(f"insolation --at 0ka {options}", fails=True).stderr
    assert not list(Path().iterdir())


def test_one_value_imports_no_heavy_library():
    script = (
        "import sys; from naffdrift.cli import main;"
        "main(['insolation', '--at', '21ka'], standalone_mode=False); print(*sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "-21050" in printed
    assert not {"astropy", "scipy", "sqlalchemy", "matplotlib", "xarray", "inso"} & set(printed)
    assert not {"naffdrift.core.search", "naffdrift.core.hooks.registry", "pluggy"} & set(printed)
