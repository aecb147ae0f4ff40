"""The one public class: it takes epochs and units, and the kernels under it take plain arrays."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..catalog import Catalog
from ..core import NaffdriftError, import_extra
from ..core.support import Array
from .epochs import years_from_j2000
from .insolation.compute import insolation
from .insolation.descriptions import describe_request
from .insolation.grid import Grid
from .insolation.netcdf import labelled_array, write_netcdf
from .insolation.request import make_request
from .solutions.elements import Columns, element_columns, element_variables, etp, season_columns
from .solutions.opening import open_solution
from .solutions.provenance import provenance
from .solutions.solution import DEFAULT_SOLUTION

if TYPE_CHECKING:
    from astropy.table import QTable
    from astropy.units import Quantity
    from xarray import DataArray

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
        return self._solution.values("z3", years_from_j2000(epochs, time_unit))[()]

    def zeta3(self, epochs: Any, *, time_unit: str | None = None) -> Array:
        """sin(i/2)·exp(iΩ) = q + ip, ecliptic and equinox of J2000, shaped like the epochs."""
        return self._solution.values("zeta3", years_from_j2000(epochs, time_unit))[()]

    def elements(
        self, epochs: Any, *, convention: str | None = None, time_unit: str | None = None
    ) -> QTable:
        """A row for each epoch, with those columns of ``naffdrift orbit`` that the solution has.

        ``convention``, ``"pmip"`` or ``"berger"``, gives a climate model's three parameters.
        """
        t = years_from_j2000(epochs, time_unit).flatten()
        columns = element_columns(self._solution, t, convention)
        return self._table(t, columns, element_variables(self._solution, convention))

    def season_lengths(self, epochs: Any, *, time_unit: str | None = None) -> QTable:
        """The days from each equinox or solstice to the next, in a year of 365.2422 days."""
        t = years_from_j2000(epochs, time_unit).flatten()
        columns = season_columns(self._solution.orbit(t))
        return self._table(t, columns, self._solution.climate_variables)

    def etp(self, epochs: Any, *, time_unit: str | None = None) -> Array:
        """Eccentricity + obliquity − climatic precession, each standardised over these epochs."""
        return etp(self._solution.orbit(years_from_j2000(epochs, time_unit)))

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

        request = make_request(
            lat=lat,
            solar_longitude=solar_longitude,
            solar_constant=solar_constant,
            mean_longitude=mean_longitude,
            day=day,
            month=month,
            season=season,
            threshold=threshold,
            hour=hour,
            calendar=calendar,
            equinox_day=equinox_day,
            energy=energy,
        )
        solution = self._solution
        reference = _one_epoch(anomaly_from, time_unit)
        values = insolation(request, solution.orbit(years_from_j2000(epochs, time_unit)))
        if reference is not None:
            values -= insolation(request, solution.orbit(years_from_j2000(reference, "yr")))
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
        t = years_from_j2000(epochs, time_unit)
        grid = Grid(self._solution, t, make_request(**options), _one_epoch(anomaly_from, time_unit))
        if path is None:
            return labelled_array(grid)
        xarray = import_extra("xarray", "netcdf", "A labelled grid")
        write_netcdf(grid, Path(path))
        return xarray.open_dataarray(path, engine="netcdf4", decode_timedelta=False)

    def _table(self, t: Array, columns: Columns, variables: Iterable[str]) -> QTable:
        from astropy.table import QTable

        named = {"t_yr": t, **columns}
        units = {name: _COLUMN_UNITS.get(name.rpartition("_")[2]) for name in named}
        return QTable(named, units=units, meta=provenance(self._solution, variables))


def _one_epoch(epoch: Any, time_unit: str | None) -> float | None:
    if epoch is None:
        return None
    years = years_from_j2000(epoch, time_unit)
    if years.size != 1:
        raise NaffdriftError("An anomaly is taken from one epoch, such as anomaly_from='0ka'.")
    return years.item()
