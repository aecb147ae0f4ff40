"""``naffdrift orbit``"""

from __future__ import annotations

from pathlib import Path

import click

from ...evaluator.solutions import CONVENTIONS, ElementSeries, describe_provenance, open_solution
from ...plots.insolation import draw_elements
from ...plots.style import check_figure_path, save_figure
from ..command import Command
from ..options.common import output_options
from ..options.epochs import (
    EpochOptions,
    chosen_epochs,
    epoch_options,
    parse_time,
    skip_outside_option,
)
from ..options.solution import solution_options
from ..output.lookups import as_rows, epoch_blocks, write_results


@click.command("orbit", cls=Command)
@epoch_options
@skip_outside_option
@click.option(
    "--convention",
    type=click.Choice(list(CONVENTIONS), case_sensitive=False),
    help="Only the three parameters of a climate model: the perihelion is 102° in 1950 for pmip "
    "and 282° for berger.",
)
@click.option("--season-lengths", is_flag=True, help="Add the days in each of the four seasons.")
@click.option("--etp", is_flag=True, help="Add the ETP curve, standardised over these epochs.")
@solution_options
@output_options
def command(
    epochs: EpochOptions,
    skip_outside: bool,
    convention: str | None,
    season_lengths: bool,
    etp: bool,
    anomaly_from: str | None,
    solution: str,
    catalog_url: str | None,
    provenance: bool,
    plot: Path | None,
    output_format: str | None,
    output: Path | None,
) -> None:
    """Earth's orbital elements, obliquity and precession.

    \b
    naffdrift orbit --at 21ka --at -115kyr
    naffdrift orbit --at 6ka --convention pmip
    """
    if plot:
        check_figure_path(plot)
    chosen = chosen_epochs(epochs, "yr")
    reference = parse_time(anomaly_from, epochs.unit, "yr") if anomaly_from else None
    source = open_solution(solution, catalog_url)
    if skip_outside:
        chosen = chosen.within(source.span, "yr")
    series = ElementSeries(source, chosen.t, convention, season_lengths, etp, reference)
    if provenance:
        click.echo(describe_provenance(source, series.variables), err=True)
    if plot:
        save_figure(draw_elements(series.columns(), source.name), plot)
    if output or output_format or not plot:
        blocks = (series.columns(rows).values() for rows in epoch_blocks(chosen.t))
        caption = f"{series.description}; solution {source.name}; t_yr in years from J2000"
        headings = list(series.columns(slice(1)))
        write_results(chosen, headings, as_rows(blocks), output_format, output, caption)
