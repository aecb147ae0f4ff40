"""``naff_many``: the lines of every signal in an array."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import InitVar, dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..spectral.lines.analysis import TREND_WARNING, reach_warning
from ..spectral.lines.result import COLUMNS, Lines
from ..support.arrays import Array
from ..support.errors import NaffdriftError, NaffdriftWarning
from ..support.foreign_arrays import signal_unit, with_nan
from ..support.immutable import ComparedByValue, set_fields
from ..support.progress import Progress, no_progress
from .analysis import ERRORS, Analysis, analysis_for, check_band
from .blocks import Columns, Workforce, as_signals, read_block

_WARNINGS = {
    "has_codes": "A code such as −999, far outside the other values, was taken to mean a gap.",
    "has_gaps": "NaN or masked values before the end are gaps.",
    "has_trend": TREND_WARNING,
    "has_alias": "At these times a line has an alias that fits nearly as well. If you know which "
    "is true, choose it with `band=`.",
}
# Another processor may round differently, but not by this much.
_UNCHANGED = 1e-6


@dataclass(frozen=True)
class _Origin:
    analysis: Analysis
    arrays: Sequence[Any]
    workforce: Workforce
    columns: Columns


@dataclass(frozen=True, eq=False)
class ManyLines(ComparedByValue):
    """The result of `naff_many`: the arrays of `Lines`, with the signals' axes before their own.

    ``many[i]`` is one signal's `Lines`. That, and the errors, are worked out from the signals when
    first asked for, so leave those unchanged until then. A pickled copy does not keep them.

    Parameters
    ----------
    frequencies, amplitudes, decay_rates : numpy.ndarray
        Of shape (..., terms): the strongest line first, and NaN after the last.
    steady : numpy.ndarray
        False for lines that may be part of one that fades or drifts, and where there is no line.
    counts : numpy.ndarray
        Of shape (...): how many lines each signal has.
    samples : numpy.ndarray
        How many samples those were measured on; 0 if the signal could not be used.
    real : bool
        Whether the signals were real.
    time_unit : str
        The unit that the times stated, or ``"yr"`` (from J2000) if they were dates.
    unit : str
        The unit of the amplitudes, if the signals stated one.
    means : numpy.ndarray
        Of shape (...): each signal's `mean`, as in `Lines`; NaN if it could not be used.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import naff_many
    >>> t = np.arange(100.0)
    >>> many = naff_many(t, np.exp(1j * np.outer([0.5, -1], t)), 3)
    >>> many.counts.tolist(), many[1].frequencies.round(9).tolist()
    ([1, 1], [-1.0])
    """

    frequencies: Array
    amplitudes: Array
    decay_rates: Array
    steady: Array
    counts: Array
    samples: Array
    real: bool
    time_unit: str = ""
    unit: str = ""
    means: Array = field(default_factory=lambda: np.empty(0))
    # This is not a field, so `asdict` and `==` ignore it, but `dataclasses.replace` passes it on.
    _from: InitVar[_Origin | None] = field(default=None, kw_only=True)

    def __post_init__(self, _from: _Origin | None) -> None:
        if _from and all(getattr(self, name) is _from.columns[name] for name in COLUMNS):
            set_fields(self, _from=_from)

    @property
    def frequency_errors(self) -> Array:
        """The standard errors of the frequencies, in radians per unit of time."""
        return self._errors["frequency_errors"]

    @property
    def amplitude_errors(self) -> Array:
        """The standard errors of the amplitudes' moduli."""
        return self._errors["amplitude_errors"]

    @property
    def phase_errors(self) -> Array:
        """The standard errors of the phases at t = 0, in radians."""
        return self._errors["phase_errors"]

    @property
    def decay_rate_errors(self) -> Array:
        """The standard errors of the decay rates, per unit of time; 0 for undamped lines."""
        return self._errors["decay_rate_errors"]

    @property
    def mean_errors(self) -> Array:
        """The standard errors of the means."""
        return self._errors["mean_errors"]

    @property
    def false_alarm(self) -> Array:
        """For each line, the chance that noise alone gives one as strong anywhere in the band."""
        return self._errors["false_alarm"]

    def __len__(self) -> int:
        """The length of the signals' first axis."""
        return len(self.counts)

    def __getitem__(self, index: int | tuple[int, ...]) -> Lines:
        """Return the lines of one signal, as `naff` would give them."""
        given = index if isinstance(index, tuple) else (index,)
        if len(given) != self.counts.ndim or not all(hasattr(n, "__index__") for n in given):
            raise NaffdriftError(
                f"Name one signal, by a whole number for each axis of {self.counts.shape}. "
                "For several, index the arrays, as in `many.frequencies[2:5]`."
            )
        place = tuple(
            range(n)[operator.index(i)] for n, i in zip(self.counts.shape, given, strict=True)
        )
        if not self.samples[place]:
            return Lines(
                np.empty(0), np.empty(0, complex), self.real, self.time_unit, unit=self.unit
            )
        origin = self._origin()
        measured = origin.analysis.one([read_block(array, place)[0] for array in origin.arrays])
        now = np.append(measured[0].amplitudes, np.nan)[0] if measured else 0
        _check_unchanged(now, self.amplitudes[place][0])
        assert measured
        return replace(measured[0], time_unit=self.time_unit, unit=self.unit)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_from"}

    @cached_property
    def _errors(self) -> Columns:
        origin = self._origin()
        measure = partial(origin.analysis, with_errors=True)
        again = origin.workforce.gather(measure, origin.arrays, origin.analysis.terms, False)
        _check_unchanged(again["amplitudes"][..., 0], self.amplitudes[..., 0])
        return {name: again[name] for name in (*ERRORS, "mean_errors")}

    def _origin(self) -> _Origin:
        origin: _Origin | None = vars(self).get("_from")
        if origin is None:
            raise NaffdriftError(
                "This needs the signals, which a copy of the lines does not keep. Ask before you "
                "copy, change or pickle them."
            )
        return origin


