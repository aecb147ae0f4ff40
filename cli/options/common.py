"""The flags that say where results go, and which catalogue is used."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

import click

from ..output.tables import FORMATS, chosen_format
from .files import Output

BAND_MARK = re.compile(r",|:|\.\.")
Decorated = TypeVar("Decorated", bound=Callable[..., Any])


TABLE_FLAGS: dict[str, tuple[list[str], dict[str, Any]]] = {
    "decimal": (
        ["--decimal"],
        {
            "type": click.Choice(["point", "comma", ".", ","]),
            "help": "The table's decimal mark, if the file is ambiguous.",
        },
    ),
    "day_first": (
        ["--day-first/--no-day-first"],
        {"default": None, "help": "Whether 01/02/2024 is in February, if no other date shows it."},
    ),
    "sheet": (
        ["--sheet"],
        {"metavar": "NAME_OR_NUMBER", "help": "The sheet of a workbook, if several hold a table."},
    ),
    "table": (
        ["--table"],
        {"type": int, "metavar": "N", "help": "Which table to read, if the file holds several."},
    ),
}
"""These flags resolve ambiguities in a table, whether it holds a signal or epochs."""


def output_options_with(*own_endings: str) -> Callable[[Decorated], Decorated]:
    """Add ``--format`` and ``--output``, passed on as ``output_format`` and ``output``.

    An ending that names no format is refused before any work, unless it is one of ``own_endings``.
    """

    def decorate(command: Decorated) -> Decorated:
        @click.option(
            "--format",
            "output_format",
            type=click.Choice(FORMATS),
            help="Default: what the ending of --output says, or else table.",
        )
        @click.option(
            "--output",
            type=Output(),
            help="Write to this file: .csv, .tsv, .json or .txt, which .gz may follow, or .xlsx.",
        )
        @functools.wraps(command)
        def checked(*arguments: Any, **options: Any) -> Any:
            if options["output"] and options["output"].suffix.lower() not in own_endings:
                chosen_format(options["output_format"], options["output"])
            return command(*arguments, **options)

        return cast(Decorated, checked)

    return decorate


output_options = output_options_with()


def catalog_option(command: Decorated) -> Decorated:
    """Add ``--catalog``, passed on as ``catalog_url``."""
    return click.option(
        "--catalog",
        "catalog_url",
        metavar="URL",
        help="An SQLAlchemy URL or SQLite file. Default: $NAFFDRIFT_CATALOG, or your own file.",
    )(command)
