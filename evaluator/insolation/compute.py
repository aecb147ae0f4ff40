"""Computes the insolation that a request describes, for one solution, on plain arrays.

The formulas are those of Berger (1978, J. Atmos. Sci. 35, 2362).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...core import Body
from ...core.support import Array
from ..kepler import TURN, Orbit, mean_longitude, nearness, true_longitude
from ..solutions.ephemeris import Ephemeris
from .blocks import blockwise
from .epochs_by_latitudes import scaled_sunlight
from .instants import noon_of, sun_at
from .request import VARIABLES, Ends, Request, check_for_body, common_shape, unwrapped
from .seasonal import received
from .sunlight import Zone, at_hours, daily_mean, lit_share, zenith_angle
from .threshold import above_threshold, brightest_half
from .time_of_year import MONTHS_OF_SEASON, half_year_around

_MEGASECONDS_PER_HOUR = 0.0036
_SEASONAL_BLOCK = 1 << 9
_THRESHOLD_BLOCK = 1 << 11


def insolation(request: Request, solution: Ephemeris, t: Array) -> Array:
    """Return the requested quantity in ``request.unit``, broadcast against the times."""
    named = {VARIABLES[name].label: ends[0] for name, ends in request.values.items()}
    common_shape({"epochs": t, **named})
    check_for_body(request, solution)
    orbit, body = solution.orbit(t, request.held), solution.body
    zone = tuple(np.sin(np.radians(edge)) for edge in request.values["lat"])
    if request.is_one_day:
        return _on_one_day(request, body, orbit, zone, t)
    has_fixed_angles = request.uses_months and request.months == "fixed-angle"
    months_from = solution.orbit_of_1950() if has_fixed_angles else orbit
    total, years = _in_part_of_year(request, orbit, zone, _flux(request, body), months_from)
    scale = body.year_days * 24 * _MEGASECONDS_PER_HOUR if request.energy else 1 / years
    # A polar night sums to rounding error, of either sign.
    return np.where(total < 1e-15, 0.0, total) * (_flux(request, body) * scale)


def reference_value(request: Request, solution: Ephemeris, t: float) -> Array:
    """Return the value that an anomaly subtracts: at time ``t``, with no parameter held fixed."""
    free = {name: ends for name, ends in request.values.items() if name not in request.held}
    return insolation(replace(request, values=free), solution, np.array(t))


def _flux(request: Request, body: Body) -> Array:
    """Return the solar flux at the planet's mean distance from the Sun."""
    return request.values["solar_constant"][0] / body.distance_au**2


def _on_one_day(request: Request, body: Body, orbit: Orbit, zone: Zone, t: Array) -> Array:
    hours = [(hour - 12) * (TURN / 24) for hour in unwrapped(request, "hour")]
    year_days = request.year_of_dates
    if year_days is None:
        (longitude,) = _true_longitudes(request, orbit)
    elif "lon" in request.values:
        longitude, at_greenwich = sun_at(t, orbit, year_days)
        hours = [at_greenwich + np.radians(request.values["lon"][0])]
    else:
        longitude, _ = sun_at(noon_of(t, year_days), orbit, year_days)
    # Rounded so that sin(π) is 0, and a pole gets nothing at either equinox.
    sin_declination = np.sin(orbit.obliquity) * np.round(np.sin(longitude), 15)
    if request.quantity == "day-length":
        return body.day_hours * lit_share(sin_declination + 0 * sum(hours), *zone)
    if request.quantity == "zenith-angle":
        return np.degrees(zenith_angle(sin_declination, zone[0], hours[0]))
    kernel: Callable[..., Array] = at_hours if hours else daily_mean
    per_watt = body.day_hours * _MEGASECONDS_PER_HOUR if request.energy else 1
    flux = _flux(request, body) * per_watt * nearness(orbit, longitude)
    return scaled_sunlight(kernel, flux, sin_declination, *zone, *hours)


def _in_part_of_year(
    request: Request, orbit: Orbit, zone: Zone, flux: Array, months_from: Orbit
) -> tuple[Array, Array | float]:
    """Return the energy received, in solar constants × years, and the duration in years."""
    summed = partial(_in_blocks, orbit, zone)
    whole_year = np.array(0.0), np.array(TURN)
    if request.timing == "threshold":
        level = request.values["threshold"][0] / flux
        return summed(above_threshold, _THRESHOLD_BLOCK, level), 1.0
    if request.season in ("brightest-half", "darkest-half"):
        total = summed(brightest_half, _THRESHOLD_BLOCK)
        if request.season == "darkest-half":
            total = summed(received, _SEASONAL_BLOCK, *whole_year) - total
        return total, 0.5
    if request.season == "annual":
        start, end = whole_year
    elif request.season in ("caloric-summer", "caloric-winter"):
        in_june = (sum(zone) >= 0) == (request.season == "caloric-summer")
        june, december = (half_year_around(orbit, TURN * part) for part in (0.25, 0.75))
        start, end = (np.where(in_june, *ends) for ends in zip(june, december, strict=True))
    else:
        start, end = _true_longitudes(request, months_from)
    caloric = (request.season or "").startswith("caloric")
    years = 0.5 if caloric else (mean_longitude(orbit, end) - mean_longitude(orbit, start)) / TURN
    return summed(received, _SEASONAL_BLOCK, start, end), years


def _in_blocks(
    orbit: Orbit, zone: Zone, kernel: Callable[..., Array], size: int, *more: Array
) -> Array:
    def one_block(e: Array, obliquity: Array, perihelion: Array, *rest: Array) -> Array:
        return kernel(Orbit(e, obliquity, perihelion), rest[: len(zone)], *rest[len(zone) :])

    return blockwise(one_block, *orbit.parameters, *zone, *more, size=size)


def _true_longitudes(request: Request, orbit: Orbit) -> Ends:
    """Return the Sun's true longitude on the day, or at the start and the end of the season."""
    given, calendar = unwrapped(request, request.timing), request.calendar
    mean: Ends
    if request.timing == "solar_longitude":
        return tuple(np.radians(degrees) for degrees in given)
    if request.timing == "mean_longitude":
        mean = tuple(np.radians(degrees) for degrees in given)
    elif request.timing == "day":
        mean = tuple(calendar.mean_longitude(day) for day in given)
    elif request.season:
        mean = calendar.months(*MONTHS_OF_SEASON[request.season])
    else:
        mean = calendar.months(given[0], given[-1])
    return tuple(true_longitude(orbit, angle) for angle in mean)
