"""The one public class: it takes epochs and units, and the kernels under it take plain arrays."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..catalog import Catalog
from ..core import import_extra
from ..core.support import Array
from .epochs import Epochs, crossed_by_name, one_epoch
from .insolation.compute import insolation
from .insolation.descriptions import describe_request
from .insolation.grid import Grid
from .insolation.netcdf import labelled_array, write_netcdf
from .insolation.request import make_request
from .solutions.elements import Columns, ElementSeries, etp, season_columns
from .solutions.opening import open_solution
from .solutions.provenance import provenance
from .solutions.solution import DEFAULT_SOLUTION

if TYPE_CHECKING:
    from astropy.table import QTable
    from astropy.units import Quantity
    from xarray import DataArray

__all__ = ["grid_of", "series_of"]

_COLUMN_UNITS = {"yr": "yr", "deg": "deg", "days": "d"}


class Earth:
    """Earth's orbit and insolation according to one astronomical solution.

    ``solution`` is a name whose entries ``<name>/z3``, ``/zeta3``, ``/obliquity`` and ``/psi`` are
    in the catalogue (a ``Catalog`` or its URL), or the path of an IMCCE INSOLN or INSOLP table.

    ``epochs`` are an astropy ``Time``, a time ``Quantity`` counted from J2000, dates, text such as
    ``"21ka"`` or ``"-115kyr"``, or bare numbers in ``time_unit``, such as ``"ka"`` or ``"kyr"``.
    """

    def __init__(
        self,
        solution: str | os.PathLike[str] = DEFAULT_SOLUTION,
        catalog: Catalog | str | os.PathLike[str] | None = None,
    ) -> None:
        self._solution = open_solution(solution, catalog)

    def __repr__(self) -> str:
        return f"<Earth of {self._solution.name}>"

    def provenance(self) -> dict[str, dict[str, Any]]:
        """For each variable of the solution: its source, citation, interval and measured error."""
        return provenance(self._solution, self._solution.available())

    def z3(self, epochs: Any, *, time_unit: str | None = None) -> Array:
        """e·exp(iϖ) = k + ih, ecliptic and equinox of J2000, shaped like the epochs."""
        return self._variable("z3", Epochs.read(epochs, time_unit))

    def zeta3(self, epochs: Any, *, time_unit: str | None = None) -> Array:
        """sin(i/2)·exp(iΩ) = q + ip, ecliptic and equinox of J2000, shaped like the epochs."""
        return self._variable("zeta3", Epochs.read(epochs, time_unit))

    def elements(
        self,
        epochs: Any,
        *,
        convention: str | None = None,
        anomaly_from: Any = None,
        time_unit: str | None = None,
    ) -> QTable:
        """A row for each epoch, with those columns of ``naffdrift orbit`` that the solution has.

        ``convention``, ``"pmip"`` or ``"berger"``, gives a climate model's three parameters.
        """
        when, reference = Epochs.read(epochs, time_unit), one_epoch(anomaly_from, time_unit)
        series = ElementSeries(self._solution, when.known, convention, anomaly_from=reference)
        return self._table(when, series.columns(), series.variables)

    def season_lengths(self, epochs: Any, *, time_unit: str | None = None) -> QTable:
        """The days from each equinox or solstice to the next, in a year of 365.2422 days."""
        when = Epochs.read(epochs, time_unit)
        columns = season_columns(self._solution.orbit(when.known))
        return self._table(when, columns, self._solution.climate_variables)

    def etp(self, epochs: Any, *, time_unit: str | None = None) -> Array:
        """Eccentricity + obliquity − climatic precession, each standardised over these epochs."""
        when = Epochs.read(epochs, time_unit)
        return when.spread(etp(self._solution.orbit(when.known)))

    def insolation(
        self,
        epochs: Any,
        lat: Any = None,
        solar_longitude: Any = None,
        solar_constant: Any = None,
        *,
        mean_longitude: Any = None,
        day: Any = None,
        month: Any = None,
        season: str | None = None,
        threshold: Any = None,
        hour: Any = None,
        calendar: int | None = None,
        equinox_day: float | None = None,
        energy: bool = False,
        anomaly_from: Any = None,
        time_unit: str | None = None,
    ) -> Quantity:
        """Insolation at the top of the atmosphere in W/m². Arrays broadcast as in numpy.

        The default is the daily mean at 65°N on the June solstice, for 1361 W/m². Angles are
        degrees unless they are a ``Quantity``. ``Between(a, b)`` in place of a latitude, longitude,
        day, month or hour gives the mean over that span. One of these may set the time of year:

        - ``solar_longitude``: the Sun's true longitude, 0° at the March equinox.
        - ``mean_longitude``: the time since the March equinox, 360° to the year.
        - ``day`` (1 is noon on 1 January) or ``month``, in a ``calendar`` of 365 (default) or 360
          days whose March equinox is on ``equinox_day`` (default: noon on 21 March).
        - ``season``: annual, djf, mam, jja, son, caloric-summer, caloric-winter, brightest-half
          or darkest-half.
        - ``threshold``: the days whose mean exceeds it, in W/m². The result is their energy.

        ``hour`` (local solar time) gives the instantaneous value, ``energy`` the integral over time
        in MJ/m², and ``anomaly_from`` the difference from that epoch. The result's
        ``info.description`` says what it is, and ``info.meta`` where it came from.
        """
        from astropy.units import Quantity

        variables = {
            "lat": lat,
            "solar_longitude": solar_longitude,
            "mean_longitude": mean_longitude,
            "day": day,
            "month": month,
            "threshold": threshold,
            "hour": hour,
            "solar_constant": solar_constant,
        }
        when, variables = crossed_by_name(epochs, Epochs.read(epochs, time_unit), variables)
        request = make_request(
            season=season, calendar=calendar, equinox_day=equinox_day, energy=energy, **variables
        )
        solution = self._solution
        reference = one_epoch(anomaly_from, time_unit)
        values = when.evaluate(lambda t: insolation(request, solution.orbit(t)), solution)
        if reference is not None:
            values -= insolation(request, solution.orbit(np.array(reference)))
        result = Quantity(np.asarray(values), request.unit, copy=False)
        result.info.description = describe_request(request, reference)
        result.info.meta = provenance(solution, solution.climate_variables)
        return result

    def insolation_grid(
        self,
        epochs: Any,
        *,
        path: str | os.PathLike[str] | None = None,
        anomaly_from: Any = None,
        time_unit: str | None = None,
        **options: Any,
    ) -> DataArray:
        """Insolation for every combination of the epochs and of those options that are rows.

        The options are those of ``insolation``. With ``path``, the grid is streamed to that CF
        NetCDF file, and the array that is returned reads from it on demand.
        """
        grid = grid_of(self, epochs, anomaly_from, time_unit, options)
        if path is None:
            return labelled_array(grid)
        xarray = import_extra("xarray", "netcdf", "A labelled grid")
        write_netcdf(grid, Path(path))
        return xarray.open_dataarray(path, engine="netcdf4", decode_timedelta=False)

    def _variable(self, name: str, when: Epochs) -> Array:
        return when.evaluate(partial(self._solution.values, name), self._solution)[()]

    def _table(self, when: Epochs, columns: Columns, variables: Iterable[str]) -> QTable:
        from astropy.table import QTable

        named = {n: when.spread(v).ravel() for n, v in {"t_yr": when.known, **columns}.items()}
        units = {name: _COLUMN_UNITS.get(name.rpartition("_")[2]) for name in named}
        return QTable(named, units=units, meta=provenance(self._solution, variables))


def grid_of(
    earth: Earth, epochs: Any, anomaly_from: Any, time_unit: str | None, options: Mapping[str, Any]
) -> Grid:
    """A grid is labelled by its epochs, so the missing ones are left out."""
    when = Epochs.read(epochs, time_unit)
    t = when.known if when.t.ndim == 1 else when.t
    return Grid(earth._solution, t, make_request(**options), one_epoch(anomaly_from, time_unit))


def series_of(
    earth: Earth, epochs: Any, anomaly_from: Any, time_unit: str | None, **columns: Any
) -> ElementSeries:
    t, reference = Epochs.read(epochs, time_unit).known, one_epoch(anomaly_from, time_unit)
    return ElementSeries(earth._solution, t, anomaly_from=reference, **columns)
