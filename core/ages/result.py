"""An age model: the ages of a record with their errors, as an ensemble."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..model.display.astropy_tables import as_qtable
from ..model.known_line import KnownLine
from ..model.samples import Source
from ..spectral.lines.overview import SIGNIFICANT
from ..support.arrays import Array, rms
from ..support.checks import positive_count
from ..support.errors import NaffdriftError
from ..support.immutable import ComparedByValue, FrozenMap, read_only, set_fields
from .lengths import in_metres

if TYPE_CHECKING:
    from astropy.table import QTable

_MOST_DRAWN = 200_000_000
_DEPTHS_AT_ONCE = 2000


class Estimate(NamedTuple):
    """A fitted quantity, beside what was assumed of it. Errors are one standard deviation.

    Examples
    --------
    >>> from naffdrift.core import Estimate
    >>> Estimate(85.0, 1.5, 86.4, 7.6, "arcsec/yr").is_measured
    True
    """

    value: float
    error: float
    prior: float
    prior_error: float
    unit: str = ""

    @property
    def is_measured(self) -> bool:
        """Whether the record has at least halved the prior's variance."""
        return self.error**2 < self.prior_error**2 / 2


@dataclass(frozen=True, eq=False, repr=False)
class AgeModel(ComparedByValue):
    """The ages of a core or a section, as `~naffdrift.evaluator.age_model` returns them.

    Errors are one standard deviation about the best model, over all ways to count the cycles. If
    the cycles are not significant, every age, rate and duration is NaN.

    Parameters
    ----------
    false_alarm : float
        A bound on the chance that red noise would fit the lines so well, at any history of the
        rate.
    depth_m : numpy.ndarray
        The distinct depths or heights of the samples, from young to old.
    heights : bool
        Whether they are heights.
    band_variances : mapping of str to float
        The share of the proxy's variance that each band holds, once its trend and skew are gone.
    estimates : mapping of str to Estimate
        For Earth, the precession rate ``p`` and the length of the ``day``. For other lines, each
        source of error, in its own standard deviations.
    contradicted_m : tuple of float
        The depths of the dates that the cycles contradict.
    warnings : tuple of str
        What the fit said of its result.
    lines : tuple of KnownLine
        The lines, with their fitted periods.
    dates : numpy.ndarray
        A row for each date: its depth in metres, its age in ka and its error.
    curves : numpy.ndarray
        Rows of depths, the proxy as it was fitted, and the fit.
    knots : numpy.ndarray
        Rows of depths and best ages, between which the ages are linear. A hiatus has two knots.
    deviations : numpy.ndarray
        A row for each member of the ensemble, of its ages at the knots less the best.
    is_tied : numpy.ndarray
        Whether each section between hiatuses has known ages.
    source : Source
        Where the record came from, and what to cite for the lines.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import Earth, age_model
    >>> depth = np.arange(300) * 0.05
    >>> proxy = Earth().insolation(9000 + 50 * depth + depth**2, time_unit="ka").value
    >>> age_model(depth, proxy, age="9Ma", rates=(1, 3)).is_significant
    True
    """

    false_alarm: float
    depth_m: Array
    heights: bool
    band_variances: Mapping[str, float]
    estimates: Mapping[str, Estimate]
    contradicted_m: tuple[float, ...]
    warnings: tuple[str, ...]
    lines: tuple[KnownLine, ...]
    dates: Array
    curves: Array
    knots: Array
    deviations: Array
    is_tied: Array
    source: Source = field(default_factory=Source)

    def __post_init__(self) -> None:
        arrays: dict[str, type] = {
            "depth_m": float,
            "dates": float,
            "curves": float,
            "knots": float,
        }
        arrays |= {"deviations": np.float32, "is_tied": bool}
        set_fields(self, **{n: read_only(getattr(self, n), kind) for n, kind in arrays.items()})
        set_fields(
            self, **{n: tuple(getattr(self, n)) for n in ("contradicted_m", "warnings", "lines")}
        )
        set_fields(
            self, band_variances=FrozenMap(self.band_variances), estimates=FrozenMap(self.estimates)
        )

    @property
    def is_significant(self) -> bool:
        """Whether the false alarm is below 0.05, so that there are ages."""
        return self.false_alarm < SIGNIFICANT

    @property
    def is_floating(self) -> bool:
        """Whether no date ties the ages.

        Their errors are then about the record's mean age, and only their differences are measured.
        """
        return not len(self.dates)

    @property
    def hiatuses(self) -> dict[float, tuple[float, float]]:
        """For the depth of each hiatus, the time that it lacks and its error, in kyr.

        The error is infinite if no dates measure it.
        """
        found = {}
        for number, knot in enumerate(np.flatnonzero(np.diff(self.knots[0]) == 0)):
            is_known, own = self.is_tied[number : number + 2].all(), slice(knot, knot + 2)
            error = rms(np.diff(self.deviations[:, own]).ravel()) if is_known else math.inf
            found[float(self.knots[0, knot])] = np.diff(self.knots[1, own]).item(), error
        return found

    def __repr__(self) -> str:
        top, bottom = self.knots[0, [0, -1]]
        span = "{:.1f} ± {:.1f} kyr".format(*self.duration(top, bottom))
        return (
            f"<AgeModel of {top:g} to {bottom:g} m: {span if self.is_significant else 'no ages'}, "
            f"false alarm {self.false_alarm:.2g}>"
        )

    def ages(self, depth_m: ArrayLike | None = None) -> QTable:
        """Get the age and the rate at some depths, with their errors.

        Parameters
        ----------
        depth_m : array_like, optional
            Within the record: metres, or a ``Quantity`` of any length. Default: those of the
            samples.

        Returns
        -------
        astropy.table.QTable
            ``depth_m`` (or ``height_m``), ``age_ka``, ``age_error_ka``, ``rate_cm_per_kyr`` and
            ``rate_error_cm_per_kyr``. Beyond a hiatus that no date measures, the ages count no time
            for it, and their error is infinite.

        Examples
        --------
        >>> import numpy as np
        >>> from naffdrift import Earth, age_model
        >>> depth = np.arange(300) * 0.05
        >>> proxy = Earth().insolation(9000 + 50 * depth + depth**2, time_unit="ka").value
        >>> model = age_model(depth, proxy, age="9Ma", rates=(1, 3))
        >>> model.ages([5, 10])["rate_cm_per_kyr"].round(1)
        <Quantity [1.7, 1.4] cm / kyr>
        """
        columns = age_columns(self, depth_m)
        units = {
            name: "cm / kyr" if "rate" in name else "m" for name in columns if "age" not in name
        }
        return as_qtable(columns, {"floating": self.is_floating}, units)

    def duration(self, top_m: Any, bottom_m: Any) -> tuple[float, float]:
        """Get the time between two depths, and its error, in kyr.

        Neighbouring ages share most of their error, so this cannot be had from `ages`.

        Parameters
        ----------
        top_m, bottom_m : float or Quantity
            In either order.

        Returns
        -------
        (float, float)
            Across a hiatus that no date measures, it counts no time for that, and its error is
            infinite.

        Examples
        --------
        >>> import numpy as np
        >>> from naffdrift import Earth, age_model
        >>> depth = np.arange(300) * 0.05
        >>> proxy = Earth().insolation(9000 + 50 * depth + depth**2, time_unit="ka").value
        >>> kyr, error = age_model(depth, proxy, age="9Ma", rates=(1, 3)).duration(0, 10)
        >>> abs(kyr - 600) < 3 * error < 15
        True
        """
        ends = [self._downward(end) for end in (top_m, bottom_m)]
        if ends[0].size != 1 or ends[1].size != 1:
            raise NaffdriftError("A duration is between two single depths.")
        both = np.ravel(ends)
        if not self.is_significant:
            return math.nan, math.nan
        first, last = sections = self._sections(both)
        errors = np.diff(_interpolated(self._places, self.deviations, both))
        is_known = first == last or self.is_tied[sections].all()
        best = abs(np.diff(_interpolated(self._places, self.knots[1], both)).item())
        return best, rms(errors.ravel()) if is_known else math.inf

    def draw(self, depth_m: ArrayLike | None = None, count: int = 1000) -> Array:
        """Get an ensemble of age models at some depths.

        Parameters
        ----------
        depth_m : array_like, optional
            As for `ages`.
        count : int
            How many. The model holds 1,000, in random order, and more than that repeat them.

        Returns
        -------
        numpy.ndarray
            Ages in ka, with a row for each model. Give them to `~naffdrift.evaluator.Earth` with
            ``time_unit="ka"``. They are NaN beyond a hiatus that no date measures.

        Examples
        --------
        >>> import numpy as np
        >>> from naffdrift import Earth, age_model
        >>> depth = np.arange(300) * 0.05
        >>> proxy = Earth().insolation(9000 + 50 * depth + depth**2, time_unit="ka").value
        >>> age_model(depth, proxy, age="9Ma", rates=(1, 3)).draw([1, 2, 3], 100).shape
        (100, 3)
        """
        places, count = self._downward(depth_m), positive_count(count, "`count=`")
        if count * places.size > _MOST_DRAWN:
            raise NaffdriftError(f"Draw at most {_MOST_DRAWN:,} ages, not {count * places.size:,}.")
        if not self.is_significant:
            return np.full((count, *places.shape), np.nan)
        # Rounding must not reverse two ages.
        members = np.maximum.accumulate(self.knots[1] + self.deviations[:count], axis=1)
        ages = np.resize(_interpolated(self._places, members, places), (count, *places.shape))
        return np.where(self.is_tied[self._sections(places)], ages, np.nan)

    @cached_property
    def _places(self) -> Array:
        return -self.knots[0] if self.heights else self.knots[0]

    def _downward(self, given: Any) -> Array:
        """Return checked depths or heights as numbers that grow with age."""
        metres = self.depth_m if given is None else in_metres(given, "depths")
        low, high = np.sort(self.knots[0, [0, -1]])
        is_outside = np.abs(metres - (low + high) / 2) > (high - low) * (0.5 + 1e-9)
        if is_outside.any():
            raise NaffdriftError(
                f"{metres[is_outside].flat[0]:.10g} m is outside the record, which runs from "
                f"{low:.10g} to {high:.10g} m."
            )
        return np.asarray(np.clip(metres, low, high) * (-1 if self.heights else 1))

    def _sections(self, places: Array) -> Array:
        return np.searchsorted(self._places[:-1][np.diff(self._places) == 0], places)


