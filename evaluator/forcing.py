"""The orbital elements as a CF NetCDF file, from which a climate model takes its forcing."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core import NaffdriftError
from ..core.support import Array
from .calendars import make_calendar
from .netcdf import YEARS_FROM_J2000, Coordinate, Field, warn_of_sorting, write_fields
from .planet import Planet, series_of
from .solutions.elements import ElementSeries
from .solutions.provenance import describe_provenance

__all__ = ["write_elements", "write_orbit"]

# In this calendar a model's year stands for one year of the solution, however remote.
_CALENDAR, _DAYS_IN_A_YEAR = "365_day", 365
# cftime counts microseconds in 64 bits, which overflow after 292,471 years of 365 days.
_MOST_DECODED_YEARS = 290_000
_BLOCK_EPOCHS = 1 << 16
_LONG_NAMES = {
    "k": "e cos(longitude of perihelion)",
    "h": "e sin(longitude of perihelion)",
    "q": "sin(i/2) cos(longitude of the ascending node)",
    "p": "sin(i/2) sin(longitude of the ascending node)",
    "perihelion": "heliocentric longitude of perihelion in the fixed frame",
    "node": "longitude of the ascending node",
    "perihelion_of_date": "heliocentric longitude of perihelion from the moving equinox",
    "perihelion_longitude": "geocentric longitude of perihelion from the moving equinox",
    "perihelion_ls": "solar longitude at perihelion",
}


def write_orbit(
    planet: Planet | Sequence[Planet],
    path: str | os.PathLike[str],
    epochs: Any = None,
    *,
    convention: str | None = None,
    unwrap: bool | None = None,
    season_lengths: bool = False,
    month_lengths: bool = False,
    calendar: int | None = None,
    equinox_day: float | None = None,
    etp: bool | Sequence[float] = False,
    anomaly_from: Any = None,
    time_unit: str | None = None,
) -> None:
    """Write the orbital elements as CF NetCDF, as ``naffdrift orbit --output FILE.nc`` does.

    The file's time ascends and has bounds. It needs the ``netcdf`` extra.

    Parameters
    ----------
    planet : Planet, or a sequence of them
        With several, each variable's name ends in that of its solution.
    path : str or path
        The file to write.
    epochs, convention
        As for `Planet.elements`. Epochs that are NaN are left out.
    unwrap : bool, optional
        Whether the perihelion is continuous, or from 0° to 360°. By default it is continuous if
        there are several epochs, since a model interpolates between them.
    season_lengths, month_lengths : bool
        Add the values of `Planet.season_lengths`, or of `Planet.month_lengths`.
    calendar, equinox_day : optional
        As for `Planet.month_lengths`.
    etp : bool or (float, float, float)
        Add the curve of `Planet.etp`, with these weights if they are given.
    anomaly_from, time_unit
        As for `Planet.elements`.

    References
    ----------
    Laskar, J., Robutel, P., Joutel, F., et al. 2004, A&A 428, 261.

    Berger, A. 1978, J. Atmos. Sci. 35, 2362.

    Examples
    --------
    >>> import xarray as xr
    >>> from naffdrift.evaluator import Earth, write_orbit
    >>> write_orbit(Earth(), "orbit.nc", range(126), time_unit="ka", convention="pism")
    >>> list(xr.load_dataset("orbit.nc"))
    ['eccentricity', 'obliquity', 'perihelion_longitude']
    """
    planets = planet if isinstance(planet, Sequence) else [planet]
    if not planets or not all(isinstance(each, Planet) for each in planets):
        raise NaffdriftError(f"Give a Planet, such as Earth(), or several, not {planet!r:.60}.")
    if (calendar, equinox_day) != (None, None) and not month_lengths:
        raise NaffdriftError("`calendar=` and `equinox_day=` apply only to `month_lengths=`.")
    columns = {
        "convention": convention,
        "unwrap": unwrap,
        "season_lengths": season_lengths,
        "month_lengths": make_calendar(calendar, equinox_day) if month_lengths else None,
        **({"etp": True, "etp_weights": etp} if np.ndim(etp) else {"etp": bool(etp)}),
    }
    series = [series_of(each, epochs, anomaly_from, time_unit, **columns) for each in planets]
    labels = [each.solution.name for each in series]
    if len(set(labels)) < len(labels):
        labels = [f"{label}_{number}" for number, label in enumerate(labels, 1)]
    write_elements(dict(zip(labels, series, strict=True)), Path(path), epochs is not None)


def write_elements(series: Mapping[str, ElementSeries], path: Path, has_epochs: bool) -> None:
    """Write each solution's columns. A fixed orbit that was given no epochs has no time."""
    t = np.unique(np.concatenate([each.t for each in series.values()]))
    if len(t) > 1:
        series = {label: _continuous(each) for label, each in series.items()}
    rows = {label: _ascending_rows(each) for label, each in series.items()}
    if any(len(rows[label]) < len(each.t) for label, each in series.items()):
        warn_of_sorting("time")
    endings = {label: f"_{label}" * (len(series) > 1) for label in series}
    fields = [
        Field(_stem(column) + endings[label], _attributes(each, column, has_epochs), has_gaps=True)
        for label, each in series.items()
        for column in _columns(each, slice(1))
    ]

    def blocks() -> Iterator[tuple[str, slice, Array]]:
        for label, each in series.items():
            for start in range(0, len(rows[label]), _BLOCK_EPOCHS):
                block = rows[label][start : start + _BLOCK_EPOCHS]
                # A solution can lack only the epochs at either end, which lie outside its span.
                first = int(np.searchsorted(t, each.t[block[0]]))
                for column, values in _columns(each, block).items():
                    yield _stem(column) + endings[label], slice(first, first + len(block)), values

    title = " | ".join(dict.fromkeys(each.description for each in series.values()))
    coordinates, bounds = _time_axis(t) if has_epochs else ({}, {})
    write_fields(path, title, coordinates, bounds, fields, blocks())


