"""The public class ``Planet``, which converts epochs and units for the numerical functions."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..catalog import Catalog
from ..catalog.analysis import quantity_of
from ..core import Body, NaffdriftError, Solution, import_extra
from ..core.model import as_qtable
from ..core.model.time import as_utc
from ..core.support import Array
from .calendars import make_calendar
from .epochs import Epochs, crossed_by_name, one_epoch
from .insolation.compute import insolation, reference_value
from .insolation.descriptions import describe_request
from .insolation.grid import Grid
from .insolation.netcdf import labelled_array, write_netcdf
from .insolation.request import common_shape, held_values, make_request, on_dates
from .solutions.comparison import compare
from .solutions.elements import Columns, ElementSeries, season_columns
from .solutions.ephemeris import DEFAULT_SOLUTION, HELD, PERIHELIA, Ephemeris, free_parameters
from .solutions.opening import open_solution
from .solutions.provenance import provenance
from .solutions.spin import with_spin
from .solutions.storing import chosen_span, store

if TYPE_CHECKING:
    from astropy.table import QTable
    from astropy.units import Quantity
    from xarray import DataArray

__all__ = ["grid_of", "series_of"]


class Planet:
    """A planet's orbit and insolation according to one astronomical solution.

    The solution says which planet it is, and so its sunlight, year and day. Calendars, dates, the
    conventions of Earth's climate models and the spin equations are refused except on Earth.

    Each method takes *epochs* in any form that `~naffdrift.core.as_times` does, such as ``"21ka"``,
    ``"-115kyr"``, dates, a ``Time``, or a ``Quantity`` counted from J2000. Bare numbers need a
    ``time_unit``. An epoch that is NaN gives NaN.

    Parameters
    ----------
    solution : str, path or Solution
        A name that `list_solutions` shows, such as ``"mars-la2004"``, or the path of a solution's
        file. Default: ``"la2004"``.
    catalog : Catalog, str or path, optional
        A catalogue, or its URL. The shipped solutions need none.
    skip_outside : bool
        Give NaN for an epoch outside the solution's interval, in place of refusing them all.

    Examples
    --------
    >>> from naffdrift import Planet
    >>> Planet("mars-la2004").insolation("J2000", lat=90, solar_constant=1368).round()
    <Quantity 212. W / m2>
    """

    def __init__(
        self,
        solution: str | os.PathLike[str] | Solution = DEFAULT_SOLUTION,
        catalog: Catalog | str | os.PathLike[str] | None = None,
        *,
        skip_outside: bool = False,
    ) -> None:
        self._solution = open_solution(solution, catalog)
        self._catalog, self._skip_outside = catalog, skip_outside
        self._held: dict[str, Any] = {}

    def __repr__(self) -> str:
        fixed = f", with fixed {' and '.join(self._held)}" if self._held else ""
        return f"<{self.body.name} of {self._solution.name}{fixed}>"

    @property
    def body(self) -> Body:
        """The planet's name, its distance from the Sun, and the lengths of its year and day."""
        return self._solution.body

    def with_fixed(
        self,
        eccentricity: Any = None,
        obliquity: Any = None,
        perihelion_of_date: Any = None,
        *,
        perihelion_ls: Any = None,
    ) -> Self:
        """Hold some of the orbit's three parameters fixed, and leave the others to the solution.

        The result needs no epochs: without them, the others are those of J2000. An anomaly is taken
        from the solution's own orbit.

        Parameters
        ----------
        eccentricity : array_like, optional
            From 0 to 0.9.
        obliquity : array_like, optional
            In degrees, from 0 to 180.
        perihelion_of_date : array_like, optional
            In degrees, as PMIP gives it: 102.9 for Earth today, and 71 for Mars.
        perihelion_ls : array_like, optional
            Or give the solar longitude at perihelion, which is 180° more: 251 for Mars today.

        Returns
        -------
        Planet
            Arrays broadcast against each other, and against the arguments of its methods.

        Examples
        --------
        >>> from naffdrift import Planet
        >>> Planet("mars-la2004").with_fixed(obliquity=[15, 45]).insolation(lat=90).round()
        <Quantity [128., 351.] W / m2>
        """
        values = eccentricity, obliquity, perihelion_of_date, perihelion_ls
        given = {name: v for name, v in zip(HELD, values, strict=True) if v is not None}
        if not (given or self._held):
            raise NaffdriftError(f"Fix at least one of: {', '.join(HELD)}.")
        checked = held_values(**given)
        self._solution.warn_of_perihelion(given)
        replaced = () if given.keys().isdisjoint(PERIHELIA) else PERIHELIA
        planet = copy.copy(self)
        planet._held = {name: v for name, v in self._held.items() if name not in replaced}
        # xarray values keep their dimensions, so that they later broadcast by name.
        planet._held |= {
            n: copy.deepcopy(v) if hasattr(v, "dims") else checked[n] for n, v in given.items()
        }
        return planet

    def with_spin(
        self,
        tidal_dissipation: float = 1.0,
        dynamical_ellipticity: float = 1.0,
        *,
        obliquity_drift: bool = False,
    ) -> Self:
        """Integrate Earth's spin axis from J2000, on this solution's z3 and ζ3.

        Parameters
        ----------
        tidal_dissipation, dynamical_ellipticity : float
            As multiples of today's, up to 5.
        obliquity_drift : bool
            Include the tidal drift of the obliquity, 0.754° per Gyr at today's rate, which snvec
            leaves out. La2004 is best matched by a dissipation of 1.1 with this drift.

        Returns
        -------
        Planet
            A planet with that obliquity and precession, integrated only as far as lookups need.

        References
        ----------
        Zeebe, R. E. & Lourens, L. J. 2022, Paleoceanogr. Paleoclimatol. 37, e2021PA004349.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth().with_spin(tidal_dissipation=0).insolation("3Ma").round()
        <Quantity 501. W / m2>
        """
        planet = copy.copy(self)
        planet._solution = with_spin(
            self._solution, tidal_dissipation, dynamical_ellipticity, obliquity_drift
        )
        return planet

    def store(
        self,
        name: str,
        catalog: Catalog | str | os.PathLike[str] | None = None,
        *,
        start: Any = None,
        end: Any = None,
        replace: bool = False,
    ) -> list[str]:
        """Store the solution in a catalogue, from which it opens by that name.

        A variable that is a formula is stored as it is. Any other becomes one, with a stated error.

        Parameters
        ----------
        name : str
            Its entries are ``<name>/obliquity`` and the like.
        catalog : Catalog, str or path, optional
            Default: the one that this planet was given, or else the user's own.
        start, end : optional
            Epochs, to store only a part of the interval.
        replace : bool
            Whether to replace entries of those names.

        Returns
        -------
        list of str
            The names of the entries.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth().with_spin(1.2).store("strong-tides", "mine.db", start="2Ma", end="0Ma")[-1]
        'strong-tides/psi'
        >>> Earth("strong-tides", "mine.db").insolation("1Ma").round()
        <Quantity 532. W / m2>
        """
        solution = self._unheld("stored")
        span = chosen_span(solution, one_epoch(start, None), one_epoch(end, None))
        where = self._catalog if catalog is None else catalog
        return list(store(solution, name, where, span, replace))

    def compare(self, other: Planet | str | os.PathLike[str]) -> QTable:
        """Find the age at which two solutions diverge, as ``naffdrift solutions --compare`` does.

        Parameters
        ----------
        other : Planet, str or path
            Another solution for the same planet.

        Returns
        -------
        astropy.table.QTable
            For each ``quantity`` that both have: when they first differ by its ``threshold``, as
            ``part_myr_ago`` and ``part_myr_ahead`` (NaN for never); their ``rms_between`` those;
            and the span that they share.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> float(Earth().compare("berger1978")["part_myr_ago"][0].round(1))
        0.2
        """
        from astropy.table import QTable

        other = other if isinstance(other, Planet) else Planet(other, self._catalog)
        rows = compare(self._unheld("compared"), other._unheld("compared"))
        return QTable([{n: np.nan if v is None else v for n, v in row.items()} for row in rows])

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
        """Get e·exp(iϖ) = k + ih, in the solution's frame: for La2004, the ecliptic of J2000.

        Parameters
        ----------
        epochs : array_like
            See `Planet`.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        numpy.ndarray
            Complex, shaped like `epochs`.

        References
        ----------
        Laskar, J., Robutel, P., Joutel, F., et al. 2004, A&A 428, 261.

        Fu, Y. N. & Laskar, J. 2019, A&A 628, A84.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> print(abs(Earth().z3("J2000")).round(4))
        0.0167
        """
        return self._variable("z3", epochs, time_unit)

    def zeta3(self, epochs: Any, *, time_unit: str | None = None) -> Array:
        """Get sin(i/2)·exp(iΩ) = q + ip, in the same frame as `z3`.

        Parameters
        ----------
        epochs : array_like
            See `Planet`.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        numpy.ndarray
            Complex, shaped like `epochs`.

        References
        ----------
        Laskar, J., Robutel, P., Joutel, F., et al. 2004, A&A 428, 261.

        Fu, Y. N. & Laskar, J. 2019, A&A 628, A84.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> print(abs(Earth().zeta3("J2000")).round(3))  # the ecliptic itself
        0.0
        """
        return self._variable("zeta3", epochs, time_unit)

    def elements(
        self,
        epochs: Any = None,
        *,
        convention: str | None = None,
        unwrap: bool | None = None,
        anomaly_from: Any = None,
        time_unit: str | None = None,
    ) -> QTable:
        """Get the orbital elements, the obliquity and the precession.

        Parameters
        ----------
        epochs : array_like
            See `Planet`.
        convention : {"pmip", "berger", "pism", "ls"}, optional
            Give only a climate model's three parameters, with its own perihelion. ``"ls"`` has the
            solar longitude at perihelion, as is usual for Mars, and applies to any planet.
        unwrap : bool, optional
            Unwrap the perihelion from J2000, so that it can be interpolated. Its whole turns
            are counted in the solution, whatever the epochs. Default: only for ``"pism"``.
        anomaly_from : optional
            An epoch whose values are subtracted. The columns are then named ``anomaly_…``.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        astropy.table.QTable
            A row for each epoch, with those columns of ``naffdrift orbit`` that the solution has.
            Angles are in degrees, and ``meta`` holds the `provenance`.

        References
        ----------
        Laskar, J., Robutel, P., Joutel, F., et al. 2004, A&A 428, 261.

        Berger, A. 1978, J. Atmos. Sci. 35, 2362.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth().elements([0, 21], time_unit="ka")["obliquity_deg"].round(1)
        <Quantity [23.4, 23. ] deg>
        """
        when, series = self._series(
            epochs, anomaly_from, time_unit, convention=convention, unwrap=unwrap
        )
        return self._table(when, series.columns(), series.variables)

    def season_lengths(self, epochs: Any = None, *, time_unit: str | None = None) -> QTable:
        """Get the time from each equinox or solstice to the next.

        Parameters
        ----------
        epochs : array_like
            See `Planet`.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        astropy.table.QTable
            A row for each epoch, in days of 86,400 s, of which Earth's year has 365.2422.

        References
        ----------
        Berger, A. 1978, J. Atmos. Sci. 35, 2362.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth().season_lengths("J2000")["northern_winter_days"].round()
        <Quantity [89.] d>
        """
        when, series = self._series(epochs, None, time_unit, season_lengths=True)
        columns = season_columns(self._solution.orbit(series.t, series.held), self.body)
        return self._table(when, columns, self._solution.climate_variables(self._held))

    def month_lengths(
        self,
        epochs: Any = None,
        *,
        calendar: int | None = None,
        equinox_day: float | None = None,
        time_unit: str | None = None,
    ) -> QTable:
        """Get the lengths of Earth's months of fixed angle: each has the arc that it had in 1950.

        Parameters
        ----------
        epochs : array_like
            See `Planet`.
        calendar, equinox_day : optional
            As in `insolation`.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        astropy.table.QTable
            A row for each epoch, with ``jan_days`` to ``dec_days`` in the calendar's days.

        References
        ----------
        Bartlein, P. J. & Shafer, S. L. 2019, Geosci. Model Dev. 12, 3889.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth("berger1978").month_lengths(["0ka", "127ka"])["jul_days"].round(1)
        <Quantity [31. , 27.8] d>
        """
        year = make_calendar(calendar, equinox_day)
        when, series = self._series(epochs, None, time_unit, month_lengths=year)
        orbit = self._solution.orbit(series.t, series.held)
        columns = year.month_lengths(orbit, self._solution.orbit_of_1950())
        return self._table(when, columns, self._solution.climate_variables(self._held))

    def etp(
        self, epochs: Any, *, weights: Sequence[float] = (1, 1, 1), time_unit: str | None = None
    ) -> Array:
        """Get the ETP curve: eccentricity + obliquity − climatic precession.

        Each of the three is first standardised over these epochs, so a value depends on the others.

        Parameters
        ----------
        epochs : array_like
            At least two. See `Planet`.
        weights : (float, float, float)
            The weights of the three, in that order. A negative last one adds the precession.
        time_unit : str, optional
            The unit of bare numbers, such as ``"ka"`` or ``"kyr"``.

        Returns
        -------
        numpy.ndarray
            In standard deviations, shaped like `epochs`.

        References
        ----------
        Meyers, S. R. 2014, Astrochron: An R Package for Astrochronology.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> int(Earth().etp(range(25), time_unit="ka").argmax())  # the early Holocene
        11
        """
        when, series = self._series(epochs, None, time_unit, etp=True, etp_weights=weights)
        return when.spread(series.columns()["etp"])

    def insolation(
        self,
        epochs: Any = None,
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
        lon: Any = None,
        calendar: int | None = None,
        equinox_day: float | None = None,
        months: str | None = None,
        energy: bool = False,
        anomaly_from: Any = None,
        time_unit: str | None = None,
    ) -> Quantity:
        """Get the insolation at the top of the atmosphere.

        The default is the daily mean at 65°N: on the day itself if the epochs are dates, and else
        on the June solstice. At most one of `solar_longitude`, `mean_longitude`, `day`, `month`,
        `season` and `threshold` sets another time of year. A `Between` in place of a latitude,
        longitude, day, month or hour gives the mean over that span. Arrays broadcast as in numpy,
        and xarray's by the names of their dimensions.

        Parameters
        ----------
        epochs : array_like
            See `Planet`. With a time of year, a date gives only the orbit.
        lat : array_like or Between, optional
            Degrees north. Any angle may also be a ``Quantity``.
        solar_longitude : array_like or Between, optional
            The Sun's true longitude in degrees: 0 at the March equinox, 90 at the June solstice.
        solar_constant : array_like, optional
            The flux at 1 au, in W/m². Default: 1361.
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
        lon : array_like, optional
            Degrees east. Each epoch is then a date and time in UTC, from 500 to 3500 CE, and the
            result is the value at that instant.
        calendar : {365, 360}, optional
            The days in the calendar's year. Default: 365.
        equinox_day : float, optional
            The day of the March equinox. Default: noon on 21 March.
        months : {"fixed-angle", "fixed-length"}, optional
            Whether a month keeps the arc of the orbit that it had in 1950, the default, or its
            days, as in a climate model's own output.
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

        References
        ----------
        Berger, A. 1978, J. Atmos. Sci. 35, 2362.

        Berger, A., Loutre, M. F. & Yin, Q. 2010, Quat. Sci. Rev. 29, 1968.

        Huybers, P. 2006, Science 313, 508.

        Bartlein, P. J. & Shafer, S. L. 2019, Geosci. Model Dev. 12, 3889.

        Meeus, J. 1998, Astronomical Algorithms, 2nd ed.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth().insolation("J2000", lat=[0, 65, 90]).round()
        <Quantity [385., 478., 524.] W / m2>
        """
        variables = {
            "lat": lat,
            "lon": lon,
            "solar_longitude": solar_longitude,
            "mean_longitude": mean_longitude,
            "day": day,
            "month": month,
            "threshold": threshold,
            "hour": hour,
            "solar_constant": solar_constant,
        }
        options = {"calendar": calendar, "equinox_day": equinox_day, "months": months}
        return self._looked_up(
            epochs, anomaly_from, time_unit, variables, season=season, energy=energy, **options
        )

    def day_length(
        self,
        epochs: Any = None,
        lat: Any = None,
        solar_longitude: Any = None,
        *,
        anomaly_from: Any = None,
        time_unit: str | None = None,
        **options: Any,
    ) -> Quantity:
        """Get the time for which the Sun's centre is above the horizon, without refraction.

        Parameters
        ----------
        epochs, lat, solar_longitude, anomaly_from, time_unit
            As in `insolation`.
        **options
            Those of `insolation` that choose one day: ``mean_longitude``, ``day``, ``calendar``,
            ``equinox_day``, or ``lon`` for the very time of each date.

        Returns
        -------
        astropy.units.Quantity
            In hours of 3,600 s.

        References
        ----------
        Berger, A. 1978, J. Atmos. Sci. 35, 2362.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth().day_length("J2000", lat=[0, 50, 70]).round(1)
        <Quantity [12. , 16.1, 24. ] h>
        """
        variables = {"lat": lat, "solar_longitude": solar_longitude, **options}
        return self._looked_up(epochs, anomaly_from, time_unit, variables, quantity="day-length")

    def zenith_angle(
        self,
        epochs: Any = None,
        lat: Any = None,
        solar_longitude: Any = None,
        *,
        anomaly_from: Any = None,
        time_unit: str | None = None,
        **options: Any,
    ) -> Quantity:
        """Get the Sun's angle from the zenith, without refraction. At night it exceeds 90°.

        Parameters
        ----------
        epochs, lat, solar_longitude, anomaly_from, time_unit
            As in `insolation`.
        **options
            Those of `day_length`, and ``hour``, which is noon unless there is a ``lon``.

        Returns
        -------
        astropy.units.Quantity
            In degrees.

        References
        ----------
        Berger, A. 1978, J. Atmos. Sci. 35, 2362.

        Meeus, J. 1998, Astronomical Algorithms, 2nd ed.

        Examples
        --------
        >>> from naffdrift import Earth
        >>> Earth().zenith_angle("2024-06-21T12:00", lat=48.85, lon=2.35).round(1)
        <Quantity 25.5 deg>
        """
        variables = {"lat": lat, "solar_longitude": solar_longitude, **options}
        return self._looked_up(epochs, anomaly_from, time_unit, variables, quantity="zenith-angle")

    def insolation_grid(
        self,
        epochs: Any = None,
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
            One, or a row of them; those that are NaN are left out. See `Planet`.
        path : str or path, optional
            Stream the grid to this CF NetCDF file, so that it need not fit in memory.
        anomaly_from : optional
            An epoch whose values are subtracted.
        time_unit : str, optional
            The unit of bare numbers among the epochs, such as ``"ka"`` or ``"kyr"``.
        **options
            Those of `insolation`, and ``quantity="day-length"`` or ``"zenith-angle"``. Each that is
            a row becomes a dimension, as does each fixed parameter of the orbit.

        Returns
        -------
        xarray.DataArray
            In W/m² or MJ/m², with ``t_yr`` in Julian years from J2000. With `path`, it reads
            from the file on demand.

        References
        ----------
        Berger, A. 1978, J. Atmos. Sci. 35, 2362.

        Berger, A., Loutre, M. F. & Yin, Q. 2010, Quat. Sci. Rev. 29, 1968.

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
        write_netcdf({grid.name: grid}, Path(path))
        return xarray.open_dataarray(path, engine="netcdf4", decode_timedelta=False)

    def _epochs(self, given: Any, time_unit: str | None, variable: str | None = None) -> Epochs:
        """Read the epochs for one variable, or else for the climate's three parameters."""
        if given is None and not self._held:
            raise NaffdriftError("Give the epochs, such as '21ka'. Only a fixed orbit needs none.")
        when = Epochs(np.zeros(()), False) if given is None else Epochs.read(given, time_unit)
        if not free_parameters(self._held):
            return when
        solution = self._solution
        quantity = quantity_of(variable) if variable else solution.climate_quantity(self._held)
        solution.warn_of_distrust(quantity, when.t)
        return when.within(solution.span) if self._skip_outside else when

    def _unheld(self, done: str) -> Ephemeris:
        if self._held:
            raise NaffdriftError(f"A fixed orbit cannot be {done}; only a whole solution can.")
        return self._solution

    def _variable(self, name: str, epochs: Any, time_unit: str | None) -> Array:
        solution = self._unheld(f"asked for {name}")
        when = self._epochs(epochs, time_unit, name)
        return when.evaluate(partial(solution.values, name), solution.interval(name))[()]

    def _looked_up(
        self,
        epochs: Any,
        anomaly_from: Any,
        time_unit: str | None,
        variables: Mapping[str, Any],
        **options: Any,
    ) -> Quantity:
        from astropy.units import Quantity

        solution, reference = self._solution, one_epoch(anomaly_from, time_unit)
        epochs = epochs if variables.get("lon") is None else _dates(epochs)
        when, crossed = crossed_by_name(
            epochs, self._epochs(epochs, time_unit), {**self._held, **variables}
        )
        request = on_dates(make_request(**options, **crossed), epochs, anomaly_from, time_unit)
        needed = solution.climate_variables(request.held)
        values = when.evaluate(partial(insolation, request, solution), solution.span_of(needed))
        if reference is not None:
            values = values - reference_value(request, solution, reference)
        result = Quantity(np.asarray(values), request.unit, copy=False)
        result.info.description = describe_request(request, solution, reference)
        result.info.meta = provenance(solution, needed)
        return result

    def _series(
        self, epochs: Any, anomaly_from: Any, time_unit: str | None, **columns: Any
    ) -> tuple[Epochs, ElementSeries]:
        when, held = crossed_by_name(epochs, self._epochs(epochs, time_unit), self._held)
        held = dict(held_values(**held))
        shape = common_shape({"epochs": when.t, **held})
        when = Epochs(np.broadcast_to(when.t, shape), epochs is not None)
        held = {
            name: np.broadcast_to(values, shape)[~when.missing] for name, values in held.items()
        }
        reference = one_epoch(anomaly_from, time_unit)
        return when, ElementSeries(
            self._solution, when.known, anomaly_from=reference, held=held, **columns
        )

    def _table(self, when: Epochs, columns: Columns, variables: Iterable[str]) -> QTable:
        named = {n: when.spread(v).ravel() for n, v in {"t_yr": when.known, **columns}.items()}
        if not when.were_given:
            del named["t_yr"]
        return as_qtable(named, provenance(self._solution, variables))


def _dates(epochs: Any) -> Any:
    if epochs is None:
        raise NaffdriftError("`lon=` needs the dates and times, as epochs.")
    return as_utc(epochs)


def whole_solution(planet: Planet, done: str) -> Ephemeris:
    return planet._unheld(done)


def grid_of(
    planet: Planet,
    epochs: Any,
    anomaly_from: Any,
    time_unit: str | None,
    options: Mapping[str, Any],
) -> Grid:
    """Return the grid for these options. Missing epochs are left out, as they cannot label it."""
    epochs = epochs if options.get("lon") is None else _dates(epochs)
    when = planet._epochs(epochs, time_unit)
    t = when.known if when.t.ndim == 1 else when.t
    request = on_dates(make_request(**{**planet._held, **options}), epochs, anomaly_from, time_unit)
    reference = one_epoch(anomaly_from, time_unit)
    return Grid(planet._solution, t, request, reference, when.were_given)


def series_of(
    planet: Planet, epochs: Any, anomaly_from: Any, time_unit: str | None, **columns: Any
) -> ElementSeries:
    return planet._series(epochs, anomaly_from, time_unit, **columns)[1]
