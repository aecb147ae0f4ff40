"""The command ``naffdrift insolation``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from ...core import NaffdriftError, Progress
from ...core.support import Array, no_progress
from ...evaluator.calendars import MONTH_KINDS
from ...evaluator.insolation import (
    DEFAULT_LATITUDE,
    DEFAULT_SOLAR_CONSTANT,
    QUANTITIES,
    SEASONS,
    VARIABLES,
    Grid,
    column_names,
    make_request,
    on_dates,
    unit_sign,
    write_netcdf,
)
from ...evaluator.solutions import describe_provenance
from ..command import Command
from ..options.common import Decorated, output_options_with
from ..options.epochs import (
    EpochOptions,
    epoch_options,
    parse_time,
    skip_outside_option,
)
from ..options.insolation_values import parse_values
from ..options.solution import (
    HELD_FLAGS,
    SolutionFlags,
    calendar_options,
    epochs_for,
    labelled,
    solution_options,
)
from ..output.lookups import NETCDF_ENDINGS, is_netcdf, write_results
from ..output.progress import progress_bar

_FEWEST_VALUES_FOR_A_BAR = 10_000


def _values(
    flag: str, metavar: str, text: str, *default: float
) -> Callable[[Decorated], Decorated]:
    typed = [str(value) for value in default]
    return click.option(
        flag, metavar=metavar, multiple=True, default=typed, show_default=bool(default), help=text
    )


def _held_options(command: Decorated) -> Decorated:
    for flag, (metavar, text) in reversed(HELD_FLAGS.items()):
        command = _values(flag, metavar, text)(command)
    return command


@click.command("insolation", cls=Command)
@epoch_options
@skip_outside_option
@_values("--lat", "DEG", "Degrees north, or 30S, or global.", DEFAULT_LATITUDE)
@_values(
    "--solar-longitude",
    "DEG",
    "The Sun's true longitude: 0 is the March equinox. Without another time of year it is 90, the "
    "June solstice; but a date means that day.",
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
@_values("--lon", "DEG", "Degrees east, or 75W. Each epoch is then a date and time in UTC.")
@calendar_options
@click.option(
    "--months",
    type=click.Choice(MONTH_KINDS),
    help="Whether a month keeps its arc of the orbit in 1950, the default, or its days.",
)
@click.option(
    "--quantity",
    type=click.Choice(list(QUANTITIES)),
    help="In place of insolation: the day's length in hours, or the Sun's zenith angle in degrees.",
)
@click.option("--energy", is_flag=True, help="The integral over time, in MJ/m², not the mean.")
@_values("--solar-constant", "W/M2", f"The flux at 1 au. Default: {DEFAULT_SOLAR_CONSTANT}.")
@_held_options
@solution_options
@output_options_with(*NETCDF_ENDINGS)
def command(
    epochs: EpochOptions,
    skip_outside: bool,
    anomaly_from: str | None,
    solutions: SolutionFlags,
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
    naffdrift insolation --eccentricity 0.3 --obliquity 0:90:15 --season annual
    """
    wanted |= {name: parse_values(name, wanted[name]) for name in VARIABLES}
    request = make_request(**wanted)
    if plot:
        # Imported here, since a lookup without a picture must start quickly.
        from ...plots.insolation import draw_grids
        from ...plots.style import check_figure_path, save_figure

        check_figure_path(plot)
    sources = solutions.opened()
    chosen = epochs_for(epochs, sources, request.held, skip_outside)
    if request.timing == "date" and not chosen.were_given:
        raise NaffdriftError("--lon needs dates and times, as in --at 2024-06-21T12:00.")
    reference = parse_time(anomaly_from, epochs.unit, "yr") if anomaly_from else None
    request = on_dates(request, chosen.table or epochs.typed, anomaly_from, epochs.unit)
    t = chosen.t if chosen.were_given else chosen.t.reshape(())
    is_partial = skip_outside and len(sources) > 1
    grids = {
        label: Grid(source, t, request, reference, chosen.were_given, is_partial)
        for label, source in sources.items()
    }
    grid, *_ = grids.values()
    for each in grids.values() if provenance else ():
        click.echo(f"{each.description}.", err=True)
        click.echo(describe_provenance(each.solution, each.variables), err=True)

    names = ", ".join(source.name for source in sources.values())
    descriptions = " | ".join(dict.fromkeys(each.description for each in grids.values()))
    caption = f"{descriptions}; in {unit_sign(request.unit)}"
    caption += f"; solution {names}" * bool(grid.variables)

    def write(progress: Progress) -> None:
        if plot:
            save_figure(draw_grids([*grids.values()], progress), plot)
        if output and is_netcdf(output) and not output_format:
            named = {labelled(grid.name, label, sources): each for label, each in grids.items()}
            write_netcdf(named, output, progress)
        elif output or output_format or not plot:
            # A progress bar would be mixed up with rows printed on the same terminal.
            blocks = _columns([*grids.values()], progress if output else no_progress)
            axes = [heading for axis in grid.axes.items() for heading in column_names(*axis)]
            headings = ["t_yr", *axes, *(labelled(grid.heading, label, sources) for label in grids)]
            write_results(
                chosen, headings, blocks, output_format, output, caption, grid.values_per_epoch
            )

    if grid.t.size * grid.values_per_epoch < _FEWEST_VALUES_FOR_A_BAR:
        write(no_progress)
    else:
        with progress_bar() as progress:
            write(progress)


def _columns(grids: Sequence[Grid], progress: Progress) -> Iterator[list[Array]]:
    first, *others = grids
    for (rows, block), *more in zip(
        first.blocks(progress), *(g.blocks() for g in others), strict=True
    ):
        axes = [(first.t.reshape(-1)[rows],), *first.axes.values()]
        positions = np.indices(block.shape).reshape(block.ndim, -1)
        labels = [end[at] for ends, at in zip(axes, positions, strict=True) for end in ends]
        yield [*labels, block.ravel(), *(values.ravel() for _, values in more)]
