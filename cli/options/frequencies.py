"""Frequencies as the command line gives them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core import NaffdriftError
from ...core.model.time import as_frequency
from ...core.spectral.lines import InCycles
from .common import BAND_MARK


def frequency_value(text: str, cycles: bool = False) -> Any:
    """A bare number is per unit of the signal's time, in radians or else in cycles."""
    try:
        number = float(text)
    except ValueError:
        return text
    return InCycles(number) if cycles else number


def band_value(text: str, time_unit: str, cycles: bool = False) -> list[float]:
    """Return LOW,HIGH in radians per unit of time."""
    ends = BAND_MARK.split(text)
    if len(ends) != 2:
        raise NaffdriftError(f"Write --band as LOW,HIGH, not {text!r}.")
    return [as_frequency(frequency_value(end, cycles), time_unit, "band") for end in ends]


def named_frequencies(pairs: Iterable[str], flag: str, cycles: bool = False) -> dict[str, Any]:
    """From NAME=FREQUENCY, several of which may be joined by commas."""
    found = {}
    for pair in (pair for text in pairs for pair in text.split(",")):
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or name in found:
            raise NaffdriftError(f"Write {flag} as NAME=FREQUENCY, once for each, not {pair!r}.")
        found[name] = frequency_value(value, cycles)
    return found
