"""``naffdrift map``"""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import click
import numpy as np

from ...core import NaffdriftError, map_frequencies
from ...core.batch import MAX_POINTS
from ..command import Command
from ..options.common import output_options
from ..options.executors import executor_options, open_executor
from ..options.files import Output
from ..options.sources import option_flag, parse_value
from ..output.progress import progress_bar
from ..output.tables import write_rows


@click.command("map", cls=Command)
@click.argument("system")
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="OPTION=FIRST:LAST:COUNT",
    help="An axis of the grid; repeatable. OPTION=A,B,C lists the values, and OPTION.2 is the "
    "second item of an option that is a list.",
)
@option_flag
@click.option("--variable", help="The variable to analyse, if the system has several.")
@click.option(
    "--band",
    type=(float, float),
    metavar="LOW HIGH",
    help="Look for the frequency only here, in radians per unit of time.",
)
@click.option(
    "--window-order",
    type=click.IntRange(min=0),
    default=1,
    show_default=True,
    help="p in the weight (1 + cos πx)^p.",
)
@executor_options
@click.option(
    "--checkpoint",
    type=Output(checks_folder=False),
    help="Keep finished points in this file, and skip those in it. Default: a file in your cache "
    "folder, until the map is complete.",
)
@click.option("--plot", type=Output(), help="Draw a map of one or two axes in this file.")
@output_options
def command(
    system: str,
    vary: Sequence[str],
    workers: int | None,
    dask_address: str | None,
    checkpoint: Path | None,
    plot: Path | None,
    output_format: str | None,
    output: Path | None,
    **settings: Any,
) -> None:
    """Frequency and diffusion over a grid of a system's options.

    The frequency is the strongest over the first half of each orbit, in radians per unit of time.
    The diffusion is how far the second half's is from it. An interrupted map resumes when the same
    command is run again.

    \b
        naffdrift map forced-pendulum --vary action=1.3:1.8:200 --plot map.png
    """
    axes = dict(map(_axis, vary))
    if len(axes) < len(vary):
        raise NaffdriftError("An option is varied twice. Give each --vary another option.")
    if plot:
        from ...plots import plot_frequency_map
        from ...plots.frequency_map import check_drawable
        from ...plots.style import check_figure_path, save_figure

        check_drawable(axes)
        check_figure_path(plot)
    cached = None if checkpoint else _cached_checkpoint(system, list(axes), settings)
    with open_executor(workers, dask_address) as executor, progress_bar() as bar:
        started = False

        def progress(stage: str, done: int, total: int | None) -> None:
            nonlocal started
            if done and not started:
                source = checkpoint or cached
                click.echo(f"Resuming: {done} of {total} points are in {source}.", err=True)
            started = True
            bar(stage, done, total)

        result = map_frequencies(
            system,
            axes,
            executor=executor,
            checkpoint=checkpoint or cached,
            progress=progress,
            **settings,
        )
    figures = np.column_stack([result.frequency.ravel(), result.diffusion.ravel()]).tolist()
    rows = (
        (*point, *(None if math.isnan(figure) else figure for figure in pair))
        for point, pair in zip(product(*result.axes.values()), figures, strict=True)
    )
    # A system may itself have an option called frequency.
    results = ("frequency", "diffusion")
    names = [f"option_{name}" if name in results else name for name in axes]
    caption = f"Frequency map of {system}; frequency and diffusion in rad per unit of time"
    write_rows([*names, *results], rows, output_format, output, caption)
    if plot:
        save_figure(plot_frequency_map(result), plot)
    if cached:
        cached.unlink(missing_ok=True)


def _axis(text: str) -> tuple[str, list[Any]]:
    name, _, values = (part.strip() for part in text.partition("="))
    advice = f"Write --vary as OPTION=FIRST:LAST:COUNT or OPTION=A,B,C, not {text!r}."
    if not (name and values):
        raise NaffdriftError(advice)
    name = name.replace("-", "_")
    if ":" not in values:
        return name, [parse_value(value.strip()) for value in values.split(",")]
    match [parse_value(part) for part in values.split(":")]:
        case [int() | float() as first, int() | float() as last, int(count)]:
            if not math.isfinite(last - first) or not 2 <= count <= MAX_POINTS:
                raise NaffdriftError(f"{advice} COUNT is from 2 to {MAX_POINTS:,}.")
        case _:
            raise NaffdriftError(f"{advice} COUNT is a number of points, not a step.")
    if isinstance(first, int) and isinstance(last, int) and (last - first) % (count - 1) == 0:
        return name, [first + i * (last - first) // (count - 1) for i in range(count)]
    # Rounded, so that 0.3 is not 0.30000000000000004, and a finer grid has the same points.
    decimals = 14 - math.floor(math.log10(max(abs(first), abs(last)) or 1))
    return name, [round(x, decimals) + 0.0 for x in np.linspace(first, last, count).tolist()]


def _cached_checkpoint(*settings: object) -> Path | None:
    """A file for this very map in the user's cache, if there is a cache to write to."""
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "naffdrift"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        folder = None
    if folder is None or not os.access(folder, os.W_OK):
        click.echo("Warning: no cache folder; give --checkpoint to be able to resume.", err=True)
        return None
    return folder / f"map-{hashlib.sha256(repr(settings).encode()).hexdigest()[:16]}.jsonl"