def _continuous(series: ElementSeries) -> ElementSeries:
    """Unwrap the perihelion unless the user chose, since a model interpolates it linearly."""
    return replace(series, unwrap=series.has_perihelion) if series.unwrap is None else series


def _ascending_rows(series: ElementSeries) -> Array:
    """Return one row for each distinct epoch, in ascending order of time, as PISM requires."""
    if not series.t.size:
        raise NaffdriftError(f"There is no epoch to write for {series.solution.name}.")
    _, rows, places = np.unique(series.t, return_index=True, return_inverse=True)
    for name, values in series.held.items():
        if (values[rows][places] != values).any():
            raise NaffdriftError(
                f"A file has one orbit at each epoch, but `{name}=` has several values at one. "
                "Give a list of planets, each with one value."
            )
    return rows


def _time_axis(t: Array) -> tuple[dict[str, Coordinate], dict[str, Array]]:
    """Return the coordinates, and the bounds of time, which lie halfway between the epochs."""
    halves = np.diff(t) / 2 if len(t) > 1 else np.array([0.5])
    edges = np.concatenate([t[:1] - halves[0], t[:-1] + halves, t[-1:] + halves[-1]])
    # UDUNITS treats "since" and "after" alike. xarray decodes only "since", and would then fail to
    # open a file with times beyond the range of cftime.
    word = "since" if np.abs(edges).max() < _MOST_DECODED_YEARS else "after"
    attributes = {
        "standard_name": "time",
        "axis": "T",
        "units": f"days {word} 2000-01-01",
        "calendar": _CALENDAR,
        "bounds": "time_bnds",
    }
    coordinates: dict[str, Coordinate] = {
        "time": (("time",), _DAYS_IN_A_YEAR * t, attributes),
        "t_yr": (("time",), t, YEARS_FROM_J2000),
    }
    return coordinates, {"time": _DAYS_IN_A_YEAR * np.column_stack([edges[:-1], edges[1:]])}


def _columns(series: ElementSeries, rows: slice | Array) -> dict[str, Array]:
    return {name: values for name, values in series.columns(rows).items() if name != "t_yr"}


def _stem(column: str) -> str:
    return column.removesuffix("_deg")


def _attributes(series: ElementSeries, column: str, has_epochs: bool) -> dict[str, str]:
    name = _stem(column).removeprefix("anomaly_")
    words = _LONG_NAMES.get(name, name.replace("_", " "))
    attributes = {
        "long_name": "anomaly of " * column.startswith("anomaly_") + words,
        "units": {"deg": "degree", "days": "day"}.get(column.rpartition("_")[2], "1"),
        "comment": series.description,
        "cell_methods": "time: point" * has_epochs,
        "source": describe_provenance(series.solution, series.variables),
    }
    return {key: text for key, text in attributes.items() if text}
