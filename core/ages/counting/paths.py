"""Histories of the slowness: finding them, polishing them, and fitting the process around one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...support.arrays import Array
from ...support.phasors import unit_phasors
from .kalman import NOISES, RATES, Linear, run_filter, run_smoother
from .nodes import Nodes
from .particles import BLOCK, LANES, run_particles
from .process import COHERENCE, FIRST_BAND, Process

_NO_ROOM = np.empty((0, 0))
# Gauss–Newton changes the slowness by at most this fraction in a step, and stops when no time
# moves by _SETTLED of the shortest period.
_LONGEST_STEP, _SETTLED, _MOST_STEPS = 0.4, 0.02, 14
# Fisher scoring takes its derivatives over _NUDGE, and stops when it expects to gain _LEAST_GAIN.
_NUDGE, _LEAST_GAIN, _MOST_SCORINGS = 1e-4, 0.4, 12


@dataclass(frozen=True, eq=False)
class Path:
    nodes: Nodes
    slowness: Array
    """In the step before each node."""
    shifts: Array
    """Of each source of error in the frequencies, in standard deviations."""
    amplitudes: Array | None = None
    """Complex, with a row for each node and a column for each line."""
    evidences: Array = field(default_factory=lambda: np.empty(0))
    """The log likelihood of each value given the earlier ones, by Laplace's approximation."""

    @cached_property
    def lapses(self) -> Array:
        return np.asarray(self.nodes.steps * self.slowness)

    @cached_property
    def times(self) -> Array:
        return np.cumsum(self.lapses)

    @property
    def evidence(self) -> float:
        return float(self.evidences.sum())

    @property
    def level(self) -> float:
        """The mean of the log slowness."""
        return float(np.log(self.slowness) @ self.nodes.steps / self.nodes.length)

    def on(self, nodes: Nodes) -> Path:
        """Return this history at other nodes."""
        slowness = np.interp(nodes.depths, self.nodes.depths, self.slowness)
        return Path(nodes, slowness, self.shifts)


def sampled(
    process: Process,
    shifts: Array,
    random: np.random.Generator,
    *,
    upward: bool,
    count: int = 4 * LANES,
) -> tuple[float, list[Path]]:
    """Return the log evidence from a particle filter, and some of its histories."""
    assert process.cycles
    own = process.reversed() if upward else process
    nodes, (decays, stationary) = own.nodes, own.states
    seen, (rates, spread) = 2 * len(own.shares) + NOISES, own.walk
    lags = np.add.reduceat(own.lapses, np.arange(0, len(nodes.lags), BLOCK))
    kept = np.exp(-lags[:, None] * rates)
    evidence, found = run_particles(
        np.array([nodes.steps, nodes.values, own.whites]),
        np.ascontiguousarray(decays[:, :seen], np.float32),
        stationary[:seen].sum(axis=1).astype(np.float32),
        process.cycles.frequencies(shifts) / math.tau,
        own.level,
        np.dstack([noise_roots(kept, spread), kept]),
        random.standard_normal((len(lags), RATES, count), np.float32),
        random.random(len(lags)),
    )
    found = found.repeat(BLOCK, axis=1)[:, : len(nodes.lags)]
    found = np.roll(found[:, ::-1], 1, axis=1) if upward else found
    return evidence, [Path(process.nodes, slowness, shifts) for slowness in found]


def noise_roots(decays: Array, stationary: Array) -> Array:
    """Return, for each row of decays, a lower-triangular root of the noise that the states gain."""
    gained = stationary * (1 - decays[:, :, None] * decays[:, None])
    return np.linalg.cholesky(gained + 1e-12 * np.diag(stationary.diagonal() + 1e-12))


def linearised(process: Process, path: Path) -> Linear:
    """Return the model about a path. If that has no amplitudes yet, its times are held fixed."""
    assert process.cycles
    frequencies, loadings = process.cycles.frequencies(path.shifts), process.cycles.loadings
    coefficients = np.ones((len(path.times), 2 * len(frequencies) + NOISES))
    coefficients[:, :-NOISES] = unit_phasors(np.outer(path.times, -frequencies)).view(float)
    drivers = np.column_stack([*[frequencies] * RATES, loadings])
    if path.amplitudes is None:
        drivers, kicks = drivers[:0], np.empty((len(path.times), 0))
    else:
        kicks = (1j * (path.lapses * ~process.is_cut)[:, None] * path.amplitudes).view(float)
    about = np.outer(np.log(path.slowness) - process.level, frequencies) + loadings @ path.shifts
    values = process.nodes.values
    return Linear(values, process.whites, coefficients, *process.states, drivers, kicks, about)


def filtered(model: Linear) -> tuple[Array, Array, Array]:
    """Return the innovations with their variances, the Kalman gains and the slopes."""
    gains, slopes = np.empty((2, *model.decays.shape))
    return run_filter(model, gains, slopes), gains, slopes


def log_likelihoods(innovations: Array) -> Array:
    misses, variances = innovations
    return np.where(np.isfinite(variances), -(misses**2 / variances + np.log(variances)) / 2, 0)


