"""The random process that is taken to have made a record, and the priors on its parameters.

The noise is white, plus a slow Ornstein–Uhlenbeck process, plus a quicker one that has been
smoothed twice, as by burrowing. Each line's amplitude is a complex Ornstein–Uhlenbeck process. The
log slowness is a quick *jitter*, plus a *wander* that is smoothed in the same way. So between its
time scales the wander is the prior of ``refine.roughness``, of order 1, 2 or 3, but in a form whose
cost is linear in the length. All parameters are logarithms.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...support.arrays import Array
from .cycles import Cycles
from .kalman import NOISES, RATES
from .nodes import Nodes

WHITE, SLOW, SLOW_LENGTH, RED, RED_LENGTH, RED_SMOOTHING, MORE_RED_SMOOTHING = range(7)
COHERENCE, JITTER, WANDER, WANDER_TIME, SMOOTHING, MORE_SMOOTHING, FIRST_BAND = range(7, 14)
_BOUNDED = slice(COHERENCE, FIRST_BAND)
# This share of the record's variance is always white, since the particles have single precision.
_LEAST_WHITE = 1e-3
# The centre and the width of the priors on the parameters from COHERENCE on. Times are in units of
# the shortest period.
_CENTRES, _WIDTHS = np.log([600, 0.003, 0.09, 20, 2, 2]), (1.0, 1.2, 1.0, 1.0, 1.5, 1.5)
# They stay within this many widths, or a wild rate could imitate any noise.
_FARTHEST = 2.5
# The jitter's time is fixed, since Laplace's approximation fails for a quicker one.
_JITTER_TIME = 1.5
# Rates of decay differ by at least this factor, so that their partial fractions keep their digits.
_LEAST_RATIO = 1.5
# These multiply those centres, for a rate that is rough, as expected, or nearly steady. The lines
# are less coherent in all three, which forgives a path that is not yet right.
_MOODS = np.log([[0.3, 1.5, 1.4, 0.5, 2.5, 2.5], [0.3, 1, 1, 1, 1, 1], [0.3, 0.2, 0.15, 30, 1, 1]])
_NOISE_WIDTH, _BAND_WIDTH = 3.0, 1.3
# The lines are expected to hold this share of the variance among their frequencies.
_LINES_SHARE = 0.5
# A line is left out if its period holds fewer samples than this.
_FEWEST_SAMPLES = 1.8
# No phase is carried across a gap of this many of the shortest periods.
_WIDEST_GAP = 12.0


@dataclass(frozen=True, eq=False)
class Process:
    nodes: Nodes
    parameters: Array
    centres: Array
    widths: Array
    cycles: Cycles | None = None
    """None for noise alone."""
    level: float = 0.0
    """The mean of the log slowness."""
    shares: Array = field(default_factory=lambda: np.empty(0))
    """Each line's share of its band's variance, or 0 if the samples are too far apart for it."""
    slowness: Array = field(default_factory=lambda: np.empty(0))
    """That of the best path so far. It turns depths into the times by which the priors count."""

    def with_parameters(self, parameters: Array) -> Process:
        return replace(self, parameters=parameters)

    @cached_property
    def _values(self) -> Array:
        own, reach = self.parameters.copy(), _FARTHEST * self.widths[_BOUNDED]
        own[_BOUNDED] = self.centres[_BOUNDED] + reach * np.tanh(
            (own - self.centres)[_BOUNDED] / reach
        )
        return np.exp(own)

    @cached_property
    def whites(self) -> Array:
        counts = self.nodes.counts
        return np.where(counts, self._values[WHITE] / np.maximum(counts, 1) + _LEAST_WHITE, np.inf)

    @cached_property
    def variances(self) -> Array:
        """The variance of each line."""
        assert self.cycles
        return np.asarray(self._values[FIRST_BAND:][self.cycles.bands] * self.shares)

    @cached_property
    def noise(self) -> tuple[Array, Array]:
        """The noise's states: their rates of decay per depth, and their stationary covariance."""
        return _mixture(*self._values[SLOW:COHERENCE])

    @cached_property
    def walk(self) -> tuple[Array, Array]:
        """The same for the states of the log slowness, whose rates are per unit of time."""
        jitter, *wander = self._values[JITTER:FIRST_BAND]
        return _mixture(jitter, _JITTER_TIME * self.periods.min(), *wander)

    @cached_property
    def lapses(self) -> Array:
        """The time since the node before by which the priors count, or infinity as in ``lags``."""
        return np.asarray(self.nodes.lags * self.slowness)

    def reversed(self) -> Process:
        return replace(self, nodes=self.nodes.reversed(), slowness=np.roll(self.slowness[::-1], 1))

    @cached_property
    def is_cut(self) -> Array:
        """Whether the amplitudes start afresh at each node."""
        assert self.cycles
        is_wide = self.nodes.gaps * math.exp(self.level) > _WIDEST_GAP * self.periods.min()
        return np.asarray(is_wide | np.isinf(self.nodes.lags))

    @property
    def periods(self) -> Array:
        """The periods of the lines that the samples resolve."""
        assert self.cycles
        return np.asarray(self.cycles.periods[self.shares > 0])

    @cached_property
    def states(self) -> tuple[Array, Array]:
        """The decay of each state at each node, and the stationary covariance."""
        from scipy.linalg import block_diag

        lags = self.nodes.lags[:, None]
        if not self.cycles:
            return np.exp(-lags * self.noise[0]), self.noise[1]
        count, sources = 2 * len(self.shares), len(self.cycles.sources)
        decays = np.ones((len(lags), count + NOISES + RATES + sources))
        kept = np.exp(-self.lapses / self._values[COHERENCE]) * ~self.is_cut
        decays[:, :count] = kept[:, None]
        decays[:, count : count + NOISES] = np.exp(-lags * self.noise[0])
        decays[:, count + NOISES :][:, :RATES] = np.exp(-self.lapses[:, None] * self.walk[0])
        lines = np.diag(self.variances.repeat(2))
        return decays, block_diag(lines, self.noise[1], self.walk[1], np.eye(sources))

    def noise_density(self, wavenumbers: Array) -> Array:
        """Return the noise's variance per unit of positive angular wavenumber."""
        rates, stationary = self.noise
        red = 2 * rates / (rates**2 + wavenumbers[:, None] ** 2) @ stationary.sum(axis=1)
        return np.asarray(red + np.median(self.whites) * self.nodes.step) / math.pi


