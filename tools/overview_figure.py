"""Draws the README's picture: `python tools/overview_figure.py docs/images/overview.png`."""

from __future__ import annotations

from pathlib import Path

import click
import numpy as np
from figure_inputs import samples_of
from matplotlib.figure import Figure
from palette import shrink
from solar_figures import earths_history, refined

from naffdrift.core import Representation
from naffdrift.plots.drifts import draw_history, legend_entries
from naffdrift.plots.labels import ASTRONOMICAL
from naffdrift.plots.spectrum import draw_spectrum
from naffdrift.plots.style import PALETTE, new_figure, save_figure

_SHOWN_YR = (-2e6, 0.0)


def overview(rep: Representation) -> Figure:
    """Draw a fit of La2004's z3: its eccentricity, one drifting frequency and its terms."""
    figure, (orbit, drift, spectrum) = new_figure(1, 3, (10.0, 5.6))
    figure.set_layout_engine("none")
    orbit.set_position((0.08, 0.635, 0.895, 0.305))
    drift.set_position((0.08, 0.09, 0.36, 0.375))
    spectrum.set_position((0.53, 0.09, 0.445, 0.285))

    t, z = samples_of(rep)
    shown = (t >= _SHOWN_YR[0]) & (t <= _SHOWN_YR[1])
    myr, values = t[shown] * ASTRONOMICAL.time, rep(t[shown])
    orbit.plot(myr, abs(z[shown]), c=PALETTE[5], lw=4, label="La2004, a numerical integration")
    orbit.plot(myr, abs(values), "k", lw=0.9, label=f"naffdrift's formula of {len(rep)} terms")
    orbit.set(xlabel=ASTRONOMICAL.time_label, ylabel="Eccentricity", ylim=(0, 0.078))
    orbit.margins(x=0)
    orbit.legend(loc="upper center", ncols=2, frameon=False)
    span = np.ptp(rep.interval) * ASTRONOMICAL.time
    orbit.set_title(
        f"{span:g} million years of Earth's orbit in {len(rep)} terms, to {rep.accuracy.rms:.4f} "
        "rms (a part is shown)",
        loc="left",
    )

    draw_history(drift, earths_history("g4"), ASTRONOMICAL)
    drift.legend(legend_entries([drift])[0], ["Chebyshev series", "measured"], frameon=False)
    drift.set(xlabel=ASTRONOMICAL.time_label, ylabel=f"g4 ({ASTRONOMICAL.frequency_unit})")
    drift.margins(x=0)
    drift.set_title("The orbit is chaotic, so its frequencies drift", loc="left")
    draw_spectrum(spectrum, rep, 8, "")
    spectrum.set_title("The terms: those frequencies, and their sums", loc="left", y=0.375 / 0.285)
    return figure


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def main(file: Path) -> None:
    """Draw the overview in the PNG file FILE."""
    save_figure(overview(refined("z3")), file)
    shrink(file)


if __name__ == "__main__":
    main()
