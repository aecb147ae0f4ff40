"""``naffdrift naff``"""

from __future__ import annotations

import math
import re
from pathlib import Path

import click
import numpy as np

from ...core import NaffdriftError, naff
from ...core.hooks import chosen_variables, load_source, span_ends
from ...core.model import only_signal, require_signal
from ...core.model.time import as_frequency, spacing_of
from ...core.spectral.lines import MAX_LINES, with_time_unit
from ...plots import plot_lines
from ...plots.style import check_figure_path
from ..command import Command
from ..options.common import output_options
from ..options.files import NameOrInput, Output
from ..options.frequencies import frequency_value, named_frequencies
from ..options.sources import SourceFlags, source_options
from ..output.line_rows import line_columns
from ..output.tables import chosen_format, write_rows

_BAND_MARK = re.compile(r",|:|\.\.")


class _NaffCommand(Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Takes ``--band LOW HIGH`` too."""
        for place, word in enumerate(args[:-2]):
            if (
                word == "--band"
                and not _BAND_MARK.search(args[place + 1])
                and args[place + 2][:2] != "--"
            ):
                args = [
                    *args[: place + 1],
                    ",".join(args[place + 1 : place + 3]),
                    *args[place + 3 :],
                ]
                break
        return super().parse_args(ctx, args)


@click.command("naff", cls=_NaffCommand)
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
@click.option(
    "--band",
    metavar="LOW,HIGH",
    help="Only lines in this range of frequency: in the table's unit, or as 0.01cycles/kyr.",
)
@click.option(
    "--detrend", type=int, metavar="DEGREE", help="Fit a polynomial too, and leave it out."
)
@click.option("--damped", is_flag=True, help="Give each line a rate of decay.")
@click.option("--sigma", metavar="COLUMN", help="Weight the values by these standard errors.")
@click.option(
    "--errors", is_flag=True, help="Add standard errors and false-alarm chances to CSV and JSON."
)
@click.option(
    "--identify",
    multiple=True,
    metavar="NAME=FREQUENCY",
    help="Name the lines as combinations of these fundamentals; repeatable.",
)
@click.option("--plot", type=Output(), help="Draw the spectrum, its noise and the lines here.")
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
    band: str | None,
    detrend: int | None,
    damped: bool,
    sigma: str | None,
    errors: bool,
    identify: tuple[str, ...],
    plot: Path | None,
    source_flags: SourceFlags,
    output_format: str | None,
    output: Path | None,
) -> None:
    """The strongest lines of constant frequency in a file, or in a system's orbit.

    A complex signal is Σ amplitude·exp(i(frequency·t + phase)), and a real one
    Σ amplitude·cos(frequency·t + phase). The period is in the unit of the times, which may
    be uneven or have gaps.
    """
    if plot:
        check_figure_path(plot)
    span, turn = (start, end), math.tau if cycles else 1.0
    options = {**source_flags.options, **({"sigma": sigma} if sigma else {})}
    problem, step = load_source(source, source_flags.reader, options, span=span)
    name = chosen_variables(problem, [variable] if variable else [])[0]
    samples = only_signal(problem.samples.between(*span_ends(span, step, problem.samples)), name)
    require_signal(samples.signal(), name)
    unit = samples.time_unit
    known = named_frequencies(identify, "--identify", cycles)
    lines = naff(
        samples.t,
        samples.signal(),
        terms,
        window_order=window_order,
        band=None
        if band is None
        else [as_frequency(frequency_value(e, cycles), unit, "band") for e in _band_ends(band)],
        detrend=detrend,
        damped=damped,
        sigma=samples.sigma.get(name),
    )
    lines = with_time_unit(lines, unit)
    title = f"Lines of {name} in {samples.source.name}"
    if plot:
        plot_lines(lines, cycles=cycles, title=title, path=plot)
    columns = line_columns(
        lines,
        turn,
        damped=damped,
        errors=errors,
        names=lines.identify(known) if known else None,
        for_people=chosen_format(output_format, output) == "table",
    )
    per = {"yr": "year", "": "unit of time"}.get(unit, unit)
    caption = [
        title,
        f"frequency in {'cycles' if cycles else 'rad'} per {per}",
        f"phase at {'J2000' if unit == 'yr' else 't = 0'}",
        *[f"amplitude at t = {lines.start:g}"] * damped,
    ]
    if not (samples.is_even or band):
        highest = np.pi / spacing_of(samples.t).step / turn
        caption.append(
            f"the times are uneven, and were searched up to a frequency of {highest:.4g}"
        )
    write_rows(
        [*columns], zip(*columns.values(), strict=True), output_format, output, "; ".join(caption)
    )


def _band_ends(text: str) -> list[str]:
    ends = _BAND_MARK.split(text)
    if len(ends) != 2:
        raise NaffdriftError(f"Write --band as LOW,HIGH, not {text!r}.")
    return ends
