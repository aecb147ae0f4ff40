"""One step of a recipe: a plugin's function, and its options."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...support.errors import NaffdriftError
from ...support.immutable import FrozenMap, set_fields


@dataclass(frozen=True)
class Step:
    """A plugin's function, by name, and the options to call it with.

    Parameters
    ----------
    name : str
        As `list_plugins` shows it.
    options : mapping
        Its keyword arguments: text, numbers, booleans, lists and tables.

    Examples
    --------
    >>> from naffdrift.core import Recipe, Step
    >>> recipe = Recipe.from_toml('basis = {use = "box", max_index = 5}')
    >>> recipe.basis == Step("box", {"max_index": 5})
    True
    """

    name: str
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise NaffdriftError(f"A step's name is text, not {self.name!r}.")
        set_fields(self, options=frozen(self.options))


def as_step(value: Any, where: str) -> Step:
    """Return a step from its TOML form: a name, or a table with the name under ``use``."""
    if isinstance(value, str | Step):
        return Step(value) if isinstance(value, str) else value
    if not isinstance(value, Mapping) or "use" not in value:
        raise NaffdriftError(f'In the recipe, {where} needs the name of a plugin: use = "…".')
    return Step(value["use"], {key: item for key, item in value.items() if key != "use"})


def step_table(step: Step) -> dict[str, Any]:
    """Return the TOML form of a step."""
    return {"use": step.name, **step.options}


def frozen(value: Any) -> Any:
    """Return an option's value as it would be read back from TOML, but immutable."""
    if isinstance(value, Step | np.ndarray | np.generic):
        return frozen(step_table(value) if isinstance(value, Step) else value.tolist())
    if isinstance(value, Mapping):
        return FrozenMap({str(key): frozen(v) for key, v in value.items() if v is not None})
    if isinstance(value, list | tuple):
        return tuple(map(frozen, value))
    if isinstance(value, str | int | float):
        return value
    raise NaffdriftError(f"An option is text, a number, a list or a table, not {value!r}.")
