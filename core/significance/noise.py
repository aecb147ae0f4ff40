"""What the noise in a finished fit's residual could do to its parameters.

A real parameter fitted to noise removes some of the mean square by chance: the noise's *unit* at
that frequency. By the principle of minimum description length (MDL; Rissanen 1978, Automatica 14,
465), a change that takes n nats to describe must remove 2n units.
"""

from __future__ import annotations

import numpy as np

from ..model.drift import mean_frequencies
from ..search.basis import Target
from ..search.expansion import Expansion
from ..search.stopping import rounding_cost
from ..spectral.noise.spectrum import continuum_of
from ..spectral.noise.transform import RAMP, Transform
from ..support.arrays import Array, rms

SURE = 5.0
"""In nats, added to every description length. Noise then passes in about 1 search in 150."""
# In bins from a line. What lies at it may be its own wander, and what lies beside it is noise.
_AT, _BESIDE = np.arange(-12, 13), np.r_[-40:-5, 6:41]
# In chaos, the peak round a line has this multiple of the continuum, and share of the variance.
_PEDESTAL, _LEAST_SHARE = 2.5, 1e-4


class Residual:
    """What a fit leaves of a target, against its continuum."""

    def __init__(self, target: Target, values: Array) -> None:
        self._target, self._size = target, rms(values) or 1.0
        # The fit was by plain least squares, with no taper and no weights against slow noise.
        transform = Transform(target.grid, target.t, values, target.sigma, RAMP / 10, False)
        coefficients = transform(values / self._size)
        self._noise = continuum_of(transform, coefficients)
        self._ratios = np.abs(coefficients) ** 2 / self._noise.levels

    def units(self, frequencies: Array) -> Array:
        levels, ratios = self._near(frequencies, _BESIDE)
        levels *= np.maximum(ratios, 1) / (1 if self._target.real else 2)
        # A steep spectrum, extrapolated to zero frequency, may exceed the total power.
        return np.minimum(levels, 1 / 4) * self._size**2

    def has_pedestal(self, frequencies: Array) -> bool:
        """Whether a broad peak lies round a line at any of these frequencies, as in chaos."""
        levels, ratios = self._near(frequencies, _AT)
        powers = levels * ratios * self._size**2 * len(_AT) * (1 + self._target.real)
        return bool(((ratios > _PEDESTAL) & (powers > _LEAST_SHARE * self._target.z.var())).any())

    def _near(self, frequencies: Array, offsets: Array) -> tuple[Array, Array]:
        """Return the continuum at each frequency, and the mean multiple of it that lies near."""
        transform = self._noise.transform
        places = transform.folded(frequencies / transform.bin)
        rows = np.rint(places - transform.modes[0]).astype(int)[:, None]
        near = self._ratios.take(rows + offsets, mode="clip")
        return self._noise.level(places), near.mean(axis=1)


def term_units(expansion: Expansion) -> Array:
    """Return the noise's unit at each term, taking the whole residual as noise."""
    frequencies = mean_frequencies(expansion.selection.indices, expansion.drifts)
    residual = Residual(expansion.quadrature.target, expansion.errors())
    return residual.units(frequencies) + rounding_cost(expansion) + 1e-300


def fundamental_units(expansion: Expansion) -> Array:
    """Return the noise's unit for each fundamental, from the terms that constrain it."""
    weights = expansion.selection.indices.T**2 * np.abs(expansion.strengths) ** 2 + 1e-100
    return np.asarray(weights @ term_units(expansion) / weights.sum(axis=1))
