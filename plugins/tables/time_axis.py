"""Interprets the numbers of a time column, from its heading and the user's options.

A signal may keep the file's own numbers, with the unit as a label. Epochs must be converted to
years from J2000.
"""

from __future__ import annotations

import re
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import Heading, NaffdriftError, NaffdriftWarning, TimeUnit, as_times
from .headings import counts_since_a_date, is_length_unit, names_a_date

_NAMED_ORIGIN = re.compile(r"b\.?p|b2k|before|ce|ad|bc", re.IGNORECASE)
# A smaller number under the heading "date" is a year.
_LEAST_DAY_NUMBER = 3000
_WITH_AN_ORIGIN = re.compile(r"(\S+)\s+(?:since|after|from|before)\s.*", re.IGNORECASE)


def signal_times(
    heading_text: str, numbers: NDArray[Any], time_unit: str | None, age: bool | None
) -> tuple[NDArray[Any], str, bool]:
    """Return the times, their unit, and whether the file's numbers are ages."""
    heading = Heading.read(heading_text)
    unit, label = heading.unit, heading.label
    if counts_since_a_date(time_unit or "") or counts_since_a_date(label):
        return *_counted_times(label, numbers, time_unit, age), False
    if time_unit is not None:
        _check_against(heading, time_unit)
        if heading.metres and is_length_unit(time_unit):
            numbers = as_times(numbers, time_unit, bare_unit=label)
        stated, unit, label = TimeUnit.find(label), TimeUnit.find(time_unit), time_unit
        if stated and unit and abs(stated.years) != abs(unit.years):
            _warn(
                f"The times {heading.text!r} were read in {time_unit}, as `time_unit=` says, "
                "against their heading. Their numbers were not converted."
            )
        unit = unit if unit and unit.is_astronomical else None
    elif names_a_date(heading.text) and not label and numbers.min() > _LEAST_DAY_NUMBER:
        _warn(
            f"The dates {heading.text!r} are plain numbers, and were used as they are. If they are "
            "a spreadsheet's days, give `time_unit='days since 1899-12-30'`."
        )
    has_origin = unit is not None and (unit.is_age or unit.origin != 0)
    if age is None:
        age = unit.is_age if unit and has_origin else heading.is_age
        if age and numbers.max() <= 0:
            raise NaffdriftError(
                f"The times ({time_unit or heading.text}) are called ages, which are positive in "
                "the past, but none is positive. Give `age=True` if they are ages all the same, "
                "or `age=False` if negative means past."
            )
    elif heading.unit and heading.has_origin and age != heading.unit.is_age and numbers.max() > 0:
        raise NaffdriftError(
            f"The heading {heading.text!r} says which way its times run, which `age={age}` "
            "contradicts. Leave that out, or correct the heading."
        )
    sign = -1.0 if age else 1.0
    # Unless the user says otherwise, a column of calendar years keeps them.
    is_placed = time_unit is not None or heading.text == "t_yr"
    if unit and has_origin and age == unit.is_age and (is_placed or age or heading.is_age):
        return unit.to_years(numbers), "yr", age
    if unit and is_placed:
        return TimeUnit(sign * abs(unit.years)).to_years(numbers), "yr", age
    if heading.names != "time" and not (time_unit and TimeUnit.find(time_unit)):
        label = _axis_of_length(heading, label)
    # "yr" is reserved for Julian years from J2000, which a file's own years need not be.
    return sign * numbers, "year" if label == "yr" else label, age


def _axis_of_length(heading: Heading, label: str) -> str:
    """Return the name of an axis of depth, height or distance. A bare length means a depth."""
    if heading.names in ("depth", "height") and not label:
        return f"unit of {heading.names}"
    if not is_length_unit(label) or heading.names == "depth" or not heading.text:
        return label
    return f"{label} of {'height' if heading.names == 'height' else 'distance'}"


