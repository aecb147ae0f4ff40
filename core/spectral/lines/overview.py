"""The amplitude spectrum of an analysed signal and its noise level, for plotting."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...support.arrays import Array
from ...support.errors import NaffdriftError
from .background import Level
from .continuum import needed_ratio
from .result import Lines, evidence_of
from .uncertainty import anywhere, search_trials

SIGNIFICANT = 0.05
"""A line with a higher false-alarm probability than this is marked as possibly noise."""
_NOISE_POINTS = 150
# The search at uneven times goes far beyond the usual frequencies, where there is little to see.
_BEYOND_THE_LINES = 1.5


@dataclass(frozen=True, eq=False)
class Overview:
    """A spectrum to draw: amplitudes against frequencies in radians per unit of time."""

    frequencies: Array
    amplitudes: Array
    noise_frequencies: Array
    noise: Array
    """The rms amplitude of the noise at those frequencies."""
    threshold: Array
    """The amplitude that a line there needs to be significant."""


def overview_of(lines: Lines) -> Overview:
    evidence = evidence_of(lines)
    if evidence is None:
        raise NaffdriftError("Only lines that naff measured have a spectrum to be drawn.")
    design, background = evidence.design, evidence.uncertainty.background
    sampling, scale = design.sampling, evidence.scale * (1 + design.real)
    heights = np.abs(sampling.spectrum(design.z))
    omega, is_shown = sampling.shown(sampling.modes[1:-1] * sampling.spacing)
    if sampling.band is None:
        fastest = max(sampling.usual, _BEYOND_THE_LINES * np.abs(lines.frequencies).max(initial=0))
        is_shown &= np.abs(omega) <= fastest * sampling.unit + sampling.spacing
    is_shown[np.abs(omega - np.mean(sampling.band or 0)).argsort()[:3]] = True
    rows = np.flatnonzero(is_shown)[np.argsort(omega[is_shown])]
    # The noise is evaluated at even points, and at more near 0, where red noise changes fastest.
    slowest = np.abs(omega[rows]).argmin()
    near = np.geomspace(1, len(rows), _NOISE_POINTS // 2)
    spread = np.concatenate(
        [np.linspace(0, len(rows), _NOISE_POINTS), slowest + near, slowest - near]
    )
    points = omega[rows[np.unique(np.clip(spread, 0, len(rows) - 1).astype(int))]]
    levels, trials = background.levels(points), search_trials(design, points)
    noise = np.sqrt([level.variance * background.gain for level in levels]) * scale
    threshold = noise * np.sqrt([*map(_significant_ratio, levels, trials)])
    if continuum := evidence.uncertainty.continuum:
        chances = np.geomspace(SIGNIFICANT, 1e-15, 200)[:, None]
        needed = chances[(anywhere(chances, trials) < SIGNIFICANT).argmax(axis=0), 0] / 2
        powers = continuum.levels(points) * needed_ratio(needed)
        threshold = np.minimum(threshold, np.sqrt(powers) * scale)
    return Overview(
        omega[rows] / sampling.unit,
        heights[1:-1][rows].astype(float) * scale,
        points / sampling.unit,
        noise,
        threshold,
    )


def _significant_ratio(level: Level, trials: float) -> float:
    """Return the multiple of a level at which a peak becomes significant, by bisection."""
    low, high = 1.0, 1e12
    for _ in range(14):
        middle = math.sqrt(low * high)
        is_enough = anywhere(np.array(max(level.chance(middle), 1e-300)), trials) < SIGNIFICANT
        low, high = (low, middle) if is_enough else (middle, high)
    return high
