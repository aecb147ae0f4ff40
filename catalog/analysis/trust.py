"""Up to what age each quantity of an astronomical solution is reliable, and what holds beyond.

Chaos limits the validity of an orbit. The phase of Earth's spin axis is lost much sooner: the tidal
slowing of its precession is poorly known, and the error in phase grows as the square of the time.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ...core import NaffdriftError, NaffdriftWarning
from ...core.model.time import Interval, describe_time
from ...core.support import Array

Quantity: TypeAlias = Literal["long_cycle", "orbit", "obliquity", "precession"]
"""These go from most to least reliable. The long cycle is 405 kyr. Insolation needs the last."""

TIDAL_LIMITS_YR: dict[Quantity, float] = {"obliquity": 6e6, "precession": 4e6}
"""At these times, to the nearest Myr, 10 % stronger tides shift each by a third of its spread."""
# A solution that is valid this far back has g2 and g5 accurate enough to count 405 kyr cycles at
# any age. The maxima of that cycle carry their own errors.
_MODERN_YR = -30e6
_REGULAR = {"g2", "g5", "g6", "g7", "g8", "s5", "s6", "s7", "s8"}
_OF_VARIABLES: dict[str, Quantity] = {
    "obliquity": "obliquity",
    **dict.fromkeys(("psi", "z3_of_date", "climatic_precession"), "precession"),
}
_LOST = {"obliquity": "obliquity is", "precession": "precession and insolation are"}
_ALWAYS = (-math.inf, math.inf)


@dataclass(frozen=True)
class Trust:
    name: str
    valid: Interval | None
    """Where the orbit can be trusted, if that is known."""
    is_earth: bool

    @classmethod
    def from_tags(cls, name: str, tags: Iterable[str]) -> Trust:
        facts = facts_in(tags)
        try:
            valid = valid_in(facts)
        except ValueError:
            raise NaffdriftError(f"The tag valid_yr of {name} must be like -32e6..inf.") from None
        return cls(name, valid, facts.get("body", "").lower() == "earth")

    def span(self, quantity: Quantity) -> Interval:
        if quantity == "long_cycle" and self._keeps_long_cycle:
            return _ALWAYS
        start, end = self.valid or _ALWAYS
        tidal = TIDAL_LIMITS_YR.get(quantity, math.inf) if self.is_earth else math.inf
        return max(start, -tidal), min(end, tidal)

    def caveat(self, quantity: Quantity, side: int, is_orbit_lost: bool, which: str = "") -> str:
        """Say in one line what is lost in the past (side 0) or the future (1), and what holds."""
        own, orbit = self.span(quantity)[side], self.span("orbit")[side]
        until = describe_time(own, "yr")
        if not is_orbit_lost:
            return (
                f"In {self.name}, the {_LOST[quantity]} trusted only as far as {until}, where "
                f"uncertain tides shift the phase. Beyond that{which} the periods, the amplitudes "
                "and the eccentricity still hold."
            )
        sooner = f" The {_LOST[quantity]} out of phase from {until}." if own != orbit else ""
        long_cycle = ""
        if self._keeps_long_cycle:
            long_cycle = " The 405 kyr cycle may be off by half a cycle at 100 Ma."
        return (
            f"{self.name} is trusted only as far as {describe_time(orbit, 'yr')}, where other "
            f"solutions diverge from it. Beyond that{which} it is one possible history among "
            f"several, but the mean periods still hold.{long_cycle}{sooner}"
        )

    def warn(self, quantity: Quantity, t: Array, stacklevel: int = 1) -> None:
        """Warn once, about the most serious loss of reliability at any of these times."""
        for own in ("orbit", quantity) if self.span(quantity) != _ALWAYS else ():
            start, end = self.span(own)
            if (beyond := t[(t < start) | (t > end)]).size:
                which = f", as for {beyond.size:,} of these epochs,"
                message = self.caveat(quantity, int(beyond[0] > end), own == "orbit", which)
                warnings.warn(message, NaffdriftWarning, stacklevel=stacklevel + 1)
                return

    def deep_time_advice(self, t: Array, interval: Interval) -> str:
        """Return advice to add to an out-of-range error, if a time is older than the interval."""
        is_answered = self.is_earth and np.any(t < interval[0])
        return " `milankovitch_cycles` gives the periods back to 3.3 Ga." * bool(is_answered)

    @property
    def _keeps_long_cycle(self) -> bool:
        return self.is_earth and self.valid is not None and self.valid[0] <= _MODERN_YR


def facts_in(tags: Iterable[str]) -> dict[str, str]:
    """Return the tags of the form key=value."""
    return {key: value for key, _, value in (tag.partition("=") for tag in tags)}


def valid_in(facts: Mapping[str, str]) -> Interval | None:
    if "valid_yr" not in facts:
        return None
    start, end = map(float, facts["valid_yr"].split(".."))
    return start, end


def quantity_of(variable: str, fundamentals: Iterable[str] | None = None) -> Quantity:
    """Return the quantity whose limit of trust applies to a variable, or to some of its terms.

    If ``fundamentals`` is given, only the terms made of those are considered.
    """
    if fundamentals is None:
        return _OF_VARIABLES.get(variable, "orbit")
    names = {*fundamentals}
    if names <= _REGULAR:
        return "long_cycle"
    # Names other than g, s and r, as in a plain series, may hide a part due to the spin axis.
    is_of_spin = "p" in names or not all(name[0] in "gsr" for name in names)
    return _OF_VARIABLES.get(variable, "orbit") if is_of_spin else "orbit"
