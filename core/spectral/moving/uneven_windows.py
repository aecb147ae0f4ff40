"""Frequencies in sliding windows, each fitted by least squares to allow gaps and uneven times."""

from __future__ import annotations

import warnings
from collections.abc import Iterator

import numpy as np

from ...model.samples import Samples, within
from ...model.time.intervals import Interval
from ...support.arrays import Array
from ...support.errors import NaffdriftError, NaffdriftWarning
from ...support.sample_checks import MIN_SAMPLES
from ..lines.measuring import measure_lines
from ..lines.result import Lines, as_lines, evidence_of
from ..sampling import Sampling

# At uneven times every line leaks into every other, so the next strongest are fitted too.
_LINES = 4
# A window is left out if its samples span less than this share of it, since its error would be far
# larger than the others'.
_LEAST_COVER = 0.5


def uneven_windows(
    samples: Samples,
    middles: Array,
    window: float,
    band: Interval | None,
    order: int,
    with_errors: bool,
) -> Array:
    """Return times, frequencies and standard errors from the windows that hold enough samples."""
    rows = []
    for _, _, lines in lines_in_windows(samples, middles, window, _LINES, order, band, None):
        evidence = evidence_of(lines)
        assert evidence is not None
        error = lines.frequency_errors[0] if with_errors else 0.0
        rows.append((_measured_time(evidence.design.sampling), lines.frequencies[0], error))
    return np.array(sorted(rows)).T


def lines_in_windows(
    samples: Samples,
    middles: Array,
    window: float,
    terms: int,
    order: int,
    band: Interval | None,
    trend_degree: int | None,
) -> Iterator[tuple[list[int], slice, Lines]]:
    """Yield the window numbers, the slice and the lines of each distinct run of samples."""
    t, z, sigma = samples.t, samples.signal(), samples.sigma.get("z")
    spans: dict[tuple[int, int], list[int]] = {}
    for number, middle in enumerate(middles):
        part = within(samples, (middle - window / 2, middle + window / 2))
        spans.setdefault((part.start, part.stop), []).append(number)
    fewest, lost = max(MIN_SAMPLES, 4 * (trend_degree or 0)), len(spans)
    for (start, stop), numbers in spans.items():
        times, values = t[start:stop], z[start:stop]
        if (
            1 + np.count_nonzero(np.diff(times)) < fewest
            or np.ptp(times) < _LEAST_COVER * window
            or not values.any()
        ):
            continue
        own_sigma = None if sigma is None else sigma[start:stop]
        evidence = measure_lines(times, values, terms, order, band, trend_degree, sigma=own_sigma)
        if len(lines := as_lines(evidence, np.isrealobj(z), "", times[0])):
            lost -= 1
            yield numbers, slice(start, stop), lines
    if lost == len(spans):
        raise NaffdriftError(
            f"No window of {window:g} holds a line and at least {fewest} samples that span half "
            "its length. A window is a length of time."
        )
    if lost:
        message = f"Windows that lie mostly in gaps, or hold no line, were left out: {lost:,}."
        warnings.warn(message, NaffdriftWarning, stacklevel=4)


def _measured_time(sampling: Sampling) -> float:
    """Return the time at which a linearly drifting frequency has the window's measured value."""
    centre = sampling.weights @ sampling.tau
    second, third = (sampling.weights @ (sampling.tau - centre) ** n for n in (2, 3))
    return float(sampling.middle + sampling.unit * (centre + third / (2 * second)))
