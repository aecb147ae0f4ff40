"""A grid with CF labels: as an xarray array, or streamed to a NetCDF file."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core import NaffdriftError, NaffdriftWarning, Progress, import_extra
from ...core.support import Array, no_progress, replacing
from ..solutions.provenance import describe_provenance
from .grid import Grid
from .request import VARIABLES, Ends, midpoints, unwrapped
from .time_of_year import SEASONS

if TYPE_CHECKING:
    from xarray import DataArray

Coordinate = tuple[tuple[str, ...], Array, dict[str, str]]

_CF_UNITS = {"deg": "degree", "": "1", "h": "hr"}
_PLACES = {
    "lat": {"units": "degrees_north", "standard_name": "latitude"},
    "lon": {"units": "degrees_east", "standard_name": "longitude"},
}
_STANDARD_NAMES = {
    "insolation": "toa_incoming_shortwave_flux",
    "zenith_angle": "solar_zenith_angle",
}
# No CF calendar reaches millions of years, so this is a plain number, which nothing decodes.
_TIME = {"units": "Julian_year", "long_name": "time from J2000, past negative"}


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
    """A variable for each, by name. They differ only in their solutions, and are written block by
    block, so that none has to fit in memory.
    """
    netcdf = import_extra("netCDF4", "netcdf", "Writing NetCDF")
    grid = _monotonic(next(iter(grids.values())))
    coordinates = _coordinates(grid)
    with replacing(path) as draft:
        try:
            with netcdf.Dataset(draft, "w") as file:
                file.setncatts({"Conventions": "CF-1.11", "title": grid.description})
                for name in _dimensions(grid):
                    file.createDimension(name, coordinates[name][1].size)
                for name, (dimensions, values, attributes) in coordinates.items():
                    _variable(file, name, dimensions, attributes)[...] = values
                _add_bounds(file, grid)
                others = " ".join(name for name in coordinates if name not in file.dimensions)
                for name, each in grids.items():
                    own = replace(grid, solution=each.solution)
                    attributes = _attributes(own) | ({"coordinates": others} if others else {})
                    result = _variable(
                        file, re.sub(r"\W", "_", name), _dimensions(grid), attributes
                    )
                    for rows, block in own.blocks(progress):
                        result[rows if grid.t.ndim else ...] = block
        except RuntimeError as error:  # how the NetCDF library reports a full disk
            raise NaffdriftError(f"Cannot write {path}: {error}. Is the disk full?") from error


def _add_bounds(file: Any, grid: Grid) -> None:
    cells = _cells(grid)
    if not cells:
        return
    file.createDimension("bnds", 2)
    for name, edges in cells.items():
        # CF wants the two edges in the order in which the coordinate runs.
        is_descending = edges.ndim > 1 and edges[-1].sum() < edges[0].sum()
        bounds = _variable(file, f"{name}_bnds", (*file[name].dimensions, "bnds"), {})
        bounds[...] = edges[..., ::-1] if is_descending else edges
    # So that xarray, too, sees one variable in the file and not several.
    file.coordinates = " ".join(f"{name}_bnds" for name in cells)


def _cells(grid: Grid) -> dict[str, Array]:
    """The lower and upper edges, on a last axis, of each variable that is averaged over."""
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
    return " ".join(methods) or ("time: point" if request.timing == "date" else "hour: point")


def _variable(file: Any, name: str, dimensions: tuple[str, ...], attributes: dict[str, str]) -> Any:
    variable = file.createVariable(name, "f8", dimensions, fill_value=False)
    variable.setncatts(attributes)
    return variable


def _dimensions(grid: Grid) -> tuple[str, ...]:
    return ("t_yr",) * grid.t.ndim + tuple(grid.axes)


def _coordinates(grid: Grid) -> dict[str, Coordinate]:
    """A span is labelled by its middle, with its ends beside it."""
    coordinates = {"t_yr": (("t_yr",) * grid.t.ndim, grid.t, _TIME)} if grid.has_epochs else {}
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
    """CF wants every coordinate strictly ascending or descending."""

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
        message = f"In the NetCDF file the values of {name} are sorted, and none is repeated."
        warnings.warn(message, NaffdriftWarning, stacklevel=5)
        return tuple(distinct[1:])

    request = grid.request
    values = {n: ordered(n, midpoints(request, n), ends) for n, ends in request.values.items()}
    (t,) = ordered("t_yr", grid.t, (grid.t,))
    return replace(grid, t=t, request=replace(request, values=values))
