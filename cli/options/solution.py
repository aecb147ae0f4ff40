"""The flags of the commands that look up an astronomical solution."""

from __future__ import annotations

from pathlib import Path

import click

from ...core import NaffdriftError
from ...evaluator.solutions import DEFAULT_SOLUTION
from .common import Decorated, catalog_option
from .epochs import EpochOptions


def solution_options(command: Decorated) -> Decorated:
    """Adds ``--solution``, ``--catalog``, ``--anomaly-from``, ``--provenance`` and ``--plot``."""
    options = (
        click.option(
            "--anomaly-from", metavar="EPOCH", help="Give the difference from this epoch's value."
        ),
        click.option(
            "--solution",
            default=DEFAULT_SOLUTION,
            show_default=True,
            metavar="NAME_OR_PATH",
            help="A solution in the catalogue, or an IMCCE table (INSOLN… or INSOLP…).",
        ),
        catalog_option,
        click.option(
            "--provenance",
            is_flag=True,
            help="Also say, on stderr, what the result is, and its source, interval and error.",
        ),
        click.option(
            "--plot",
            type=click.Path(dir_okay=False, path_type=Path),
            help="Draw to this picture. The table is then written only for --output or --format.",
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command


def check_output(output: Path | None, epochs: EpochOptions, solution: str = "") -> None:
    """Refuse to overwrite an input, whose comments and layout the table would not keep."""
    if output is None:
        return
    for given in (epochs.file, Path(solution)):
        if given and given.is_file() and output.exists() and output.samefile(given):
            raise NaffdriftError(f"{output} is also the input. Give --output another name.")
