"""The flags that say where results go, and which catalogue is used."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from ..output.tables import FORMATS

Decorated = TypeVar("Decorated", bound=Callable[..., Any])


def output_options(command: Decorated) -> Decorated:
    """Adds ``--format`` and ``--output``, which arrive as ``output_format`` and ``output``."""
    command = click.option(
        "--output",
        type=click.Path(dir_okay=False, path_type=Path),
        help="Write to this file instead of stdout.",
    )(command)
    return click.option(
        "--format",
        "output_format",
        type=click.Choice(FORMATS),
        help="Default: what the ending of --output says, or else table.",
    )(command)


def catalog_option(command: Decorated) -> Decorated:
    """Adds ``--catalog``, which arrives as ``catalog_url``."""
    return click.option(
        "--catalog",
        "catalog_url",
        metavar="URL",
        help="An SQLAlchemy URL or SQLite file. Default: $NAFFDRIFT_CATALOG, or your own file.",
    )(command)
