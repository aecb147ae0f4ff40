"""Samples of one or more signals, checked once on the way in."""

from __future__ import annotations

import hashlib
import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Array
from ..support.errors import NaffdriftError, NaffdriftWarning, unknown_name
from ..support.foreign_arrays import in_unit, signal_unit
from ..support.immutable import FrozenMap, read_only, set_fields
from ..support.sample_checks import (
    GAP_WARNING,
    MIN_SAMPLES,
    as_column,
    as_sigma,
    as_vector,
    usable_rows,
    warn_of_gaps,
    without_missing_codes,
)
from .time.conversion import as_times, one_time
from .time.forms import is_bare, own_unit
from .time.intervals import Interval, describe_interval, rounding_slack
from .time.spacing import spacing_of

# Beyond this, sums of samples overflow; below its inverse, their reciprocals do.
LARGEST_SIZE = 1e301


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
    """Named signals at common times, checked once and then read-only.

    Parameters
    ----------
    t : array_like
        8 to 10,000,000 times at any spacing, in any form that `as_times` takes. They are kept as
        ascending numbers in `time_unit`.
    signals : mapping of str to array_like
        Values at those times, real or complex. NaN and masked values are gaps, counted in a
        warning. So is a code such as −999 that lies far outside the other values. A time at which
        no signal has a value is left out; other gaps stay as NaN.
    time_unit : str
        ``"yr"`` is Julian years from J2000; any other is only a label. Default: the unit that `t`
        states, or ``"yr"`` for dates.
    units : mapping of str to str
        The unit of any signal. Default: the one that it states. One that states another is
        converted.
    constants : mapping
        Whatever else a sampler needs from its system, such as masses.
    source : Source
        Where they came from.
    sigma : mapping of str to array_like
        For any signal, the standard error of each value. A fit weights the values by it.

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
    sigma: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        time_unit = self.time_unit or own_unit(self.t)
        t = as_vector(self.t if is_bare(self.t) else as_times(self.t, time_unit), "times")
        if t.dtype.kind == "c":
            raise NaffdriftError("The times are complex. Give the times first, then the signal.")
        stated = {name: signal_unit(values) for name, values in self.signals.items()}
        units = {name: unit for name, unit in stated.items() if unit} | dict(self.units)
        given = {n: as_column(v, t, f"signal {n!r}") for n, v in self.signals.items()}
        signals = {
            n: in_unit(v, stated[n], units.get(n, ""), repr(n))
            for n, v in without_missing_codes(t, given).items()
        }
        rows = usable_rows(t, signals)
        warn_of_gaps(given)
        precision = np.float32 if str(getattr(self.t, "dtype", "")) == "float32" else np.float64
        sigma = {
            n: as_sigma(v, t, n, signals, units.get(n, ""))[rows] for n, v in self.sigma.items()
        }
        t = t[rows]
        spacing = spacing_of(t, precision)
        if spacing.is_even:
            t = np.linspace(t[0], t[-1], len(t))
        elif spacing.places is not None:
            t = np.interp(spacing.places, spacing.places[[0, -1]], t[[0, -1]])
        set_fields(
            self,
            t=read_only(t, float),
            time_unit=time_unit,
            signals=FrozenMap({n: read_only(v[rows], v.dtype) for n, v in signals.items()}),
            units=FrozenMap(units),
            constants=FrozenMap(self.constants),
            sigma=FrozenMap({n: read_only(v, float) for n, v in sigma.items()}),
            _is_even=spacing.is_even,
        )
        if not self.source.checksum:
            digest = hashlib.sha256()
            for array in (self.t, *self.signals.values()):
                digest.update(array.data)
            set_fields(self, source=replace(self.source, checksum=digest.hexdigest()))

    @property
    def interval(self) -> Interval:
        """The first and last time, in ``time_unit``."""
        return float(self.t[0]), float(self.t[-1])

    @property
    def is_even(self) -> bool:
        """Whether the times are evenly spaced, with none left out."""
        return bool(self.__dict__["_is_even"])

    @property
    def step(self) -> float:
        """The time from one sample to the next, in ``time_unit``. Refused unless `is_even`."""
        if not self.is_even:
            raise NaffdriftError(f"This needs evenly spaced samples, but {unevenness(self)}.")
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
        # The ends may come in either order, since ages are often given from young to old.
        part = within(self, (min(low, high), max(low, high)))
        if part.stop - part.start < MIN_SAMPLES:
            raise NaffdriftError(
                f"`start=` and `end=` leave {part.stop - part.start} samples, and {MIN_SAMPLES} "
                "are needed. The times run from "
                f"{describe_interval(self.interval, self.time_unit)}."
            )
        return rows_of(self, part)


def rows_of(samples: Samples, rows: slice | Array, names: Iterable[str] | None = None) -> Samples:
    """Return some rows of some signals, without repeating the warning about their gaps."""
    signals = {name: samples.signals[name][rows] for name in names or samples.signals}
    sigma = {name: values[rows] for name, values in samples.sigma.items() if name in signals}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", GAP_WARNING, NaffdriftWarning)
        return replace(samples, t=samples.t[rows], signals=signals, sigma=sigma)


def unevenness(samples: Samples) -> str:
    steps = np.diff(samples.t)
    usual = np.median(steps)
    worst = int(np.argmax(np.abs(steps - usual)))
    return (
        f"the time step is uneven: it is {steps[worst]:.10g} after t = {samples.t[worst]:.10g} "
        f"and {usual:.10g} elsewhere"
    )


def variable_name(samples: Samples, name: str | None) -> str:
    """Return ``name`` after checking it, or the name of the only signal if it is None."""
    if name is None:
        if len(samples.signals) > 1:
            raise NaffdriftError(
                f"There are several variables. Choose one of: {', '.join(samples.signals)}."
            )
        return next(iter(samples.signals))
    if name not in samples.signals:
        raise NaffdriftError(unknown_name("variable", name, samples.signals))
    return name


def single_signal(t: ArrayLike, z: ArrayLike, sigma: ArrayLike | None = None) -> Samples:
    """Return one signal as ``Samples``, with no checksum, for a result that keeps no source."""
    errors: Any = {} if sigma is None else {"z": sigma}
    return Samples(t, {"z": z}, source=Source(checksum="none"), sigma=errors)  # type: ignore[arg-type, dict-item]


def require_signal(values: Array, name: str) -> None:
    values = values[~np.isnan(values)]
    if not values.any():
        raise NaffdriftError(f"Signal {name!r} is all zeros: there is nothing to analyse.")
    size = max(np.abs(values.real).max(), np.abs(values.imag).max())
    if not 1 / LARGEST_SIZE <= size <= LARGEST_SIZE:
        raise NaffdriftError(
            f"Signal {name!r} reaches {size:.3g}, and the limits are {1 / LARGEST_SIZE:g} and "
            f"{LARGEST_SIZE:g}. Give it in another unit."
        )


def within(samples: Samples, interval: Interval) -> slice:
    """Return the slice of the samples that lie in the interval."""
    slack = rounding_slack(samples.interval)
    first = np.searchsorted(samples.t, interval[0] - slack)
    return slice(int(first), int(np.searchsorted(samples.t, interval[1] + slack, "right")))


def only_signal(samples: Samples, name: str) -> Samples:
    """Return the samples of one signal, without the times at which only others have values."""
    return samples if len(samples.signals) == 1 else rows_of(samples, slice(None), [name])
