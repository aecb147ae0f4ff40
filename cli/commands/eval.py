"""``naffdrift eval``"""

from __future__ import annotations

from pathlib import Path

import click

from ...catalog import Catalog
from ...core.model.time import describe_axis, require_inside
from ..command import Command
from ..options.common import catalog_option, output_options
from ..options.epochs import EpochOptions, chosen_epochs, epoch_options, skip_outside_option
from ..output.lookups import as_rows, epoch_blocks, write_results


@click.command("eval", cls=Command)
@click.argument("name")
@epoch_options
@skip_outside_option
@catalog_option
@output_options
def command(
    name: str,
    epochs: EpochOptions,
    skip_outside: bool,
    catalog_url: str | None,
    output_format: str | None,
    output: Path | None,
) -> None:
    """Evaluate the entry NAME of the catalogue.

    An astronomical entry takes epochs, such as --at 21ka, and t is in years from J2000. Any other
    takes bare numbers. For a real signal, im is 0.
    """
    entry = Catalog(catalog_url).get(name)
    chosen = chosen_epochs(epochs, entry.time_unit)
    if skip_outside:
        chosen = chosen.within(entry.interval, entry.time_unit)
    advice = "Choose times inside it, or leave the others empty with --skip-outside."
    require_inside(chosen.t, entry.interval, entry.time_unit, name, advice)
    caption = (
        f"{entry.variable}{entry.unit and f' in {entry.unit}'}, from the entry {name}; "
        f"t in {describe_axis(entry.time_unit)}"
    )
    values = ((chosen.t[rows], entry(chosen.t[rows])) for rows in epoch_blocks(chosen.t))
    blocks = ((t, z.real, z.imag) for t, z in values)
    write_results(chosen, ("t", "re", "im"), as_rows(blocks), output_format, output, caption)
