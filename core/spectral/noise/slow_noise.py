"""Weights for uneven samples of red noise, so that crowded samples do not outvote sparse ones.

The noise is taken as white plus an Ornstein–Uhlenbeck process. The inverse covariance of that
process is tridiagonal at any times (Rybicki & Press 1995, Phys. Rev. Lett. 74, 1060), so the
generalised least-squares weights take linear time. The model need only be roughly right, since the
continuum that is fitted afterwards corrects it.
"""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array

# The process's variance over that of the white noise, and the number of memories that are tried.
_RATIOS, _MEMORIES = 4.0 ** np.arange(-2, 9), 4
# In nats: by how much the process must beat white noise alone.
_EVIDENCE = 4.0
_MOST_TRIED_SAMPLES = 20_000


class SlowNoise:
    def __init__(self, t: Array, weights: Array, ratio: float, memory: float) -> None:
        """``weights`` are the inverse variances of the white noise."""
        from scipy.linalg.lapack import dpttrf

        lags = np.maximum(np.diff(t) / memory, 1e-8)
        kept, precisions = np.exp(-lags), -1 / np.expm1(-2 * lags) / ratio
        diagonal = np.append(1 / ratio, precisions) + np.append(kept**2 * precisions, 0)
        self._weights = weights
        *self._factors, _ = dpttrf(diagonal + weights, -kept * precisions)
        self._log_size = np.log(self._factors[0] / weights / np.append(1 / ratio, precisions)).sum()

    def weighted(self, values: Array) -> Array:
        """Return the inverse covariance times each row of values."""
        from scipy.linalg.lapack import dpttrs

        if np.iscomplexobj(values):
            return self.weighted(values.real) + 1j * self.weighted(values.imag)
        rows = np.atleast_2d(values * self._weights)
        slow = dpttrs(*self._factors, rows.T, overwrite_b=True)[0].T
        return np.asarray((values - slow.reshape(values.shape)) * self._weights)

    def misfit(self, values: Array) -> float:
        """Return the negative log likelihood at the best scale, per real part of the values."""
        square = max(float(np.vdot(values, self.weighted(values)).real), 1e-300)
        return float(len(values) * np.log(square) + self._log_size) / 2


def likeliest_slow_noise(t: Array, weights: Array, residual: Array) -> SlowNoise | None:
    """Return the model of a residual, or None if it is white."""
    own = slice(_MOST_TRIED_SAMPLES)
    memories = np.ptp(t[own]) / np.geomspace(2, len(t[own]) / 2, _MEMORIES)
    tried = [(1e-12, memories[0]), *((ratio, each) for ratio in _RATIOS for each in memories)]
    misfits = [SlowNoise(t[own], weights[own], *each).misfit(residual[own]) for each in tried]
    is_white = misfits[0] < min(misfits) + _EVIDENCE
    return None if is_white else SlowNoise(t, weights, *tried[np.argmin(misfits)])
