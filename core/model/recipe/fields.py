"""What each field of a recipe may be, and the words for that in an error."""

from __future__ import annotations

import sys
from typing import Annotated, Any, Literal, TypedDict

from msgspec import Meta

from ...support.errors import NaffdriftError
from ..combinations import check_fundamental_name, new_names
from ..drift import MAX_DEGREE
from ..time.intervals import as_interval
from .limits import MAX_FUNDAMENTALS, MAX_INDEX, MAX_TERMS
from .step import Step, frozen
from .values import converted

_Finite = Annotated[float, Meta(ge=-sys.float_info.max, le=sys.float_info.max)]
_POSITIVE = Annotated[float, Meta(gt=0, le=sys.float_info.max)], "a positive number"


class _PluginRecord(TypedDict):
    kind: str
    name: str
    package: str
    version: str
    defaults: dict[str, Any]


def _whole(least: int, most: int) -> tuple[Any, str]:
    return Annotated[int, Meta(ge=least, le=most)], f"a whole number from {least} to {most}"


def _or_table(kind: Any, words: str) -> tuple[Any, str]:
    return kind | dict[str, kind], f"{words}, or a table of such numbers by name"


NUMBERS: dict[str, tuple[Any, str]] = {
    "terms": _whole(1, MAX_TERMS),
    "tolerance": _POSITIVE,
    "relative_tolerance": (Annotated[float, Meta(gt=0, lt=1)], "a positive number below 1"),
    "window": _or_table(*_POSITIVE),
    "frequency_degree": _or_table(*_whole(0, MAX_DEGREE)),
    "phase_tolerance": _POSITIVE,
    "max_index": _or_table(*_whole(0, MAX_INDEX)),
    "amplitude_degree": _or_table(*_whole(0, MAX_DEGREE)),
    "holdout": _whole(2, 1000),
    "max_time": _POSITIVE,
}
_KINDS: dict[str, tuple[Any, str]] = {
    **NUMBERS,
    **dict.fromkeys(["refine", "discover", "keep_wild"], (bool, "true or false")),
    **dict.fromkeys(["fixed", "descriptive", "first_terms"], (list[str], "a list of names")),
    "broad": (dict[str, _POSITIVE[0]], "a table of positive half-widths by name"),  # type: ignore[valid-type]
    "variable": (str, "text"),
    "angle": (Literal["rad", "deg"], "'rad' or 'deg'"),
    "stop": (Literal["exhausted", "time"], "'exhausted' or 'time'"),
    "left_out": (list[_Finite], "a list of finite times"),
    "plugins": (
        list[_PluginRecord],
        "a list of tables, each with kind, name, package, version and defaults",
    ),
}


def checked_field(name: str, value: Any) -> Any:
    """Return the value that a recipe keeps for a field that is set, other than its pieces."""
    if name in _KINDS:
        return _checked(name, value, *_KINDS[name])
    match name:
        case "interval" | "band":
            return as_interval(value)
        case "gaps":
            return tuple(map(as_interval, _checked(name, value, list, "a list of intervals")))
        case "rename":
            return new_names(value) or None
        case "fundamentals":
            return _checked_guesses(value) or None
        case "samplers" | "filters":
            return list_of(Step, name, value)
    if not isinstance(value, Step):
        raise NaffdriftError(f"{name} must be a Step, not {value!r:.200}.")
    return value


def list_of(kind: type, name: str, items: Any) -> tuple[Any, ...]:
    if not isinstance(items, list | tuple) or not all(isinstance(i, kind) for i in items):
        raise NaffdriftError(f"{name} must be a list of {kind.__name__}, not {items!r:.200}.")
    return tuple(items)


def _checked(name: str, value: Any, kind: Any, words: str) -> Any:
    try:
        return frozen(converted(value, kind))
    except ValueError:
        raise NaffdriftError(f"{name} must be {words}, not {value!r:.200}.") from None


def _checked_guesses(given: Any) -> Any:
    table = Annotated[dict[str, _Finite], Meta(max_length=MAX_FUNDAMENTALS)]
    guesses = _checked(
        "fundamentals", given, table, f"up to {MAX_FUNDAMENTALS} frequencies by name"
    )
    for name, value in guesses.items():
        check_fundamental_name(name)
        if not value:
            raise NaffdriftError(f"The fundamental {name} must be a number other than 0.")
    return guesses
