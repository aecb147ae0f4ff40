"""``naffdrift catalog``: a group of commands."""

from __future__ import annotations

import click

from .analysis import cycle, diff, truncate
from .search import list_entries, show, terms
from .transfer import export, import_file, migrate, remove, rename

_COMMANDS = [
    list_entries,
    show,
    terms,
    cycle,
    diff,
    truncate,
    export,
    import_file,
    rename,
    remove,
    migrate,
]


@click.group("catalog", commands=_COMMANDS)
def command() -> None:
    """Search, compare and share stored representations."""
