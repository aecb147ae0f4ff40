"""Frequency samplers for any signal: sliding NAFF, the same within bands, and known values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..core import Drift, FrequencySamples, NaffdriftError, Samples, sliding_frequency

_POINTS_IN_A_WINDOW = 1000


def sliding_naff(
    samples: Samples,
    *,
    window: float | Mapping[str, float],
    name: str = "nu",
    variable: str | None = None,
    windows: int = 129,
    spacing: float | None = None,
    window_order: int = 1,
) -> Iterator[FrequencySamples]:
    """One fundamental: the strongest frequency in each sliding window.

    The windows spread over the data, or follow one another at ``spacing`` from its start.
    """
    length = _window_of(name, window)
    midpoints = None
    if spacing is not None:
        if spacing <= 0:
            raise NaffdriftError(f"The spacing of windows must be positive, not {spacing:g}.")
        start, end = samples.interval
        fitting = min(windows, 1 + int((end - start - length + _mean_step(samples) / 2) // spacing))
        midpoints = start + length / 2 + spacing * np.arange(fitting)
    yield sliding_frequency(
        samples.t,
        samples.signal(variable),
        window=length,
        name=name,
        windows=windows,
        midpoints=midpoints,
        window_order=window_order,
    )


def band_limited(
    samples: Samples,
    *,
    window: float | Mapping[str, float],
    bands: Mapping[str, Sequence[float]],
    variable: str | None = None,
    windows: int = 129,
    window_order: int = 1,
) -> Iterator[FrequencySamples]:
    """Several fundamentals of one signal: the strongest frequency in each named band."""
    for name, band in bands.items():
        yield sliding_frequency(
            samples.t,
            samples.signal(variable),
            window=_window_of(name, window),
            name=name,
            windows=windows,
            band=band,
            window_order=window_order,
        )


def known(
    samples: Samples,
    *,
    frequencies: Mapping[str, float | Sequence[float]],
    interval: Sequence[float] | None = None,
    unit: float = 1.0,
) -> Iterator[Drift]:
    """Fundamentals that are given: a constant each, or Chebyshev coefficients on an interval.

    The values are multiplied by ``unit`` to give radians per unit of time.
    """
    span = samples.interval if interval is None else tuple(interval)
    for name, value in frequencies.items():
        yield Drift(name, span, tuple(np.atleast_1d(value) * unit))  # type: ignore[arg-type]


def fitted(
    samples: Samples,
    *,
    frequencies: Mapping[str, float | Sequence[float]],
    interval: Sequence[float] | None = None,
) -> Iterator[Drift]:
    """Given fundamentals, as in 'known', that take the place of other samplers' series."""
    return known(samples, frequencies=frequencies, interval=interval)


def guided(
    samples: Samples,
    *,
    frequencies: Mapping[str, float | Sequence[float]],
    window: float | Mapping[str, float],
    interval: Sequence[float] | None = None,
    variable: str | None = None,
    windows: int = 33,
) -> Iterator[Drift | FrequencySamples]:
    """Given fundamentals, as in 'known', each also measured along its series as a check."""
    for drift in known(samples, frequencies=frequencies, interval=interval):
        inside = (samples.t >= drift.interval[0]) & (samples.t <= drift.interval[1])
        t, z = samples.t[inside], samples.signal(variable)[inside]
        yield drift
        if not (z - z.mean()).any():
            continue
        length = _window_of(drift.name, window)
        lobe = min(4 * np.pi / length, np.pi / _mean_step(samples))
        steadied = (z - z.mean()) * np.exp(-1j * drift.phase(t))
        if (
            samples.is_even
            and (run := int(length / _mean_step(samples)) // _POINTS_IN_A_WINDOW) > 1
        ):
            # The line is now nearly at rest, so the means of short runs lose nothing of it.
            t, steadied = (
                own[: len(own) // run * run].reshape(-1, run).mean(axis=1) for own in (t, steadied)
            )
            length = min(length, float(np.ptp(t)))
        offsets = sliding_frequency(t, steadied, window=length, windows=windows, band=(-lobe, lobe))
        values = drift.frequency(offsets.t) + offsets.values
        yield FrequencySamples(drift.name, offsets.t, values, offsets.errors)


for sampler in (sliding_naff, band_limited, known, fitted, guided):
    sampler.takes_uneven_times = True  # type: ignore[union-attr]
fitted.supersedes = True  # type: ignore[attr-defined]
guided.only_checks = True  # type: ignore[attr-defined]


def _mean_step(samples: Samples) -> float:
    return float(np.ptp(samples.t)) / (len(samples.t) - 1)


def _window_of(name: str, window: float | Mapping[str, float]) -> float:
    if not isinstance(window, Mapping):
        return window
    if name not in window:
        raise NaffdriftError(f"The table of windows has none for {name}.")
    return window[name]
