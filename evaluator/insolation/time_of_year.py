"""Calendars and named seasons, as longitudes of the Sun in radians."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.support import Array
from ..kepler import TURN, Orbit, mean_longitude, true_longitude

MONTH_LENGTHS = {360: (30,) * 12, 365: (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)}
MONTHS_OF_SEASON = {"djf": (12, 14), "mam": (3, 5), "jja": (6, 8), "son": (9, 11)}
SEASONS = {
    "annual": "the year",
    "djf": "December to February",
    "mam": "March to May",
    "jja": "June to August",
    "son": "September to November",
    "caloric-summer": "the half-year centred on the summer solstice",
    "caloric-winter": "the half-year centred on the winter solstice",
    "brightest-half": "the brightest half of the days",
    "darkest-half": "the darkest half of the days",
}


@dataclass(frozen=True)
class Calendar:
    """Day 1 is noon on 1 January, so that the year runs from day 0.5 to day ``days`` + 0.5."""

    days: int
    equinox_day: float

    def __str__(self) -> str:
        return f"{self.days}-day calendar, March equinox on day {self.equinox_day:g}"

    def mean_longitude(self, day: Array) -> Array:
        return (day - self.equinox_day) * (TURN / self.days)

    def months(self, first: Array | int, last: Array | int) -> tuple[Array, Array]:
        """The mean longitudes at which a run of months begins and ends; 13 is next January."""
        starts = 0.5 + np.cumsum([0, *MONTH_LENGTHS[self.days] * 2])
        first, last = np.asarray(first, int), np.asarray(last, int)
        return self.mean_longitude(starts[first - 1]), self.mean_longitude(starts[last])


def march_21(days: int) -> int:
    return sum(MONTH_LENGTHS[days][:2]) + 21


def half_year_around(orbit: Orbit, longitude: float) -> tuple[Array, Array]:
    """The true longitudes a quarter of a year before and after the one given."""
    middle = mean_longitude(orbit, longitude)
    return true_longitude(orbit, middle - TURN / 4), true_longitude(orbit, middle + TURN / 4)
