import sys
import tracemalloc

import numpy as np
import pytest
import xarray as xr

from naffdrift.core import NaffdriftError, NaffdriftWarning
from naffdrift.evaluator import Between, Earth
from naffdrift.evaluator.insolation import grid

AGES = np.array([127, 21, 6, 0])
LATS = np.array([-60, 0, 65])


@pytest.mark.parametrize("to_file", [False, True])
def test_every_combination_is_labelled(tmp_path, monkeypatch, to_file):
    monkeypatch.setattr(grid, "_BLOCK_VALUES", 20)
    earth, path = Earth(), tmp_path / "grid.nc" if to_file else None
    common = {"time_unit": "ka", "anomaly_from": "1850CE"}
    result = earth.insolation_grid(AGES, lat=LATS, solar_longitude=[90, 270], path=path, **common)
    assert (result.name, result.dims) == ("insolation_anomaly", ("t_yr", "lat", "solar_longitude"))
    expected = earth.insolation(AGES[:, None, None], LATS[:, None], [90, 270], **common)
    np.testing.assert_allclose(result, expected.value, atol=1e-6)
    assert result.sel(t_yr=-21_050, lat=65, solar_longitude=90) == result[1, 2, 0]
    assert (result.units, result.lat.units) == ("W m-2", "degrees_north")
    assert result.solar_constant == 1361
    assert "-101 Myr to +21 Myr; error" in result.source


@pytest.mark.parametrize(
    ("epochs", "options", "dimensions"),
    [
        ("6ka", {}, ()),
        ("6ka", {"day": [1, 2], "hour": [9, 12, 15]}, ("day", "hour")),
        (["6ka"], {"lat": Between(LATS, LATS + 10), "month": Between(12, 2)}, ("t_yr", "lat")),
        (["6ka"], {"threshold": [200, 275]}, ("t_yr", "threshold")),
    ],
)
def test_the_file_holds_what_memory_does(tmp_path, epochs, options, dimensions):
    in_memory = Earth().insolation_grid(epochs, **options)
    assert in_memory.dims == dimensions
    Earth().insolation_grid(epochs, path=tmp_path / "grid.nc", **options).close()
    dataset = xr.load_dataset(tmp_path / "grid.nc")
    assert dataset.Conventions.startswith("CF-")
    xr.testing.assert_identical(dataset[in_memory.name], in_memory)


def test_a_file_gets_monotonic_coordinates(tmp_path):
    with pytest.warns(NaffdriftWarning, match="lat are sorted"):
        result = Earth().insolation_grid("0ka", lat=[65, -30, 0, 65], path=tmp_path / "grid.nc")
    xr.testing.assert_identical(result, Earth().insolation_grid("0ka", lat=[-30, 0, 65]))


def test_a_file_is_streamed(tmp_path):
    earth, options = (
        Earth(),
        {"lat": np.arange(-90, 91), "day": np.arange(1, 366), "time_unit": "ka"},
    )
    earth.insolation_grid([0], path=tmp_path / "warm.nc", **options).close()
    tracemalloc.start()
    result = earth.insolation_grid(np.arange(100), path=tmp_path / "grid.nc", **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < result.nbytes / 4


@pytest.mark.parametrize(
    ("epochs", "options", "message"),
    [
        ("160Ma", {}, "outside"),
        ("0ka", {"anomaly_from": "160Ma"}, "outside"),
        ("0ka", {"lat": [[1, 2]]}, "one row"),
        ("0ka", {"latitude": 3}, "Unknown option 'latitude'"),
        ("0ka", {"lat": np.zeros(10**4), "day": np.ones(10**4)}, "longer steps"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, epochs, options, message):
    path = tmp_path / "grid.nc"
    path.write_text("old")
    with pytest.raises(NaffdriftError, match=message):
        Earth().insolation_grid(epochs, path=path, **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_grid_too_large_for_memory_is_sent_to_a_file():
    with pytest.raises(NaffdriftError, match="path="):
        Earth().insolation_grid(np.zeros(10**5), lat=np.zeros(10**4), time_unit="ka")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(NaffdriftError, match=r"naffdrift\[netcdf\]"):
        Earth().insolation_grid("0ka")
