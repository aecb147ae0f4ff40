"""Figures 9 to 12 of Fu & Laskar (2019): Earth's eccentricity and inclination in La2004."""

from __future__ import annotations

import numpy as np
from figure_inputs import fitted, problem, samples_of
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from naffdrift.catalog import Catalog
from naffdrift.core import Accuracy, Drift, Representation, naff, sliding_frequency
from naffdrift.core.model.accuracy import measure_accuracy
from naffdrift.core.model.time.units import ARCSECOND
from naffdrift.plots.drifts import History, draw_history, legend_entries
from naffdrift.plots.labels import ASTRONOMICAL
from naffdrift.plots.style import PALETTE, new_figure
from naffdrift.plugins.earth.fu_laskar import FREQUENCIES, INTERVAL_YR

SYMBOLS = {"z3": "$z_3$", "zeta3": "$ζ_3$"}
_NAFF_TERMS = {"z3": 50, "zeta3": 41}
_WINDOW_YR = 20e6
# Wider than any drift, yet short of the side lines at ±r2 = 0.117″/yr.
_HALF_BAND = 0.07 * ARCSECOND
# The secular lines lie far below the Nyquist frequency of every 4th sample, 162″/yr.
_THINNING = 4
_RECOVERED = "$z_3$ and $ζ_3$ are recovered from La2004's public tables, to about 1e-4."


def earths_history(name: str) -> History:
    """The paper's series, with the frequency of the line near it in Earth's own z3 or zeta3."""
    drift = Drift(name, INTERVAL_YR, tuple(np.array(FREQUENCIES[name]) * ARCSECOND))
    samples = problem("la2004").samples
    measured = sliding_frequency(
        samples.t[::_THINNING],
        samples.signal("z3" if name.startswith("g") else "zeta3")[::_THINNING],
        name=name,
        window=_WINDOW_YR,
        midpoints=np.linspace(*INTERVAL_YR, 81),
        band=(drift.mean - _HALF_BAND, drift.mean + _HALF_BAND),
    )
    return History([drift], [(drift, measured)])


def frequencies() -> Figure:
    figure, panels = new_figure(4, 4, (12.0, 9.5))
    names = [f"{kind}{first + n}" for first in (1, 5) for kind in "gs" for n in range(4)]
    for number, (axes, name) in enumerate(zip(panels, names, strict=True)):
        if name == "s5":
            axes.set_axis_off()
            continue
        draw_history(axes, earths_history(name), ASTRONOMICAL)
        axes.tick_params(labelsize="small")
        if number % 4 == 0 or name == "s6":
            axes.set_ylabel(ASTRONOMICAL.frequency_unit)
    handles, _ = legend_entries(panels[:1])
    labels = ["Fu & Laskar's series", "Earth's line ± error"]
    panels[names.index("s5")].legend(handles, labels, loc="center", title="(s5 is zero)")
    for axes in panels[-3:]:
        axes.set_xlabel(ASTRONOMICAL.time_label)
    figure.suptitle("Fundamental frequencies of the solar system")
    _footnote(
        figure,
        "La2004's proper modes, which the paper measured, are not public. These points are the "
        "lines of Earth's own $z_3$ (g) and $ζ_3$ (s), on sliding 20 Myr windows,\nso nearby "
        "lines disturb them. For g5 to s8 the paper's windows are 50 Myr long. "
        f"{_RECOVERED}\nThat recovery keeps time by the "
        "paper's g5 and s6, so those two are no independent check.",
    )
    return figure


def convergence() -> Figure:
    figure, (axes,) = new_figure()
    for colour, (variable, symbol) in zip(PALETTE, SYMBOLS.items(), strict=False):
        for rep, style, label in (
            (fitted("la2004", variable), "-", "the paper's frequencies"),
            (refined(variable), "--", "refined (la2004-100)"),
        ):
            residuals = [term.residual for term in rep.terms]
            count = np.arange(1, len(rep) + 1)
            axes.semilogy(count, residuals, style, color=colour, label=f"{symbol}, {label}")
    axes.set(xlabel="Number of terms, J", ylabel="rms residual", xlim=(0, 100))
    axes.legend()
    figure.suptitle("La2004, −35 to +5 Myr: convergence")
    _footnote(figure, _RECOVERED)
    return figure


def errors() -> Figure:
    figure, panels = new_figure(4, 1, (11.0, 9.0), share_x=True)
    pairs = zip(panels[::2], panels[1::2], SYMBOLS.items(), strict=True)
    for upper, lower, (variable, symbol) in pairs:
        rep = fitted("la2004", variable)
        t, z = samples_of(rep)
        myr, error = t * ASTRONOMICAL.time, np.abs(z - rep(t))
        upper.plot(myr, np.abs(z), linewidth=0.4, label="La2004")
        upper.plot(myr, error, linewidth=0.4, label="error, on the same scale")
        _finish(upper, f"{'e' if variable == 'z3' else 'sin(i/2)'} = |{symbol}|")
        label = f"error of {len(rep)} terms: rms {rep.accuracy.rms:.2e}"
        lower.plot(myr, error, color=PALETTE[1], linewidth=0.4, label=label)
        _finish(lower, f"|{symbol} − representation|")
    figure.suptitle("La2004 and the error of its 100-term representations")
    _footnote(figure, _RECOVERED)
    return figure


def against_naff() -> Figure:
    figure, panels = new_figure(2, 1, (11.0, 6.5), share_x=True)
    for axes, (variable, terms) in zip(panels, _NAFF_TERMS.items(), strict=True):
        rep = fitted("la2004", variable, terms=terms)
        t, z = samples_of(rep)
        for order, window, colour in ((1, "Hann window", PALETTE[5]), (0, "no window", "k")):
            lines = naff(t[::_THINNING], z[::_THINNING], terms, window_order=order)
            _draw_profile(
                axes,
                measure_accuracy(t, z, lines(t)),
                f"NAFF, {len(lines)} terms, {window}",
                colour,
            )
        _draw_profile(axes, rep.accuracy, f"drifting, {len(rep)} terms", PALETTE[1])
        _finish(axes, f"Error in {SYMBOLS[variable]}, rms over 0.2 Myr")
    figure.suptitle("La2004: constant and drifting frequencies, with as many terms")
    _footnote(
        figure,
        "NAFF's usual Hann window gives the ends little weight, so it errs most there. Without a "
        f"window it minimises the same rms as the drifting fit.\n{_RECOVERED}",
    )
    return figure


def refined(variable: str) -> Representation:
    return Catalog().get(f"la2004-100/{variable}")


def _draw_profile(axes: Axes, accuracy: Accuracy, label: str, colour: str) -> None:
    t, rms, _ = np.transpose(accuracy.profile)
    label = f"{label}: rms {accuracy.rms:.2e}"
    axes.semilogy(t * ASTRONOMICAL.time, rms, color=colour, linewidth=1.1, label=label)


def _finish(axes: Axes, label: str) -> None:
    axes.set(xlabel=ASTRONOMICAL.time_label, ylabel=label)
    top = axes.get_ylim()[1]
    is_log = axes.get_yscale() == "log"
    axes.set_ylim(None if is_log else 0, (1.6 if is_log else 1.2) * top)
    axes.set_xlim(*np.array(INTERVAL_YR) * ASTRONOMICAL.time)
    axes.label_outer()
    for line in axes.legend(loc="upper center", ncols=3, fontsize="small").get_lines():
        line.set_linewidth(2)


def _footnote(figure: Figure, text: str) -> None:
    figure.supxlabel(text, x=0.01, ha="left", fontsize="small", color="0.25")
