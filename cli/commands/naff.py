"""``naffdrift naff``"""

from __future__ import annotations

import math
from pathlib import Path

import click
import numpy as np

from ...core import naff
from ...core.hooks import chosen_variables, load_source, span_ends
from ...core.model import period_of, require_signal
from ...core.spectral import MAX_LINES
from ..command import Command
from ..options.common import output_options
from ..options.files import NameOrInput
from ..options.sources import SourceFlags, source_options
from ..output.tables import write_rows


@click.command("naff", cls=Command)
@click.argument("source", metavar="FILE", type=NameOrInput())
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
@click.option("--from", "start", metavar="EPOCH", help="Leave out the samples before this time.")
@click.option("--to", "end", metavar="EPOCH", help="Leave out the samples after this time.")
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
    span = start, end
    problem, step = load_source(source, source_flags.reader, source_flags.options, span=span)
    name = chosen_variables(problem, [variable] if variable else [])[0]
    samples = problem.samples.between(*span_ends(span, step, problem.samples))
    require_signal(samples.signals[name], name)
    lines = naff(samples.t, samples.signals[name], terms=terms, window_order=window_order)
    unit = {"yr": "year", "": "unit of time"}.get(samples.time_unit, samples.time_unit)
    caption = (
        f"Lines of {name} in {samples.source.name}; frequency in {'cycles' if cycles else 'rad'} "
        f"per {unit}; phase at {'J2000' if samples.time_unit == 'yr' else 't = 0'}"
    )
    rows = (
        (
            frequency / (math.tau if cycles else 1),
            period_of(frequency),
            abs(amplitude),
            float(np.angle(amplitude, deg=True)),
        )
        for frequency, amplitude in zip(
            lines.frequencies.tolist(), lines.amplitudes.tolist(), strict=True
        )
    )
    write_rows(
        ("frequency", "period", "amplitude", "phase_deg"), rows, output_format, output, caption
    )
