"""The insolation that a request asks for, on given orbits, as plain arrays."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ...core.support import Array
from ..kepler import TROPICAL_YEAR_DAYS, TURN, Orbit, mean_longitude, nearness, true_longitude
from .blocks import blockwise
from .epochs_by_latitudes import scaled_sunlight
from .request import VARIABLES, Ends, Request, common_shape, unwrapped
from .seasonal import received
from .sunlight import Zone, at_hours, daily_mean
from .threshold import above_threshold, brightest_half
from .time_of_year import MONTHS_OF_SEASON, half_year_around

_MEGASECONDS_PER_DAY = 0.0864
_SEASONAL_BLOCK = 1 << 9
_THRESHOLD_BLOCK = 1 << 11


def insolation(request: Request, orbit: Orbit) -> Array:
    """In ``request.unit``, in the shape to which the orbit and the request broadcast."""
    named = {VARIABLES[name].label: ends[0] for name, ends in request.values.items()}
    common_shape({"epochs": orbit.eccentricity, **named})
    zone = tuple(np.sin(np.radians(edge)) for edge in request.values["lat"])
    (solar_constant,) = request.values["solar_constant"]
    if request.is_one_day:
        per_watt = _MEGASECONDS_PER_DAY if request.energy else 1
        return _on_one_day(request, orbit, zone, solar_constant * per_watt)
    total, years = _in_part_of_year(request, orbit, zone)
    scale = TROPICAL_YEAR_DAYS * _MEGASECONDS_PER_DAY if request.energy else 1 / years
    # A polar night sums to rounding error, of either sign.
    return np.where(total < 1e-15, 0.0, total) * (solar_constant * scale)


def _on_one_day(request: Request, orbit: Orbit, zone: Zone, scale: Array) -> Array:
    (longitude,) = _true_longitudes(request, orbit)
    # Rounded so that sin(π) is 0, and a pole gets nothing at either equinox.
    sin_declination = np.sin(orbit.obliquity) * np.round(np.sin(longitude), 15)
    hours = [(hour - 12) * (TURN / 24) for hour in unwrapped(request, "hour")]
    kernel: Callable[..., Array] = at_hours if hours else daily_mean
    flux = scale * nearness(orbit, longitude)
    return scaled_sunlight(kernel, flux, sin_declination, *zone, *hours)


def _in_part_of_year(request: Request, orbit: Orbit, zone: Zone) -> tuple[Array, Array | float]:
    """What is received, in solar constants × years, and in how many years."""
    summed = partial(_in_blocks, orbit, zone)
    whole_year = np.array(0.0), np.array(TURN)
    if request.timing == "threshold":
        level = request.values["threshold"][0] / request.values["solar_constant"][0]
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
        start, end = _true_longitudes(request, orbit)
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
    """Of the day, or of the start and the end of the stretch of the year."""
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
