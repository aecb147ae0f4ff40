"""The flags that say how to read a file or run a system, and the loading of SYSTEM_OR_FILE."""

from __future__ import annotations

import functools
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

import click

from ...core import NaffdriftError, Problem, Recipe, Step, run_system, unknown_name
from ...core.hooks import read_with, registry
from .common import Decorated

_READER_FLAGS = {
    "column": click.option(
        "--column",
        multiple=True,
        metavar="NAME[,NAME]",
        help="The signal's column, by name or number from 1. Two are real and imaginary parts.",
    ),
    "polar": click.option(
        "--polar",
        type=click.Choice(["deg", "rad"]),
        help="The two columns are a modulus and an angle in this unit.",
    ),
    "time_column": click.option(
        "--time-column",
        metavar="NAME",
        help="The time's column. Default: the one named like a time, or else the first.",
    ),
    "time_step": click.option(
        "--time-step", type=float, help="The file has no times: its rows are this far apart."
    ),
    "time_unit": click.option(
        "--time-unit",
        metavar="UNIT",
        help="The unit of the file's times: yr, kyr or Myr from J2000; an age in ka, Ma, BP or "
        "b2k; or any other word, as a label.",
    ),
    "age": click.option(
        "--age/--no-age",
        default=None,
        help="The times are ages, positive in the past. Default: what the header says.",
    ),
}


@dataclass(frozen=True)
class SourceFlags:
    reader: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)


def option_flag(command: Decorated) -> Decorated:
    """Adds ``--option`` alone, which arrives as the dict ``options``."""
    return click.option(
        "--option",
        "options",
        multiple=True,
        metavar="KEY=VALUE",
        callback=lambda context, parameter, pairs: parse_options(pairs),
        help="An option of the system or reader; repeatable. `naffdrift plugins` lists them.",
    )(command)


def source_options(command: Decorated) -> Decorated:
    """Adds the reader flags and ``--option``, which arrive together as ``source_flags``."""

    @functools.wraps(command)
    def gathered(*args: Any, reader: str | None, options: dict[str, Any], **values: Any) -> Any:
        flags = {name: values.pop(name) for name in _READER_FLAGS}
        given = {name: value for name, value in flags.items() if value not in (None, ())}
        return command(*args, source_flags=SourceFlags(reader, options | given), **values)

    reader_flag = click.option(
        "--reader", metavar="NAME", help="The file's format. Default: found from the file."
    )
    decorated = cast(Decorated, gathered)
    for flag in reversed([*_READER_FLAGS.values(), reader_flag, option_flag]):
        decorated = flag(decorated)
    return decorated


def parse_options(pairs: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is TOML, or else text; ``table.key=…`` sets one key of a table."""
    options: dict[str, Any] = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        name, dot, inner = key.strip().partition(".")
        if not (equals and name):
            raise NaffdriftError(f"Write --option as KEY=VALUE, not {pair!r}.")
        value = parse_value(text)
        options = _merged(options, {name.replace("-", "_"): {inner: value} if dot else value})
    return options


def parse_value(text: str) -> Any:
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        try:
            return float(text)  # TOML has no ".5" or "5.".
        except ValueError:
            return {"True": True, "False": False}.get(text, text)
    return value if isinstance(value, str | int | float | list | dict) else text


def is_system(source: str) -> bool:
    """Whether SYSTEM_OR_FILE names a system. A file of the same name is written ./name."""
    return any(system.name == source for system in registry().extensions("system"))


def load_source(
    source: str, flags: SourceFlags, recipe: Recipe | None = None
) -> tuple[Problem, Step]:
    """The samples of a system or file, and the ``system`` or ``reader`` step that gave them."""
    recipe = recipe or Recipe()
    if is_system(source) and not flags.reader:
        recorded = recipe.system
        same = recorded is not None and recorded.name == source
        options = _merged(recorded.options if recorded and same else {}, flags.options)
        return run_system(source, **options), Step(source, _without_folders(options))
    path = Path(source)
    if not path.exists() and source == path.stem:
        systems = [system.name for system in registry().extensions("system")]
        message = f"There is no file {source!r}. {unknown_name('system', source, systems)}"
        raise NaffdriftError(" ".join([message, *registry().problems]))
    recorded = (
        recipe.reader if recipe.reader and flags.reader in (None, recipe.reader.name) else None
    )
    options = _merged(recorded.options if recorded else {}, flags.options)
    problem, reader = read_with(path, recorded.name if recorded else flags.reader, options)
    return problem, Step(reader, _without_folders(options))


def _merged(older: Mapping[str, Any], newer: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**older, **newer}
    for name, value in newer.items():
        if isinstance(value, Mapping) and isinstance(older.get(name), Mapping):
            merged[name] = {**older[name], **value}
    return merged


def _without_folders(options: Mapping[str, Any]) -> dict[str, Any]:
    """Recipes are shared, so they keep a file's name but nothing of where it was."""
    kept = dict(options)
    for name, value in options.items():
        if isinstance(value, str) and value and name not in (*_READER_FLAGS, "decimal"):
            place = os.path.expanduser(value)
            if os.path.isdir(place):
                del kept[name]
            elif os.path.isfile(place):
                kept[name] = os.path.basename(place)
    return kept
