"""The units in which a representation is drawn, and the wording of its axes."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..core import Representation
from ..core.model import ARCSEC_PER_RADIAN
from ..core.model.time import per_unit, split_axis
from .style import plain_text

# This leaves room for a unit such as "days since 1850-01-01, 360_day".
_LONGEST_UNIT = 32


@dataclass(frozen=True)
class Units:
    """Stored times and frequencies are multiplied by these factors before they are drawn."""

    time: float
    time_label: str
    frequency: float
    frequency_unit: str


ASTRONOMICAL = Units(1e-6, "Time from J2000 (Myr)", ARCSEC_PER_RADIAN, "arcsec/yr")


def units_of(rep: Representation) -> Units:
    if rep.time_unit == "yr":
        return ASTRONOMICAL
    per = short_text(per_unit(rep.time_unit), 16)
    return Units(1.0, axis_label(rep.time_unit), 1.0, f"rad per {per}")


def axis_label(axis: str) -> str:
    quantity, unit = split_axis(axis)
    return with_unit(quantity.capitalize(), unit)


def with_unit(quantity: str, unit: str) -> str:
    return f"{quantity} ({short_text(unit, _LONGEST_UNIT)})" if unit else quantity


def short_text(text: str, most: int) -> str:
    """Return a user's text as one line of at most ``most`` characters."""
    line = "".join(c if c.isprintable() else " " for c in text)
    return plain_text(line if len(line) <= most else line[: most - 1] + "…")


def with_minus_signs(text: str) -> str:
    """Replace hyphens by minus signs, except in an exponent."""
    return re.sub(r"(?<!\de)-", "−", text)
