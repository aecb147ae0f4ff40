"""The full set of choices of one fit, and its TOML form."""

from __future__ import annotations

import dataclasses
import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
import tomli_w

from ..support.errors import NaffdriftError, unknown_name
from ..support.immutable import FrozenMap, set_fields
from .drift import MAX_DEGREE
from .time.intervals import Interval, as_interval

FORMAT_VERSION = 1
MAX_TERMS = 20_000
MAX_INDEX = 1000


@dataclass(frozen=True)
class Step:
    """A plugin's object, by name, and the options to call it with."""

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise NaffdriftError(f"A step's name is text, not {self.name!r}.")
        set_fields(self, options=_frozen(self.options))


@dataclass(frozen=True)
class Recipe:
    """How to fit one variable. Without samplers or pieces, what is unset is chosen from the data.

    ``window``, ``max_index`` and ``amplitude_degree`` go to each sampler and basis generator that
    has an option of that name and does not set it itself.
    """

    variable: str | None = None
    interval: Interval | None = None
    terms: int | None = None
    """J: the largest number of terms."""
    tolerance: float | None = None
    """δ: stop once the rms of the residual is below this."""
    relative_tolerance: float | None = None
    """δr: the same, relative to the rms of the signal."""
    window: float | Mapping[str, float] | None = None
    """d: the length of the sliding windows in units of time, for all or by fundamental."""
    frequency_degree: int | Mapping[str, int] | None = None
    """M, for all or by fundamental."""
    phase_tolerance: float | None = None
    """Cut each frequency's series where that moves its phase by less than this, in radians."""
    max_index: int | Mapping[str, int] | None = None
    """K, for all or by fundamental."""
    amplitude_degree: int | Mapping[str, int] | None = None
    """L, for all or by combination."""
    holdout: int | None = None
    """Leave every n-th sample out of the fit, and report the error on those apart."""
    refine: bool | None = None
    """Optimise the frequencies against the residual, and swap weak terms for better ones."""
    fixed: tuple[str, ...] = ()
    """Fundamentals that refinement must leave as they are."""
    system: Step | None = None
    reader: Step | None = None
    samplers: tuple[Step, ...] = ()
    basis: Step | None = None
    filters: tuple[Step, ...] = ()
    first_terms: tuple[str, ...] = ()
    """Terms to start from, each a combination and any degree but 0: ``"2nu1-nu2 T1"``."""
    pieces: tuple[Recipe, ...] = ()
    """Recipes for adjoining intervals, each of which takes what it leaves unset from this one."""

    def __post_init__(self) -> None:
        for name, (kind, least, most, by_name) in _NUMBERS.items():
            value = getattr(self, name)
            if by_name and isinstance(value, Mapping):
                table = {key: _number(name, v, kind, least, most) for key, v in value.items()}
                set_fields(self, **{name: FrozenMap(table)})
            elif value is not None:
                set_fields(self, **{name: _number(name, value, kind, least, most)})
        if self.interval is not None:
            set_fields(self, interval=as_interval(self.interval))
        for name, kind in _OTHERS.items():
            if not isinstance(getattr(self, name), kind | None):
                raise NaffdriftError(f"{name} must be a {kind.__name__}: {getattr(self, name)!r}.")
        for name, kind in _LISTS.items():
            items = getattr(self, name)
            if not isinstance(items, list | tuple) or not all(isinstance(i, kind) for i in items):
                raise NaffdriftError(f"{name} must be a list of {kind.__name__}: {items!r}.")
            set_fields(self, **{name: tuple(items)})
        if any(piece.interval is None or piece.pieces for piece in self.pieces):
            raise NaffdriftError("Each piece of a recipe needs an interval, and has no pieces.")

    @property
    def automatic(self) -> bool:
        """Whether the fundamentals are left for the fit to find."""
        return not (self.samplers or self.pieces)

    def override(self, **changes: Any) -> Recipe:
        """A copy in which each change that is not None holds, in the pieces too."""
        given = {name: value for name, value in changes.items() if value is not None}
        cleared: dict[str, Any] = dict.fromkeys(given.keys() & {*_NUMBERS, "refine"})
        return replace(
            self, **{"pieces": tuple(replace(piece, **cleared) for piece in self.pieces), **given}
        )

    def completed_by(self, other: Recipe) -> Recipe:
        """A copy with everything that ``other`` sets."""
        return replace(self, **_set_fields(other))

    def to_toml(self) -> str:
        return tomli_w.dumps({"format": FORMAT_VERSION, **_plain(self)})

    @classmethod
    def from_toml(cls, text: str) -> Recipe:
        try:
            table = tomllib.loads(text.removeprefix("\ufeff"))
            version = table.pop("format", FORMAT_VERSION)
            if version != FORMAT_VERSION:
                raise NaffdriftError(
                    f"The recipe is in format {version!r}, and this release reads format "
                    f"{FORMAT_VERSION}. Upgrade naffdrift."
                )
            return _recipe(table)
        except tomllib.TOMLDecodeError as error:
            raise NaffdriftError(f"The recipe is not valid TOML: {error}.") from None
        except RecursionError:
            raise NaffdriftError("The recipe is nested too deeply.") from None


