"""The one criterion of an automatic fit: a change must pay for its description, against the noise.

A real parameter fitted to noise removes some of the mean square by chance: the noise's *unit*
at that frequency. A change that takes n nats to describe must remove 2n units.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..search.basis import Target
from ..spectral.lines.background import Background
from ..spectral.lines.direct import DirectFitter, Tones
from ..spectral.lines.sampling import Sampling
from ..support.arrays import Array, rms

# Beyond the nats that say which change it is. Noise then pays for one in about 150 searches.
SURE = 5.0
_NODES = 48
# A hump is this many times above the spectrum on both its sides. Red noise has none.
_HUMP = 30.0
_BINS_IN_A_BLOCK = 32


@dataclass(frozen=True, eq=False)
class Noise:
    frequencies: Array
    units: Array
    real: bool

    @classmethod
    def white(cls, target: Target, cost: float) -> Noise:
        unit = cost / target.fitted.sum() / (1 if target.real else 2)
        return cls(np.zeros(1), np.array([unit + 1e-300]), target.real)

    @classmethod
    def coloured(
        cls, target: Target, rest: Array, holes: Array, trend_degree: int, at: Array | None = None
    ) -> Noise:
        """From what is left once lines at the frequencies ``holes`` have been taken out.

        It is measured ``at`` some frequencies, by default all over.
        """
        # Without a window, as the fit is: what strong noise leaks far from it counts too.
        size, sampling = rms(rest) or 1.0, Sampling(target.t, target.real, order=0)
        # A trend that is still to be fitted would otherwise pass for red noise.
        rest = DirectFitter(sampling, rest / size, trend_degree=trend_degree).z
        background = Background(sampling, rest, Tones().plus(holes * sampling.unit), trend_degree)
        if at is None:
            lowest = 2 * np.pi / np.ptp(target.t)
            count = int(min(_NODES, 4 + target.nyquist / lowest / _BINS_IN_A_BLOCK))
            at = np.append(np.linspace(0, target.nyquist, count), lowest * 2.0 ** np.arange(12))
            at = np.append(at, holes if target.real else np.append(-at, holes))
        at = np.unique(np.clip(np.abs(at) if target.real else at, -target.nyquist, target.nyquist))
        levels = np.array(
            [background.level(node * sampling.unit, 0.0).cautious(2 * SURE) for node in at]
        )
        units = levels / target.fitted.sum() / (1 if target.real else 2)
        # A steep spectrum, followed to zero frequency, may promise more than there is.
        return cls(at, np.minimum(units, rms(rest) ** 2 / 4) * size**2 + 1e-300, target.real)

    def unit(self, frequency: Any) -> Any:
        where = np.abs(frequency) if self.real else frequency
        return np.exp(np.interp(where, self.frequencies, np.log(self.units)))

    def price(self, frequency: Any, nats: Any) -> Any:
        return 2 * (nats + SURE) * self.unit(frequency)


def is_in_humps(target: Target, residual: Array) -> bool:
    """Whether most of a residual lies in narrow bands, as the chaos round lines does."""
    sampling = Sampling(target.t, target.real, order=1)
    powers = np.abs(sampling.spectrum(residual / (rms(residual) or 1.0))).astype(float) ** 2
    length = min(
        round(_BINS_IN_A_BLOCK * sampling.bin / sampling.spacing), max(1, len(powers) // 32)
    )
    in_humps = 0.0
    for side in (powers[sampling.modes >= 0], powers[sampling.modes <= 0][::-1]):
        blocks = side[: len(side) // length * length].reshape(-1, length).sum(axis=1)
        valleys = np.maximum(
            np.minimum.accumulate(blocks), np.minimum.accumulate(blocks[::-1])[::-1]
        )
        in_humps += blocks[blocks > _HUMP * valleys].sum()
    return bool(in_humps > powers.sum() / 2)
