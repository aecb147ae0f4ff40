"""``naffdrift orbit``"""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np

from ...core.support import Array
from ...evaluator.solutions import Columns, describe_provenance, elements, open_solution
from ...plots.insolation import draw_elements
from ...plots.style import check_figure_path, save_figure
from ..options.common import output_options
from ..options.epochs import EpochOptions, chosen_epochs, epoch_options, parse_time
from ..options.solution import solution_options
from ..output.lookups import as_rows, check_output, epoch_blocks, write_results


@click.command("orbit")
@epoch_options
@click.option(
    "--convention",
    type=click.Choice(list(elements.CONVENTIONS), case_sensitive=False),
    help="Only the three parameters of a climate model: the perihelion is 102° in 1950 for pmip "
    "and 282° for berger.",
)
@click.option("--season-lengths", is_flag=True, help="Add the days in each of the four seasons.")
@click.option("--etp", is_flag=True, help="Add the ETP curve, standardised over these epochs.")
@solution_options
@output_options
def command(
    epochs: EpochOptions,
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
    if etp and anomaly_from:
        raise click.ClickException("The ETP curve has no anomaly. Drop --etp or --anomaly-from.")
    check_output(output, epochs, solution)
    if plot:
        check_figure_path(plot)
    chosen = chosen_epochs(epochs, "yr")
    t, source = chosen.t, open_solution(solution, catalog_url)
    variables = elements.element_variables(source, convention)
    source.require(variables, t)

    def columns_at(times: Array) -> Columns:
        columns = elements.element_columns(source, times, convention)
        return columns | (elements.season_columns(source.orbit(times)) if season_lengths else {})

    reference = None
    if anomaly_from:
        reference = columns_at(np.array([parse_time(anomaly_from, epochs.unit, "yr")]))
    curve = elements.etp(source.orbit(t)) if etp else None

    def block(rows: slice) -> Columns:
        columns = columns_at(t[rows])
        if reference is not None:
            columns = elements.anomalies(columns, reference)
        return {"t_yr": t[rows], **columns, **({} if curve is None else {"etp": curve[rows]})}

    if provenance:
        click.echo(describe_provenance(source, variables), err=True)
    if plot:
        save_figure(draw_elements(block(slice(None)), source.name), plot)
    if output or output_format or not plot:
        blocks = (block(rows).values() for rows in epoch_blocks(t))
        write_results(chosen, list(block(slice(1))), as_rows(blocks), output_format, output)
