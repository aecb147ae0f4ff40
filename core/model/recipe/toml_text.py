"""The text of a recipe file, and the fields that it sets."""

from __future__ import annotations

import tomllib
from collections.abc import Collection, Mapping
from typing import Any

import tomli_w

from ...support.errors import NaffdriftError, unknown_name
from .step import Step, as_step, step_table
from .values import plain

FORMAT_VERSION = 3
_STEPS, _LISTS_OF_STEPS = ("system", "reader", "basis"), ("samplers", "filters")


def text_of(fields: Mapping[str, Any]) -> str:
    """Return the TOML of a recipe's fields, among which each piece is given by its own fields."""
    return tomli_w.dumps({"format": FORMAT_VERSION, **plain(_with_tables(fields))})


def _with_tables(value: Any) -> Any:
    if isinstance(value, Step):
        return step_table(value)
    if isinstance(value, dict):
        return {key: _with_tables(item) for key, item in value.items()}
    return [*map(_with_tables, value)] if isinstance(value, tuple) else value


def parsed(text: str) -> dict[str, Any]:
    """Return the table of a recipe file. Older formats only lack keys, so need no conversion."""
    try:
        table = tomllib.loads(text.removeprefix("\ufeff"))
    except ValueError as error:
        raise NaffdriftError(f"The recipe is not valid TOML: {error}.") from None
    version = table.pop("format", FORMAT_VERSION)
    if type(version) is not int or version < 1:
        raise NaffdriftError(
            f"A recipe's format is a whole number from 1, without quotes, not {version!r}."
        )
    if version > FORMAT_VERSION:
        raise NaffdriftError(
            f"The recipe is in format {version!r}, and this release reads up to format "
            f"{FORMAT_VERSION}. Upgrade naffdrift."
        )
    return table


def fields_in(table: Any, known: Collection[str]) -> dict[str, Any]:
    """Return the fields that the table of a recipe or of a piece sets. Pieces stay tables."""
    if not isinstance(table, dict):
        raise NaffdriftError("In the recipe, each piece is a table: write [[pieces]].")
    fields = dict(table)
    for key, value in table.items():
        items = value if isinstance(value, list) else [value]
        if key not in known:
            raise NaffdriftError(unknown_name("recipe key", key, known))
        if key in _STEPS:
            fields[key] = as_step(value, key)
        elif key in _LISTS_OF_STEPS:
            fields[key] = [as_step(item, key) for item in items]
        elif key == "pieces":
            fields[key] = items
    return fields
