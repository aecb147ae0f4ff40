"""Short questions to put to a heading or to a unit."""

from __future__ import annotations

from ...core import Heading, TimeUnit


def is_time_name(heading: str) -> bool:
    return Heading.read(heading).names == "time"


def is_axis_name(heading: str) -> bool:
    return Heading.read(heading).names in ("time", "depth", "height")


def names_a_date(heading: str) -> bool:
    return is_time_name(heading) and "date" in heading.lower()


def is_time_unit(text: str) -> bool:
    return TimeUnit.find(text.strip("()[] ")) is not None


def is_length_unit(text: str) -> bool:
    return Heading("", label=text.strip("()[] ")).metres is not None


def counts_since_a_date(unit: str) -> bool:
    return Heading("", label=unit).counts_since_a_date
