"""Fits the parameters of a process to a record, by Fisher scoring."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...support.arrays import Array
from .kalman import NOISES, Linear, run_filter
from .paths import Path, linearised, log_likelihoods
from .process import COHERENCE, FIRST_BAND, Process

_NO_ROOM = np.empty((0, 0))
# Derivatives are taken over _NUDGE, and a step that gains less than _LEAST_GAIN nats is the last.
_NUDGE, _LEAST_GAIN, _MOST_SCORINGS = 1e-4, 0.4, 12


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


def fitted_along(process: Process, path: Path) -> Process:
    """Fit only the noise and the bands' variances, with the times held as on this path."""
    about = linearised(process, replace(path, amplitudes=None))
    seen = about.coefficients.shape[1]

    def model(own: Process) -> Linear:
        decays, stationary = own.states
        return about._replace(
            whites=own.whites, decays=decays, stationary=stationary[:seen, :seen].copy()
        )

    free = np.r_[:COHERENCE, FIRST_BAND : len(process.parameters)]
    return _scored(process, model, free, most=2).process


def _scored(
    process: Process,
    model: Callable[[Process], Linear],
    free: Array | slice = slice(None),
    most: int = _MOST_SCORINGS,
) -> Fitted:
    """Maximise the posterior, with the innovations' information (Harvey 1989, section 3.4)."""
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
