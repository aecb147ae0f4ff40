"""The command group, and the one place where errors and warnings become messages."""

from __future__ import annotations

import importlib
import pkgutil
import warnings
from pathlib import Path
from typing import Any

import click

from ..core import NaffdriftError, NaffdriftWarning


class _Commands(click.Group):
    """Each command is the object ``command`` of a module of ``commands``.

    Only the one that is run is imported, so that a lookup starts quickly.
    """

    def list_commands(self, ctx: click.Context) -> list[str]:
        folder = str(Path(__file__).with_name("commands"))
        return [module.name for module in pkgutil.iter_modules([folder])]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f".commands.{cmd_name}", __package__).command

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", NaffdriftWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except NaffdriftError as error:
                raise click.ClickException(str(error)) from error
            except MemoryError as error:
                raise click.ClickException("Out of memory. Ask for less at a time.") from error
            except BrokenPipeError:
                raise
            except OSError as error:
                where = f": {error.filename}" if error.filename else ""
                raise click.ClickException(f"{error.strerror or error}{where}") from error


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group("naffdrift", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="naffdrift", prog_name="naffdrift")
def main() -> None:
    """Short formulas for slowly diffusing orbits, and Earth's orbit and insolation from them."""
