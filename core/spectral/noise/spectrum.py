"""The spectrum of the noise, fitted by Whittle's likelihood (1953, Ark. Mat. 2, 423).

The *continuum* is a cubic spline of the log power against about the log frequency, with a penalty
on its bends (Eilers & Marx 1996, Statist. Sci. 11, 89). The penalty has heavy tails, so that it can
follow the edge of a filter. A *peak* on it is a Lorentzian, whose skirts may be steeper.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...support.arrays import Array
from .cells import NEAREST_LEAK, SHADOW, Cells
from .priors import MEANS, NARROWEST, PRECISIONS
from .transform import Transform

# A bin is taken for a line if it has _OUTLIER times the median power of its block.
_OUTLIER, _BLOCK = 14.0, 32
# In nats: the cost of leaving the contested band unexplained, with a level of its own.
_LEFT_OVER = 20.0


@dataclass(frozen=True)
class Peak:
    log_height: float
    centre: float
    log_width: float
    """The logarithm of its half-width at half maximum, beyond ``NARROWEST``."""
    log_steepness: float = float(MEANS[3])
    """The skirts fall as the power 2 + 2·exp(log_steepness) of the distance."""

    @property
    def width(self) -> float:
        return NARROWEST + float(np.exp(self.log_width))

    @property
    def power(self) -> float:
        """About the sum of its powers over all bins."""
        return float(np.exp(self.log_height) * self.width * 2.7)

    @property
    def parameters(self) -> tuple[float, ...]:
        return self.log_height, self.centre, self.log_width, self.log_steepness


def peak_power(peak: Peak, images: tuple[Any, ...]) -> Array:
    """Return the power of a peak at the places of some ``images``."""
    from .descent import add_peak

    slopes = np.zeros((4, len(images[0])))
    add_peak(np.array(peak.parameters), images, slopes)
    return np.asarray(slopes[0])


@dataclass(frozen=True, eq=False)
class Noise:
    """The expected power of each Fourier coefficient."""

    cells: Cells
    floor: float
    """The power of rounding errors, which is added to the residual's."""
    spline: Array
    peaks: tuple[Peak, ...] = ()
    misfit: float = np.inf
    """In nats: the negative log likelihood of the residual, with the penalty on the continuum."""
    known: Array | float = 0.0
    """Any further power in each cell that follows from the lines themselves."""
    curvature: Array = field(default_factory=lambda: np.empty(0))
    """The upper triangle of the Fisher information in all the parameters."""
    leftover: float = 0.0
    """The level by which the contested band exceeds the model, if that is far."""

    @property
    def transform(self) -> Transform:
        return self.cells.transform

    @cached_property
    def _continuum(self) -> Array:
        return np.asarray(
            np.exp(self.cells.basis @ self.spline) + self.cells.leakage + self.floor + self.known
        )

    @cached_property
    def peak_powers(self) -> Array:
        """The power of each peak in each cell."""
        return np.reshape(
            [peak_power(peak, self.cells.images) for peak in self.peaks],
            (-1, len(self.cells.places)),
        )

    @cached_property
    def _total(self) -> Array:
        return self._continuum + self.peak_powers.sum(axis=0) if self.peaks else self._continuum

    @cached_property
    def levels(self) -> Array:
        """The expected power at each mode."""
        return np.repeat(self._total, self.cells.lengths)

    def without(self, peak: int) -> Noise:
        return replace(self, peaks=self.peaks[:peak] + self.peaks[peak + 1 :])

    def without_leftover(self) -> Noise:
        return replace(self, leftover=0.0)

    def level(self, places: Array | float) -> Array:
        return self._between_cells(self._total, places)

    def continuum(self, places: Array | float) -> Array:
        return self._between_cells(self._continuum, places)

    def _between_cells(self, powers: Array, places: Array | float) -> Array:
        shown = self.transform.folded(np.asarray(places))
        return np.asarray(np.exp(np.interp(shown, self.cells.places, np.log(powers + 1e-300))))

    def focused(
        self,
        transform: Transform,
        powers: Array,
        bands: Iterable[tuple[float, float]],
        foci: Iterable[tuple[float, float]] = (),
        contested: slice | None = None,
    ) -> Noise:
        """Return the model on new cells, to be fitted again to a residual with these ``powers``.

        The cells resolve the peaks and the ``foci``. Lines that are yet to be fitted are hidden
        from the likelihood, except on a peak or in the ``bands``.
        """
        foci = [*((peak.centre, peak.width) for peak in self.peaks), *foci]
        continuum = np.repeat(self._continuum, self.cells.lengths)
        ratios = powers / continuum
        blocks = np.resize(ratios, (-(-len(ratios) // _BLOCK), _BLOCK))
        medians = np.partition(blocks, _BLOCK // 2, axis=1)[:, _BLOCK // 2].repeat(_BLOCK)
        is_hidden = ratios > _OUTLIER * medians[: len(ratios)]
        for _ in range(2):
            is_hidden[1:] |= is_hidden[:-1].copy()
            is_hidden[:-1] |= is_hidden[1:].copy()
        for low, high in (
            *bands,
            *((p.centre - 3 * p.width, p.centre + 3 * p.width) for p in self.peaks),
        ):
            is_hidden[transform.between(low, high)] = False
        if contested:
            # Rival accounts of this band should remove most of its power. Where that has leaked,
            # nothing can be seen yet, and none of them gets credit for what lies there.
            near = np.arange(
                max(contested.start - SHADOW, 0), min(contested.stop + SHADOW, len(powers))
            )
            gaps = np.maximum(contested.start - near, near - contested.stop + 1) + NEAREST_LEAK
            leaked = powers[contested].sum() / (np.pi * np.maximum(gaps, 1)) ** 2
            is_hidden[near] |= leaked > 0.25 * continuum[near]
            is_hidden[contested], powers = False, powers.copy()
            powers[contested] *= 1e-3
        return replace(self, cells=Cells(transform, foci, powers, is_hidden, contested), known=0.0)

    def fitted(
        self, residual: Array, spent: Array | float = 0.0, known: Array | float = 0.0
    ) -> Noise:
        """Return the model that is likeliest for these coefficients.

        ``spent`` is the number of complex values that other parameters have taken from each cell.
        Leaving those out is restricted maximum likelihood.
        """
        cells, spline = self.cells, self.spline
        floor = self.floor + cells.leakage
        powers = (
            cells.sums((residual.real**2 + residual.imag**2) * cells.shares) + floor * cells.counts
        )
        counts = np.maximum(cells.counts - spent, 0.1 * cells.counts)
        if np.ndim(known) and (is_seen := (known > 0) & (cells.counts > 0.5)).any():
            # The lines' own models may expect too much, so the samples can scale it down.
            known = known * min(
                2, 3 * np.quantile((powers / counts / (known + 1e-300))[is_seen], 0.2)
            )
        data, own = np.array([powers, counts, floor + known]), cells.contested
        if not own:
            # From far away, least squares on the logarithms gives the better start.
            if np.abs(np.log(powers / counts / self._total)) @ counts > 2 * counts.sum():
                spline = cells.rough_spline(np.log(powers / counts), counts)
            return self._descended(spline, data, known)
        # Much power that is left in the contested band must not raise the whole continuum.
        level = (
            data[2, own] + np.exp(cells.basis[own] @ spline) + self.peak_powers[:, own].sum(axis=0)
        )
        ratio = max((powers[own] / level).sum() / counts[own].sum(), 1)
        gain, options = counts[own].sum() * (ratio - 1 - np.log(ratio)), []
        if gain <= _LEFT_OVER or (gain < _LEFT_OVER**3 and not cells.is_local):
            options.append(self._descended(spline, data, known))
        if gain > _LEFT_OVER:
            leftover = max((powers[own] - level * counts[own]).sum() / counts[own].sum(), 1e-300)
            data[2, own] += leftover
            options.append(self._descended(spline, data, known, leftover))
        return min(options, key=lambda noise: noise.misfit)

    def _descended(
        self, spline: Array, data: Array, known: Array | float, leftover: float = 0.0
    ) -> Noise:
        from .descent import descend

        cells, values = self.cells, np.concatenate([spline, *(p.parameters for p in self.peaks)])
        is_free = np.ones(len(values), bool)
        if cells.is_local:
            low, high = cells.places[cells.contested][[0, -1]]
            is_free[: len(spline)] = False
            centres, widths = np.reshape([(p.centre, p.width) for p in self.peaks], (-1, 2)).T
            is_inside = (low - widths < centres) & (centres < high + widths) & (widths < high - low)
            is_free[len(spline) :] = is_inside.repeat(4)
        rows, system, penalty = descend(values, is_free, cells.spline, cells.images, data)
        misfit = (
            cells.counts @ np.log(rows[0])
            + (data[0] / rows[0]).sum()
            + penalty
            + _LEFT_OVER * bool(leftover)
        )
        peaks = tuple(Peak(*own) for own in values[len(spline) :].reshape(-1, 4).tolist())
        curvature = system[: len(values), : len(values)]
        noise = Noise(
            cells, self.floor, values[: len(spline)], peaks, misfit, known, curvature, leftover
        )
        # The fit has already computed these cached properties.
        vars(noise).update(_total=rows[0], _continuum=rows[1] + data[2], peak_powers=rows[2::4])
        return noise

    @cached_property
    def _covariance(self) -> Array:
        return np.linalg.inv(self.curvature + np.triu(self.curvature, 1).T)

    def peak_errors(self, number: int) -> tuple[float, float]:
        """Return the standard errors of a peak's centre and of its half-width."""
        peak, first = self.peaks[number], self.cells.knots + 4 * number
        centre, log_width = np.sqrt(np.abs(self._covariance.diagonal()[first + 1 : first + 3]))
        width_error = np.hypot((peak.width - NARROWEST) * log_width, NARROWEST / 2)
        return min(float(centre), peak.width), float(width_error)

    @cached_property
    def peak_costs(self) -> Array:
        """In nats: the Occam factor of each peak, if its centre had only to be given to one bin."""
        found = np.reshape([peak.parameters for peak in self.peaks], (-1, 4))
        curvatures = self.curvature.diagonal()[self.cells.knots :].reshape(-1, 4).T
        widths = NARROWEST + np.exp(found[:, 2])
        # A parameter that was held has a huge curvature.
        height, centre, *others = np.where(curvatures < 1e29, curvatures, 1)
        costs = np.log1p(2 * height) + np.log(np.maximum(centre, widths**-2) / (2 * np.pi))
        costs += np.log(np.transpose(others) / PRECISIONS[2:]).sum(axis=1)
        return np.asarray((costs + (found - MEANS) ** 2 @ PRECISIONS) / 2)


def continuum_of(
    transform: Transform, residual: Array, foci: Iterable[tuple[float, float]] = ()
) -> Noise:
    """Return the noise of these coefficients as a continuum alone."""
    cells = Cells(transform, foci, np.abs(residual) ** 2)
    powers = cells.sums(np.abs(residual) ** 2 * cells.shares) / cells.counts + cells.leakage + 1e-32
    return Noise(cells, 1e-32, cells.rough_spline(np.log(powers), cells.counts)).fitted(residual)
