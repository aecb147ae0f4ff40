"""The least-squares problem on all fitted samples, restated exactly on fewer points.

Over a short run of samples (a *panel*), every band-limited function is a polynomial to rounding
error. A Gauss rule for the sum over the panel's samples then gives all their inner products from a
few nodes. The signal is projected on the same polynomials, so nothing is aliased, as it would be by
decimation.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from ..model.drift import Drift, frequency_swings, mean_frequencies, phase_matrix
from ..model.time.intervals import Interval, normalised
from ..support.arrays import Array
from ..support.phasors import unit_phasors
from .basis import Target

_NODES = 128
# exp(iΩx) on -1..1 is a polynomial of degree below _NODES, to 1e-14, up to this Ω.
_HALF_PHASE = 82.0
_LONGEST_PANEL = 4096
# Panel lengths are rounded down to a power of this, so that similar bands can share a rule.
_LENGTH_RATIO = 1.15
# A target caches this many quadratures, unless it has more samples than the second limit.
_MOST_KEPT, _MOST_SAMPLES_KEPT = 6, 100_000
_LARGEST_TABLE = 20_000_000


class Quadrature:
    """Coordinates in which Σ f·conj(g) is the mean of f·conj(g) over the fitted samples."""

    def __init__(self, target: Target, centre: float, length: int) -> None:
        """Make the rule for a band round the frequency ``centre``, with panels of ``length``."""
        self.target = target
        self._interval = 0.0, 0.0
        self._table: Array = np.empty(0)
        # The last sample breaks the pattern of held-out samples, so it belongs to no panel.
        self._panels = (len(target.t) - 1) // length if length else 0
        self._covered = self._panels * length
        self._scale = 1 / np.sqrt(target.fitted.sum())
        self._loose = self._covered + np.flatnonzero(target.fitted[self._covered :])
        self.t: Array = target.t[self._loose]
        self.weights: Array = (
            self._scale * np.broadcast_to(target.root_weights, len(target.t))[self._loose]
        )
        self.signal: Array = target.z[self._loose] * self.weights
        self.leftover = 0.0
        """The mean square of the part of the signal that no function in the band can fit."""
        if not self._panels:
            return

        offsets, weights, self._projector = _gauss_rule(target.fitted[:length].tobytes())
        if not target.real:
            turn = centre * target.step
            self._projector = self._projector * unit_phasors(
                turn * (offsets - np.arange(length)[:, None])
            )
        folded = target.z[: self._covered].reshape(self._panels, length)
        nodes = target.t[: self._covered : length, None] + offsets * target.step
        self.t = np.append(nodes, self.t)
        self.weights = np.append(np.tile(weights, self._panels) * self._scale, self.weights)
        self.signal = np.append(folded @ self._projector * self._scale, self.signal)
        self._expander = np.ascontiguousarray(self._projector.conj().T)
        self._outside = target.z * target.fitted - self.on_samples(self.signal)
        self.leftover = float(np.vdot(self._outside, self._outside).real * self._scale**2)

    def functions(self, drifts: Sequence[Drift], indices: Array, degrees: Array) -> Array:
        """Return the coordinates of basis functions, with the shape (terms, nodes)."""
        # The terms of one envelope share their phase.
        indices, which = (
            np.unique(indices, axis=0, return_inverse=True)
            if len(degrees) > 1 and degrees.any()
            else (indices, None)
        )
        functions = unit_phasors(self._values(indices @ phase_matrix(drifts), drifts[0].interval))
        polynomials = self.polynomials(drifts[0].interval, int(degrees.max()))
        functions *= self.weights
        if which is not None:
            functions = functions[which.ravel()]
        for term in np.flatnonzero(degrees):
            functions[term] *= polynomials[degrees[term]]
        return functions

    def _values(self, series: Array, interval: Interval) -> Array:
        """Return Chebyshev series at the nodes, in blocks if one table would be too large."""
        degree = series.shape[1] - 1
        if degree * len(self.t) < _LARGEST_TABLE:
            return series @ self.polynomials(interval, degree)
        blocks = np.array_split(normalised(self.t, interval), 1 + len(self.t) // _LONGEST_PANEL)
        return np.hstack([series @ chebyshev.chebvander(x, degree).T for x in blocks])

    def polynomials(self, interval: Interval, degree: int) -> Array:
        """Return T_0 to T_degree at the nodes, as rows. They are cached for the next term."""
        if self._interval != interval or len(self._table) <= degree:
            self._interval = interval
            self._table = chebyshev.chebvander(normalised(self.t, interval), degree).T
        return self._table[: degree + 1]

    def on_samples(self, coordinates: Array) -> Array:
        """Return the values at the samples times their weights, which are 0 if held out."""
        values = np.zeros(len(self.target.t), coordinates.dtype)
        scaled = coordinates / self._scale
        split = self._panels * _NODES
        if split:
            values[: self._covered] = (scaled[:split].reshape(-1, _NODES) @ self._expander).ravel()
        values[self._loose] = scaled[split:]
        return values if self.target.sigma is None else values * self.target.root_weights

    def whole_residual(self, coordinates: Array) -> Array:
        """Return a residual at the samples, including the part of the signal outside the band."""
        values = self.on_samples(coordinates)
        return values + self._outside if self._panels else values / self.target.root_weights**2


def quadrature_for(
    target: Target, drifts: Sequence[Drift], indices: Array, max_degree: int
) -> Quadrature:
    """Return a quadrature that is exact for these terms. Successive models mostly share one."""
    plan, kept = _plan(target, drifts, indices, max_degree), target.quadratures
    quadrature: Quadrature = kept.pop(plan, None) or Quadrature(target, *plan)
    if len(target.t) <= _MOST_SAMPLES_KEPT:
        kept[plan] = quadrature
    if len(kept) > _MOST_KEPT:
        del kept[next(iter(kept))]
    return quadrature


def _plan(
    target: Target, drifts: Sequence[Drift], indices: Array, max_degree: int
) -> tuple[float, int]:
    """Return the centre of the band and the length of a panel, or zeros if panels do not help."""
    if not target.grid.is_even or target.sigma is not None:
        return 0.0, 0
    means, swings = mean_frequencies(indices, drifts), frequency_swings(indices, drifts)
    low, high, count = (means - swings).min(), (means + swings).max(), len(target.t)
    # The margin leaves room for a refinement to move the frequencies.
    margin = 40 / count / target.step
    grain = 2 ** np.floor(np.log2(high - low + 2 * margin) - 3)
    centre = 0.0 if target.real else grain * np.rint((low + high) / 2 / grain)
    half_band = (max(high - centre, centre - low) + margin) * target.step
    # A Chebyshev series oscillates fastest in the end panels. Its phase there changes by about its
    # degree times √(length / count).
    turning = (max_degree + 6 * max(len(drift.coefficients) for drift in drifts)) / np.sqrt(count)
    root = 2 * _HALF_PHASE / (turning + np.sqrt(turning**2 + 2 * half_band * _HALF_PHASE))
    length = min(root**2, count / 4, _LONGEST_PANEL)
    length = _LENGTH_RATIO ** np.floor(np.log(length) / np.log(_LENGTH_RATIO))
    period = target.holdout or 1
    whole = int(length // (8 * period)) * 8 * period
    return (float(centre), whole) if whole * target.fitted.mean() > 1.4 * _NODES else (0.0, 0)


@lru_cache(maxsize=16)
def _gauss_rule(fitted: bytes) -> tuple[Array, Array, Array]:
    """Return the nodes in steps, the roots of their weights, and the projection of the samples."""
    mask = np.frombuffer(fitted, bool)
    x = np.linspace(-1, 1, len(mask))
    polynomials = np.empty((_NODES, len(mask)))
    polynomials[0] = mask / np.sqrt(mask.sum())
    # Lanczos with full reorthogonalisation: the three-term recurrence is unstable on an even grid.
    for degree in range(1, _NODES):
        vector, earlier = x * polynomials[degree - 1], polynomials[:degree]
        for _ in range(2):
            vector -= (earlier @ vector) @ earlier
        polynomials[degree] = vector / np.linalg.norm(vector)
    nodes, rotation = np.linalg.eigh((polynomials * x) @ polynomials.T)
    projector = polynomials.T @ (rotation * np.sign(rotation[0]))
    return (nodes + 1) * (len(mask) - 1) / 2, projector.sum(axis=0), projector
