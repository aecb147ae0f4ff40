"""Which insolation is wanted: a caller's arguments, checked once."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core import NaffdriftError, unknown_name
from ...core.model.time import DAYS_PER_YEAR, calendar_years
from ...core.support import Array, has_astropy_unit, in_unit, signal_unit, with_nan
from ..calendars import MONTH_KINDS, Calendar, make_calendar
from ..solutions.ephemeris import HELD, PERIHELIA, Ephemeris, Held
from .time_of_year import MONTHS_OF_SEASON, SEASONS

DEFAULT_LATITUDE = 65
DEFAULT_SOLAR_LONGITUDE = 90
DEFAULT_SOLAR_CONSTANT = 1361
# A mean is a difference of two integrals, which rounding would spoil over a shorter span.
_SHORTEST_SPAN = 0.01


@dataclass(frozen=True)
class Between:
    """Asks for the mean over a span, in place of the value at one point.

    It stands for a band of latitude, or for a stretch of the year or of the day.

    Parameters
    ----------
    start, end : array_like
        In the unit of the argument that it stands for. A stretch may run over New Year or midnight.

    Examples
    --------
    >>> from naffdrift.evaluator import Between, Earth
    >>> Earth().insolation("J2000", lat=Between(-90, 90), season="annual").round(1)
    <Quantity 340.3 W / m2>
    """

    start: Any
    end: Any


@dataclass(frozen=True)
class Variable:
    """One input of the insolation, with its label, unit, allowed range and advice for messages."""

    label: str
    unit: str
    advice: str
    lowest: float = -math.inf
    highest: float = math.inf
    takes_spans: bool = True


_ANGLE = "Give degrees from the March equinox, such as 90."
_FLUX = "W m-2"
VARIABLES = {
    "eccentricity": Variable("eccentricity", "", "Give one from 0 to 0.9.", 0, 0.9, False),
    "obliquity": Variable("obliquity", "deg", "Give degrees from 0 to 180.", 0, 180, False),
    "perihelion_of_date": Variable(
        "perihelion of date", "deg", "Give degrees: today it is 102.9.", takes_spans=False
    ),
    "perihelion_ls": Variable(
        "Ls of perihelion", "deg", "Give degrees: on Mars today it is 251.", takes_spans=False
    ),
    "lat": Variable("latitude", "deg", "Give degrees north from -90 to 90, such as 65.", -90, 90),
    "lon": Variable("longitude", "deg", "Give degrees east, from -360 to 360.", -360, 360, False),
    "solar_longitude": Variable("solar longitude", "deg", _ANGLE),
    "mean_longitude": Variable("mean longitude", "deg", _ANGLE),
    "day": Variable("day", "", "Give a day of the calendar's year; 1 is 1 January.", 0, 366),
    "month": Variable("month", "", "Give a whole number from 1 to 12.", 1, 12),
    "threshold": Variable(
        "threshold", _FLUX, "Give W/m², not negative, such as 275.", 0, takes_spans=False
    ),
    "hour": Variable("hour", "h", "Give the local solar time from 0 to 24; noon is 12.", 0, 24),
    "solar_constant": Variable(
        "solar constant", _FLUX, "Give W/m², such as 1361.", 1e-9, 1e12, False
    ),
}
TIMES_OF_YEAR = ("solar_longitude", "mean_longitude", "day", "month", "threshold")
# The unit of each quantity, and the suffix of its column's name.
QUANTITIES = {
    "insolation": (_FLUX, ""),
    "energy": ("MJ m-2", "_mj_m2"),
    "day-length": ("h", "_h"),
    "zenith-angle": ("deg", "_deg"),
}
_OF_THE_SUNS_PLACE = ("day-length", "zenith-angle")

Ends = tuple[Array, ...]
"""One array for points, or two of one shape for the starts and ends of spans."""


@dataclass(frozen=True, eq=False)
class Request:
    values: Mapping[str, Ends]
    """Names and units are those of ``VARIABLES``. The values broadcast against the epochs."""
    season: str | None
    calendar: Calendar
    quantity: str
    months: str
    """This is one of ``MONTH_KINDS``."""
    is_default_day: bool
    """Whether no time of year was chosen. It is then the June solstice, or each epoch's date."""
    year_of_dates: float | None = None
    """If the epochs give the time of year, this is the number of days in their calendar's year."""

    @property
    def energy(self) -> bool:
        return self.quantity == "energy"

    @property
    def held(self) -> Held:
        return {name: self.values[name][0] for name in HELD if name in self.values}

    @property
    def timing(self) -> str:
        """The variable that gives the time of year, ``"season"``, or ``"date"`` for the epochs."""
        other = "date" if self.year_of_dates else "season"
        return next((name for name in TIMES_OF_YEAR if name in self.values), other)

    @property
    def is_one_day(self) -> bool:
        is_point = self.timing in TIMES_OF_YEAR[:3] and len(self.values[self.timing]) == 1
        return is_point or self.timing == "date"

    @property
    def is_instant(self) -> bool:
        return "hour" in self.values or ("lon" in self.values and self.quantity != "day-length")

    @property
    def uses_months(self) -> bool:
        return self.timing == "month" or self.season in MONTHS_OF_SEASON

    @property
    def uses_calendar(self) -> bool:
        return self.timing == "day" or self.uses_months

    @property
    def unit(self) -> str:
        return QUANTITIES[self.quantity][0]