def _mixture(
    plain: float, plain_length: float, smooth: float, smooth_length: float, *smoothings: float
) -> tuple[Array, Array]:
    """Return the rates of decay and the covariance of a plain process and a smoothed one.

    The smoothed one is a sum of Ornstein–Uhlenbeck processes that one noise drives, with the
    weights of partial fractions. Each smoothing adds one, which is that much quicker.
    """
    rates = np.cumprod([1 / smooth_length, *np.add(smoothings, _LEAST_RATIO)])
    weights = 1 / ((rates - rates[:, None]) / rates[0] + np.eye(len(rates))).prod(axis=1)
    shares = np.outer(weights, weights) / (rates + rates[:, None])
    stationary = np.eye(len(rates) + 1)
    stationary[0, 0], stationary[1:, 1:] = plain, shares * (smooth / shares.sum())
    return np.append(1 / plain_length, rates), stationary


def noise_alone(nodes: Nodes) -> Process:
    """Return a first guess at noise that would explain the whole record."""
    lengths = math.sqrt(nodes.length * 10 * nodes.step), 3 * nodes.step
    white = 0.1 * np.median(nodes.counts[nodes.counts > 0])
    centres = np.log([white, 0.2, lengths[0], 0.5, lengths[1], 4, 2])
    return Process(nodes, centres, centres, np.full(len(centres), _NOISE_WIDTH))


def with_cycles(noise: Process, cycles: Cycles, level: float) -> Process | None:
    """Return a first guess at lines in this noise, or None if the samples resolve none."""
    slowness = math.exp(level)
    shares = cycles.shares * (cycles.periods > _FEWEST_SAMPLES * noise.nodes.step * slowness)
    if not shares.any():
        return None
    periods = cycles.periods[shares > 0]
    wavenumbers = math.tau * slowness * np.geomspace(0.6 / periods.max(), 1.6 / periods.min(), 30)
    variance = _LINES_SHARE * np.trapezoid(noise.noise_density(wavenumbers), wavenumbers)
    bands = np.full(len(cycles.band_names), np.log(variance / len({*cycles.bands[shares > 0]})))
    own = _CENTRES + np.log(periods.min()) * np.array([1, 0, 0, 1, 0, 0])
    # The red noise gives up what the lines take, but keeps most of its power at high frequencies.
    rest = noise.parameters + np.log(1 - min(variance, 0.5)) * np.array([0, 1, 0, 1, 0.3, 0, 0])
    return Process(
        noise.nodes,
        np.concatenate([rest, own, bands]),
        np.concatenate([noise.centres, own, bands]),
        np.concatenate([noise.widths, _WIDTHS, np.full(len(bands), _BAND_WIDTH)]),
        cycles,
        level,
        shares,
        np.full(len(noise.nodes.depths), slowness),
    )


def bolder(process: Process) -> Process:
    """Return the process with a freer rate and steadier lines, to stray further from a count."""
    parameters = process.parameters.copy()
    parameters[WANDER] += math.log(2.5)
    parameters[COHERENCE] = max(parameters[COHERENCE], process.centres[COHERENCE])
    return process.with_parameters(parameters)


def moods(process: Process) -> list[Process]:
    """Return the process with each roughness of the rate that is tried, the roughest first."""
    rows = np.tile(process.parameters, (len(_MOODS), 1))
    rows[:, _BOUNDED] = process.centres[_BOUNDED] + _MOODS
    return [*map(process.with_parameters, rows)]