def age_columns(model: AgeModel, depth_m: ArrayLike | None) -> dict[str, Array]:
    """Return the columns of ``AgeModel.ages``."""
    places = model._downward(depth_m).ravel()
    found = np.full((4, len(places)), np.nan)
    if model.is_significant:
        knots, steps = model._places, np.diff(model._places)
        middles, lapses = (knots[:-1] + steps / 2)[steps > 0], np.diff(model.knots[1])[steps > 0]
        changes = np.diff(model.deviations)[:, steps > 0] / lapses
        # This is the error of the log rate, which stays finite where a member has almost no time.
        relative = np.sqrt(np.mean(np.log(np.maximum(1 + changes, 0.1)) ** 2, axis=0))
        found[0] = _interpolated(knots, model.knots[1], places)
        for start in range(0, len(places), _DEPTHS_AT_ONCE):
            own = slice(start, start + _DEPTHS_AT_ONCE)
            errors = _interpolated(knots, model.deviations, places[own])
            found[1, own] = np.sqrt(np.mean(errors**2, axis=0))
        found[1, ~model.is_tied[model._sections(places)] & ~np.isnan(places)] = np.inf
        found[2] = np.interp(places, middles, 100 * steps[steps > 0] / lapses)
        found[3] = found[2] * np.interp(places, middles, relative)
    names = "age_ka", "age_error_ka", "rate_cm_per_kyr", "rate_error_cm_per_kyr"
    first = {"height_m": 0 - places} if model.heights else {"depth_m": places}
    return first | dict(zip(names, found, strict=True))


def _interpolated(knots: Array, values: Array, places: Array) -> Array:
    """Interpolate rows of values linearly. A place at a hiatus belongs to the section above."""
    after = np.clip(np.searchsorted(knots, places), 1, len(knots) - 1)
    share = (places - knots[after - 1]) / (knots[after] - knots[after - 1])
    return np.asarray(values[..., after - 1] * (1 - share) + values[..., after] * share)
