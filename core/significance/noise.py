"""The noise level against frequency, and the description-length penalty that follows from it.

A real parameter fitted to noise removes some of the mean square by chance: the noise's *unit* at
that frequency. By the principle of minimum description length (MDL; Rissanen 1978, Automatica 14,
465), a change that takes n nats to describe must remove 2n units.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.drift import mean_frequencies
from ..search.basis import Target
from ..search.expansion import Expansion
from ..search.stopping import rounding_cost
from ..spectral.grid import Grid
from ..spectral.lines.background import Background
from ..spectral.lines.design import Design, Tones
from ..spectral.lines.noise_shapes import POWER_LAW
from ..support.arrays import Array, rms

# In nats, added to every description length. Noise then passes the test in about 1 search in 150.
SURE = 5.0
# Noise exceeds this multiple of its level about as often as a normal variable exceeds 2σ.
_FOR_ERRORS = 3.0
_NODES = 48
_BINS_IN_A_BLOCK = 32


@dataclass(frozen=True, eq=False)
class Noise:
    frequencies: Array
    units: Array
    real: bool
    grid: Grid

    @classmethod
    def white(cls, target: Target, cost: float) -> Noise:
        unit = cost / target.fitted.sum() / (1 if target.real else 2)
        return cls(np.zeros(1), np.array([unit + 1e-300]), target.real, target.grid)

    @classmethod
    def coloured(
        cls,
        target: Target,
        rest: Array,
        holes: Array,
        trend_degree: int,
        at: Array | None = None,
        *,
        is_cautious: bool = True,
    ) -> Noise:
        """Estimate the noise in the residual ``rest``. Lines at ``holes`` have been subtracted.

        It is estimated at the frequencies ``at``, by default over the whole range. The level is
        raised to allow for its own uncertainty: enough for a test of significance if
        ``is_cautious``, and otherwise enough for an error bar.
        """
        # No taper is used, as in the fit itself, so that the distant leakage of strong noise counts
        # too.
        size, sampling = rms(rest) or 1.0, target.sampling(order=0)
        # A trend that is still to be fitted would otherwise pass for red noise.
        rest = Design(sampling, rest / size, trend_degree=trend_degree).z
        removed = Tones().plus(holes * sampling.unit)
        background = Background(sampling, rest, removed, trend_degree, POWER_LAW)
        if at is None:
            lowest = 2 * np.pi / np.ptp(target.t)
            count = int(min(_NODES, 4 + target.nyquist / lowest / _BINS_IN_A_BLOCK))
            at = np.append(np.linspace(0, target.nyquist, count), lowest * 2.0 ** np.arange(12))
            at = np.minimum(at, target.nyquist)
            at = np.append(at, holes if target.real else np.append(-at, holes))
        at = target.grid.folded(at)
        at = np.unique(np.clip(np.abs(at) if target.real else at, -target.nyquist, target.nyquist))
        found = background.levels(at * sampling.unit, 0.0)
        levels = np.array([own.cautious(2 * SURE if is_cautious else _FOR_ERRORS) for own in found])
        units = levels / target.fitted.sum() / (1 if target.real else 2)
        # The levels are those of the samples with the highest weight.
        units *= target.root_weights.max() ** 2
        # A steep spectrum, extrapolated to zero frequency, may exceed the total power.
        units = np.minimum(units, target.power(rest) / 4)
        return cls(at, units * size**2 + 1e-300, target.real, target.grid)

    def unit(self, frequency: Any) -> Any:
        where = self.grid.folded(frequency)
        where = np.abs(where) if self.real else where
        return np.exp(np.interp(where, self.frequencies, np.log(self.units)))

    def penalty(self, frequency: Any, nats: Any) -> Any:
        """Return the mean square that a change of this description length (nats) must remove."""
        return 2 * (nats + SURE) * self.unit(frequency)


def leverage(expansion: Expansion, noise: Noise) -> tuple[Array, Array]:
    """Return for each fundamental the cost of a phase error of 1 rad, and its noise unit."""
    indices = expansion.selection.indices
    weights = indices.T**2 * np.abs(expansion.strengths) ** 2
    units = noise.unit(mean_frequencies(indices, expansion.drifts))
    return weights.sum(axis=1), weights @ units / (weights.sum(axis=1) + 1e-300)


def residual_units(expansion: Expansion, is_cautious: bool) -> Array:
    """Return each fundamental's noise unit, taking the whole residual as noise."""
    frequencies = mean_frequencies(expansion.selection.indices, expansion.drifts)
    target = expansion.quadrature.target
    noise = Noise.coloured(
        target, expansion.errors(), np.empty(0), 0, frequencies, is_cautious=is_cautious
    )
    return leverage(expansion, noise)[1] + rounding_cost(expansion)
