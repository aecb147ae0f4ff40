"""Histories of the slowness: finding them by particles, and polishing them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...support.arrays import Array
from ...support.phasors import unit_phasors
from .kalman import NOISES, RATES, Linear, run_filter, run_smoother
from .nodes import Nodes
from .particles import BLOCK, LANES, run_particles
from .process import Process

# Gauss–Newton changes the slowness by at most this fraction in a step, and stops when no time
# moves by _SETTLED of the shortest period.
_LONGEST_STEP, _SETTLED, _MOST_STEPS = 0.4, 0.02, 14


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


def line_values(process: Process, path: Path, depths: Array) -> Array:
    """Return the fit at any depths, with a column for each line."""
    assert process.cycles
    assert path.amplitudes is not None
    nearest = np.searchsorted(path.nodes.depths, depths)
    times = np.interp(depths, path.nodes.depths, path.times)
    phases = np.outer(times, process.cycles.frequencies(path.shifts))
    return np.asarray((path.amplitudes[nearest] * unit_phasors(phases)).real)
