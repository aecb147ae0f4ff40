"""Earth's calendars, with months of fixed length or of fixed angle. Longitudes are in radians."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core import NaffdriftError
from ..core.support import Array, one_number
from .kepler import TURN, Orbit, mean_longitude, true_longitude

__all__ = ["MONTH_KINDS", "MONTH_LENGTHS", "make_calendar"]

MONTH_LENGTHS = {360: (30,) * 12, 365: (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)}
MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MARCH_21 = {360: 81, 365: 80, 366: 81}
MONTH_KINDS = ("fixed-angle", "fixed-length")
# A month of fixed angle covers the same arc of the orbit as in 1950, as in PaleoCalAdjust (Bartlein
# & Shafer 2019, Geosci. Model Dev. 12, 3889).
REFERENCE_YEAR = -50.0
# These values, from Berger's series of 1978, are used for a solution that does not cover 1950.
ORBIT_OF_1950 = Orbit(
    np.array(0.016724), np.radians(np.array(23.446)), np.radians(np.array(102.04))
)


@dataclass(frozen=True)
class Calendar:
    """Day 1 is noon on 1 January, so that the year runs from day 0.5 to day ``days`` + 0.5."""

    days: int
    equinox_day: float

    def __str__(self) -> str:
        return f"{self.days}-day calendar, March equinox on day {self.equinox_day:g}"

    def mean_longitude(self, day: Array) -> Array:
        return (day - self.equinox_day) * (TURN / self.days)

    def month_lengths(self, orbit: Orbit, reference: Orbit) -> dict[str, Array]:
        """Return the length in days of each month, if it keeps its arc on the reference orbit."""
        starts = self.months(np.arange(1, 14), 1)[0]
        times = [mean_longitude(orbit, angle) for angle in true_longitude(reference, starts)]
        lengths = np.diff(times, axis=0) * (self.days / TURN)
        return {f"{name}_days": days for name, days in zip(MONTH_NAMES, lengths, strict=True)}

    def months(self, first: Array | int, last: Array | int) -> tuple[Array, Array]:
        """Return the mean longitudes at the start of one month and at the end of another.

        Months count from 1, and 13 is January of the next year.
        """
        starts = 0.5 + np.cumsum([0, *MONTH_LENGTHS[self.days] * 2])
        first, last = np.asarray(first, int), np.asarray(last, int)
        return self.mean_longitude(starts[first - 1]), self.mean_longitude(starts[last])


def make_calendar(days: int | None, equinox_day: float | None) -> Calendar:
    days = 365 if days is None else days
    if days not in tuple(MONTH_LENGTHS):
        raise NaffdriftError(f"A calendar has 360 or 365 days. Give one of those, not {days!r}.")
    day = one_number(MARCH_21[days] if equinox_day is None else equinox_day, "`equinox_day=`")
    if not 0 <= day <= 366:
        raise NaffdriftError(
            f"The day cannot be {day:g}. Give one for the March equinox, such as 80."
        )
    return Calendar(int(days), day)
