"""Frequency maps (Laskar 1993, Physica D 67, 257) of orbits that another program has tracked."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..support.arrays import Array
from ..support.errors import NaffdriftError, NaffdriftWarning, unknown_name
from ..support.immutable import FrozenMap, read_only, set_fields
from ..support.progress import Progress, no_progress
from .blocks import Workforce
from .families import Choices, follow_families, grid_places, warn_of_doubts
from .orbits import Orbits
from .tunes import TuneMeasure

# Planes whose frequencies are within this many bins in nearly all orbits show the same motion.
_SAME, _NEARLY_ALL = 1e-3, 0.9


@dataclass(frozen=True, eq=False)
class OrbitMap:
    """A frequency map, as `map_orbits` gives it. Its arrays have the orbits' shape.

    Parameters
    ----------
    initial : mapping of str to numpy.ndarray
        The initial conditions, and any labels.
    frequencies : mapping of str to numpy.ndarray
        For each plane, its frequency over the first half of each orbit, in radians per unit of
        time: the strongest that is independent of the others, and of the same family as the
        neighbours'. It is NaN where the orbit is lost, or does not move in that plane.
    diffusions : mapping of str to numpy.ndarray
        For each plane, how far the second half's frequency is from it.
    samples : numpy.ndarray or None
        How many samples each orbit lasts. None for a system's map, which does not record it.
    step : float or None
        The time step, if the times are even. Frequencies that differ by 2π/step are then aliases.
    time_unit : str
        The orbits' unit of time.
    doubtful : numpy.ndarray
        True where the frequencies are not independent, as in a resonance, or another choice of
        lines is as good.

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
    samples: Array | None
    step: float | None
    time_unit: str = ""
    doubtful: Array = field(default_factory=lambda: np.zeros((), bool))

    def __post_init__(self) -> None:
        shape = np.shape(next(iter(self.frequencies.values())))
        set_fields(self, doubtful=np.broadcast_to(self.doubtful, shape))

    @property
    def diffusion(self) -> Array:
        """The planes' diffusions added in quadrature, ignoring any that are NaN."""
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
        One warning counts the orbits that are lost before the end, and another the doubtful ones.

    References
    ----------
    Laskar, J. 1993, Physica D 67, 257 (frequency map analysis).

    Valluri, M. & Merritt, D. 1998, ApJ 506, 686 (the choice of independent frequencies).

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
    measure = TuneMeasure.of(orbits, bands, window_order)
    arrays = [array for plane in orbits.planes.values() for array in plane]
    columns = workforce.gather(measure, arrays, measure.lines, measure.is_compiled)
    firsts = {name[6:]: values for name, values in columns.items() if name.startswith("first ")}
    starts = {name: values for name, values in orbits.initial.items() if values.dtype.kind != "U"}
    initial, shape = FrozenMap({**orbits.initial, **({} if starts else firsts)}), orbits.shape
    listed = (columns[own.name] for own in fields(Choices))
    choices = Choices(*(each.reshape(-1, *each.shape[len(shape) :]) for each in listed))
    *figures, doubtful = follow_families(
        choices, _places(starts or firsts, shape), measure.comparison
    )
    frequencies, diffusions = (
        FrozenMap(
            {
                name: read_only(each[:, n].reshape(shape), float)
                for n, name in enumerate(orbits.planes)
            }
        )
        for each in figures
    )
    result = OrbitMap(
        initial,
        frequencies,
        diffusions,
        read_only(columns["samples"], int),
        measure.comparison.step,
        orbits.time_unit,
        doubtful.reshape(shape),
    )
    _report(result, columns["samples"], len(t), measure.comparison.bin)
    return result


def _places(initial: Mapping[str, Array], shape: tuple[int, ...]) -> Array:
    """Return the orbits' places on their grid, or their initial conditions if they form a list."""
    columns = [np.nan_to_num(each.ravel(), posinf=0, neginf=0) * 1.0 for each in initial.values()]
    varying = [values / np.ptp(values) for values in columns if np.ptp(values) > 0]
    return np.column_stack(varying) if varying and len(shape) == 1 else grid_places(shape)


def _report(result: OrbitMap, samples: Array, count: int, one_bin: float) -> None:
    frequencies = np.abs([*result.frequencies.values()])
    lost = int((samples < count).sum())
    if np.isnan(frequencies).all():
        raise NaffdriftError(
            f"No orbit has a frequency: {lost:,} of {samples.size:,} are lost before the "
            f"end, and any others do not move, or not in the `band=`. The longest lasts "
            f"{samples.max():,} of {count:,} samples."
        )
    if lost:
        message = f"{lost:,} of {samples.size:,} orbits are lost, and have no frequency."
        warnings.warn(message, NaffdriftWarning, stacklevel=3)
    apart = np.ptp(frequencies, axis=0)[~np.isnan(frequencies).any(axis=0)]
    if len(frequencies) == 2 and apart.size and np.mean(apart < _SAME * one_bin) > _NEARLY_ALL:
        warnings.warn(
            "The two planes have the same frequency in nearly every orbit. If they are a position "
            "and its momentum, give them as one plane. If they are coupled, give each a `band=`.",
            NaffdriftWarning,
            stacklevel=3,
        )
    else:
        warn_of_doubts(result.doubtful)