def make_request(
    *,
    season: str | None = None,
    calendar: int | None = None,
    equinox_day: float | None = None,
    energy: bool = False,
    months: str | None = None,
    quantity: str | None = None,
    **variables: Any,
) -> Request:
    """Check the keywords of ``Planet.insolation`` and return a request. None means the default."""
    for name in variables.keys() - VARIABLES.keys():
        raise NaffdriftError(unknown_name("option", name, VARIABLES))
    given = {name: value for name, value in variables.items() if value is not None}
    _require_one_perihelion(given)
    season = _season(season, given)
    quantity = _quantity(quantity, bool(energy) or "threshold" in given, "solar_constant" in given)
    defaults: dict[str, Any] = {"lat": DEFAULT_LATITUDE}
    if quantity not in _OF_THE_SUNS_PLACE:
        defaults["solar_constant"] = DEFAULT_SOLAR_CONSTANT
    if quantity == "zenith-angle" and "lon" not in given:
        defaults["hour"] = 12
    is_default_day = season is None and given.keys().isdisjoint((*TIMES_OF_YEAR, "lon"))
    if is_default_day:
        defaults["solar_longitude"] = DEFAULT_SOLAR_LONGITUDE
    given = defaults | given
    year = make_calendar(calendar, equinox_day)
    values = {name: _ends(name, given[name], year) for name in VARIABLES if name in given}
    dates = DAYS_PER_YEAR if "lon" in values else None
    request = Request(values, season, year, quantity, _month_kind(months), is_default_day, dates)
    if months and not request.uses_months:
        raise NaffdriftError("`months=` applies only to a month, or a season of months.")
    if (calendar, equinox_day) != (None, None) and not request.uses_calendar:
        raise NaffdriftError(
            "A calendar and its equinox day apply only to a day, a month or a season of months. "
            "Give one of those, or leave the calendar out."
        )
    _check_combination(request)
    return request


def on_dates(request: Request, epochs: Any, anomaly_from: Any, time_unit: str | None) -> Request:
    """Let epochs that are dates give the time of year, unless the request names one."""
    if epochs is None or not (request.is_default_day or request.year_of_dates):
        return request
    years = calendar_years(epochs, time_unit)
    if not any(years):
        return request
    if anomaly_from is not None:
        years |= calendar_years(anomaly_from, time_unit)
    if "lon" in request.values:
        years = {year or DAYS_PER_YEAR for year in years}
    if len(years) > 1:
        raise NaffdriftError(
            "A date means that day, but not all of these epochs are dates of one calendar. Write "
            "all as dates, `anomaly_from=` too. Or give one time of year for all, such as "
            "`solar_longitude=90` for the June solstice."
        )
    values = {name: ends for name, ends in request.values.items() if name != "solar_longitude"}
    return replace(request, values=values, year_of_dates=years.pop())


def _check_combination(request: Request) -> None:
    values = request.values
    if "lon" in values and (request.timing != "date" or request.season or "hour" in values):
        raise NaffdriftError(
            "With `lon=`, each epoch gives the day and the time of day. Leave out the time of "
            "year and the hour; or else `lon=`, since `hour=` is the local solar time anywhere."
        )
    is_point = request.is_one_day and len(values["lat"]) == 1
    if request.quantity in _OF_THE_SUNS_PLACE:
        hours = len(values.get("hour", ()))
        if not is_point or hours > (request.quantity == "zenith-angle"):
            raise NaffdriftError(
                f"The {request.quantity.replace('-', ' ')} is for one latitude on one day. Leave "
                "out any band, stretch of the year or span of hours; a day's length takes no hour."
            )
    elif request.is_instant and (not is_point or request.energy):
        raise NaffdriftError(
            "An hour gives W/m² at one latitude on one day. Leave out the hour, or else the "
            "band, the stretch of the year or the energy."
        )


def check_for_body(request: Request, solution: Ephemeris) -> None:
    if request.uses_calendar:
        solution.require_earth("Days and months of a calendar, unlike `solar_longitude=`, exist")
    if request.timing == "date":
        solution.require_earth("Unlike `solar_longitude=`, a date places the Sun")


def held_values(**given: Any) -> Held:
    """Check and return the orbital parameters that are held fixed, which are those not None."""
    _require_one_perihelion(given)
    year = make_calendar(None, None)
    return {name: _ends(name, given[name], year)[0] for name in HELD if given.get(name) is not None}


