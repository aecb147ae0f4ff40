"""How far a representation is from the samples that it stands for."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array, rms
from ..support.errors import NaffdriftError
from ..support.immutable import set_fields

_PROFILE_BINS = 200


@dataclass(frozen=True)
class Accuracy:
    """The modulus of the error over all samples in the interval, in the signal's unit."""

    rms: float
    largest: float
    relative_rms: float
    samples: int
    held_out_rms: float | None = None
    """The rms over only those samples that were left out of the fit, if any were."""
    profile: tuple[tuple[float, float, float], ...] = ()
    """The error against time: (middle time, rms, largest) of consecutive runs of samples."""

    def __post_init__(self) -> None:
        profile = tuple((float(t), float(mean), float(peak)) for t, mean, peak in self.profile)
        set_fields(self, profile=profile)
        figures = (self.rms, self.largest, self.relative_rms, self.samples, self.held_out_rms or 0)
        if not all(0 <= figure < math.inf for figure in figures) or not np.isfinite(profile).all():
            raise NaffdriftError("The errors of a representation must be finite and not negative.")


def measure_accuracy(t: Array, z: Array, model: Array, held_out: Array | None = None) -> Accuracy:
    error = np.abs(z - model)
    bins = min(_PROFILE_BINS, len(t))
    runs = zip(np.array_split(t, bins), np.array_split(error, bins), strict=True)
    return Accuracy(
        rms=rms(error),
        largest=float(error.max()),
        relative_rms=rms(error) / rms(z),
        samples=len(t),
        held_out_rms=rms(error[held_out]) if held_out is not None and held_out.any() else None,
        profile=tuple((times.mean(), rms(run), run.max()) for times, run in runs),
    )
