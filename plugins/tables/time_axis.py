"""What a time column's heading says, and its numbers as the project's time."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ...core import NaffdriftError
from .table import split_unit

_TIME_WORDS = {"t", "time", "times", "age", "ages", "epoch", "turn", "turns", "year", "years"}
_TIME_WORDS |= {"jd", "mjd", "date", "temps", "zeit", "âge", "alter"}
_AGE_WORDS = {"age", "ages", "âge", "alter"}
_YEARS = {"yr": 1.0, "yrs": 1.0, "year": 1.0, "years": 1.0, "kyr": 1e3, "ky": 1e3, "kyrs": 1e3}
_YEARS |= {"myr": 1e6, "my": 1e6, "gyr": 1e9}
_AGES = {"ka": 1e3, "ma": 1e6, "ga": 1e9}
# Alone in a heading, these are as likely a word or a component.
_SHORT_UNITS = {"my", "ky", "ga"}
# Julian years from J2000 to the origin of an age.
_ORIGINS = {"bp": -50.0, "b2k": 0.0}
_OTHER_UNITS = {"s", "ms", "us", "µs", "ns", "sec", "min", "h", "d", "day", "days", "a"}


@dataclass(frozen=True)
class TimeAxis:
    """t = origin + scale × the file's number."""

    unit: str
    scale: float = 1.0
    origin: float = 0.0

    def times(self, numbers: NDArray[Any]) -> NDArray[Any]:
        return self.origin + self.scale * numbers


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold().replace("b.p.", "bp"))


def is_time_name(heading: str) -> bool:
    words = _words(split_unit(heading)[0])
    if words[:1] in (["cal"], ["calibrated"], ["model"], ["median"], ["mean"]):
        words = words[1:]
    if not words:
        return False
    # "t_yr" and "Age ka BP" are times; "age_error" and "Time series" are not.
    names_time = words[0] in _TIME_WORDS or _is_deep_time(words[0])
    return names_time and words[0] not in _SHORT_UNITS and all(map(is_time_unit, words[1:]))


def is_time_unit(text: str) -> bool:
    words = _words(text)
    return bool(words) and all(_is_deep_time(w) or w in _OTHER_UNITS or w == "cal" for w in words)


def _is_deep_time(word: str) -> bool:
    return word in _YEARS or word in _AGES or word in _ORIGINS


def time_axis(
    heading: str, numbers: NDArray[Any], time_unit: str | None, age: bool | None
) -> TimeAxis:
    """How to read a time column, from its heading and what the user said, which prevails."""
    name, label = split_unit(heading)
    words = _words(name)
    label = label or " ".join(
        word for word in re.split(r"[\s_/]+", name) if is_time_unit(word) and len(words) > 1
    )
    label = label or (name if words and all(map(_is_deep_time, words)) else "")
    unit = _words(label if time_unit is None else time_unit)
    origin = next((_ORIGINS[word] for word in unit if word in _ORIGINS), None)
    if origin is None and any(word in _AGES for word in unit):
        origin = _ORIGINS["bp"]
    if age is None:
        age = origin is not None or bool(_AGE_WORDS.intersection(words))
        if age and numbers.max() <= 0:
            raise NaffdriftError(
                f"The times ({time_unit or heading}) are called ages, which are positive in the "
                "past, but none is positive. Give --age if they are ages all the same, or --no-age "
                "if negative means past."
            )
    sign = -1.0 if age else 1.0
    years = next((_YEARS.get(w) or _AGES[w] for w in unit if w in _YEARS or w in _AGES), None)
    if origin is not None and age:
        return TimeAxis("yr", -(years or 1.0), origin)
    if years and (time_unit is not None or name == "t_yr"):
        return TimeAxis("yr", sign * years)
    label = label if time_unit is None else time_unit
    # "yr" is kept for Julian years from J2000, which a file's own years need not be.
    return TimeAxis("year" if label == "yr" else label, sign)
