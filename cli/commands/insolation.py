"""``naffdrift insolation``"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click
import numpy as np

from ...core import Progress
from ...core.support import Array, no_progress
from ...evaluator.insolation import (
    DEFAULT_LATITUDE,
    DEFAULT_SOLAR_CONSTANT,
    MONTH_LENGTHS,
    SEASONS,
    VARIABLES,
    Grid,
    column_names,
    make_request,
    unit_sign,
    warn_of_dates,
    write_netcdf,
)
from ...evaluator.solutions import describe_provenance, open_solution
from ...plots.insolation import draw_grid
from ...plots.style import check_figure_path, save_figure
from ..command import Command
from ..options.common import Decorated, output_options
from ..options.epochs import (
    EpochOptions,
    chosen_epochs,
    epoch_options,
    parse_time,
    skip_outside_option,
)
from ..options.insolation_values import parse_values
from ..options.solution import solution_options
from ..output.lookups import as_rows, is_netcdf, write_results
from ..output.progress import progress_bar

_FEWEST_VALUES_FOR_A_BAR = 10_000


def _values(
    flag: str, metavar: str, text: str, *default: float
) -> Callable[[Decorated], Decorated]:
    typed = [str(value) for value in default]
    return click.option(
        flag, metavar=metavar, multiple=True, default=typed, show_default=bool(default), help=text
    )


@click.command("insolation", cls=Command)
@epoch_options
@skip_outside_option
@_values("--lat", "DEG", "Degrees north, or 30S, or global.", DEFAULT_LATITUDE)
@_values(
    "--solar-longitude",
    "DEG",
    "The Sun's true longitude: 0 is the March equinox. Without another time of year it is 90, the "
    "June solstice.",
)
@_values("--mean-longitude", "DEG", "The time since the March equinox, 360 to the year.")
@_values("--day", "DAY", "The day of the calendar; 1 is noon on 1 January.")
@_values("--month", "1-12", "The mean over a month of the calendar; 6..8 is June to August.")
@click.option(
    "--season",
    metavar="NAME",
    help=f"The mean over one of: {', '.join(SEASONS)}.",
)
@_values("--threshold", "W/M2", "The energy, in MJ/m², of the days whose mean exceeds this.")
@_values("--hour", "0-24", "The value at this local solar time, in place of the daily mean.")
@click.option(
    "--calendar",
    type=click.Choice(list(MONTH_LENGTHS)),
    help="The days in the calendar's year. Default: 365.",
)
@click.option(
    "--equinox-day",
    type=float,
    metavar="DAY",
    help="The day of the March equinox. Default: 21 March, which is day 80 of 365 or 81 of 360.",
)
@click.option("--energy", is_flag=True, help="The integral over time, in MJ/m², not the mean.")
@_values("--solar-constant", "W/M2", "The flux at the mean distance.", DEFAULT_SOLAR_CONSTANT)
@solution_options
@output_options
def command(
    epochs: EpochOptions,
    skip_outside: bool,
    anomaly_from: str | None,
    solution: str,
    catalog_url: str | None,
    provenance: bool,
    plot: Path | None,
    output_format: str | None,
    output: Path | None,
    **wanted: Any,
) -> None:
    """Insolation at the top of the atmosphere, in W/m².

    A latitude, longitude, day, month or hour is one value (65), several (repeat the option, or
    write FIRST:LAST:STEP), or a span to average over (60..70). Every combination is computed.
    An --output that ends in .nc is a CF NetCDF grid.

    \b
    naffdrift insolation --lat 65 --solar-longitude 90 --from 800ka --to 0ka --step 1kyr
    naffdrift insolation --lat 60..70 --season jja --epochs core.csv
    naffdrift insolation --lat -90:90:2 --day 1:365:2 --at 6ka --plot map.png
    """
    wanted |= {name: parse_values(name, wanted[name]) for name in VARIABLES}
    request = make_request(**wanted)
    if plot:
        check_figure_path(plot)
    chosen = chosen_epochs(epochs, "yr")
    reference = parse_time(anomaly_from, epochs.unit, "yr") if anomaly_from else None
    source = open_solution(solution, catalog_url)
    if skip_outside:
        chosen = chosen.within(source.span, "yr")
    first_row = [cells[0] for cells in chosen.table.columns] if chosen.table else []
    warn_of_dates([*epochs.at, epochs.start, *first_row], request)
    grid = Grid(source, chosen.t, request, reference)
    if provenance:
        click.echo(f"{grid.description}.", err=True)
        click.echo(describe_provenance(source, source.climate_variables), err=True)

    caption = f"{grid.description}; in {unit_sign(request.unit)}; solution {source.name}"

    def write(progress: Progress) -> None:
        if plot:
            save_figure(draw_grid(grid, progress), plot)
        if output and is_netcdf(output) and not output_format:
            write_netcdf(grid, output, progress)
        elif output or output_format or not plot:
            # A bar would be torn apart by rows on the same terminal.
            rows = as_rows(_columns(grid, progress if output else no_progress))
            write_results(
                chosen, _headings(grid), rows, output_format, output, caption, grid.values_per_epoch
            )

    if grid.t.size * grid.values_per_epoch < _FEWEST_VALUES_FOR_A_BAR:
        write(no_progress)
    else:
        with progress_bar() as progress:
            write(progress)


def _headings(grid: Grid) -> list[str]:
    labels = [heading for axis in grid.axes.items() for heading in column_names(*axis)]
    return ["t_yr", *labels, grid.name + ("_mj_m2" if grid.request.energy else "")]


def _columns(grid: Grid, progress: Progress) -> Iterator[list[Array]]:
    for rows, block in grid.blocks(progress):
        axes = [(grid.t[rows],), *grid.axes.values()]
        positions = np.indices(block.shape).reshape(block.ndim, -1)
        labels = [end[at] for ends, at in zip(axes, positions, strict=True) for end in ends]
        yield [*labels, block.ravel()]
