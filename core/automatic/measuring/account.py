"""A model of some signals as lines in noise, and its score."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...refine.smoothing import highest_degree
from ...spectral.noise.spectrum import Noise
from ...spectral.noise.transform import Transform
from ...support.arrays import Array
from .costs import line_costs, peak_costs
from .lines import Lines, bins_per_radian, tracks

Band = tuple[float, float]
# In nats. A band that holds more would bend the whole continuum, so only its surroundings count.
_DOMINANT = 1000.0


@dataclass(frozen=True, eq=False)
class Account:
    model: Lines
    residuals: tuple[Array, ...]
    """For each signal, the Fourier coefficients of what its lines leave."""
    noises: tuple[Noise, ...]
    unsettled: float = 0.0
    """In nats: what the score would rise by, had the last fit converged."""

    @cached_property
    def score(self) -> float:
        """The description length in nats. Only those on the same cells can be compared."""
        if self.unsettled == np.inf:
            return np.inf
        total = self.unsettled + sum(own.sum() for own in self.prices)
        for signal, noise in enumerate(self.noises):
            total += noise.misfit + peak_costs(self.model, signal, noise)
        return float(total)

    @cached_property
    def prices(self) -> tuple[Array, ...]:
        """For each signal, the description length of each line."""
        model, prices, is_due = self.model, [], self.model.is_free()
        for signal, noise in enumerate(self.noises):
            charged = np.flatnonzero(is_due & model.selections[signal].indices.any(axis=0))
            is_due[charged] = False
            prices.append(line_costs(model, signal, noise, self.paths[signal], charged))
        return tuple(prices)

    @cached_property
    def paths(self) -> tuple[Array, ...]:
        """For each signal, where each line shows in bins, at evenly spaced times."""
        pairs = zip((noise.transform for noise in self.noises), self.model.phases, strict=True)
        return tuple(own.folded(tracks(own, phases)) for own, phases in pairs)

    @property
    def left(self) -> float:
        """The norm of all the residuals."""
        return float(np.linalg.norm(np.concatenate(self.residuals)))

    def middles(self, signal: int) -> Array:
        return np.asarray(self.paths[signal].mean(axis=1))

    def bands(self, signal: int, margin: float) -> Array:
        """Return the lowest and the highest frequency of each line as a row."""
        paths = self.paths[signal]
        return np.column_stack([paths.min(axis=1) - margin, paths.max(axis=1) + margin])

    def with_noise(self, signal: int, noise: Noise) -> Account:
        """Return the account with another noise model for one signal, fitted to its residual."""
        spent, known = self.spent(signal, noise), self._phase_noise(signal, noise)
        own = noise.fitted(self.residuals[signal], spent, known)
        return replace(self, noises=(*self.noises[:signal], own, *self.noises[signal + 1 :]))

    def focused(
        self, signal: int, bands: Iterable[Band] = (), transform: Transform | None = None
    ) -> Account:
        """Return the account with its noise on new cells. Only its lines and these bands show."""
        noise, powers = self.noises[signal], np.abs(self.residuals[signal]) ** 2
        shown = [*self.bands(signal, 1), *bands]
        return self.with_noise(signal, noise.focused(transform or noise.transform, powers, shown))

    def contesting(self, signal: int, rows: slice, foci: Iterable[Band]) -> Account:
        """Return the account with its noise on cells that suit a contest for these ``rows``."""
        noise, residual = self.noises[signal], self.residuals[signal]
        powers, modes = np.abs(residual) ** 2, noise.transform.modes[rows]
        noise = noise.focused(noise.transform, powers, self.bands(signal, 1), foci, rows)
        # The continuum is first fitted without the band, which may have raised it.
        blind = replace(noise, cells=noise.cells.without(rows)).fitted(residual)
        noise = replace(noise, spline=blind.spline)
        pairs = zip(self.model.envelopes[signal][1:], self.middles(signal)[1:], strict=True)
        held = sum(own.gain for own, middle in pairs if modes[0] < middle < modes[-1])
        levels = noise.continuum(modes)
        # Between steep skirts, the continuum may be extrapolated to more than the band holds.
        is_known = held > _DOMINANT or levels.sum() < powers[rows].sum()
        if is_known and held + (powers[rows] / levels - 1).sum() > _DOMINANT:
            noise = replace(noise, cells=noise.cells.round(rows))
        return self.with_noise(signal, noise)

    def freedoms(self, signal: int) -> Array:
        """Return the effective number of real parameters in each line."""
        model = self.model
        curves = [model.curve(n).freedom for n in range(len(model.drifts))]
        pulls = (model.selections[signal].indices * model.strengths(signal)[:, None]) ** 2
        counts = pulls / (pulls.sum(axis=0) + 1e-300) @ curves
        counts += [
            len(own.series) * 2 if own.kind == "complex" else len(own.series) + 1 + bool(own.decay)
            for own in model.envelopes[signal]
        ]
        counts[0] /= 1 + model.targets[signal].real
        return np.asarray(counts)

    def spent(self, signal: int, noise: Noise) -> Array:
        """Return about how many complex values of each cell the lines' parameters have taken."""
        cells, paths, counts = noise.cells, self.paths[signal], self.freedoms(signal)
        centres, widths = paths.mean(axis=1), np.maximum(np.ptp(paths, axis=1), counts / 1.6)
        below = np.clip((cells.edges[:, None] - centres) / widths + 0.5, 0, 1)
        return np.diff(below @ counts / 2)

    def _phase_noise(self, signal: int, noise: Noise) -> Array | float:
        """Return the power of the wander that the curves' priors expect, but they cannot follow.

        A series of degree M follows M/√(1 − x²) radians per unit of x, and so misses the rest.
        """
        model, most = self.model, 0.8 * highest_degree(self.model)
        total: Array | float = 0.0
        for n, index in enumerate(model.selections[signal].indices.T):
            prior = model.curve(n).prior
            if prior.is_walk and len(model.drifts[n].coefficients) > 1 and index.any():
                rows = np.flatnonzero(index)
                gaps = np.abs(noise.cells.places - self.middles(signal)[rows, None])
                rates = np.maximum(gaps / bins_per_radian(noise.transform), most)
                spectra = np.sqrt(1 - (most / rates) ** 2) / rates ** (2 * prior.order + 2)
                powers = index[rows] ** 2 * model.powers(signal)[rows]
                total = total + powers @ spectra * (prior.intensity / 2)
        return total


def best_of(*accounts: Account) -> Account:
    return min(accounts, key=lambda account: account.score)
