"""The reader of NetCDF files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import Samples, import_extra
from ..tables.array_table import StoredArray, array_table
from ..tables.columns import Choice, Column, Polar, table_samples
from ..tables.file_reading import checksum, damage_reported, first_bytes

# netCDF4 would read the missing end of a classic file as zeros, where SciPy refuses it.
_ENGINES = {b"CDF\x01": "scipy", b"CDF\x02": "scipy", b"CDF\x05": "netcdf4", b"\x89HDF": "netcdf4"}
_DAMAGE = (OSError, RuntimeError, ValueError, TypeError, LookupError)


def read_netcdf(
    path: Path,
    *,
    column: Column | Sequence[Column] | None = None,
    polar: Polar | None = None,
    time_column: Column | None = None,
    time_step: float | None = None,
    time_unit: str | None = None,
    age: bool | None = None,
) -> Samples | None:
    """NetCDF files, classic or NetCDF-4."""
    engine = _ENGINES.get(first_bytes(path, 4))
    if engine is None:
        return None
    xarray = import_extra("xarray", "netcdf", "Reading NetCDF")
    import_extra("netCDF4", "netcdf", "Reading NetCDF")
    with damage_reported(path, *_DAMAGE):
        # Times stay the file's numbers: no calendar reaches deep time.
        dataset = xarray.open_dataset(
            path.resolve(), engine=engine, decode_times=False, decode_timedelta=False
        )
    with dataset:
        bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
        arrays = [
            StoredArray(name, variable.shape, partial(_load, path, variable), _unit(variable))
            for name, variable in {**dataset.coords, **dataset.data_vars}.items()
            if name not in bounds and (variable.dtype.kind in "iufc" or _is_complex(variable))
        ]
        if time_column is None and time_step is None:
            marked = (
                name for name, axis in dataset.coords.items() if axis.attrs.get("axis") == "T"
            )
            time_column = next(marked, None)
        choice = Choice(column, polar, time_column, time_step, time_unit, age)
        table = array_table(path.name, arrays, time_column)
        return table_samples(table, choice, checksum([path]), keep_all=True)


def _unit(variable: Any) -> str:
    unit = re.sub(r"[()\[\]]", "", str(variable.attrs.get("units", ""))).strip()
    return "" if unit.isdigit() else unit


def _is_complex(variable: Any) -> bool:
    return variable.dtype.names in (("r", "i"), ("real", "imag"))


def _load(path: Path, variable: Any) -> NDArray[Any]:
    with damage_reported(path, *_DAMAGE):
        values = np.asarray(variable)
    if _is_complex(variable):
        real, imaginary = variable.dtype.names
        return values[real] + 1j * values[imaginary]
    return values
