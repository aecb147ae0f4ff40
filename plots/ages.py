"""An age model on one page: the fit, the rate, the ages, and two checks in time."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import numpy as np

from ..core.support import Array
from .labels import short_text
from .style import PALETTE, new_figure, plain_text, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..core import AgeModel, KnownLine

_MOST_POINTS, _DRAWS = 6000, 25
# A band is filtered from this much below its slowest line to this much above its quickest.
_MARGIN = 1.2
# Labels of lines are at least this share of the axis apart.
_LABEL_GAP = 0.022
_BACKING = {"facecolor": "white", "linewidth": 0, "pad": 0.5}


def plot_age_model(
    model: AgeModel, *, title: str = "", path: str | os.PathLike[str] | None = None
) -> Figure:
    """Draw an age model so that it can be judged.

    Against depth it shows the record with the fit, the rate, and the ages less those of a constant
    rate, with bands of two errors. Against time it shows the spectrum with the named lines, and the
    envelope of the quickest band beside the slowest band: for Earth, the precession's envelope and
    the eccentricity. The fit aligns the spectrum's peaks, but not that envelope. A model with no
    ages shows only its record.

    Parameters
    ----------
    model : AgeModel
        As `naffdrift.evaluator.age_model` returned it.
    title : str
        Above the figure.
    path : str or path, optional
        Also save it here, in the format that the ending names.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import Earth, age_model
    >>> from naffdrift.plots import plot_age_model
    >>> depth = np.arange(300) * 0.05
    >>> proxy = Earth().insolation(9000 + 50 * depth + depth**2, time_unit="ka").value
    >>> plot_age_model(age_model(depth, proxy, age="9Ma", rates=(1, 3))).axes[1].get_ylabel()
    'Rate (cm/kyr)'
    """
    rows = 5 if model.is_significant else 1
    figure, panels = new_figure(rows, size=(11.0, 1.4 + 2 * rows))
    places, values, fit = model.curves
    panels[0].plot(
        places, values, color="0.45", linewidth=0.6, label="record, without trend or skew"
    )
    panels[0].set_ylabel("Proxy (standardised)")
    verdict = "the cycles are too weak to give ages"
    if model.is_significant:
        panels[0].plot(places, fit, color=PALETTE[1], linewidth=0.9, label="fit")
        _draw_rate_and_ages(model, panels[1], panels[2])
        step, tuned = _tuned(model)
        _draw_spectrum(model, step, tuned, panels[3])
        _draw_envelope(model, step, tuned, panels[4])
        verdict = "floating ages" if model.is_floating else "ages tied to the dates"
    for axes in panels[:3]:
        axes.set(
            xlim=model.knots[0, [0, -1]], xlabel=f"{'Height' if model.heights else 'Depth'} (m)"
        )
        for number, depth in enumerate(model.hiatuses):
            axes.axvline(
                depth,
                color="black",
                linestyle=":",
                label=None if number or axes is not panels[0] else "hiatus",
            )
    for axes in panels:
        if axes.get_legend_handles_labels()[0]:
            axes.legend(
                loc="lower right",
                bbox_to_anchor=(1, 1),
                ncols=5,
                frameon=False,
                fontsize="small",
                borderpad=0,
            )
    alarm = f"false alarm {model.false_alarm:.2g}; {verdict}"
    figure.suptitle(f"{plain_text(title)}: {alarm}" if title else alarm.capitalize())
    if path is not None:
        save_figure(figure, path)
    return figure


def _draw_rate_and_ages(model: AgeModel, of_rate: Axes, of_ages: Axes) -> None:
    from ..core.ages import age_columns

    places = np.linspace(
        model.knots[0, 0], model.knots[0, -1], min(4 * model.knots.shape[1], _MOST_POINTS)
    )
    _, ages, errors, rates, rate_errors = age_columns(model, places).values()
    spread = np.exp(2 * rate_errors / rates)
    of_rate.fill_between(
        places, rates / spread, rates * spread, alpha=0.25, linewidth=0, label="two errors"
    )
    of_rate.plot(places, rates, color=PALETTE[0])
    of_rate.set(
        ylabel="Rate (cm/kyr)", ylim=(0, min((rates * spread).max(), 2 * rates.max()) * 1.05)
    )
    line = np.polynomial.Polynomial.fit(places, ages, 1)
    # The draws show where the cycles could be counted in two ways.
    of_ages.plot(places, (model.draw(places, _DRAWS) - line(places)).T, color="0.6", linewidth=0.4)
    of_ages.plot([], [], color="0.6", linewidth=0.6, label="draws")
    rest = ages - line(places)
    of_ages.fill_between(
        places, rest - 2 * errors, rest + 2 * errors, alpha=0.25, linewidth=0, label="two errors"
    )
    of_ages.plot(places, rest, color=PALETTE[0])
    is_off = np.isin(model.dates[:, 0], model.contradicted_m)
    for own, colour, label in (
        (~is_off, "black", "date"),
        (is_off, PALETTE[1], "contradicted date"),
    ):
        if own.any():
            depth, age, error = model.dates[own].T
            of_ages.errorbar(
                depth,
                age - line(depth),
                2 * error,
                fmt="o",
                color=colour,
                markersize=4,
                label=label,
                clip_on=False,
            )
    of_ages.set_ylabel("Age less a straight\nline (kyr)")


def _tuned(model: AgeModel) -> tuple[float, Array]:
    """Return an even step of time, and the record at such steps with no time for its hiatuses."""
    sign = -1 if model.heights else 1
    lapses = np.diff(model.knots[1]) * (np.diff(model.knots[0]) != 0)
    times = np.interp(
        sign * model.curves[0], sign * model.knots[0], np.append(0, np.cumsum(lapses))
    )
    step = min(line.period_kyr for line in model.lines) / 10
    # The integral is interpolated, so that crowded samples are averaged and not aliased.
    values = model.curves[1]
    integral = np.append(0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2))
    tuned = np.diff(np.interp(np.arange(times[0], times[-1], step), times, integral)) / step
    return step, tuned - tuned.mean()


def _bands(model: AgeModel) -> dict[str, list[KnownLine]]:
    """Return the lines of each band, the slowest band first."""
    bands: dict[str, list[KnownLine]] = {}
    for line in sorted(model.lines, key=lambda line: -line.period_kyr):
        bands.setdefault(line.band, []).append(line)
    return bands


def _name(band: str) -> str:
    return short_text(band.replace("_", " "), 24)


def _draw_spectrum(model: AgeModel, step: float, tuned: Array, axes: Axes) -> None:
    window, size = np.hanning(len(tuned) + 2)[1:-1] ** 0.5, 4 * len(tuned)
    frequencies, amplitudes = (
        np.fft.rfftfreq(size, step),
        2 * np.abs(np.fft.rfft(tuned * window, size)) / window.sum(),
    )
    top = 1.3 / min(line.period_kyr for line in model.lines)
    axes.plot(
        frequencies[frequencies < top], amplitudes[frequencies < top], color="0.2", linewidth=0.8
    )
    labelled: list[float] = []
    for number, (band, lines) in enumerate(_bands(model).items()):
        colour, label = (
            PALETTE[number % len(PALETTE)],
            f"{_name(band)}, {model.band_variances[band]:.0%} of the variance",
        )
        axes.plot([], [], color=colour, label=label if number < 4 else None)
        for line in sorted(lines, key=lambda line: -line.amplitude):
            axes.axvline(
                place := 1 / line.period_kyr, color=colour, linewidth=0.8, alpha=0.7, zorder=1
            )
            if all(abs(place - other) > _LABEL_GAP * top for other in labelled):
                labelled.append(place)
                text = _name(line.name).replace("-", "−")
                axes.text(
                    place,
                    0.98,
                    text,
                    color=colour,
                    rotation=90,
                    ha="right",
                    va="top",
                    fontsize="small",
                    bbox=_BACKING,
                    transform=axes.get_xaxis_transform(),
                )
    axes.set(
        xlim=(0, top),
        ylim=(0, 1.35 * amplitudes.max()),
        xlabel="Frequency (cycles per kyr)",
        ylabel="Amplitude",
    )


def _passed(values: Array, step: float, lines: list[KnownLine]) -> Array:
    """Return the analytic signal in a band, through a filter with soft edges."""
    frequencies = np.fft.fftfreq(2 * len(values), step)
    low, high = 1 / lines[0].period_kyr / _MARGIN, _MARGIN / lines[-1].period_kyr
    gains = 2 / (1 + ((2 * frequencies - low - high) / (high - low)) ** 16) * (frequencies > 0)
    return np.asarray(
        np.fft.ifft(np.fft.fft(values - values.mean(), len(gains)) * gains)[: len(values)]
    )


def _draw_envelope(model: AgeModel, step: float, tuned: Array, axes: Axes) -> None:
    bands = [*_bands(model).items()]
    (slow, slow_lines), (quick, quick_lines) = bands[0], bands[-1]
    t, carrier = (np.arange(len(tuned)) + 0.5) * step, _passed(tuned, step, quick_lines)
    axes.plot(t, carrier.real, color="0.75", linewidth=0.5, label=_name(quick))
    axes.plot(t, np.abs(carrier), color=PALETTE[2], label="its envelope")
    if len(bands) > 1:
        band, envelope = (_passed(each, step, slow_lines).real for each in (tuned, np.abs(carrier)))
        r = np.corrcoef(band, envelope)[0, 1]
        # A proxy may rise or fall with the slow band, so that is drawn with the sign that fits.
        scaled = np.abs(carrier).mean() + np.sign(r) * band * np.abs(carrier).std() / band.std()
        axes.plot(
            t,
            scaled,
            color=PALETTE[0],
            label=f"{_name(slow)} band, scaled{' and inverted' * bool(r < 0)} (r = {r:.2f})",
        )
    axes.set(
        xlim=(0, t[-1]),
        xlabel="Time recorded below the youngest sample (kyr)",
        ylabel="Filtered proxy",
    )
