"""Orbital elements, and what follows from them alone, as named columns of plain numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import NaffdriftError, unknown_name
from ...core.model.time import describe_time
from ...core.support import Array
from ..kepler import TROPICAL_YEAR_DAYS, TURN, Orbit, mean_longitude
from .solution import Solution

Columns = dict[str, Array]

CONVENTIONS = {
    "pmip": ("pmip_perihelion_minus_180_deg", 0.0),
    "berger": ("berger_perihelion_deg", np.pi),
}
"""How climate models take the perihelion: its column, and its offset from that of date."""

_NORTHERN_SEASONS = ("spring", "summer", "autumn", "winter")


@dataclass(frozen=True, eq=False)
class ElementSeries:
    """The columns of ``naffdrift orbit`` at a row of epochs, computed a block at a time."""

    solution: Solution
    t: Array
    convention: str | None = None
    season_lengths: bool = False
    etp: bool = False
    anomaly_from: float | None = None

    def __post_init__(self) -> None:
        if self.etp and self.anomaly_from is not None:
            raise NaffdriftError("The ETP curve has no anomaly. Drop `etp=` or `anomaly_from=`.")
        self.solution.require(self.variables, self.t)

    @property
    def variables(self) -> tuple[str, ...]:
        return _variables(self.solution, self.convention)

    @property
    def description(self) -> str:
        subject = "Earth's orbit"
        if self.anomaly_from is not None:
            subject += f", less that at {describe_time(self.anomaly_from, 'yr')} from J2000"
        frame = f"the convention {self.convention}" if self.convention else "the ecliptic of J2000"
        return f"{subject}, in {frame}; angles in degrees"

    def columns(self, rows: slice = slice(None)) -> Columns:
        columns = self._at(self.t[rows])
        if self.anomaly_from is not None:
            columns = _anomalies(columns, self._at(np.array([self.anomaly_from])))
        return {"t_yr": self.t[rows], **columns, **({"etp": self._etp[rows]} if self.etp else {})}

    @cached_property
    def _etp(self) -> Array:
        return etp(self.solution.orbit(self.t))

    def _at(self, t: Array) -> Columns:
        columns = _element_columns(self.solution, t, self.convention)
        return columns | (season_columns(self.solution.orbit(t)) if self.season_lengths else {})


def _variables(solution: Solution, convention: str | None) -> tuple[str, ...]:
    """The variables from which the columns are computed."""
    if convention is not None:
        if convention not in CONVENTIONS:
            raise NaffdriftError(unknown_name("convention", str(convention), CONVENTIONS))
        return solution.climate_variables
    return solution.available()


def _element_columns(solution: Solution, t: Array, convention: str | None) -> Columns:
    """All that the solution can give, or the three parameters of a climate model's convention."""
    variables = _variables(solution, convention)
    if convention is not None:
        orbit = solution.orbit(t)
        name, offset = CONVENTIONS[convention]
        return {
            "eccentricity": orbit.eccentricity,
            "obliquity_deg": np.degrees(orbit.obliquity),
            name: _direction(orbit.perihelion + offset),
        }
    columns: Columns = {}
    z, zeta = (solution.values(v, t) if v in variables else None for v in ("z3", "zeta3"))
    of_date = solution.z3_of_date(t) if {*solution.climate_variables[1:]} <= {*variables} else None
    if z is not None:
        columns |= {"k": z.real, "h": z.imag}
    if zeta is not None:
        columns |= {"q": zeta.real, "p": zeta.imag}
    if z is not None:
        columns |= {"eccentricity": np.abs(z), "perihelion_deg": _direction(np.angle(z))}
    elif of_date is not None:
        columns["eccentricity"] = np.abs(of_date)
    if zeta is not None:
        columns["inclination_deg"] = np.degrees(2 * np.arcsin(np.minimum(np.abs(zeta), 1)))
        columns["node_deg"] = _direction(np.angle(zeta))
    if "obliquity" in variables:
        columns["obliquity_deg"] = np.degrees(solution.values("obliquity", t))
    if of_date is not None:
        columns["perihelion_of_date_deg"] = _direction(np.angle(of_date))
        columns["climatic_precession"] = of_date.imag
    return columns


def season_columns(orbit: Orbit) -> Columns:
    """The days from each equinox or solstice to the next."""
    starts = [mean_longitude(orbit, TURN * quarter / 4) for quarter in range(5)]
    lengths = np.diff(starts, axis=0) * (TROPICAL_YEAR_DAYS / TURN)
    return {f"northern_{n}_days": days for n, days in zip(_NORTHERN_SEASONS, lengths, strict=True)}


def etp(orbit: Orbit) -> Array:
    """Eccentricity + obliquity − climatic precession, each standardised over these epochs."""
    parts = orbit.eccentricity, orbit.obliquity, -orbit.eccentricity * np.sin(orbit.perihelion)
    if not orbit.eccentricity.size or not all(np.ptp(part) for part in parts):
        raise NaffdriftError(
            "The ETP curve is standardised over its epochs, so it needs at least two that differ. "
            "Give a range, such as `epochs=range(801), time_unit='ka'`."
        )
    return np.sum([(part - part.mean()) / part.std(ddof=1) for part in parts], axis=0)


def _anomalies(columns: Columns, reference: Columns) -> Columns:
    """The differences, with those of angles between -180° and 180°."""
    result = {}
    for name, values in columns.items():
        change = values - reference[name]
        turns = np.round(change / 360) if name.endswith("_deg") else 0
        result[f"anomaly_{name}"] = change - 360 * turns
    return result


def _direction(angle: Array) -> Array:
    # The second remainder catches a tiny negative angle, which the first rounds up to 360.
    return np.degrees(angle) % 360 % 360
