"""Turns a proxy into values that a Gaussian process can describe."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..significance.wild_samples import WILD
from ..spectral.noise.slow_noise import SlowNoise, likeliest_slow_noise
from ..support.arrays import Array
from ..support.errors import NaffdriftError
from ..support.sample_checks import as_vector, missing_codes
from .counting.nodes import Record

FEWEST_SAMPLES, MOST_SAMPLES = 40, 1_000_000
# A date may lie beyond the samples by this share of their span.
_REACH = 0.25
# One or two samples at an end are strays if they are more than so many usual steps from the rest.
_STRAYS, _STRAY_STEPS = [0, 1, -2, -1], 30
_POWERS = np.linspace(-0.5, 2.5, 13)
# In nats: by how much a power must beat the proxy as it is.
_EVIDENCE = 3.0
_NEIGHBOURS, _TAIL = 9, 0.06


def record_of(
    metres: Array, proxy: ArrayLike, sign: float, hiatuses: Array, dated: Array
) -> tuple[Record, Array, list[str]]:
    """Return the record, the distinct depths of all its samples, and remarks on those left out.

    ``sign`` is -1 if ``metres`` are heights. All other depths already grow with age.
    """
    metres, values = as_vector(metres, "depths"), as_vector(proxy, "proxy")
    if len(metres) != len(values) or values.dtype.kind == "c":
        raise NaffdriftError(
            f"There are {len(metres):,} depths, and the proxy must be as many real numbers."
        )
    if len(values) > MOST_SAMPLES:
        raise NaffdriftError(f"Too many samples: {len(values):,}; the limit is {MOST_SAMPLES:,}.")
    is_missing, notes = np.isnan(metres) | np.isnan(values), []
    codes = missing_codes(values)
    if (is_missing := is_missing | np.isin(values, codes)).any():
        named = "".join(f", or with the code {code:g}," for code in codes)
        notes.append(
            f"Samples without a depth or a value{named} were left out: "
            f"{is_missing.sum():,} of {len(values):,}."
        )
    metres, values = metres[~is_missing], values[~is_missing]
    order = np.lexsort((values, sign * metres))
    places, values = sign * metres[order], values[order]
    every = np.unique(places)
    if len(every) < FEWEST_SAMPLES:
        raise NaffdriftError(
            f"Too few samples: {len(every)} distinct depths; at least {FEWEST_SAMPLES} are needed."
        )
    _check_places(every, sign, hiatuses, dated)
    values = values / (np.abs(values).max() or 1)
    if (is_wild := _wild(values)).any():
        notes.append(
            f"Wild values were left out: {is_wild.sum():,} of {len(values):,}, the first at "
            f"{sign * places[is_wild][0]:.10g} m."
        )
    depths, groups, counts = np.unique(places[~is_wild], return_inverse=True, return_counts=True)
    means = np.bincount(groups, values[~is_wild]) / counts
    if _detrended(depths, means).std() < 1e-12:
        raise NaffdriftError("The proxy is constant, or a straight line: there is nothing to date.")
    ends = float(dated.min(initial=every[0])), float(dated.max(initial=every[-1]))
    return Record(depths, normalised(depths, means), counts, hiatuses, ends), every, notes


def _check_places(every: Array, sign: float, hiatuses: Array, dated: Array) -> None:
    """Refuse a stray depth, and a hiatus or a date that is not where the samples are."""
    steps, length = np.diff(every), np.ptp(every)
    is_stray = steps > length / 2
    is_stray[_STRAYS] |= steps[_STRAYS] > max(length / 10, _STRAY_STEPS * np.median(steps))
    for n in np.flatnonzero(is_stray)[:1]:
        raise NaffdriftError(
            f"There is no sample from {sign * every[n]:.10g} to {sign * every[n + 1]:.10g} m, "
            f"which is {steps[n] / length:.0%} of the record. If a depth is mistyped or a code, "
            "correct it. Otherwise date the two parts one at a time."
        )
    reach = _REACH * length
    span = "{:.10g} to {:.10g} m".format(*np.sort(sign * every[[0, -1]]))
    for depth in hiatuses[~((hiatuses > every[0]) & (hiatuses < every[-1]))][:1]:
        raise NaffdriftError(
            f"The hiatus at {sign * depth:.10g} m is not inside the record, {span}."
        )
    for depth in dated[(dated < every[0] - reach) | (dated > every[-1] + reach)][:1]:
        raise NaffdriftError(
            f"The date at {sign * depth:.10g} m is more than a quarter of the record's length "
            f"outside it. The record runs from {span}."
        )


def _detrended(depths: Array, values: Array) -> Array:
    return np.asarray(values - np.polynomial.Polynomial.fit(depths, values, 1)(depths))


def _wild(proxy: Array) -> Array:
    """Mark the samples that lie far from both their neighbours and the bulk of the record.

    Lesser outliers may be the cycles' own sharp peaks, and ``counting.null`` tames them.
    """
    from scipy.ndimage import median_filter

    ring = np.arange(_NEIGHBOURS) != _NEIGHBOURS // 2
    misses = np.abs(proxy - median_filter(proxy, footprint=ring, mode="mirror"))
    low, high = np.quantile(proxy, [_TAIL, 1 - _TAIL])
    is_far = np.abs(proxy - (low + high) / 2) > 1.5 * (high - low)
    return np.asarray(is_far & (misses > WILD * np.median(misses)) & (high > low))


def normalised(depths: Array, proxy: Array) -> Array:
    """Remove the proxy's skew and its linear trend, and give it a variance of 1.

    The transform is Yeo & Johnson's (2000, Biometrika 87, 954). Its power is the likeliest in the
    automatic fit's slow noise.
    """
    from scipy.special import boxcox1p

    centred = proxy - np.median(proxy)
    centred /= np.abs(centred).mean()
    ones = np.ones(len(depths))
    noise = likeliest_slow_noise(depths, ones, centred) or SlowNoise(depths, ones, 1e-12, 1.0)
    signs, sizes = np.sign(centred), np.abs(centred)

    def transformed(power: float) -> Array:
        return _detrended(depths, signs * boxcox1p(sizes, 1 + signs * (power - 1)))

    misfits = [noise.misfit(transformed(power)) + _EVIDENCE * (power != 1) for power in _POWERS]
    values = transformed(_POWERS[np.argmin(misfits - (_POWERS - 1) * (signs @ np.log1p(sizes)))])
    return np.asarray(values / values.std())
