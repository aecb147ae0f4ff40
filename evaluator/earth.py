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
from .insolation.descriptions import describe_request, warn_of_dates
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

    Each method takes *epochs* in any form that `~naffdrift.core.as_times` does, such as ``"21ka"``,
    ``"-115kyr"``, dates, a ``Time``, or a ``Quantity`` counted from J2000. Bare numbers need a
    ``time_unit``. An epoch that is NaN gives NaN.

    Parameters
    ----------
    solution : str or path
        A name whose entries ``<name>/z3``, ``/zeta3``, ``/obliquity`` and ``/psi`` are in the
        catalogue, or the path of an IMCCE INSOLN or INSOLP table. Default: ``"la2004"``.
    catalog : Catalog, str or path, optional
        A catalogue, or its URL. The shipped solutions need none.
    skip_outside : bool
        Give NaN for an epoch outside the solution's interval, in place of refusing them all.

    References
    ----------
    Laskar, J., Robutel, P., Joutel, F., et al. 2004, A&A 428, 261.

    Examples
    --------
    >>> from naffdrift import Earth
    >>> Earth().insolation("-115kyr", lat=65, solar_longitude=90, solar_constant=1365).round()
    <Quantity 441. W / m2>
    """

    def __init__(
        self,
        solution: str | os.PathLike[str] = DEFAULT_SOLUTION,
        catalog: Catalog | str | os.PathLike[str] | None = None,
        *,
        skip_outside: bool = False,
    ) -> None:
        self._solution = open_solution(solution, catalog)
        self._skip_outside = skip_outside

    def __repr__(self) -> str:
        return f"<Earth of {self._solution.name}>"

    def provenance(self) -> dict[str, dict[str, Any]]:
        """Say where the solution's numbers come from, and how good they are.

        Returns
        -------
        dict of str to dict
            For each variable: its ``source``, ``description``, ``citation``, ``checksum`` and
            ``interval_yr``; and for a fitted one its ``rms_error``, ``largest_error`` and
            ``error_unit``.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> f"{Earth().provenance()['z3']['rms_error']:.1e}"
        '3.5e-05'
        """
        return provenance(self._solution, self._solution.available())

    def z3(self, epochs: Any, *, time_unit: str | None = None) -> Array:
        """Get e·exp(iϖ) = k + ih, in the ecliptic and equinox of J2000.

        Parameters
        ----------
        epochs : array_like
            See `Earth`.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        numpy.ndarray
            Complex, shaped like `epochs`.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> print(abs(Earth().z3("J2000")).round(4))
        0.0167
        """
        return self._variable("z3", self._epochs(epochs, time_unit))

    def zeta3(self, epochs: Any, *, time_unit: str | None = None) -> Array:
        """Get sin(i/2)·exp(iΩ) = q + ip, in the ecliptic and equinox of J2000.

        Parameters
        ----------
        epochs : array_like
            See `Earth`.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        numpy.ndarray
            Complex, shaped like `epochs`.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> print(abs(Earth().zeta3("J2000")).round(3))  # the ecliptic itself
        0.0
        """
        return self._variable("zeta3", self._epochs(epochs, time_unit))

    def elements(
        self,
        epochs: Any,
        *,
        convention: str | None = None,
        anomaly_from: Any = None,
        time_unit: str | None = None,
    ) -> QTable:
        """Get the orbital elements, the obliquity and the precession.

        Parameters
        ----------
        epochs : array_like
            See `Earth`.
        convention : {"pmip", "berger"}, optional
            Give only a climate model's three parameters, with its own perihelion.
        anomaly_from : optional
            An epoch whose values are subtracted. The columns are then named ``anomaly_…``.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        astropy.table.QTable
            A row for each epoch, with those columns of ``naffdrift orbit`` that the solution has.
            Angles are in degrees, and ``meta`` holds the `provenance`.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth().elements([0, 21], time_unit="ka")["obliquity_deg"].round(1)
        <Quantity [23.4, 23. ] deg>
        """
        when, reference = self._epochs(epochs, time_unit), one_epoch(anomaly_from, time_unit)
        series = ElementSeries(self._solution, when.known, convention, anomaly_from=reference)
        return self._table(when, series.columns(), series.variables)

    def season_lengths(self, epochs: Any, *, time_unit: str | None = None) -> QTable:
        """Get the time from each equinox or solstice to the next.

        Parameters
        ----------
        epochs : array_like
            See `Earth`.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        astropy.table.QTable
            A row for each epoch, in days, of which the year has 365.2422.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth().season_lengths("J2000")["northern_winter_days"].round()
        <Quantity [89.] d>
        """
        when = self._epochs(epochs, time_unit)
        columns = season_columns(self._solution.orbit(when.known))
        return self._table(when, columns, self._solution.climate_variables)

    def etp(self, epochs: Any, *, time_unit: str | None = None) -> Array:
        """Get the ETP curve: eccentricity + obliquity − climatic precession.

        Each of the three is first standardised over these epochs, so a value depends on the others.

        Parameters
        ----------
        epochs : array_like
            At least two. See `Earth`.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        numpy.ndarray
            In standard deviations, shaped like `epochs`.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> int(Earth().etp(range(25), time_unit="ka").argmax())  # the early Holocene
        11
        """
        when = self._epochs(epochs, time_unit)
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
        """Get the insolation at the top of the atmosphere.

        The default is the daily mean at 65°N on the June solstice. At most one of
        `solar_longitude`, `mean_longitude`, `day`, `month`, `season` and `threshold` sets the time
        of year. A `Between` in place of a latitude, longitude, day, month or hour gives the mean
        over that span. Arrays broadcast as in numpy, and xarray's by the names of their dimensions.

        Parameters
        ----------
        epochs : array_like
            See `Earth`. A date gives the year only, not the day.
        lat : array_like or Between, optional
            Degrees north. Any angle may also be a ``Quantity``.
        solar_longitude : array_like or Between, optional
            The Sun's true longitude in degrees: 0 at the March equinox, 90 at the June solstice.
        solar_constant : array_like, optional
            The flux at the mean distance, in W/m². Default: 1361.
        mean_longitude : array_like or Between, optional
            The time since the March equinox, at 360° to the year.
        day : array_like or Between, optional
            The day of the `calendar`; 1 is noon on 1 January.
        month : array_like or Between, optional
            1 to 12: the mean over that month of the `calendar`.
        season : str, optional
            The mean over one of: annual, djf, mam, jja, son, caloric-summer, caloric-winter,
            brightest-half, darkest-half.
        threshold : array_like, optional
            In W/m². The result is the energy received on the days whose mean exceeds it.
        hour : array_like or Between, optional
            The local solar time, 0 to 24: the value then, in place of the daily mean.
        calendar : {365, 360}, optional
            The days in the calendar's year. Default: 365.
        equinox_day : float, optional
            The day of the March equinox. Default: noon on 21 March.
        energy : bool
            Give the integral over time, in MJ/m², in place of the mean.
        anomaly_from : optional
            An epoch whose value is subtracted.
        time_unit : str, optional
            The unit of bare numbers among the epochs, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        astropy.units.Quantity
            In W/m² or MJ/m². Its ``info.description`` says what it is, and ``info.meta`` holds the
            `provenance`.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth().insolation("J2000", lat=[0, 65, 90]).round()
        <Quantity [385., 478., 524.] W / m2>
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
        when, variables = crossed_by_name(epochs, self._epochs(epochs, time_unit), variables)
        request = make_request(
            season=season, calendar=calendar, equinox_day=equinox_day, energy=energy, **variables
        )
        warn_of_dates(epochs, request)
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
        """Get the insolation for every combination of epochs, places and times of year.

        It needs the ``netcdf`` extra.

        Parameters
        ----------
        epochs : array_like
            One, or a row of them; those that are NaN are left out. See `Earth`.
        path : str or path, optional
            Stream the grid to this CF NetCDF file, so that it need not fit in memory.
        anomaly_from : optional
            An epoch whose values are subtracted.
        time_unit : str, optional
            The unit of bare numbers among the epochs, such as ``"ka"`` or ``"kyr"``.
        **options
            Those of `insolation`. Each that is a row becomes a dimension.

        Returns
        -------
        xarray.DataArray
            In W/m² or MJ/m², with ``t_yr`` in Julian years from J2000. With `path`, it reads
            from the file on demand.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> grid = Earth().insolation_grid(["0ka", "6ka"], lat=[0, 30, 60], month=range(1, 13))
        >>> dict(grid.sizes)
        {'t_yr': 2, 'lat': 3, 'month': 12}
        """
        grid = grid_of(self, epochs, anomaly_from, time_unit, options)
        if path is None:
            return labelled_array(grid)
        xarray = import_extra("xarray", "netcdf", "A labelled grid")
        write_netcdf(grid, Path(path))
        return xarray.open_dataarray(path, engine="netcdf4", decode_timedelta=False)

    def _epochs(self, given: Any, time_unit: str | None) -> Epochs:
        when = Epochs.read(given, time_unit)
        return when.within(self._solution.span) if self._skip_outside else when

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
    when = earth._epochs(epochs, time_unit)
    t = when.known if when.t.ndim == 1 else when.t
    request = make_request(**options)
    warn_of_dates(epochs, request)
    return Grid(earth._solution, t, request, one_epoch(anomaly_from, time_unit))


def series_of(
    earth: Earth, epochs: Any, anomaly_from: Any, time_unit: str | None, **columns: Any
) -> ElementSeries:
    t, reference = earth._epochs(epochs, time_unit).known, one_epoch(anomaly_from, time_unit)
    return ElementSeries(earth._solution, t, anomaly_from=reference, **columns)
