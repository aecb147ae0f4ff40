"""The group of all commands."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path
from typing import Any

import click

from .. import __version__
from .output.streams import make_standard_streams_lenient


class _Commands(click.Group):
    """Each command is the object ``command`` of a module of ``commands``.

    Only the one that is run is imported, so that a lookup starts quickly.
    """

    def main(self, *args: Any, **options: Any) -> Any:
        make_standard_streams_lenient()
        return super().main(*args, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        folder = str(Path(__file__).with_name("commands"))
        return [module.name for module in pkgutil.iter_modules([folder])]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f".commands.{cmd_name}", __package__).command


@click.group("naffdrift", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="naffdrift")
def main() -> None:
    """Short formulas for slowly diffusing orbits, and Earth's orbit and insolation from them."""
