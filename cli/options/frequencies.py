"""Frequencies as the command line gives them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core import NaffdriftError
from ...core.spectral.lines import InCycles


def frequency_value(text: str, cycles: bool = False) -> Any:
    """A bare number is per unit of the signal's time, in radians or else in cycles."""
    try:
        number = float(text)
    except ValueError:
        return text
    return InCycles(number) if cycles else number


def named_frequencies(pairs: Iterable[str], flag: str, cycles: bool = False) -> dict[str, Any]:
    """From NAME=FREQUENCY, several of which may be joined by commas."""
    found = {}
    for pair in (pair for text in pairs for pair in text.split(",")):
        name, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or name in found:
            raise NaffdriftError(f"Write {flag} as NAME=FREQUENCY, once for each, not {pair!r}.")
        found[name] = frequency_value(value, cycles)
    return found