def polished(process: Process, path: Path) -> Path:
    """Move a path to the nearest maximum of the posterior, by Gauss–Newton steps."""
    assert process.cycles
    count, damping, last = 2 * len(process.shares), 1.0, np.zeros(len(path.times))
    for _ in range(_MOST_STEPS):
        model = linearised(process, path)
        innovations, gains, _ = filtered(model)
        states = run_smoother(model, gains, innovations[0] / innovations[1])
        amplitudes = np.ascontiguousarray(states[:, :count]).view(complex)
        if path.amplitudes is None:
            path = replace(path, amplitudes=amplitudes)
            continue
        changes = states[:, count + NOISES : count + NOISES + RATES].sum(axis=1)
        changes += process.level - np.log(path.slowness)
        # Where successive steps oppose each other, they are shortened.
        damping = max(damping / 2, 0.25) if changes @ last < -0.3 * (last @ last) else damping
        last, step = changes, np.clip(damping * changes, -_LONGEST_STEP, _LONGEST_STEP)
        shifts = path.shifts + damping * (states[-1, count + NOISES + RATES :] - path.shifts)
        moved = Path(path.nodes, path.slowness * (1 + step), shifts)
        turns = np.outer(path.times, process.cycles.frequencies(path.shifts))
        turns -= np.outer(moved.times, process.cycles.frequencies(shifts))
        amplitudes = path.amplitudes + damping * (amplitudes - path.amplitudes)
        drift = np.ptp(moved.times - path.times) / damping
        evidences = log_likelihoods(innovations)
        path = replace(moved, amplitudes=amplitudes * unit_phasors(turns), evidences=evidences)
        if drift < _SETTLED * process.periods.min():
            break
    return path


@dataclass(frozen=True, eq=False)
class Fitted:
    process: Process
    innovations: Array
    cost: float
    """In nats: the Occam factor of the parameters."""

    @property
    def evidence(self) -> float:
        return float(log_likelihoods(self.innovations).sum() - self.cost)


def noise_model(process: Process) -> Linear:
    values = process.nodes.values
    ones, none = np.ones((len(values), NOISES)), np.empty((len(values), 0))
    return Linear(values, process.whites, ones, *process.states, _NO_ROOM, none, none)


def fitted_noise(process: Process) -> Fitted:
    """Fit noise alone to a record."""
    return _scored(process, noise_model)


def fitted_about(
    process: Process, path: Path, free: slice = slice(None), most: int = _MOST_SCORINGS
) -> Fitted:
    """Fit the process to a record, with the slowness integrated out around this path."""
    process = replace(process, level=path.level, slowness=path.slowness)
    about = linearised(process, path)

    def model(own: Process) -> Linear:
        return about._replace(whites=own.whites, decays=own.states[0], stationary=own.states[1])

    return _scored(process, model, free, most)


def fitted_along(process: Process, path: Path, most: int = 2) -> Process:
    """Fit only the noise and the bands' variances, with the times held as on this path."""
    about = linearised(process, replace(path, amplitudes=None))
    seen = about.coefficients.shape[1]

    def model(own: Process) -> Linear:
        decays, stationary = own.states
        return about._replace(
            whites=own.whites, decays=decays, stationary=stationary[:seen, :seen].copy()
        )

    return _scored(
        process, model, np.r_[:COHERENCE, FIRST_BAND : len(process.parameters)], most
    ).process


def _scored(
    process: Process,
    model: Callable[[Process], Linear],
    free: Array | slice = slice(None),
    most: int = _MOST_SCORINGS,
) -> Fitted:
    """Maximise the posterior of the parameters by Fisher scoring (Harvey 1989, section 3.4.6)."""
    is_seen, precisions = process.nodes.counts > 0, process.widths**-2.0
    axes = np.eye(len(precisions))[free]

    def innovations(parameters: Array) -> Array:
        return run_filter(model(process.with_parameters(parameters)), _NO_ROOM, _NO_ROOM)

    def penalty(parameters: Array) -> float:
        return float((parameters - process.centres) ** 2 @ precisions / 2)

    def posterior(parameters: Array, found: Array) -> float:
        return float(log_likelihoods(found).sum()) - penalty(parameters)

    best, found = process.parameters, innovations(process.parameters)
    for _ in range(most):
        misses, variances = here = found[:, is_seen]
        nudged = np.array([innovations(row)[:, is_seen] for row in best + _NUDGE * axes])
        slopes = (nudged - here) / [variances**0.5, variances * 2**0.5] / _NUDGE
        residuals = np.array([-misses / variances**0.5, (misses**2 / variances - 1) / 2**0.5])
        gradient = np.tensordot(slopes, residuals) - axes @ ((best - process.centres) * precisions)
        information = np.tensordot(slopes, slopes, ((1, 2), (1, 2))) + np.diag(precisions[free])
        before, gain = posterior(best, found), 0.0
        # These are the steps of Levenberg and Marquardt, which are shorter in turn.
        for damping in (0.3, 2, 10, 50, 500):
            step = np.linalg.solve(information + damping * np.eye(len(axes)), gradient) @ axes
            tried = best + step / max(np.abs(step).max() / 2, 1)
            if (gain := posterior(tried, its := innovations(tried)) - before) > 0:
                best, found = tried, its
                break
        if not gain > _LEAST_GAIN:
            break
    volume = np.linalg.slogdet(information)[1] - np.log(precisions[free]).sum()
    return Fitted(process.with_parameters(best), found, penalty(best) + volume / 2)


def line_values(process: Process, path: Path, depths: Array) -> Array:
    """Return the fit at any depths, with a column for each line."""
    assert process.cycles
    assert path.amplitudes is not None
    nearest = np.searchsorted(path.nodes.depths, depths)
    times = np.interp(depths, path.nodes.depths, path.times)
    phases = np.outer(times, process.cycles.frequencies(path.shifts))
    return np.asarray((path.amplitudes[nearest] * unit_phasors(phases)).real)
