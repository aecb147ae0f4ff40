"""The status, the diffusion and the errors of a fundamental."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Literal, TypeAlias, get_args

import numpy as np

from ..support.arrays import Array
from ..support.errors import NaffdriftError, unknown_name
from ..support.immutable import FrozenMap, set_fields
from .combinations import check_fundamental_name
from .drift import Drift

Status: TypeAlias = Literal["descriptive", "broad", "drifting", "unknown", "steady", "fixed"]
"""If pieces differ in status, the one that comes first in this list applies to the whole."""

_SWING_POINTS = 401
_ERROR_POINTS = 101


@dataclass(frozen=True)
class Fundamental:
    """The status and the errors of a fundamental frequency.

    Parameters
    ----------
    name : str
        The name of its `Drift`.
    status : {"steady", "drifting", "broad", "descriptive", "fixed", "unknown"}
        Steady means that it shows no drift beyond its error. A broad line does not keep its phase,
        and its frequency is its centre. A descriptive one shortens the formula, and its curve is no
        measurement. A fixed one is as the recipe gave it, and counts as exact.
    diffusion : float, optional
        The variance that the frequency gains per unit of time, if it moves as a random walk.
    errors : sequence of (float, float)
        Times, each with the standard error of the frequency there. Between them it is linear, and
        beyond them constant. `Representation.frequency_error` evaluates it. Like `correlations`, it
        is empty in a summary of several pieces.
    correlations : mapping of str to float
        The correlation of its error with that of each later fundamental of its piece, unless 0.
    width, width_error : float, optional
        A broad line's half-width at half maximum, in radians per unit of time, and its error.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import fit
    >>> t = np.arange(2000.0)
    >>> fit(t, np.cos(0.3 * t + 1e-6 * t**2)).fundamentals["nu"].status
    'drifting'
    """

    name: str
    status: Status = "unknown"
    diffusion: float | None = None
    errors: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    correlations: Mapping[str, float] = field(default=FrozenMap(), repr=False)
    width: float | None = None
    width_error: float | None = None

    def __post_init__(self) -> None:
        check_fundamental_name(self.name)
        if self.status not in get_args(Status):
            raise NaffdriftError(unknown_name("status", str(self.status), get_args(Status)))
        for key in ("diffusion", "width", "width_error"):
            if (value := getattr(self, key)) is not None:
                if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                    raise NaffdriftError(f"The {key} of {self.name} must be finite, from 0 up.")
                set_fields(self, **{key: float(value)})
        if (self.status == "broad") != (self.width is not None):
            raise NaffdriftError(f"{self.name} must have a width if it is broad, and only then.")
        if self.width is None and self.width_error is not None:
            raise NaffdriftError(f"{self.name} has a width_error, but no width.")
        rows = np.array(self.errors, float) if len(self.errors) else np.empty((0, 2))
        is_table = rows.shape[1:] == (2,) and np.isfinite(rows).all()
        if not is_table or (rows[:, 1] < 0).any() or (rows[1:, 0] < rows[:-1, 0]).any():
            raise NaffdriftError(
                f"The errors of {self.name} must be rows of a time and a finite error from 0 up, "
                "in order of time."
            )
        correlations = {name: float(value) for name, value in self.correlations.items()}
        if not all(abs(value) <= 1 for value in correlations.values()):
            raise NaffdriftError(f"The correlations of {self.name} must be from -1 to 1.")
        set_fields(
            self, errors=tuple(map(tuple, rows.tolist())), correlations=FrozenMap(correlations)
        )


def errors_at(fundamental: Fundamental, t: Array) -> Array:
    """Return the standard error at these times, or NaN where it is unknown."""
    if not fundamental.errors:
        return np.full(np.shape(t), np.nan)
    return np.asarray(np.interp(t, *np.transpose(fundamental.errors)))


def median_error(drift: Drift, fundamental: Fundamental) -> float:
    """Return the median over time of the standard error, or NaN if it is unknown."""
    return float(np.median(errors_at(fundamental, np.linspace(*drift.interval, _ERROR_POINTS))))


def combined_error(fundamentals: Sequence[Fundamental], index: Sequence[int], t: Array) -> Array:
    """Return the standard error of ⟨k, ν⟩ on one piece, at a row of times."""
    used = [(f, k) for f, k in zip(fundamentals, index, strict=True) if k]
    errors = np.reshape([k * errors_at(f, t) for f, k in used], (len(used), len(t)))
    upper = np.reshape(
        [f.correlations.get(other.name, 0.0) for f, _ in used for other, _ in used],
        (len(used),) * 2,
    )
    # The errors are scaled first, since their squares could underflow.
    size = np.abs(errors).max(axis=0, initial=0) + 1e-300
    shares = errors / size
    variances = (shares * (shares + 2 * upper @ shares)).sum(axis=0)
    return np.asarray(size * np.sqrt(np.maximum(variances, 0)))


def swing_of(drift: Drift, fundamental: Fundamental) -> tuple[float, float]:
    """Return the most significant change of a frequency between two times, and its error.

    The error is the sum of those at the two times, which is a bound whatever their correlation.
    """
    t = np.linspace(*drift.interval, _SWING_POINTS)
    values, errors = drift.frequency(t), errors_at(fundamental, t)
    margins = np.nan_to_num(errors)
    high, low = (values - margins).argmax(), (values + margins).argmin()
    return float(values[high] - values[low]), float(errors[high] + errors[low])


def across_pieces(parts: Sequence[tuple[Drift, Fundamental]]) -> Fundamental:
    """Summarise the fundamentals that bear one name in several pieces."""
    if len(parts) == 1:
        return parts[0][1]
    statuses = {fundamental.status for _, fundamental in parts}
    if statuses <= {"steady", "fixed"}:
        means = np.array([drift.mean for drift, _ in parts])
        errors = np.array([errors_at(f, np.array(drift.interval)).mean() for drift, f in parts])
        # Values that are steady in each piece, but three errors apart, have drifted between them.
        if "steady" in statuses and (means - 3 * errors).max() > (means + 3 * errors).min():
            statuses.add("drifting")
    status = min(statuses, key=get_args(Status).index)
    walks = [(f.diffusion, np.ptp(d.interval)) for d, f in parts if f.diffusion is not None]
    diffusion = None
    if status == "drifting" and len(walks) == len(parts):
        values, lengths = np.transpose(walks)
        diffusion = float(np.average(values, weights=lengths))
    if status == "broad":
        widest = max((f for _, f in parts), key=lambda f: f.width or 0)
        return replace(widest, errors=(), correlations={})
    return Fundamental(parts[0][1].name, status, diffusion)