# name: type, least value, greatest value, whether it may be a table by name
_NUMBERS: dict[str, tuple[type, float, float, bool]] = {
    "terms": (int, 1, MAX_TERMS, False),
    "tolerance": (float, 0, math.inf, False),
    "relative_tolerance": (float, 0, 1, False),
    "window": (float, 0, math.inf, True),
    "frequency_degree": (int, 0, MAX_DEGREE, True),
    "phase_tolerance": (float, 0, math.inf, False),
    "max_index": (int, 0, MAX_INDEX, True),
    "amplitude_degree": (int, 0, MAX_DEGREE, True),
    "holdout": (int, 2, 1000, False),
}
_OTHERS: dict[str, type] = {
    "variable": str,
    "refine": bool,
    "system": Step,
    "reader": Step,
    "basis": Step,
}
_LISTS: dict[str, type] = {
    "fixed": str,
    "samplers": Step,
    "filters": Step,
    "first_terms": str,
    "pieces": Recipe,
}


def _number(name: str, value: Any, kind: type, least: float, most: float) -> float:
    if kind is int:
        valid = isinstance(value, Integral) and least <= int(value) <= most
        wanted = f"a whole number from {least} to {most}"
    else:
        valid = isinstance(value, Real) and least < float(value) < most
        wanted = "a positive number" + (f" below {most}" if math.isfinite(most) else "")
    if isinstance(value, bool) or not valid:
        raise NaffdriftError(f"{name} must be {wanted}, not {value!r}.")
    return kind(value)


def _frozen(value: Any) -> Any:
    """An option's value in the form that it has after a trip through TOML, made immutable."""
    if isinstance(value, Step | np.ndarray | np.generic):
        return _frozen(_plain(value) if isinstance(value, Step) else value.tolist())
    if isinstance(value, Mapping):
        return FrozenMap({str(key): _frozen(v) for key, v in value.items() if v is not None})
    if isinstance(value, list | tuple):
        return tuple(_frozen(item) for item in value)
    if isinstance(value, str | int | float):
        return value
    raise NaffdriftError(f"An option is text, a number, a list or a table, not {value!r}.")


def _set_fields(recipe: Recipe) -> dict[str, Any]:
    fields = {item.name: getattr(recipe, item.name) for item in dataclasses.fields(recipe)}
    return {name: value for name, value in fields.items() if value is not None and value != ()}


def _plain(value: Any) -> Any:
    if isinstance(value, Recipe):
        return _plain(_set_fields(value))
    if isinstance(value, Step):
        return {"use": value.name, **_plain(value.options)}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def as_step(value: Any, where: str) -> Step:
    """A step from its TOML form: a name, or a table with the name under ``use``."""
    if isinstance(value, str):
        return Step(value)
    if not isinstance(value, Mapping) or "use" not in value:
        raise NaffdriftError(f'In the recipe, {where} needs the name of a plugin: use = "…".')
    return Step(value["use"], {key: item for key, item in value.items() if key != "use"})


def _recipe(table: Any) -> Recipe:
    if not isinstance(table, dict):
        raise NaffdriftError("In the recipe, each piece is a table: write [[pieces]].")
    known = [item.name for item in dataclasses.fields(Recipe)]
    fields = dict(table)
    for key, value in table.items():
        if key not in known:
            raise NaffdriftError(unknown_name("recipe key", key, known))
        if key in ("system", "reader", "basis"):
            fields[key] = as_step(value, key)
        elif key in ("samplers", "filters", "pieces"):
            items = value if isinstance(value, list) else [value]
            fields[key] = [_recipe(i) if key == "pieces" else as_step(i, key) for i in items]
    return Recipe(**fields)
