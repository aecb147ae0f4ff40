"""Epochs, periods and frequencies as typed in a query, and the unit of time that they imply."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ...core import NaffdriftError
from ...evaluator import years_from_j2000
from ...evaluator.epochs import duration_years, find_unit, split_number

_RADIANS = {
    **dict.fromkeys(("arcsec", "as", '"', "''", "″"), math.pi / 648_000),
    **dict.fromkeys(("deg", "°"), math.pi / 180),
    **dict.fromkeys(("cycles", "cycle", ""), 2 * math.pi),
    "rad": 1.0,
}
_FREQUENCY = re.compile(rf"(.*?)\s*({'|'.join(_RADIANS)})\s*/\s*(\S+)\s*")


@dataclass(frozen=True)
class Measure:
    """A number for the entries that count time in ``time_unit``."""

    value: float
    time_unit: str


def read_epoch(text: str, bare_unit: str) -> Measure:
    number, unit = split_number(text)
    if number is not None and find_unit(unit or bare_unit) is None:
        return Measure(float(number), unit or bare_unit)
    given = bare_unit if find_unit(bare_unit) else None
    return Measure(float(years_from_j2000(text, given)), "yr")


def read_period(text: str, bare_unit: str) -> Measure:
    number, unit = split_number(text)
    if number is None:
        raise NaffdriftError(f"{text!r} is not a period. Write it like 405kyr, 2.4Myr or 6.28.")
    length = _one(unit or bare_unit)
    return Measure(float(number) * length.value, length.time_unit)


def read_frequency(text: str, bare_unit: str) -> Measure:
    parts = _FREQUENCY.fullmatch(text)
    number, rest = split_number(parts[1] if parts else text)
    if number is None or rest or (not parts and find_unit(bare_unit)):
        raise NaffdriftError(
            f"{text!r} is not a frequency with its unit. Write it like 3.2arcsec/yr, "
            "0.0025cycles/kyr or 0.5rad/s."
        )
    length = _one(parts[3] if parts else bare_unit)
    radians = _RADIANS[parts[2]] if parts else 1.0
    return Measure(float(number) * radians / length.value, length.time_unit)


def shared_unit(measures: Iterable[Measure | None]) -> str | None:
    units = {measure.time_unit for measure in measures if measure}
    if len(units) > 1:
        listed = " and ".join(sorted(unit or "bare numbers" for unit in units))
        raise NaffdriftError(f"The query mixes {listed}. Give each number its unit, as in 405kyr.")
    return units.pop() if units else None


def _one(unit: str) -> Measure:
    return Measure(duration_years(f"1 {unit}"), "yr") if find_unit(unit) else Measure(1.0, unit)
