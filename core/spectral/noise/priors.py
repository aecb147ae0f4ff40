"""The prior on the noise's spectrum. Frequencies are in bins."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...support.arrays import Array
from .transform import Transform

BEND = 0.2
"""The continuum's bends and rises follow Student's distribution of this scale, with 3 degrees of
freedom. Its heavy tails let the continuum follow the edge of a filter."""
STEEPEST_RISE = 1.4
"""The continuum may rise about as the square of the frequency. A steeper rise is a peak."""
NARROWEST = 0.75
"""The least half-width of a peak. A narrower one is a line with an envelope."""
WIDEST = 0.4
"""The greatest half-width of a peak, as a share of its frequency."""
MEANS, PRECISIONS = np.array([0, 0, 1, -1.5]), np.array([0, 0, 1 / 2**2, 1 / 1.5**2])
"""Normal priors on a peak's log height, centre, log width and log steepness. Two are flat."""


def surprise(
    transform: Transform,
    places: Array | float,
    anchors: Any = (),
    guesses: Any = (),
    in_proportion: bool = False,
) -> Array:
    """Return the description length of each of these frequencies to one bin, in nats.

    The prior is spread over frequency and over its logarithm. It is higher near the user's
    ``guesses``, and near the ``anchors``, since lines often come in groups. The last two have a row
    for each place or one for all, and NaN for none.
    """
    top, sides = transform.modes[-1], 1 if transform.real else 2
    places = transform.folded(np.asarray(places, float))
    density = 1 / ((np.abs(places) + 2) * np.log(1 + top / 2) * sides)
    density = density if in_proportion else (2 * density + 1 / (top * sides)) / 3
    if np.size(anchors):
        near = _cauchy(places[..., None], transform.folded(anchors), 4.0)
        counts = np.isfinite(near).sum(axis=-1)
        density += 0.2 * (np.nansum(near, axis=-1) / np.maximum(counts, 1) - density) * (counts > 0)
    if np.size(guesses):
        expected = transform.folded(guesses / transform.bin)
        near = _cauchy(places[..., None], expected, 0.5 + 0.03 * np.abs(expected))
        density = (density + near.mean(axis=-1)) / 2
    return np.asarray(-np.log(density))


def _cauchy(places: Array, centres: Array, widths: Array | float) -> Array:
    return np.asarray(1 / (np.pi * widths * (1 + ((places - centres) / widths) ** 2)))
