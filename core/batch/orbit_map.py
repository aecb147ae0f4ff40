"""Frequency maps of orbits that were tracked elsewhere."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.time.spacing import spacing_of
from ..spectral.lines.analysis import as_band
from ..spectral.tones import wrapped
from ..support.arrays import Array
from ..support.errors import NaffdriftError, NaffdriftWarning, unknown_name
from ..support.immutable import FrozenMap, read_only
from ..support.progress import Progress, no_progress
from .analysis import Analysis, analysis_for, check_band
from .blocks import Columns, Workforce
from .orbits import Orbits, as_signal, lifetimes

# The next strongest lines are fitted too, since their leakage would pass for diffusion.
_LINES = 4
# Of the second half's lines that are this strong beside its strongest, the nearest is taken.
# Otherwise two lines of about one size would swap, and a regular orbit would seem chaotic.
_ALIKE = 0.8
# In bins. A slower line is what is left of the mean.
_SLOWEST = 0.25
# Planes whose frequencies are within this many bins in nearly all orbits show the same motion.
_SAME, _NEARLY_ALL = 1e-3, 0.9


@dataclass(frozen=True, eq=False)
class OrbitMap:
    """The result of `map_orbits`. Its arrays have the orbits' shape.

    Parameters
    ----------
    initial : mapping of str to numpy.ndarray
        The initial conditions.
    frequencies : mapping of str to numpy.ndarray
        For each plane, the strongest frequency over the first half of each orbit, in radians per
        unit of time. It is NaN where the orbit is lost, or does not move in that plane.
    diffusions : mapping of str to numpy.ndarray
        For each plane, how far the second half's frequency is from it.
    samples : numpy.ndarray
        How many samples each orbit lasts.
    step : float or None
        Of the times, if they are even. Frequencies 2π over it apart are then the same.
    time_unit : str
        That of the orbits.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import Orbits, map_orbits
    >>> t = np.arange(1000)
    >>> found = map_orbits(Orbits(t, {"x": [np.cos(t), np.cos(t + 1e-6 * t**2)]}))
    >>> found.diffusion.round(6).tolist()
    [0.0, 0.001]
    """

    initial: Mapping[str, Array]
    frequencies: Mapping[str, Array]
    diffusions: Mapping[str, Array]
    samples: Array
    step: float | None
    time_unit: str = ""

    @property
    def diffusion(self) -> Array:
        """The root of the sum of squares of the planes' diffusions, of those that have one."""
        each = np.array([*self.diffusions.values()])
        return np.where(np.isnan(each).all(axis=0), np.nan, np.sqrt(np.nansum(each**2, axis=0)))


def map_orbits(
    orbits: Orbits,
    *,
    band: Sequence[Any] | Mapping[str, Sequence[Any]] | None = None,
    window_order: int = 1,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = no_progress,
) -> OrbitMap:
    """Measure the frequencies, and their diffusion, of orbits that you have tracked.

    Parameters
    ----------
    orbits : Orbits
        From your arrays, or from `naffdrift.plugins.read_orbits`.
    band : (float, float), or a mapping of them, optional
        Look only here, in radians per unit of time: in all planes, or in each by its name.
    window_order : int
        p in the weight (1 + cos πx)^p.
    workers, executor, progress
        As in `naff_many`.

    Returns
    -------
    OrbitMap
        A warning counts the orbits that are lost before the end.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import Orbits, map_orbits
    >>> t, amplitudes = np.arange(256), np.array([1.0, 2.0])
    >>> z = amplitudes[:, None] * np.exp(1j * np.outer(0.5 + 0.01 * amplitudes**2, t))
    >>> found = map_orbits(Orbits(t, {"x": z}, initial={"amplitude": amplitudes}))
    >>> found.frequencies["x"].round(9).tolist()
    [0.51, 0.54]
    """
    if not isinstance(orbits, Orbits):
        raise NaffdriftError("Give the orbits as Orbits(t, {'x': x}), or from read_orbits.")
    workforce, t = Workforce(executor, workers, progress), np.asarray(orbits.t)
    bands = band if isinstance(band, Mapping) else dict.fromkeys(orbits.planes, band)
    for name in bands.keys() - orbits.planes.keys():
        raise NaffdriftError(unknown_name("plane", name, orbits.planes))
    spacing = spacing_of(np.sort(t))
    step = float(spacing.step) if spacing.is_even else None
    planes = [
        _plane(name, arrays, orbits, bands.get(name), window_order)
        for name, arrays in orbits.planes.items()
    ]
    columns = workforce.gather(
        _Measure(planes, step),
        [array for arrays in orbits.planes.values() for array in arrays],
        _LINES * len(planes),
        all(half.is_compiled for half in planes[0].halves),
    )
    firsts = {name[6:]: values for name, values in columns.items() if name.startswith("first ")}
    result = OrbitMap(
        orbits.initial or FrozenMap(firsts),
        FrozenMap({name: columns[f"frequency {name}"] for name in orbits.planes}),
        FrozenMap({name: columns[f"diffusion {name}"] for name in orbits.planes}),
        read_only(columns["samples"], int),
        step,
        orbits.time_unit,
    )
    _report(result, len(t), 4 * np.pi / np.ptp(t))
    return result


