"""Evenly spaced samples of one or more signals, checked once on the way in."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Array
from ..support.errors import NaffdriftError, unknown_name
from ..support.immutable import FrozenMap, read_only, set_fields
from .time.conversion import as_times, one_time
from .time.forms import is_bare, own_unit
from .time.intervals import Interval, describe_interval, rounding_slack

MIN_SAMPLES = 8
MAX_SAMPLES = 10_000_000
_STEP_TOLERANCE = 1e-5
# Beyond this, sums of samples overflow; below its inverse, their reciprocals do.
_LARGEST_SIZE = 1e301


@dataclass(frozen=True)
class Source:
    """Where samples came from. It is stored with every fit of them.

    Parameters
    ----------
    name : str
        The system's name, or the file's without its folder.
    checksum : str
        SHA-256, in hexadecimal, of the files read, or of the samples where there was no file.
    description : str
        A sentence or two on what they are.
    citation : str
        What a paper that uses them should cite.

    Examples
    --------
    >>> from naffdrift import Catalog
    >>> Catalog().get("la2004/z3").source.name
    'la2004'
    """

    name: str = ""
    checksum: str = ""
    description: str = ""
    citation: str = ""


@dataclass(frozen=True, eq=False)
class Samples:
    """Named signals on one even grid of times, checked once and then read-only.

    Parameters
    ----------
    t : array_like
        8 to 10,000,000 evenly spaced times, in any form that `as_times` takes. They are kept as
        ascending numbers in `time_unit`.
    signals : mapping of str to array_like
        Finite values at those times, real or complex.
    time_unit : str
        ``"yr"`` is Julian years from J2000; any other is only a label. Default: the unit that `t`
        states, or ``"yr"`` for dates.
    units : mapping of str to str
        The unit of any signal, as a label.
    constants : mapping
        Whatever else a sampler needs from its system, such as masses.
    source : Source
        Where they came from.

    Examples
    --------
    >>> import numpy as np
    >>> from astropy import units as u
    >>> from naffdrift.core import Samples
    >>> samples = Samples(np.arange(10) * u.h, {"level": np.ones(10)}, time_unit="min")
    >>> samples.interval, samples.step
    ((0.0, 540.0), 60.0)
    """

    t: Array
    signals: Mapping[str, Array]
    time_unit: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, Any] = field(default_factory=dict)
    source: Source = Source()

    def __post_init__(self) -> None:
        time_unit = self.time_unit or own_unit(self.t)
        t = _even_grid(self.t, time_unit)
        if not self.signals:
            raise NaffdriftError("There is no signal beside the times.")
        order = slice(None, None, 1 if t[0] < t[-1] else -1)
        signals = {}
        for name, given in self.signals.items():
            values = _finite_vector(given, f"signal {name!r}")
            if len(values) != len(t):
                raise NaffdriftError(
                    f"There are {len(t)} times but {len(values)} values of signal {name!r}."
                )
            signals[name] = read_only(values[order], values.dtype)
        set_fields(
            self,
            t=read_only(t[order], float),
            time_unit=time_unit,
            signals=FrozenMap(signals),
            units=FrozenMap(self.units),
            constants=FrozenMap(self.constants),
        )
        if not self.source.checksum:
            digest = hashlib.sha256()
            for array in (self.t, *signals.values()):
                digest.update(array.data)
            set_fields(self, source=replace(self.source, checksum=digest.hexdigest()))

    @property
    def interval(self) -> Interval:
        """The first and last time, in ``time_unit``."""
        return float(self.t[0]), float(self.t[-1])

    @property
    def step(self) -> float:
        """The time from one sample to the next, in ``time_unit``."""
        return float(self.t[-1] - self.t[0]) / (len(self.t) - 1)

    def signal(self, name: str | None = None) -> Array:
        """Get the values of one signal.

        Parameters
        ----------
        name : str, optional
            Not needed if there is only one.

        Returns
        -------
        numpy.ndarray
            Read-only.

        Examples
        --------
        >>> from naffdrift.core import Samples
        >>> Samples(range(8), {"x": [1, 2] * 4}).signal()[:3].tolist()
        [1.0, 2.0, 1.0]
        """
        return self.signals[variable_name(self, name)]

    def between(self, start: Any = None, end: Any = None) -> Samples:
        """Keep the samples from one time to another, both included.

        Parameters
        ----------
        start, end : optional
            Times in either order, in any form that `as_times` takes. None leaves that end open.

        Returns
        -------
        Samples
            With the same source.

        Examples
        --------
        >>> from naffdrift.core import Samples
        >>> Samples(range(-900, 0), {"x": range(900)}, "yr").between("0.5ka", "0ka").interval
        (-550.0, -50.0)
        """
        low, high = (
            default if time is None else one_time(time, self.time_unit, "end of a span")
            for time, default in ((start, -math.inf), (end, math.inf))
        )
        # Ages are as naturally given from young to old.
        part = within(self, (min(low, high), max(low, high)))
        if part.stop - part.start < MIN_SAMPLES:
            raise NaffdriftError(
                f"`start=` and `end=` leave {part.stop - part.start} samples, and {MIN_SAMPLES} "
                "are needed. The times run from "
                f"{describe_interval(self.interval, self.time_unit)}."
            )
        signals = {name: values[part] for name, values in self.signals.items()}
        return replace(self, t=self.t[part], signals=signals)


def variable_name(samples: Samples, name: str | None) -> str:
    """``name`` if the samples have it; without a name, that of their only signal."""
    if name is None:
        if len(samples.signals) > 1:
            raise NaffdriftError(
                f"There are several variables. Choose one of: {', '.join(samples.signals)}."
            )
        return next(iter(samples.signals))
    if name not in samples.signals:
        raise NaffdriftError(unknown_name("variable", name, samples.signals))
    return name


def single_signal(t: ArrayLike, z: ArrayLike) -> Samples:
    """A caller's two arrays, for a result that keeps no source and so needs no checksum."""
    return Samples(t, {"z": z}, source=Source(checksum="none"))  # type: ignore[arg-type, dict-item]


