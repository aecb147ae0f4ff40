"""The group of all commands."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import click

from .. import __version__
from .output.streams import make_standard_streams_lenient

_TYPED = "naffdrift.typed"


class _Commands(click.Group):
    """Each command is the object ``command`` of a module of ``commands``.

    Only the one that is run is imported, so that a lookup starts quickly.
    """

    def main(self, *args: Any, **options: Any) -> Any:
        make_standard_streams_lenient()
        return super().main(*args, **options)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = tuple(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.ClickException as error:
            if advice := _instead_of_password(error, ctx.meta[_TYPED]):
                raise click.UsageError(advice) from None
            raise

    def list_commands(self, ctx: click.Context) -> list[str]:
        folder = str(Path(__file__).with_name("commands"))
        return [module.name for module in pkgutil.iter_modules([folder])]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f".commands.{cmd_name}", __package__).command


def _instead_of_password(error: click.ClickException, typed: Sequence[str]) -> str | None:
    """Return what to say in place of an error that quotes a misplaced URL with its password."""
    from ..catalog.storage import misplaced, reveals_password

    message = error.format_message()
    for before, word in pairwise(["", *typed]):
        # The catalogue hides its own password, but a mistake in usage may come before it is opened.
        is_catalogue = before == "--catalog" or word.startswith("--catalog=")
        # The shell splits a URL at any space in its password.
        url = f"{before} {word}" if "://" in before and "@" in word else word
        if (word in message or not is_catalogue) and reveals_password(message, url):
            return f"{misplaced(url)} Give a catalogue as --catalog URL."
    return None


@click.group("naffdrift", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="naffdrift")
def main() -> None:
    """Short formulas for slowly diffusing orbits, and Earth's orbit and insolation from them."""
