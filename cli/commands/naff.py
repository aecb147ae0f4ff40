"""``naffdrift naff``"""

from __future__ import annotations

import math
from pathlib import Path

import click
import numpy as np

from ...core import NaffdriftError, Samples, naff
from ...core.model import MIN_SAMPLES, require_signal, variable_name, within
from ...core.model.time import describe_interval
from ...core.spectral import MAX_LINES
from ..options.common import output_options
from ..options.epochs import parse_time
from ..options.sources import SourceFlags, load_source, source_options
from ..output.tables import write_rows


@click.command("naff")
@click.argument("source", metavar="FILE")
@click.option(
    "--terms",
    type=click.IntRange(1, MAX_LINES),
    default=10,
    show_default=True,
    help="The most lines to find. Fewer come back where only noise is left.",
)
@click.option(
    "--cycles", is_flag=True, help="Frequencies in cycles, not radians, per unit of time."
)
@click.option("--variable", help="The variable to analyse, if the file holds several.")
@click.option("--from", "start", metavar="TIME", help="Leave out the samples before this time.")
@click.option("--to", "end", metavar="TIME", help="Leave out the samples after this time.")
@click.option(
    "--window-order",
    type=click.IntRange(min=0),
    default=1,
    show_default=True,
    help="p in the weight (1 + cos πx)^p. Lower parts close lines; higher mutes distant ones.",
)
@source_options
@output_options
def command(
    source: str,
    terms: int,
    cycles: bool,
    variable: str | None,
    start: str | None,
    end: str | None,
    window_order: int,
    source_flags: SourceFlags,
    output_format: str | None,
    output: Path | None,
) -> None:
    """The strongest lines of constant frequency in a file, or in a system's orbit.

    A complex signal is Σ amplitude·exp(i(frequency·t + phase)), and a real one
    Σ amplitude·cos(frequency·t + phase). The period is in the unit of the times.
    """
    problem, _ = load_source(source, source_flags)
    samples = problem.samples
    variable = variable or next(iter(problem.default_variables), None)
    if variable is None and len(samples.signals) > 1:
        raise NaffdriftError(
            f"{source} holds several variables. Choose one with --variable: "
            f"{', '.join(samples.signals)}."
        )
    name = variable_name(samples, variable)
    part = _span(samples, start, end)
    values = samples.signals[name][part]
    require_signal(values, name)
    lines = naff(samples.t[part], values, terms=terms, window_order=window_order)
    rows = (
        (
            frequency / (math.tau if cycles else 1),
            math.tau / abs(frequency) if frequency else math.inf,
            abs(amplitude),
            float(np.angle(amplitude, deg=True)),
        )
        for frequency, amplitude in zip(
            lines.frequencies.tolist(), lines.amplitudes.tolist(), strict=True
        )
    )
    write_rows(("frequency", "period", "amplitude", "phase_deg"), rows, output_format, output)


def _span(samples: Samples, start: str | None, end: str | None) -> slice:
    low, high = (
        default if text is None else parse_time(text, None, samples.time_unit)
        for text, default in ((start, -math.inf), (end, math.inf))
    )
    # Ages are as naturally given from young to old.
    part = within(samples, (min(low, high), max(low, high)))
    if part.stop - part.start < MIN_SAMPLES:
        raise NaffdriftError(
            f"--from and --to leave {part.stop - part.start} samples, and {MIN_SAMPLES} are "
            f"needed. The times run from {describe_interval(samples.interval, samples.time_unit)}."
        )
    return part
