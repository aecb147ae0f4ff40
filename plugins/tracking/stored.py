"""The arrays of an npy, npz or NetCDF file, left on the disk until a slice is asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError
from ..formats import netcdf
from ..formats.numpy_files import stored_arrays
from ..tables.array_table import StoredArray

# What cannot be read in slices is loaded whole: 4 GB of doubles.
MAX_LOADED_VALUES = 500_000_000


@dataclass(frozen=True, eq=False)
class Stored:
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[tuple[Any, ...]], NDArray[Any]]
    dimensions: tuple[str, ...] = ()
    """Their names, where the format has such."""
    unit: str = ""

    def whole(self) -> NDArray[Any]:
        return np.array(self.read((slice(None),) * len(self.shape)))


@dataclass(frozen=True, eq=False)
class Coordinate:
    """One coordinate of all the orbits, as an array whose last axis is the time."""

    stored: Stored
    time_axis: int
    fixed: Mapping[int, int] = field(default_factory=dict)
    """Its place along the axis of the coordinates, if the array has one."""

    @property
    def orbit_axes(self) -> list[int]:
        return [n for n in range(len(self.stored.shape)) if n not in (self.time_axis, *self.fixed)]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.stored.shape[axis] for axis in (*self.orbit_axes, self.time_axis))

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.stored.dtype

    def __getitem__(self, index: tuple[Any, ...]) -> NDArray[Any]:
        """By a whole number or a slice for each axis, and a slice for the time."""
        places = dict(zip((*self.orbit_axes, self.time_axis), index, strict=True)) | dict(
            self.fixed
        )
        own = tuple(places[axis] for axis in sorted(places))
        before = sum(isinstance(place, slice) for place in own[: self.time_axis])
        return np.moveaxis(self.stored.read(own), before, -1)


def open_arrays(path: Path) -> dict[str, Stored] | None:
    """By name; None for a file of another format."""
    if (arrays := stored_arrays(path)) is not None:
        return {
            array.name or f"arr_{number}": _from_numpy(path, array)
            for number, array in enumerate(arrays)
        }
    dataset = netcdf.open_dataset(path)
    if dataset is None:
        return None
    variables = netcdf.numeric_variables(dataset)
    return {name: _from_netcdf(path, variable) for name, variable in variables.items()}


def _from_numpy(path: Path, array: StoredArray) -> Stored:
    assert array.dtype is not None
    if array.mapped:
        return Stored(array.shape, array.dtype, array.mapped().__getitem__)
    if math.prod(array.shape) > MAX_LOADED_VALUES:
        raise NaffdriftError(
            f"{path.name} holds an array of {math.prod(array.shape):,} values that would have to "
            f"be loaded whole, and the limit is {MAX_LOADED_VALUES:,}. Save it with np.savez, "
            "without compression."
        )
    return Stored(array.shape, array.dtype, lambda index: array.values[index])


def _from_netcdf(path: Path, variable: Any) -> Stored:
    return Stored(
        variable.shape,
        np.dtype(complex if netcdf.is_complex(variable) else float),
        lambda index: netcdf.values_of(path, variable, index),
        variable.dimensions,
        netcdf.unit_of(variable),
    )