def _check_unchanged(now: Any, before: Any) -> None:
    if not np.allclose(np.abs(now), np.abs(before), rtol=_UNCHANGED, atol=0, equal_nan=True):
        raise NaffdriftError(
            "The signals have changed since their lines were found. Ask for this first, or give "
            "naff_many a copy of them."
        )


def naff_many(
    t: ArrayLike,
    z: ArrayLike,
    terms: int = 10,
    *,
    window_order: int = 1,
    band: Sequence[Any] | None = None,
    detrend: int | None = None,
    damped: bool = False,
    sigma: ArrayLike | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = no_progress,
) -> ManyLines:
    """Find the strongest lines of many signals at once, each as `naff` would.

    A signal that is NaN from some sample on is analysed up to there. One that is all zeros, has an
    infinite value or has fewer than 8 samples gets no lines.

    Parameters
    ----------
    t : array_like
        The times that all the signals share, in any form that `as_times` takes.
    z : array_like
        Of shape (..., samples), real or complex. It is read in blocks, so it may be larger than
        the memory: a memory map, or an array of Dask, xarray, HDF5 or NetCDF.
    terms : int
        The most lines to find in each.
    window_order, band, detrend, damped
        As in `naff`.
    sigma : array_like, optional
        As in `naff`: for all the signals alike, or with the shape of `z`.
    workers : int, optional
        How many cores to use. Default: all.
    executor : concurrent.futures.Executor, optional
        Where to run the blocks instead, such as Dask's ``client.get_executor()``.
    progress : Progress
        Called after each block.

    Returns
    -------
    ManyLines
        With arrays of shape (..., terms), and NaN where there is no line.

    References
    ----------
    Laskar, J. 1990, Icarus 88, 266 (NAFF).

    Laskar, J., Froeschlé, C. & Celletti, A. 1992, Physica D 56, 253 (NAFF).

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import naff_many
    >>> t = np.arange(512.0)
    >>> z = np.cos(np.outer([0.3, 0.4, 0.5], t))
    >>> z[1, 200:], z[2] = np.nan, 0
    >>> many = naff_many(t, z, 2)
    >>> many.frequencies.round(9).tolist(), many.samples.tolist()
    ([[0.3, nan], [0.4, nan], [nan, nan]], [512, 200, 0])
    """
    workforce = Workforce(executor, workers, progress)
    analysis = analysis_for(t, terms, window_order, band, detrend, damped)
    arrays = [as_signals(z, len(analysis.t), "z")]
    real = arrays[0].dtype.kind != "c"
    check_band(analysis, real)
    if not analysis.is_compiled and (warning := reach_warning(analysis.t, analysis.band)):
        warnings.warn(warning, NaffdriftWarning, stacklevel=2)
    if sigma is not None:
        arrays.append(_as_sigma(sigma, tuple(arrays[0].shape)))
    columns = workforce.gather(analysis, arrays, analysis.terms, analysis.is_compiled)
    for name, message in _WARNINGS.items():
        if (flags := columns.pop(name)).any():
            first = ", ".join(map(str, np.unravel_index(flags.argmax(), flags.shape))) or 0
            share = f"In {flags.sum():,} of {flags.size:,} signals, the first at position {first}"
            warnings.warn(f"{share}: {message}", NaffdriftWarning, stacklevel=2)
    # An executor may have been shut down by the time that the errors are asked for.
    later = replace(workforce, executor=None, progress=no_progress)
    origin = _Origin(analysis, arrays, later, columns)
    return ManyLines(
        **columns, real=real, time_unit=analysis.time_unit, unit=signal_unit(z), _from=origin
    )


def _as_sigma(sigma: Any, shape: tuple[int, ...]) -> Any:
    if tuple(getattr(sigma, "shape", ())) != shape:
        try:
            sigma = np.broadcast_to(with_nan(sigma), shape)
        except ValueError:
            raise NaffdriftError(
                f"The shape of `sigma=` does not fit that of z, {shape}."
            ) from None
    errors = as_signals(sigma, shape[-1], "`sigma=`")
    if errors.dtype.kind == "c":
        raise NaffdriftError("`sigma=` must be real.")
    return errors
