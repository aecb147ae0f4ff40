"""The command ``naffdrift cycles``."""

from __future__ import annotations

from pathlib import Path

import click

from ...evaluator.cycles import cycle_columns
from ..command import Command
from ..options.common import output_options
from ..options.epochs import EpochOptions, chosen_epochs, epoch_options
from ..output.lookups import write_results
from ..output.tables import chosen_format, round_columns

# A table for reading shows only these numbers of significant digits.
_DIGITS = {"period_kyr": 5, "period_error_kyr": 2, "day_hours": 4, "day_error_hours": 2}


@click.command("cycles", cls=Command)
@epoch_options
@output_options
def command(epochs: EpochOptions, output_format: str | None, output: Path | None) -> None:
    """The periods of Earth's Milankovitch cycles, back to 3.3 Ga.

    They are La2004's where that holds, and from published statistics beyond. An error is one
    standard deviation, and is left empty where it is unknown.

    \b
    naffdrift cycles --at 250Ma
    naffdrift cycles --from 2Ga --to 0Ga --step 100Myr --output periods.csv
    """
    chosen = chosen_epochs(epochs, "yr")
    columns, citations = cycle_columns(chosen.t)
    if chosen_format(output_format, output) == "table":
        round_columns(columns, _DIGITS)
    caption = f"Periods only, which imply no phase; after {'; '.join(citations)}"
    count = len(columns["t_yr"]) // max(len(chosen.t), 1)
    write_results(chosen, [*columns], [columns.values()], output_format, output, caption, count)
