"""The position of the Sun in Earth's sky at a date and time.

The Sun's mean longitude follows Meeus (1998, Astronomical Algorithms, 2nd ed., chapter 25). In the
calendar of a climate model, the March equinox is always at noon on 21 March.
"""

from __future__ import annotations

import numpy as np

from ...core import NaffdriftError
from ...core.model.time import DAYS_PER_YEAR
from ...core.support import Array
from ..calendars import MARCH_21, Calendar
from ..kepler import TURN, Orbit, mean_longitude, true_anomaly

# The Sun's mean longitude from the equinox of date, corrected for aberration, in degrees. It is a
# polynomial in Julian centuries from J2000, with the highest power first.
_MEAN_LONGITUDE = (0.0003032, 36000.76983, 280.46646 - 0.00569)
# Beyond this many years from J2000, the slowing of Earth's rotation would cause an error of over a
# tenth of a degree in the Sun's position.
_YEARS = 1500
# This keeps a midnight in the day that it begins, despite rounding. It is in days.
_MOMENT = 1e-6


def noon_of(t: Array, year_days: float) -> Array:
    """Return noon at Greenwich on the date of each time."""
    return np.floor(t * year_days + 0.5 + _MOMENT) / year_days


def sun_at(t: Array, orbit: Orbit, year_days: float) -> tuple[Array, Array]:
    """Return the Sun's true longitude and Greenwich hour angle.

    ``t`` counts years of ``year_days`` days of UTC, from noon on 1 January 2000.
    """
    nearest = orbit.perihelion + np.pi
    if year_days == DAYS_PER_YEAR:
        mean = _real_mean_longitude(t)
    else:
        calendar = Calendar(int(year_days), MARCH_21[int(year_days)])
        since_equinox = calendar.mean_longitude(1 + t % 1 * year_days)
        mean = nearest + since_equinox - mean_longitude(orbit, nearest)
    longitude = nearest + true_anomaly(orbit.eccentricity, mean - nearest)
    right_ascension = np.arctan2(np.cos(orbit.obliquity) * np.sin(longitude), np.cos(longitude))
    # J2000 is a noon at Greenwich, where the mean Sun then stands highest.
    return longitude, (TURN * (t * year_days % 1) + mean - right_ascension) % TURN


def _real_mean_longitude(t: Array) -> Array:
    if (np.abs(t) > _YEARS).any():
        raise NaffdriftError(
            f"A date places the Sun only from {2000 - _YEARS} to {2000 + _YEARS} CE. For other "
            "epochs, give `day=` or `solar_longitude=`, and `hour=` in place of `lon=`."
        )
    return np.asarray(np.radians(np.polyval(_MEAN_LONGITUDE, t / 100)))
