"""The periods of Earth's Milankovitch cycles at any age, with their uncertainties.

Recent periods are La2004's (Laskar et al. 2004, A&A 428, 261). Older ones combine the secular
frequencies of Hoang, Mogavero & Laskar (2021, A&A 654, A156) with the precession rate of Farhat et
al. (2022, A&A 665, L1), whose uncertainty follows Waltham (2015, J. Sediment. Res. 85, 990).
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..catalog import Catalog
from ..catalog.analysis import Trust
from ..catalog.catalog import record_of
from ..core import ARCSECOND, KnownLine, NaffdriftError, Representation
from ..core.model import as_qtable, parse_combination
from ..core.model.time import require_inside
from ..core.support import Array
from . import secular_statistics
from .epochs import Epochs

if TYPE_CHECKING:
    from astropy.table import QTable

    from ..core import Estimate

__all__ = ["cycle_columns"]

# The main lines of each variable, strongest first, and then the beats that modulate them.
_CYCLES = {
    "eccentricity": ("g2-g5", "g4-g5", "g4-g2", "g3-g5", "g3-g2", "g4-g3"),
    "obliquity": ("p+s3", "p+s4", "p+s6", "p+s2", "p+s1", "s4-s3", "s3-s6"),
    "climatic_precession": ("p+g5", "p+g2", "p+g4", "p+g3", "p+g1"),
}
_ROWS = [(variable, name) for variable, names in _CYCLES.items() for name in names]
# The amplitudes of the lines that date a record, relative to the strongest of each variable.
_AMPLITUDES = {
    **{"g2-g5": 1.0, "g4-g5": 0.7, "g4-g2": 0.55, "g3-g5": 0.5, "g3-g2": 0.42},
    **{"p+s3": 1.0, "p+s4": 0.45, "p+s6": 0.28},
    **{"p+g5": 1.0, "p+g2": 0.87, "p+g4": 0.68, "p+g3": 0.47, "p+g1": 0.24},
}
# These are the planets' frequencies whose errors matter to an age model.
_WANDERING = ("g1", "g2", "g3", "g4", "s3", "s4")
_MOST_EPOCHS = 100_000
# The relative standard deviation of p, as a polynomial in the age in Gyr, with the highest power
# first. It covers the histories of the tides that are possible, as astrochron gives it.
_TIDAL_SPREAD = (0.0030, -0.0262, 0.0962, 0.0)
_TIDAL_CITATION = "Waltham, D. 2015, J. Sediment. Res. 85, 990"
# Ages are counted from 1950, so 3.3 Ga lies this much before -3.3 Gyr.
_PRESENT_YR = -50.0


def milankovitch_cycles(epochs: Any, *, time_unit: str | None = None) -> QTable:
    """Get the periods of eccentricity, obliquity and precession, and the day, back to 3.3 Ga.

    They are La2004's as far back as its orbit is trusted. Beyond that they are expected values,
    from the statistics of the planets' chaos and a model of the tides. They imply no phase.

    Parameters
    ----------
    epochs : array_like
        As for `Planet`, such as ``"250Ma"`` or ``"1.4Ga"``. Those that are NaN are left out.
    time_unit : str, optional
        The unit of bare numbers, such as ``"Ma"``.

    Returns
    -------
    astropy.table.QTable
        A row for each epoch and cycle: ``t_yr``, ``variable``, ``combination``, ``period_kyr``,
        ``period_error_kyr``, ``day_hours``, ``day_error_hours`` and ``source``, which is ``la2004``
        or ``statistics``. An error is one standard deviation, or NaN where it is unknown.
        ``meta["cite"]`` lists the works that were used.

    References
    ----------
    Hoang, N. H., Mogavero, F. & Laskar, J. 2021, A&A 654, A156.
    Farhat, M., Auclair-Desrotour, P., Boué, G. & Laskar, J. 2022, A&A 665, L1.
    Waltham, D. 2015, J. Sediment. Res. 85, 990.

    Examples
    --------
    >>> from naffdrift.evaluator import milankovitch_cycles
    >>> cycles = milankovitch_cycles("250Ma")
    >>> cycles[cycles["combination"] == "p+s3"]["period_kyr"].round(1)
    <Quantity [34.7] kyr>
    """
    columns, citations = cycle_columns(Epochs.read(epochs, time_unit).known)
    words = {name: each.astype(str) for name, each in columns.items() if each.dtype == object}
    return as_qtable(columns | words, {"cite": citations})


def cycle_columns(t: Array) -> tuple[dict[str, Array], list[str]]:
    """Return the columns of ``milankovitch_cycles`` at the times ``t``, and the works to cite."""
    if len(t) > _MOST_EPOCHS:
        raise NaffdriftError(f"Give at most {_MOST_EPOCHS:,} epochs, not {len(t):,}.")
    known = _Known(t)
    rates, errors = np.empty((2, len(t), len(_ROWS)))
    for column, (_, name) in enumerate(_ROWS):
        rate, error = known.frequency(name)
        rates[:, column] = np.abs(rate)
        errors[:, column] = np.hypot(error, known.tidal_error * name.startswith("p"))
    periods = 2 * np.pi / (rates * ARCSECOND) / 1000
    hours, slopes = known.day()
    hours_error = np.hypot(slopes * known.tidal_error, known.day_length.accuracy.rms)
    # As objects, the words take a tenth of the room that they do as arrays of text.
    sources = np.array(["statistics", "la2004"], object)[known.is_solved.astype(int)]
    variables, names = np.tile(np.array(_ROWS, object).T, len(t))
    columns = {
        "t_yr": t.repeat(len(_ROWS)),
        "variable": variables,
        "combination": names,
        "period_kyr": periods.ravel(),
        "period_error_kyr": (periods * errors / rates).ravel(),
        "day_hours": hours.repeat(len(_ROWS)),
        "day_error_hours": hours_error.repeat(len(_ROWS)),
        "source": sources.repeat(len(_ROWS)),
    }
    return columns, known.citations


def milankovitch_lines(age_ka: float) -> list[KnownLine]:
    """Earth's eccentricity, obliquity and climatic precession, back to 3.3 Ga."""
    known, lines = _Known.at(age_ka), []
    errors = {name: known.frequency(name)[1].item() for name in _WANDERING}
    errors["p"] = known.tidal_error.item()
    for band, name in _ROWS:
        if name in _AMPLITUDES:
            rate, multipliers = known.frequency(name)[0].item(), parse_combination(name)
            own = {
                each: k * errors[each] / rate for each, k in multipliers.items() if each in errors
            }
            period = 2 * np.pi / (rate * ARCSECOND) / 1000
            lines.append(KnownLine(period, name, band, _AMPLITUDES[name], own))
    return lines


