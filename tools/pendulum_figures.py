"""Figures 1 to 8 of Fu & Laskar (2019): the damped pendulum and the forced one."""

from __future__ import annotations

import warnings

import numpy as np
from figure_inputs import fitted, problem, samples_of
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from naffdrift.core import NaffdriftWarning, Representation, map_frequencies, run_system
from naffdrift.plots.drifts import draw_departures, draw_history, histories_of
from naffdrift.plots.frequency_map import plot_frequency_map
from naffdrift.plots.labels import units_of
from naffdrift.plots.residuals import draw_convergence
from naffdrift.plots.style import PALETTE, new_figure


def damped_orbit() -> Figure:
    figure, (axes,) = new_figure()
    damped = problem("pendulum").samples.signal()
    free = run_system("pendulum", damping=0.0, step=0.01, samples=1000).samples.signal()
    free = free[np.argsort(np.angle(free) % (2 * np.pi))]
    axes.plot(*_phase_point(damped), ".", markersize=0.8, rasterized=True, label="damped orbit")
    axes.plot(*_phase_point(free), label="undamped orbit from the same point")
    # H = I²/2 + cos θ is 1 on the separatrix.
    theta = np.linspace(0, 2 * np.pi, 200)
    axes.plot(theta, 2 * np.sin(theta / 2), "k--", linewidth=1, label="separatrix")
    axes.set_xticks(np.pi / 2 * np.arange(5), ["0", "π/2", "π", "3π/2", "2π"])
    axes.set(xlabel="θ (rad)", ylabel="I = dθ/dt", xlim=(0, 2 * np.pi), ylim=(0, None))
    axes.legend(loc="lower center", markerscale=10)
    figure.suptitle("Damped pendulum: phase trajectory")
    return figure


def damped_frequency() -> Figure:
    return _frequency(fitted("pendulum"), "Damped pendulum", "ν")


def damped_error() -> Figure:
    figure, panels = new_figure(2, 1, (8.0, 6.0), share_x=True)
    reps = {9: fitted("pendulum")}
    # That this one misses the tolerance is the figure's point.
    with warnings.catch_warnings(action="ignore", category=NaffdriftWarning):
        reps[1] = fitted("pendulum", frequency_degree=1, terms=150)
    for axes, (degree, rep) in zip(panels, reps.items(), strict=True):
        _draw_error(axes, rep, 1.0, "|z − representation|")
        title = f"M = {degree}, {len(rep)} terms: rms {rep.accuracy.rms:.1e}"
        axes.set_title(title, loc="left", fontsize="medium")
        axes.label_outer()
    figure.suptitle("Damped pendulum: error with a frequency of degree 9, and of degree 1")
    return figure


def damped_convergence() -> Figure:
    rep = fitted("pendulum")
    return _convergence(rep, "Damped pendulum: convergence with M, K, L = 9, 10, 9")


def forced_map() -> Figure:
    actions = np.linspace(1.3, 1.8, 251).tolist()
    figure = plot_frequency_map(map_frequencies("forced-pendulum", {"action": actions}))
    for axes in figure.axes:
        start = axes.axvline(_forced_action(), color="k", linewidth=0.8, linestyle="--")
    figure.axes[0].legend([start], [f"the orbit of figures 6 to 8, $I_0$ = {_forced_action():g}"])
    figure.axes[0].set_ylabel("$ν_3$ (rad per unit of time)")
    figure.axes[1].set_xlabel("$I_0$")
    figure.suptitle("Forced pendulum: frequency map at $θ_0$ = 0")
    return figure


def forced_frequency() -> Figure:
    return _frequency(fitted("forced-pendulum"), "Forced pendulum", "$ν_3$")


def forced_error() -> Figure:
    rep = fitted("forced-pendulum")
    figure, (axes,) = new_figure()
    _draw_error(axes, rep, _forced_action(), "|z − representation| / $I_0$")
    figure.suptitle(f"Forced pendulum: error of {len(rep)} terms")
    return figure


def forced_convergence() -> Figure:
    rep = fitted("forced-pendulum")
    return _convergence(rep, "Forced pendulum: convergence with $M_3$, K, L = 9, 10, 9")


def _forced_action() -> float:
    return abs(problem("forced-pendulum").samples.signal()[0])


def _phase_point(z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """θ and I from z = I·exp(iθ), for an orbit that circulates with I > 0."""
    return np.angle(z) % (2 * np.pi), np.abs(z)


def _frequency(rep: Representation, system: str, symbol: str) -> Figure:
    (history,) = (history for history in histories_of(rep) if history.measured)
    figure, (upper, lower) = new_figure(2, 1, (8.0, 6.0), share_x=True)
    draw_history(upper, history, units_of(rep))
    draw_departures(lower, history, units_of(rep))
    for axes, title in ((upper, symbol), (lower, f"{symbol} − series")):
        axes.set_title(title, loc="left", fontsize="medium")
        axes.set_ylabel("rad per unit of time")
    upper.legend()
    lower.set_xlabel("Time")
    degree = len(history.drifts[0].coefficients) - 1
    figure.suptitle(f"{system}: frequency samples and their series of degree {degree}")
    return figure


def _draw_error(axes: Axes, rep: Representation, unit: float, label: str) -> None:
    t, z = samples_of(rep)
    axes.plot(t, np.abs(z - rep(t)) / unit, color=PALETTE[0], linewidth=0.5, rasterized=True)
    axes.set(xlabel="Time", ylabel=label, xlim=rep.interval, yscale="log")


def _convergence(rep: Representation, title: str) -> Figure:
    figure, (axes,) = new_figure()
    draw_convergence(axes, rep)
    figure.suptitle(title)
    return figure
