"""The command ``naffdrift orbit``."""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np

from ...core import NaffdriftError
from ...core.support import Array
from ...evaluator.calendars import make_calendar
from ...evaluator.forcing import write_elements
from ...evaluator.insolation import held_values
from ...evaluator.solutions import CONVENTIONS, ElementSeries, describe_provenance
from ..command import Command
from ..options.common import Decorated, output_options_with
from ..options.epochs import (
    EpochOptions,
    epoch_options,
    parse_time,
    skip_outside_option,
)
from ..options.solution import (
    HELD_FLAGS,
    SolutionFlags,
    calendar_options,
    epochs_for,
    labelled,
    solution_options,
)
from ..output.lookups import NETCDF_ENDINGS, epoch_blocks, is_netcdf, write_results


def _held_options(command: Decorated) -> Decorated:
    for flag, (metavar, text) in reversed(HELD_FLAGS.items()):
        command = click.option(flag, type=float, metavar=metavar, help=text)(command)
    return command


@click.command("orbit", cls=Command)
@epoch_options
@skip_outside_option
@click.option(
    "--convention",
    type=click.Choice(list(CONVENTIONS), case_sensitive=False),
    help="Only the three parameters of a climate model: the perihelion is 102° in 1950 for pmip "
    "and 282° for berger; pism has berger's, unwrapped; ls has the Ls of perihelion, as for Mars.",
)
@click.option(
    "--unwrap/--no-unwrap",
    default=None,
    help="Make the perihelion continuous, counting turns from J2000. This is the default for pism, "
    "and in a NetCDF file of several epochs.",
)
@click.option("--season-lengths", is_flag=True, help="Add the days in each of the four seasons.")
@click.option("--month-lengths", is_flag=True, help="Add the days in each month of fixed angle.")
@calendar_options
@click.option("--etp", is_flag=True, help="Add the ETP curve, standardised over these epochs.")
@click.option(
    "--etp-weights",
    "--weights",
    metavar="E,T,P",
    help="Add the ETP curve with these weights of its three parts, such as 1,0.5,0.4.",
)
@_held_options
@solution_options
@output_options_with(*NETCDF_ENDINGS)
def command(
    epochs: EpochOptions,
    skip_outside: bool,
    convention: str | None,
    unwrap: bool | None,
    season_lengths: bool,
    month_lengths: bool,
    calendar: int | None,
    equinox_day: float | None,
    etp: bool,
    etp_weights: str | None,
    anomaly_from: str | None,
    solutions: SolutionFlags,
    provenance: bool,
    plot: Path | None,
    output_format: str | None,
    output: Path | None,
    **fixed: float | None,
) -> None:
    """A planet's orbital elements, obliquity and precession.

    An --output that ends in .nc is CF NetCDF, with time bounds and a continuous perihelion.

    \b
    naffdrift orbit --at 21ka --at -115kyr
    naffdrift orbit --at 6ka --convention pmip --solution berger1978
    naffdrift orbit --at 55Ma --solution la2004 --solution la2010a
    naffdrift orbit --from 125ka --to J2000 --step 100yr --convention pism --output orbit.nc
    """
    if plot:
        # Imported here, since a lookup without a picture must start quickly.
        from ...plots.insolation import draw_elements
        from ...plots.style import check_figure_path, save_figure

        check_figure_path(plot)
    if (calendar, equinox_day) != (None, None) and not month_lengths:
        raise NaffdriftError("--calendar and --equinox-day apply only to --month-lengths.")
    year = make_calendar(calendar, equinox_day) if month_lengths else None
    sources, held = solutions.opened(), held_values(**fixed)
    chosen = epochs_for(epochs, sources, held, skip_outside)
    reference = parse_time(anomaly_from, epochs.unit, "yr") if anomaly_from else None
    held = {name: np.broadcast_to(value, chosen.t.shape) for name, value in held.items()}
    wanted = chosen.t, convention, season_lengths, etp or bool(etp_weights), reference, year, held
    is_partial = skip_outside and len(sources) > 1
    weights = [click.FLOAT(text) for text in (etp_weights or "1,1,1").split(",")]
    series = {
        label: ElementSeries(each, *wanted, is_partial, weights, unwrap)
        for label, each in sources.items()
    }
    for each in series.values() if provenance else ():
        click.echo(describe_provenance(each.solution, each.variables), err=True)
    if plot:
        save_figure(draw_elements([*series.values()]), plot)

    def columns(rows: slice) -> dict[str, Array]:
        """Return all solutions' columns, with those of the same quantity side by side."""
        own = {label: each.columns(rows) for label, each in series.items()}
        names = [name for table in own.values() for name in table if name != "t_yr"]
        return {"t_yr": chosen.t[rows]} | {
            labelled(name, label, sources): table[name]
            for name in names
            for label, table in own.items()
            if name in table
        }

    if output and is_netcdf(output) and not output_format:
        write_elements(series, output, chosen.were_given)
    elif output or output_format or not plot:
        blocks = (columns(rows).values() for rows in epoch_blocks(chosen.t))
        caption = " | ".join(dict.fromkeys(each.description for each in series.values()))
        if names := [each.solution.name for each in series.values() if each.variables]:
            caption += f"; solution {', '.join(names)}"
        caption += "; t_yr in years from J2000" * chosen.were_given
        write_results(chosen, [*columns(slice(1))], blocks, output_format, output, caption)