def precession_and_day(age_ka: float, shift: Estimate) -> tuple[dict[str, Estimate], list[str]]:
    """Return p and the day, from the fitted shift of p in standard deviations, and what to cite."""
    from ..core import Estimate  # It loads the age model, which a lookup does not need.

    known = _Known.at(age_ka)
    prior, spread = known.frequency("p")[0].item(), known.tidal_error.item()
    rate, (hours, slope) = prior + shift.value * spread, (v.item() for v in known.day())
    # Over the range of the prior, the day is nearly a power of the rate.
    power, floor = slope * prior / hours, known.day_length.accuracy.rms
    day = hours * (prior / rate) ** power
    errors = np.hypot([power * day / rate * shift.error * spread, slope * spread], floor).tolist()
    return {
        "p": Estimate(rate, shift.error * spread, prior, spread, "arcsec/yr"),
        "day": Estimate(day, errors[0], hours, errors[1], "hours"),
    }, known.citations


class _Known:
    """What is known of the frequencies at some times, in arcsec/yr."""

    def __init__(self, t: Array) -> None:
        catalog = Catalog(":memory:")
        record = record_of(catalog, "la2004/obliquity")
        self._t, self._la2004 = t, record.representation
        self._rate = catalog.get("farhat2022/precession_rate")
        self.day_length = catalog.get("farhat2022/day_length")
        span = self._rate.interval[0] + _PRESENT_YR, self._la2004.interval[1]
        require_inside(t, span, "yr", "the known cycles", "The tides are unknown beyond it.")
        self.is_solved = t >= Trust.from_tags(record.name, record.provenance.tags).span("orbit")[0]
        self._past = np.clip(t, *self._rate.interval)
        self.tidal_error = self._rate(self._past) * np.polyval(_TIDAL_SPREAD, np.abs(t) / 1e9)

    @classmethod
    def at(cls, age_ka: float) -> _Known:
        return cls(np.array([_PRESENT_YR - 1000 * age_ka]))

    @property
    def citations(self) -> list[str]:
        orbits = {
            self._la2004.source.citation: self.is_solved,
            secular_statistics.CITATION: ~self.is_solved,
        }
        used = [citation for citation, rows in orbits.items() if rows.any()]
        return [*used, self._rate.source.citation, _TIDAL_CITATION]

    def frequency(self, name: str) -> Array:
        """Return a combination's frequency, and its error without the tides, as two rows."""
        found, solved = np.empty((2, len(self._t))), self._t[self.is_solved]
        in_solution = (
            self._la2004.frequency(name, solved),
            self._la2004.frequency_error(name, solved),
        )
        found[:, self.is_solved] = np.divide(in_solution, ARCSECOND)
        found[:, ~self.is_solved] = _expected(self._rate, name, self._past[~self.is_solved])
        return found

    def day(self) -> tuple[Array, Array]:
        """Return the length of the day in hours, and how much it falls for each arcsec/yr of p.

        Conservation of angular momentum links the day to the precession rate, whatever the history
        of the tides. In the future, the day lengthens by as much as it did over the same time in
        the past.
        """
        day, history = self.day_length, np.linspace(0, self.day_length.interval[0], 34)
        slopes = np.abs(np.gradient(day(history), self._rate(history)))
        ages = np.minimum(np.abs(self._t), -day.interval[0])
        hours = np.where(self._t > 0, 2 * day(0.0) - day(-ages), day(-ages))
        return hours, np.interp(ages, -history, slopes)


def _expected(precession_rate: Representation, name: str, t: Array) -> tuple[Array, Array]:
    """Return a combination's expected frequency, and its error without the tides, in arcsec/yr."""
    multipliers = parse_combination(name)
    mean, variance = multipliers.pop("p", 0) * precession_rate(t), np.zeros(len(t))
    for planet, k in multipliers.items():
        own_mean, own_variance = secular_statistics.LAWS[planet].moments(-t / 1e9)
        mean, variance = mean + k * own_mean, variance + k**2 * own_variance
    is_unknown = multipliers.keys() in secular_statistics.CORRELATED
    return mean, np.sqrt(variance) + (np.nan if is_unknown else 0)
