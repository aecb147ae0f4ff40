"""A grid with CF labels: as an xarray array, or streamed to a NetCDF file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...core import NaffdriftError, Progress, import_extra
from ...core.support import Array, no_progress
from ..netcdf import YEARS_FROM_J2000, Coordinate, Field, warn_of_sorting, write_fields
from ..solutions.provenance import describe_provenance
from .grid import Grid
from .request import VARIABLES, Ends, midpoints, unwrapped
from .time_of_year import SEASONS

if TYPE_CHECKING:
    from xarray import DataArray

_CF_UNITS = {"deg": "degree", "": "1", "h": "hr"}
_PLACES = {
    "lat": {"units": "degrees_north", "standard_name": "latitude"},
    "lon": {"units": "degrees_east", "standard_name": "longitude"},
}
_STANDARD_NAMES = {
    "insolation": "toa_incoming_shortwave_flux",
    "zenith_angle": "solar_zenith_angle",
}


def labelled_array(grid: Grid) -> DataArray:
    xarray = import_extra("xarray", "netcdf", "A labelled grid")
    return xarray.DataArray(
        grid.compute(),
        coords=_coordinates(grid),
        dims=_dimensions(grid),
        name=grid.name,
        attrs=_attributes(grid),
    )


def write_netcdf(grids: Mapping[str, Grid], path: Path, progress: Progress = no_progress) -> None:
    """Write one NetCDF variable for each named grid. The grids differ only in their solutions."""
    grid = _monotonic(next(iter(grids.values())))
    ordered = {name: replace(grid, solution=each.solution) for name, each in grids.items()}
    fields = [Field(name, _attributes(each)) for name, each in ordered.items()]
    blocks = (
        (name, rows if grid.t.ndim else ..., block)
        for name, each in ordered.items()
        for rows, block in each.blocks(progress)
    )
    write_fields(path, grid.description, _coordinates(grid), _cells(grid), fields, blocks)


def _cells(grid: Grid) -> dict[str, Array]:
    """Return the lower and upper bounds, on a last axis, of each variable that is averaged."""
    cells = {}
    for name in grid.request.values:
        ends = unwrapped(grid.request, name)
        if name == "month":
            ends = ends[0] - 0.5, ends[-1] + 0.5
        if len(ends) == 2:
            cells[name] = np.sort(np.stack(ends, axis=-1))
    return cells


def _cell_methods(grid: Grid) -> str:
    request, over_time = grid.request, "sum" if grid.request.energy else "mean"
    methods = [
        "lat: mean (comment: weighted by area)" if name == "lat" else f"{name}: {over_time}"
        for name in _cells(grid)
    ]
    if request.quantity == "day-length":
        methods.append("time: sum (comment: over one day)")
    elif request.is_one_day and not request.is_instant:
        methods.append(f"time: {over_time} (comment: over one day)")
    elif request.season or request.timing == "threshold":
        days = SEASONS[request.season] if request.season else "the days above the threshold"
        methods.append(f"time: {over_time} (comment: over {days})")
    return " ".join(methods) or ("time: point" if "lon" in request.values else "hour: point")


def _dimensions(grid: Grid) -> tuple[str, ...]:
    return ("t_yr",) * grid.t.ndim + tuple(grid.axes)


def _coordinates(grid: Grid) -> dict[str, Coordinate]:
    """Return the coordinates. A span is labelled by its midpoint, and its ends are added too."""
    coordinates: dict[str, Coordinate] = {}
    if grid.has_epochs:
        coordinates["t_yr"] = ("t_yr",) * grid.t.ndim, grid.t, YEARS_FROM_J2000
    cells = _cells(grid)
    for name, ends in grid.request.values.items():
        variable, dimensions = VARIABLES[name], (name,) * ends[0].ndim
        unit = {"units": _CF_UNITS.get(variable.unit, variable.unit)}
        attributes = {"long_name": variable.label} | _PLACES.get(name, unit)
        if name in cells:
            attributes["bounds"] = f"{name}_bnds"
        coordinates[name] = dimensions, midpoints(grid.request, name), attributes
        if len(ends) == 2:
            for part, values in zip(("from", "to"), ends, strict=True):
                label = {"long_name": f"{variable.label} {part}"}
                coordinates[f"{name}_{part}"] = dimensions, values, label | unit
    return coordinates


def _attributes(grid: Grid) -> dict[str, str]:
    attributes = {
        "long_name": grid.name.replace("_", " "),
        "units": _CF_UNITS.get(grid.request.unit, grid.request.unit),
        "comment": grid.description,
        "cell_methods": _cell_methods(grid),
        "source": describe_provenance(grid.solution, grid.variables),
    }
    if grid.name in _STANDARD_NAMES:
        attributes["standard_name"] = _STANDARD_NAMES[grid.name]
    return attributes


def _monotonic(grid: Grid) -> Grid:
    """Sort any coordinate of the grid that is not strictly monotonic, as CF requires."""

    def ordered(name: str, labels: Array, ends: Ends) -> Ends:
        steps = np.diff(labels.reshape(-1))
        if (steps > 0).all() or (steps < 0).all():
            return ends
        distinct = np.unique(np.stack([labels, *ends]), axis=1)
        if not np.diff(distinct[0]).all():
            raise NaffdriftError(
                f"Two spans of {name} have the same middle, by which NetCDF labels them. "
                "Write them to separate files."
            )
        warn_of_sorting(name)
        return tuple(distinct[1:])

    request = grid.request
    values = {n: ordered(n, midpoints(request, n), ends) for n, ends in request.values.items()}
    (t,) = ordered("t_yr", grid.t, (grid.t,))
    return replace(grid, t=t, request=replace(request, values=values))
