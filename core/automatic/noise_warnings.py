"""Tells a slowly diffusing signal from noise, which enough terms will also fit after a fashion."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.drift import phase_coefficients
from ..spectral.tracking import stands_out
from .discovery import Found

# Noise cannot be fitted to this share of its variance, so a smooth signal needs no lines.
_WELL_FITTED = 1e-5


def doubts_about(name: str, signal: int, parts: Sequence[Found]) -> list[str]:
    error = spread = 0.0
    # Relative to the largest, as the square of a scale such as 1e300 would overflow.
    largest = max(part.model.targets[signal].scale for part in parts)
    for part in parts:
        target = part.model.targets[signal]
        weight = len(target.t) * (target.scale / largest) ** 2
        error += part.costs[signal] * weight
        spread += np.var(target.z) * weight
    if error <= _WELL_FITTED * spread or not spread:
        return []
    if not any(has_line(part, signal) for part in parts):
        return [
            f"{name} looks like noise, not like a slowly diffusing signal: no line stands out from "
            "its spectrum. The frequencies found mean nothing; do not trust this formula."
        ]
    if error > spread / 2 and all(part.at_noise for part in parts):
        return [
            f"{name} is mostly noise: its lines account for only {1 - error / spread:.0%} of its "
            "variance, and more terms do not help on samples left out of the fit."
        ]
    return []


def has_line(found: Found, signal: int) -> bool:
    z = found.model.targets[signal].z
    return any(stands_out(z, phase_coefficients(drift)) for drift in found.model.drifts)