def require_signal(values: Array, name: str) -> None:
    if not values.any():
        raise NaffdriftError(f"Signal {name!r} is all zeros: there is nothing to analyse.")
    size = max(np.abs(values.real).max(), np.abs(values.imag).max())
    if not 1 / _LARGEST_SIZE <= size <= _LARGEST_SIZE:
        raise NaffdriftError(
            f"Signal {name!r} reaches {size:.3g}, and the limits are {1 / _LARGEST_SIZE:g} and "
            f"{_LARGEST_SIZE:g}. Give it in another unit."
        )


def within(samples: Samples, interval: Interval) -> slice:
    """The samples that lie in the interval."""
    slack = rounding_slack(samples.interval)
    first = np.searchsorted(samples.t, interval[0] - slack)
    return slice(int(first), int(np.searchsorted(samples.t, interval[1] + slack, "right")))


def _finite_vector(given: ArrayLike, what: str) -> Array:
    try:
        values = np.asarray(given)
    except ValueError:
        raise NaffdriftError(f"The {what} must be one row of numbers.") from None
    if values.dtype.kind not in "iufc":
        raise NaffdriftError(f"The {what} must hold numbers, not {values.dtype}.")
    if values.ndim != 1:
        raise NaffdriftError(f"The {what} must be one-dimensional, not of shape {values.shape}.")
    if len(values) > MAX_SAMPLES:
        raise NaffdriftError(f"Too many samples: {len(values):,}; the limit is {MAX_SAMPLES:,}.")
    bad = np.flatnonzero(~np.isfinite(values) | np.ma.getmask(given))
    if bad.size:
        raise NaffdriftError(
            f"Found NaN, infinite or masked values in the {what}: {bad.size}, "
            f"the first at position {bad[0]}."
        )
    return values.astype(complex if values.dtype.kind == "c" else float, copy=False)


def _even_grid(given: ArrayLike, time_unit: str) -> Array:
    t = _finite_vector(given if is_bare(given) else as_times(given, time_unit), "times")
    if t.dtype.kind == "c":
        raise NaffdriftError("The times are complex. Give the times first, then the signal.")
    if len(t) < MIN_SAMPLES:
        raise NaffdriftError(f"Too few samples: {len(t)}; at least {MIN_SAMPLES} are needed.")
    grid = np.linspace(t[0], t[-1], len(t))
    step = abs(grid[1] - grid[0])
    precision = np.float32 if str(getattr(given, "dtype", "")) == "float32" else np.float64
    rounding = 4 * float(np.finfo(precision).eps) * np.abs(t).max()
    if step == 0 or np.abs(t - grid).max() > min(_STEP_TOLERANCE * step + rounding, step / 10):
        steps = np.diff(t)
        usual = np.median(steps)
        worst = int(np.argmax(np.abs(steps - usual)))
        raise NaffdriftError(
            f"The time step is uneven or zero: it is {steps[worst]:.10g} after t = {t[worst]:.10g} "
            f"(position {worst}) and {usual:.10g} elsewhere. Samples must be evenly spaced."
        )
    return grid
