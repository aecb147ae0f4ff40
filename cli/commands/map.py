"""The command ``naffdrift map``."""

from __future__ import annotations

import hashlib
import math
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
import numpy as np

from ... import __version__
from ...core import FrequencyMap, NaffdriftError, NaffdriftWarning, OrbitMap, map_frequencies
from ...core.batch import MAX_POINTS
from ...core.hooks import is_system, require_file_or_system
from ...core.model.time import per_unit
from ...plots import plot_frequency_map, plot_orbit_map
from ...plots.frequency_map import check_drawable
from ...plots.style import check_figure_path, save_figure
from ..command import Command
from ..options.common import output_options
from ..options.executors import executor_options, open_executor
from ..options.files import NameOrInput, Output
from ..options.frequencies import window_order_option
from ..options.sources import option_flag, parse_value
from ..options.tracked_orbits import file_options, map_of_file
from ..output.orbit_rows import in_two_planes, orbit_columns
from ..output.progress import progress_bar
from ..output.tables import chosen_format, write_columns


@click.command("map", cls=Command)
@click.argument("source", metavar="SYSTEM_OR_FILE", type=NameOrInput())
@click.option(
    "--vary",
    multiple=True,
    metavar="OPTION=FIRST:LAST:COUNT",
    help="An axis of a system's grid; repeatable. OPTION=A,B,C lists the values, and OPTION.2 is "
    "the second item of an option that is a list.",
)
@option_flag
@click.option("--variable", help="The variable to analyse, if the system has several.")
@click.option(
    "--band",
    type=(float, float),
    multiple=True,
    metavar="LOW HIGH",
    help="Look for the frequency only here. Or give it for each plane of a file, in order.",
)
@click.option(
    "--cycles", is_flag=True, help="Frequencies in cycles, not radians, per unit of time: tunes."
)
@window_order_option
@click.option(
    "--full",
    is_flag=True,
    help="Add the mark `doubtful`, and a file's third plane, to CSV and JSON.",
)
@file_options
@executor_options
@click.option(
    "--checkpoint",
    type=Output(checks_folder=False),
    help="Keep finished points in this file, and skip those in it. Default: a file in your cache "
    "folder, until the map is complete.",
)
@click.option("--plot", type=Output(), help="Draw the map, or the tune footprint, in this file.")
@output_options
def command(
    source: str,
    vary: Sequence[str],
    options: Mapping[str, Any],
    variable: str | None,
    band: Sequence[tuple[float, float]],
    cycles: bool,
    window_order: int,
    full: bool,
    workers: int | None,
    dask_address: str | None,
    checkpoint: Path | None,
    plot: Path | None,
    output_format: str | None,
    output: Path | None,
    **for_files: Any,
) -> None:
    """Frequency and diffusion over a grid of a system's options, or for a file of tracked orbits.

    A plane's frequency is its strongest one that is independent of the other planes', over the
    first half of each orbit. The diffusion is its change from the first half to the second. A file
    is npy, npz, NetCDF, turn-by-turn data or in a plugin's format, with up to three planes. An
    interrupted map of a system resumes when the same command is run again.

    \b
        naffdrift map forced-pendulum --vary action=1.3:1.8:200 --plot map.png
        naffdrift map tracked.npz --cycles --plot footprint.png
    """
    if plot:
        check_figure_path(plot)
    turn = math.tau if cycles else 1.0
    full = full or chosen_format(output_format, output) == "table"
    bands = [(low * turn, high * turn) for low, high in band]
    for_files = {name: value for name, value in for_files.items() if value not in (None, ())}

    def write(subject: str, result: OrbitMap) -> None:
        unit = f"{'cycles' if cycles else 'rad'} per {per_unit(result.time_unit)}"
        caption = f"Frequency map of {subject}; frequency and diffusion in {unit}"
        columns = orbit_columns(result, turn, full)
        write_columns([*columns], [columns.values()], output_format, output, caption)

    if not (vary or is_system(source)):
        require_file_or_system(source)
    if is_system(source) or (vary and not os.path.exists(source)):
        if for_files:
            flag = next(iter(for_files)).replace("_", "-")
            raise NaffdriftError(f"--{flag} is for a file of orbits, and {source} is not one.")
        axes = _axes(vary)
        if plot:
            check_drawable(axes)
        settings = {
            "options": options,
            "variable": variable,
            "band": bands[-1] if bands else None,
            "window_order": window_order,
        }
        with _map_of_system(source, axes, settings, workers, dask_address, checkpoint) as grid:
            write(source, grid)
            if plot:
                save_figure(plot_frequency_map(grid), plot)
        return
    if vary or checkpoint:
        raise NaffdriftError(f"--vary and --checkpoint are for a system, not {source}.")
    drawing = {name: for_files.pop(name) for name in ["resonance_order"] if name in for_files}
    planes = [*for_files.pop("plane", ()), *[variable] * bool(variable)]
    reading = for_files | {"planes": planes, "options": options}
    orbits, result = map_of_file(Path(source), reading, bands, window_order, workers, dask_address)
    name = Path(source).name
    planes_named = " and ".join(", ".join(result.frequencies).rsplit(", ", 1))
    shown = result
    # Users' programs expect the columns of two planes, so the third is added only on request.
    if len(result.frequencies) > 2 and not (full or planes):
        shown = in_two_planes(result, any(v.dtype.kind != "U" for v in orbits.initial.values()))
        message = f"The plane {[*result.frequencies][2]} was measured too. --full adds its columns."
        warnings.warn(message, NaffdriftWarning, stacklevel=1)
    write(f"{name}, {result.doubtful.size:,} orbits in {planes_named}", shown)
    if plot:
        save_figure(plot_orbit_map(result, title=f"Frequency map of {name}", **drawing), plot)


@contextmanager
def _map_of_system(
    system: str,
    axes: Mapping[str, Sequence[Any]],
    settings: Mapping[str, Any],
    workers: int | None,
    dask_address: str | None,
    checkpoint: Path | None,
) -> Iterator[FrequencyMap]:
    """Yield a system's map. Its cached points are deleted only once the caller has finished."""
    cached = None if checkpoint else _cached_checkpoint(system, axes, settings)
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
    yield result
    if cached:
        cached.unlink(missing_ok=True)


def _axes(vary: Sequence[str]) -> dict[str, list[Any]]:
    axes = dict(map(_axis, vary))
    if not axes:
        raise NaffdriftError("A map of a system needs an axis: --vary OPTION=FIRST:LAST:COUNT.")
    if len(axes) < len(vary):
        raise NaffdriftError("An option is varied twice. Give each --vary another option.")
    return axes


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
    """Return this map's checkpoint file in the user's cache, or None if that is unwritable.

    Each grid has its own file, since a map that finishes deletes it.
    """
    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "naffdrift"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        folder = None
    if folder is None or not os.access(folder, os.W_OK):
        click.echo("Warning: no cache folder; give --checkpoint to be able to resume.", err=True)
        return None
    return (
        folder
        / f"map-{hashlib.sha256(repr((__version__, settings)).encode()).hexdigest()[:16]}.jsonl"
    )
