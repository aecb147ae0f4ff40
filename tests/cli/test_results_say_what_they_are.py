"""A table names its quantity, day, unit and solution, and an empty row is explained."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from naffdrift import Earth
from naffdrift.core import NaffdriftError
from support.csv_output import text_columns


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        ("insolation --at 21ka", ["June solstice", "65°", "W/m²", "la2004"]),
        ("insolation --at 21ka --season caloric-summer --energy", ["half-year", "MJ/m²"]),
        ("insolation --at 21ka --day 355 --lat -30", ["day 355", "-30°"]),
        ("orbit --at 21ka", ["la2004", "degrees"]),
        ("eval la2004/z3 --at 21ka", ["la2004/z3"]),
    ],
)
def test_only_the_table_format_has_a_caption(cli, line, parts):
    caption, header, _ = cli(f"{line} --format table").stdout.splitlines()
    assert caption.startswith("# ")
    assert [part for part in parts if part not in caption] == []
    assert cli(f"{line} --format csv").stdout.splitlines()[0].split(",") == header.split()


@pytest.mark.parametrize("command", ["orbit", "insolation"])
def test_ages_past_the_end_get_advice_that_can_be_followed(cli, command):
    Path("ages.csv").write_text("age_Ma\n1\n167\n")
    message = cli(f"{command} --epochs ages.csv", fails=True).stderr
    assert "--skip-outside" in message
    assert "--solution la2010a" in message
    line = f"{command} --epochs ages.csv --skip-outside"
    assert "1 of" in cli(line).stderr
    assert [bool(cell) for cell in [*text_columns(cli, line).values()][-1]] == [True, False]


def test_python_leaves_the_same_rows_empty():
    with pytest.raises(NaffdriftError, match="skip_outside=True"):
        Earth().insolation(["1Ma", "167Ma"])
    found = Earth(skip_outside=True).insolation(["1Ma", "167Ma"])
    np.testing.assert_array_equal(found.value, [Earth().insolation("1Ma").value, np.nan])


def test_means_over_bands_and_months_have_cf_bounds(cli):
    cli("insolation --at 6ka --lat 0..30 --lat 30..90 --month 6 --month 7 --output grid.nc")
    with xr.open_dataset("grid.nc") as file:
        assert file[file.lat.bounds].values.tolist() == [[0, 30], [30, 90]]
        assert file[file.month.bounds].values.tolist() == [[5.5, 6.5], [6.5, 7.5]]
        assert all(part in file.insolation.cell_methods for part in ("lat: mean", "month: mean"))
    assert xr.load_dataarray("grid.nc").name == "insolation"
