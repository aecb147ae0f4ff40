"""The variables in a table whose columns are named, such as ``naffdrift orbit`` writes."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass

import numpy as np

from ...core import Heading, NaffdriftError, NaffdriftWarning, Samples, as_times
from ..formats.number_rows import FEWEST_ROWS
from ..formats.time_direction import KYR, Column, is_eccentricity
from ..tables.table import Table, split_unit
from ..tables.time_axis import epoch_unit, signed_epochs

_NAMES = {
    "eccentricity": "e|ee|ecc|eccen|eccentricity",
    "obliquity": "obl|obliq|obliquity|eps|epsilon|ε|tilt",
    # These two say from where the perihelion counts: it is at 102° today, or at 282°.
    "heliocentric": "perihelion of date|pmip perihelion minus 180",
    "geocentric": "berger perihelion|perihelion (longitude|ls)",
    "perihelion": "(long(itude)? (of )?)?peri(helion)?|perh|varpi|pibar|omega|lpx|[ϖω]",
    "inclination_to_solar_equator": "inclination to solar equator",
    **{name: name for name in "khqp"},
}
_ANGLE_UNIT = r"(?P<deg>deg|degrees?|°)|(?P<rad>rad|radians?)"
# A spline through longer steps misses the precession by over a hundredth of its size.
_LONGEST_STEP = 4 * KYR


@dataclass(frozen=True, eq=False)
class NamedColumns:
    table: Table
    time: int
    places: dict[str, int]
    units: dict[str, str]
    """It has "deg" or "rad" for each angle whose heading says so."""

    @classmethod
    def of(cls, table: Table) -> NamedColumns | None:
        """Return the columns, or None unless a time and an eccentricity are named."""
        places, units = {}, {}
        for index, heading in enumerate(table.header):
            words = " ".join(re.findall(r"[^\W_]+|°", heading.lower()))
            for name, pattern in _NAMES.items():
                # Of two, the later is ours and the earlier was carried along.
                if found := re.fullmatch(rf"(?:{pattern})(?: (?:{_ANGLE_UNIT}))?(?: 2)?", words):
                    places[name], units[name] = index, found.lastgroup or ""
        times = [i for i, text in enumerate(table.header) if Heading.read(text).names == "time"]
        own = [i for i, text in enumerate(table.header) if split_unit(text)[0] == "t_yr"]
        time = next(iter(own + times), None)
        if time is None or "eccentricity" not in places:
            return None
        return cls(table, time, places, units)

    @property
    def outrank_numbers(self) -> bool:
        """Whether the names rule out the published layouts, with kyr and one unit of angle."""
        unit = Heading.read(self.table.heading(self.time)).unit
        is_told = bool({"heliocentric", "geocentric"} & self.places.keys())
        is_mixed = {"deg", "rad"} <= {*self.units.values()}
        return is_told or is_mixed or (unit is not None and abs(unit.years) != KYR)

    @property
    def tell_the_origin(self) -> bool:
        """Whether a precession is dated from a stated origin, which the numbers cannot show."""
        has_origin = Heading.read(self.table.heading(self.time)).has_origin
        return has_origin and {"obliquity", "perihelion"} <= self.places.keys()

    def read(self) -> tuple[Column, dict[str, Column]]:
        """Return ascending years from J2000, and the columns there, with angles in radians."""
        table, t = self.table, self._years()
        has_values = np.isfinite(t) & np.isfinite(table.unchecked(self.places["eccentricity"]))
        t, first = np.unique(t[has_values], return_index=True)
        rows = np.flatnonzero(has_values)[first]
        columns = {
            name: table.numbers(index, rows, "leave the row out")[rows]
            for name, index in self.places.items()
        }
        if rows.size >= FEWEST_ROWS:
            # This finds codes such as −999, and warns of them.
            samples = Samples(t, columns)
            is_known = np.isfinite([*samples.signals.values()]).all(axis=0)
            t, columns = samples.t[is_known], {n: v[is_known] for n, v in samples.signals.items()}
        if not (t.size and is_eccentricity(columns["eccentricity"])):
            label = table.label(self.places["eccentricity"])
            raise NaffdriftError(f"{table.name}: {label} must lie between 0 and 1.")
        if "obliquity" in columns and np.diff(t).max(initial=0) > _LONGEST_STEP:
            message = f"The rows of {table.name} are up to {np.diff(t).max() / KYR:.3g} kyr apart."
            message += " The precession between them is not known well; 1 kyr is usual."
            warnings.warn(message, NaffdriftWarning, stacklevel=2)
        angles = self.places.keys() - {"eccentricity", *"khqp"}
        return t, columns | {name: self._in_radians(name, columns) for name in angles}

    def _years(self) -> Column:
        table, heading = self.table, self.table.heading(self.time)
        t = table.numbers(self.time, np.empty(0, int), "leave the row out")
        if split_unit(heading)[0] == "t_yr" or np.isnan(t).all():
            return t
        try:
            known = t[~np.isnan(t)]
            unit = epoch_unit(heading, known, None, None, f"{table.name}: {table.label(self.time)}")
            signed_epochs(heading, known, unit, None)
            return as_times(t, "yr", bare_unit=unit)
        except NaffdriftError as error:
            advice = " Head it like 'Age (ka BP)', positive in the past, or like 't_yr'."
            raise NaffdriftError(re.sub(r" (Add|If negative) .*", advice, str(error))) from None

    def _in_radians(self, name: str, columns: dict[str, Column]) -> Column:
        """Convert an angle. If its heading has no unit, the size of the obliquity tells."""
        angle, unit = columns[name], self.units[name]
        if not unit:
            unit = "deg" if np.abs(columns.get("obliquity", angle)).max() > np.pi else "rad"
            is_small = np.abs(angle).max() < 2.01 * np.pi
            jumps = np.abs(np.diff(angle)).max(initial=0) > 2.01 * np.pi
            if name != "obliquity" and (is_small if unit == "deg" else jumps):
                raise NaffdriftError(
                    f"{self.table.name}: {self.table.label(self.places[name])} seems not to be in "
                    "the obliquity's unit. Add (deg) or (rad) to its heading."
                )
        return np.radians(angle) if unit == "deg" else angle
