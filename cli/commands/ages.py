"""The command ``naffdrift ages``."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace as changed
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np
from click.core import ParameterSource

from ...catalog import Catalog
from ...catalog.rescue import add_or_rescue
from ...core import NaffdriftError
from ...core.support import Array, as_file
from ...evaluator import age_model
from ...plots import plot_age_model
from ...plots.style import check_figure_path
from ..command import Command
from ..options.common import TABLE_FLAGS, Decorated, catalog_option, output_options
from ..options.files import NameOrInput, Output
from ..output.age_rows import summary, write_ages, write_ensemble
from ..output.progress import progress_bar
from ..output.tables import chosen_format

if TYPE_CHECKING:
    from ...core import AgeModel
    from ...plugins.tables import CoreTable

_READING = ("column", "depth_column", "depth_unit", "heights", "decimal", "sheet", "table")


def _table_options(command: Decorated) -> Decorated:
    for names, settings in (TABLE_FLAGS[key] for key in ("table", "sheet", "decimal")):
        command = click.option(*names, **settings)(command)
    return command


@click.command("ages", cls=Command)
@click.argument("source", metavar="FILE_OR_NAME", type=NameOrInput())
@click.option(
    "--age", metavar="AGE", help="The record's rough age, such as 55Ma, which chooses the lines."
)
@click.option(
    "--rates",
    metavar="LOW,HIGH",
    help="The mean rates to try, in cm/kyr. Default: all that the samples could resolve.",
)
@click.option(
    "--date",
    "dates",
    multiple=True,
    metavar="DEPTH,AGE,ERROR",
    help="A dated level with one standard deviation, such as 12.3,55.9Ma,20kyr; repeatable.",
)
@click.option(
    "--hiatus",
    "hiatuses",
    multiple=True,
    metavar="DEPTH",
    help="An unknown time is missing here; repeatable.",
)
@click.option(
    "--lines",
    default="milankovitch",
    show_default=True,
    metavar="NAME_OR_PERIODS",
    help="A plugin's lines, or periods such as 405kyr,100kyr.",
)
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same result.")
@click.option("--column", metavar="NAME", help="The proxy's column, by name or number from 1.")
@click.option("--depth-column", metavar="NAME", help="The column of depths or heights.")
@click.option("--depth-unit", metavar="UNIT", help="Its unit. Default: its heading's, or else m.")
@click.option(
    "--heights/--depths",
    default=None,
    help="Whether the positions grow younger. Default: what the heading says.",
)
@_table_options
@click.option(
    "--at",
    multiple=True,
    metavar="DEPTH",
    help="Give the ages here, and not at the samples; repeatable.",
)
@click.option(
    "--duration",
    "durations",
    multiple=True,
    metavar="TOP,BOTTOM",
    help="Give the time between two depths; repeatable.",
)
@click.option("--ensemble", type=Output(), help="Write many age models here, for --epochs.")
@click.option(
    "--draws",
    type=click.IntRange(1, 1000),
    default=100,
    show_default=True,
    help="The number of those.",
)
@click.option("--plot", type=Output(), help="Draw the fit, the rate and the spectrum in this file.")
@click.option("--name", help="Store the model in the catalogue under this name.")
@click.option("--replace", is_flag=True, help="Replace an entry of the same name.")
@catalog_option
@output_options
def command(
    source: str,
    at: Sequence[str],
    durations: Sequence[str],
    ensemble: Path | None,
    draws: int,
    plot: Path | None,
    name: str | None,
    replace: bool,
    catalog_url: str | None,
    output_format: str | None,
    output: Path | None,
    **fitting: Any,
) -> None:
    """The ages of a core or a section, from its cycles.

    It reads a proxy against depth, or reloads a stored model. A bare depth is in the unit of the
    file, or for a stored model in metres; 12.5m and 40cm say their own. Errors are one standard
    deviation. If the cycles are too weak, it says so and leaves the ages empty.

    \b
    naffdrift ages core.csv --age 55Ma --plot core.png --output ages.csv
    naffdrift ages core.csv --date 12.3,55.9Ma,20kyr --name site --duration 10,15
    """
    from ...core.ages import age_columns, in_metres
    from ...plugins.tables import read_core

    catalog, core = Catalog(catalog_url), None
    if plot:
        check_figure_path(plot)
    chosen_format(None, ensemble)
    if name is not None:
        catalog.check_can_add(name, replace=replace)
    if source == "-" or Path(source).expanduser().exists() or source not in catalog:
        with as_file(Path(source)) as file:
            core = read_core(file, **{key: fitting.pop(key) for key in _READING})
    unit = core.metres_per_unit if core else 1.0

    def metres(texts: Sequence[str]) -> Array:
        return np.round(in_metres(list(texts), "depths", unit), 12)

    spans = [metres(_parts(text, "--duration", "TOP,BOTTOM")) for text in durations]
    places = metres(at) if at else None
    if core:
        model = _fitted(core, metres, **fitting)
        model = changed(model, source=changed(core.source, citation=model.source.citation))
    else:
        _refuse_fitting_flags(source, fitting)
        model = catalog.age_model(source)
    # A depth outside the record is refused here, before anything is stored or written.
    lines, columns = summary(model, spans), age_columns(model, places)
    if name is not None and model.is_significant:
        add_or_rescue(catalog, {name: model}, replace=replace)
    if ensemble and model.is_significant:
        write_ensemble(model, places, draws, ensemble)
    if plot:
        plot_age_model(model, title=model.source.name or source, path=plot)
    if not model.is_significant and (name is not None or ensemble):
        lines.append("There are no ages, so no model was stored and no ensemble was written.")
    # The summary comes last, even if the reader of a pipe stops early.
    try:
        write_ages(model, columns, output_format, output)
    finally:
        click.echo("\n".join(lines), err=output is None or str(output) == "-")


def _parts(text: str, flag: str, form: str) -> list[str]:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != form.count(",") + 1:
        raise NaffdriftError(f"Write {flag} as {form}, with decimal points, not {text!r:.60}.")
    return parts


def _fitted(
    core: CoreTable,
    metres: Callable[[Sequence[str]], Array],
    rates: str | None,
    dates: Sequence[str],
    hiatuses: Sequence[str],
    lines: str,
    **more: Any,
) -> AgeModel:
    levels = [_parts(text, "--date", "DEPTH,AGE,ERROR") for text in dates]
    bounds = rates and _parts(rates, "--rates", "LOW,HIGH")
    try:
        numbers = [*map(float, bounds)] if bounds else None
    except ValueError:
        raise NaffdriftError(
            f"--rates takes two numbers in cm/kyr, such as 0.5,5, not {rates!r:.60}."
        ) from None
    with progress_bar() as progress:
        return age_model(
            core.metres,
            core.proxy,
            rates=numbers,
            dates=[(metres([depth])[0], age, error) for depth, age, error in levels],
            hiatuses=metres(hiatuses),
            heights=core.are_heights,
            lines=lines.split(",") if re.match(r"[\d.]", lines) else lines,
            progress=progress,
            **more,
        )


def _refuse_fitting_flags(name: str, fitting: dict[str, Any]) -> None:
    context = click.get_current_context()
    for option in context.command.params:
        if (
            option.name in fitting
            and context.get_parameter_source(option.name) != ParameterSource.DEFAULT
        ):
            raise NaffdriftError(
                f"{name!r} is a stored model, so {option.opts[0]} cannot change it. "
                "Give the core's file."
            )