def _require_one_perihelion(given: Mapping[str, Any]) -> None:
    if all(given.get(name) is not None for name in PERIHELIA):
        raise NaffdriftError(
            "`perihelion_of_date=` and `perihelion_ls=` fix the same angle, and differ by 180°. "
            "Give only one of them."
        )


def _quantity(given: str | None, is_energy: bool, has_solar_constant: bool) -> str:
    quantity = str(given or "insolation").lower().replace("_", "-")
    if quantity not in QUANTITIES:
        raise NaffdriftError(unknown_name("quantity", quantity, QUANTITIES))
    if quantity in _OF_THE_SUNS_PLACE and (is_energy or has_solar_constant):
        raise NaffdriftError(
            f"A {quantity.replace('-', ' ')} takes no energy, threshold or solar constant."
        )
    return "energy" if is_energy else quantity


def _month_kind(given: str | None) -> str:
    kind = str(given or "fixed-angle").lower().replace("_", "-")
    if kind not in MONTH_KINDS:
        raise NaffdriftError(unknown_name("kind of months", kind, MONTH_KINDS))
    return kind


def unwrapped(request: Request, name: str) -> Ends:
    """Return a variable's values, adding one period to a span's end if it precedes the start."""
    ends, length = request.values.get(name, ()), _period(name, request.calendar)
    if len(ends) < 2 or length is None:
        return ends
    start, end = ends
    return start, np.where(end < start, end + length, end)


def midpoints(request: Request, name: str) -> Array:
    """Return a variable's values, or the midpoints of its spans."""
    return np.asarray(np.mean(unwrapped(request, name), axis=0))


def _period(name: str, calendar: Calendar) -> float | None:
    """Return the period of a cyclic variable, such as 24 for the hour, or else None."""
    if name in ("solar_longitude", "mean_longitude"):
        return 360
    return {"day": calendar.days, "month": 12, "hour": 24}.get(name)


def _season(season: str | None, given: Mapping[str, Any]) -> str | None:
    chosen = [VARIABLES[name].label for name in TIMES_OF_YEAR if name in given]
    if season is not None:
        chosen.append("season")
        season = str(season).lower().replace("_", "-")
        if season not in SEASONS:
            raise NaffdriftError(unknown_name("season", season, SEASONS))
    if len(chosen) > 1:
        raise NaffdriftError(
            f"The {' and the '.join(chosen)} each choose the time of year. Give only one of them."
        )
    return season


def _ends(name: str, given: Any, calendar: Calendar) -> Ends:
    variable = VARIABLES[name]
    parts = (given.start, given.end) if isinstance(given, Between) else (given,)
    ends = tuple(_numbers(variable, part) for part in parts)
    for values in ends:
        if name == "month":
            _refuse(variable, values, values != np.round(values))
        elif name == "day":
            _refuse(variable, values, values > calendar.days + 1)
    if len(ends) == 1:
        return ends
    if not variable.takes_spans:
        raise NaffdriftError(f"The {variable.label} cannot be a span. {variable.advice}")
    common_shape({f"{variable.label} starts": ends[0], "their ends": ends[1]})
    start, end = np.broadcast_arrays(*ends)
    if name == "month":
        return start, end
    length = _period(name, calendar)
    width = np.where(end < start, end + length - start, end - start) if length else abs(end - start)
    if length and ((width > length * (1 + 1e-12)) | (width < 0)).any():
        raise NaffdriftError(
            f"A span of {variable.label} goes round at most once: keep it within {length:g}."
        )
    if (short := width < _SHORTEST_SPAN * (1 - 1e-9)).any():
        raise NaffdriftError(
            f"The span of {variable.label} from {start[short][0]:.10g} to {end[short][0]:.10g} is "
            f"shorter than {_SHORTEST_SPAN}. Give ends that lie further apart, or one value alone."
        )
    return start, end


def _numbers(variable: Variable, given: Any) -> Array:
    try:
        values, unit = with_nan(given), signal_unit(given)
        if has_astropy_unit(given):
            values = values * given.unit.to(variable.unit)
        else:
            values = in_unit(values, unit, variable.unit, f"the {variable.label}")
        if np.iscomplexobj(values):
            raise TypeError
        values = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise NaffdriftError(
            f"The {variable.label} cannot be {given!r:.60}. {variable.advice}"
        ) from None
    # A change of unit may round a value at the limit to just past it.
    clipped = np.asarray(np.clip(values, variable.lowest, variable.highest))
    _refuse(variable, values, ~np.isfinite(values))
    _refuse(variable, values, np.abs(values - clipped) > 1e-12)
    return clipped


def _refuse(variable: Variable, values: Array, bad: Array) -> None:
    if bad.any():
        raise NaffdriftError(
            f"The {variable.label} cannot be {values[bad][0]:.10g}. {variable.advice}"
        )


def common_shape(arrays: Mapping[str, Array]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
        raise NaffdriftError(
            f"These shapes do not broadcast: {shapes}. For every combination, add an axis, as in "
            "lat[:, None], or call insolation_grid."
        ) from None