@dataclass(frozen=True, eq=False)
class _Plane:
    name: str
    coordinates: int
    halves: Sequence[Analysis]


def _plane(
    name: str, arrays: Sequence[Any], orbits: Orbits, band: Sequence[Any] | None, order: int
) -> _Plane:
    t = np.asarray(orbits.t)
    limits = None if band is None else as_band(band, orbits.time_unit)
    halves = [analysis_for(half, _LINES, order, limits) for half in _halves(t)]
    check_band(halves[0], real=len(arrays) == 1 and arrays[0].dtype.kind != "c")
    return _Plane(name, len(arrays), halves)


def _halves(values: Array) -> tuple[Array, Array]:
    length = values.shape[-1] // 2
    return values[..., :length], values[..., -length:]


@dataclass(frozen=True, eq=False)
class _Measure:
    planes: Sequence[_Plane]
    step: float | None

    def __call__(self, blocks: Sequence[Array]) -> Columns:
        columns = {"samples": lifetimes(blocks)}
        is_alive, remaining = columns["samples"] == blocks[0].shape[1], list(blocks)
        for plane in self.planes:
            own, remaining = remaining[: plane.coordinates], remaining[plane.coordinates :]
            signals = map(as_signal, zip(*(_halves(each[is_alive]) for each in own), strict=True))
            figures = np.full((2, len(is_alive)), np.nan)
            figures[:, is_alive] = self._compared(*map(_moving_lines, plane.halves, signals))
            columns[f"frequency {plane.name}"], columns[f"diffusion {plane.name}"] = figures
            columns |= _first_samples(plane.name, own)
        return columns

    def _compared(self, first: tuple[Array, Array], second: tuple[Array, Array]) -> Array:
        frequency = np.take_along_axis(first[0], first[1].argmax(axis=1)[:, None], 1)
        offsets = second[0] - frequency
        if self.step:
            # A line by the Nyquist frequency may show at either end of the spectrum.
            offsets = np.where(
                np.abs(offsets * self.step) > np.pi,
                wrapped(offsets * self.step) / self.step,
                offsets,
            )
        is_strong = second[1] >= _ALIKE * second[1].max(axis=1, keepdims=True)
        nearest = np.fmin.reduce(np.where(is_strong, np.abs(offsets), np.nan), axis=1)
        return np.array([frequency[:, 0], nearest])


def _moving_lines(analysis: Analysis, signals: Array) -> tuple[Array, Array]:
    """Frequencies, with NaN for none; and sizes, with 0 for none."""
    lines = analysis([signals])
    is_moving = np.abs(lines["frequencies"]) > _SLOWEST * 2 * np.pi / np.ptp(analysis.t)
    sizes = np.where(is_moving, np.abs(lines["amplitudes"]), 0)
    return np.where(is_moving, lines["frequencies"], np.nan), sizes


def _first_samples(name: str, coordinates: Sequence[Array]) -> Columns:
    first = coordinates[0][:, 0]
    if np.iscomplexobj(first):
        return {f"first {name}0_re": first.real, f"first {name}0_im": first.imag}
    names = (f"first {name}0", f"first p{name}0")
    return {label: values[:, 0] for label, values in zip(names, coordinates, strict=False)}


def _report(result: OrbitMap, count: int, one_bin: float) -> None:
    frequencies = np.abs([*result.frequencies.values()])
    lost = int((result.samples < count).sum())
    if np.isnan(frequencies).all():
        raise NaffdriftError(
            f"No orbit has a frequency: {lost:,} of {result.samples.size:,} are lost before the "
            f"end, and any others do not move, or not in the `band=`. The longest lasts "
            f"{result.samples.max():,} of {count:,} samples."
        )
    if lost:
        message = f"{lost:,} of {result.samples.size:,} orbits are lost, and have no frequency."
        warnings.warn(message, NaffdriftWarning, stacklevel=3)
    apart = np.ptp(frequencies, axis=0)[~np.isnan(frequencies).any(axis=0)]
    if len(frequencies) == 2 and apart.size and np.mean(apart < _SAME * one_bin) > _NEARLY_ALL:
        warnings.warn(
            "The two planes have the same frequency in nearly every orbit. If they are a position "
            "and its momentum, give them as one plane. If they are coupled, give each a `band=`.",
            NaffdriftWarning,
            stacklevel=3,
        )