def _check_against(heading: Heading, time_unit: str) -> None:
    """Refuse a time unit that contradicts an unambiguous heading."""
    stated, given = heading.unit, TimeUnit.find(time_unit)
    if stated and heading.has_origin:
        # "ka" only implies 1950, so the user may know better.
        may_differ = (
            given and given.years == stated.years and not _NAMED_ORIGIN.search(heading.label)
        )
        contradicts = given != stated and not may_differ
    else:
        counted = _WITH_AN_ORIGIN.fullmatch(heading.label)
        step = counted and TimeUnit.find(counted[1])
        contradicts = bool(step and given and abs(step.years) != abs(given.years))
    if contradicts:
        raise NaffdriftError(
            f"The heading {heading.text!r} says that the times are in {heading.label}, which "
            f"`time_unit={time_unit!r}` contradicts. Leave that out, or correct the heading."
        )


def _counted_times(
    label: str, numbers: NDArray[Any], time_unit: str | None, age: bool | None
) -> tuple[NDArray[Any], str]:
    """Return times that count since a date: as they are, or converted to the user's unit."""
    unit = TimeUnit.find(time_unit or "")
    if age or (unit and unit.is_age):
        raise NaffdriftError(
            f"The times count {label or time_unit}, so they are no ages. Leave out `age=`, and "
            "give `time_unit='yr'` for years from J2000."
        )
    if unit is None:
        return numbers, time_unit or label
    origin = re.split(r"(?i)\s(?:since|after|from|ref)\s|@", label)[-1].strip()
    wanted = "yr" if unit.is_astronomical else f"{time_unit} since {origin}"
    return as_times(numbers, wanted, bare_unit=label), wanted


def epoch_unit(
    heading_text: str, numbers: NDArray[Any], given: str | None, age: bool | None, subject: str
) -> str:
    """Return the user's unit or else the heading's, if the direction of time is clear."""
    heading, is_positive = Heading.read(heading_text), numbers.max() > 0
    if counts_since_a_date(given or heading.label):
        return given or heading.label
    if given is not None and counts_since_a_date(heading.label):
        raise NaffdriftError(f"{subject} says from when it counts. Leave out `time_unit=`.")
    if given is not None:
        as_times([], "yr", bare_unit=given)  # refuses an unknown unit
        _check_against(heading, given)
        unit = TimeUnit.find(given)
        assert unit is not None
        is_ahead = is_positive and numbers.min() >= 0 and not (unit.is_age or unit.origin)
        if heading.is_age and is_ahead and age is None:
            raise NaffdriftError(
                f"{subject} holds ages, but `time_unit={given!r}` counts from J2000 into the "
                f"future. For ages before 1950, give `time_unit='{given} BP'`."
            )
        if (stated := TimeUnit.find(heading.label)) and abs(stated.years) != abs(unit.years):
            _warn(f"{subject} was read in {given}, as `time_unit=` says, against its heading.")
        return given
    if heading.has_origin or heading.text == "t_yr":
        return heading.label
    if heading.unit and not (is_positive and (age is None or heading.is_age)):
        return "yr" if heading.unit.years == 1 else heading.label
    if heading.unit and heading.is_age:
        _warn(
            f"{subject} was read as {heading.label} BP, before 1950. `time_unit=` overrides that."
        )
        return f"{heading.label} BP"
    choices = "ka, Ma, Ga, BP or b2k for ages, CE for calendar years"
    if heading.label.casefold() in ("year", "years") and not heading.is_age:
        choices = "CE for calendar years, BP or b2k for ages"
    raise NaffdriftError(
        f"{subject} does not say from when, or in what unit, it counts. Add `time_unit=` with "
        f"{choices}, or yr, kyr or Myr for times from J2000."
    )


def signed_epochs(heading: str, numbers: NDArray[Any], name: str | None, age: bool | None) -> Any:
    """Return the numbers with the sign that their unit expects. ``age`` tells their own."""
    unit = TimeUnit.find(name or "")
    if unit and unit.is_age and age is None and numbers.max() <= 0 > numbers.min():
        raise NaffdriftError(
            f"No age under {heading!r} is positive, though {name} counts into the past. If "
            "negative means past, give `age=False`."
        )
    if age is None or age == bool(unit and unit.is_age):
        return numbers
    if unit is None or (Heading.read(heading).has_origin and np.median(numbers) > 0):
        raise NaffdriftError(
            f"The heading {heading!r} and the unit say which way the times run, which `age={age}` "
            "contradicts. Leave that out, or correct the heading."
        )
    return -numbers


def _warn(message: str) -> None:
    warnings.warn(message, NaffdriftWarning, stacklevel=2)
