"""The flags of the commands that look up an astronomical solution."""

from __future__ import annotations

import click

from ...evaluator.solutions import DEFAULT_SOLUTION
from .common import Decorated, catalog_option
from .files import NameOrInput, Output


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
            type=NameOrInput(),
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
            type=Output(),
            help="Draw to this picture. The table is then written only for --output or --format.",
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command
