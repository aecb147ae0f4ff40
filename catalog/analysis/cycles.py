"""The frequency and phase of a fundamental, or of a combination, as functions of time.

The frequencies are the Chebyshev series of Fu & Laskar (2019, A&A 628, A84).
"""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core import (
    Drift,
    NaffdriftError,
    NaffdriftWarning,
    Piece,
    Representation,
    as_times,
    index_of,
)
from ...core.model import as_qtable, format_combination, rate_cells, rate_columns, time_column
from ...core.model.time import describe_interval, one_time, require_inside
from ...core.support import Array
from .trust import Trust, quantity_of

if TYPE_CHECKING:
    from astropy.table import QTable

_UNKNOWN = Trust("", None, is_earth=False)


@dataclass(frozen=True, eq=False)
class Cycle:
    """A combination of fundamentals through time, from `Catalog.cycle`.

    Parameters
    ----------
    t : numpy.ndarray
        The times, in `time_unit`. The other arrays have the same shape.
    frequency : numpy.ndarray
        In radians per unit of time, with its sign.
    phase : numpy.ndarray
        The integral of the frequency from `origin` to `t`, in radians, never wrapped.
    origin : float
        The time at which the phase is 0.
    time_unit : str
        ``"yr"`` is Julian years from J2000; any other is only a label.
    frequency_error : numpy.ndarray
        The standard error of the frequency. It is NaN where that is unknown.

    Examples
    --------
    >>> import math
    >>> from naffdrift import Catalog
    >>> cycle = Catalog().cycle("la2004/z3", "g2-g5", "-4.05Myr")
    >>> round(cycle.phase / math.tau)  # ten long eccentricity cycles ago
    -10
    """

    t: Array
    frequency: Array
    phase: Array
    origin: float
    time_unit: str
    frequency_error: Array = np.nan  # type: ignore[assignment]

    @property
    def period(self) -> Array:
        """The period at each time, in ``time_unit``."""
        with np.errstate(divide="ignore", over="ignore"):
            return 2 * np.pi / np.abs(self.frequency)

    def to_table(self) -> QTable:
        """Convert the cycle to a table, whose ``to_pandas`` gives a data frame.

        Returns
        -------
        astropy.table.QTable
            A row for each time, with the columns of ``naffdrift catalog cycle --errors``.

        Examples
        --------
        >>> from naffdrift import Catalog
        >>> Catalog().cycle("la2004/z3", "g4-g3", "23Ma").to_table()["period_kyr"].round(-2)
        <Quantity [2400.] kyr>
        """
        return as_qtable(cycle_columns(self, with_errors=True))

    def __astropy_table__(self, cls: Any, copy: bool, **options: Any) -> Any:
        return cls(self.to_table(), **options)


def cycle_columns(cycle: Cycle, with_errors: bool) -> dict[str, Array]:
    unit, turn = cycle.time_unit, 2 * np.pi
    names = [time_column("t", unit), *rate_columns(unit), "phase_deg", "cycles"]
    rates = rate_cells(cycle.frequency, cycle.period, unit)
    values = [cycle.t, *rates, np.degrees(cycle.phase), cycle.phase / turn]
    if with_errors:
        with np.errstate(invalid="ignore"):
            period_error = cycle.frequency_error * cycle.period**2 / turn
        names += [re.sub(r"_|$", r"_error\g<0>", name, count=1) for name in rate_columns(unit)]
        values += rate_cells(cycle.frequency_error, period_error, unit)
    return dict(zip(names, map(np.ravel, np.broadcast_arrays(*values)), strict=True))


def follow_cycle(
    rep: Representation, combination: str, t: Any, origin: Any = None, trust: Trust = _UNKNOWN
) -> Cycle:
    names = list(rep.fundamentals)
    multipliers = dict(zip(names, index_of(combination, names), strict=True))
    times = np.array(as_times(t, rep.time_unit))
    if origin is None:
        origin = np.clip(0.0, *rep.interval)
    origin = one_time(origin, rep.time_unit, "origin")
    for checked in (times, np.array(origin)):
        advice = "Choose times inside it." + trust.deep_time_advice(checked, rep.interval)
        require_inside(checked, rep.interval, rep.time_unit, rep.variable, advice)
    used = (name for name in names if multipliers[name])
    trust.warn(quantity_of(rep.variable, used), times, stacklevel=3)

    drifts_somewhere = any(
        multipliers[drift.name] and any(drift.coefficients[1:])
        for piece in rep.pieces
        for drift in piece.drifts
    )
    # Each piece has its own zero of phase, so only the advance within each piece is summed.
    points = np.append(times, origin)
    owners = np.searchsorted([piece.interval[0] for piece in rep.pieces[1:]], points, "right")
    frequency, phase, start_phase = np.zeros(len(points)), np.zeros(len(points)), 0.0
    for number in range(owners.min(), owners.max() + 1):
        drift = _combined(rep.pieces[number], multipliers, rep.time_unit)
        if not any(drift.coefficients[1:]) and drifts_somewhere:
            warnings.warn(
                f"From {describe_interval(drift.interval, rep.time_unit)} this entry holds "
                f"{combination} constant, though it drifts elsewhere: its period and phase there "
                "are only nominal.",
                NaffdriftWarning,
                stacklevel=3,
            )
        _warn_if_descriptive(rep.pieces[number], multipliers, rep.time_unit)
        _warn_if_broad(rep.pieces[number], multipliers, rep.time_unit)
        inside = np.clip(points[owners == number], *drift.interval)
        at_start, at_end = drift.phase(drift.interval)
        frequency[owners == number] = drift.frequency(inside)
        phase[owners == number] = start_phase + (drift.phase(inside) - at_start)
        start_phase += at_end - at_start
    shaped = (values[:-1].reshape(times.shape)[()] for values in (frequency, phase - phase[-1]))
    error = rep.frequency_error(combination, times)
    return Cycle(times[()], next(shaped), next(shaped), origin, rep.time_unit, error)


def _warn_if_descriptive(piece: Piece, multipliers: dict[str, int], time_unit: str) -> None:
    names = [
        f.name for f in piece.fundamentals if f.status == "descriptive" and multipliers[f.name]
    ]
    if names:
        warnings.warn(
            f"From {describe_interval(piece.interval, time_unit)}, {' and '.join(names)} only "
            "served to shorten the formula. This curve need not be physical.",
            NaffdriftWarning,
            stacklevel=4,
        )


def _warn_if_broad(piece: Piece, multipliers: dict[str, int], time_unit: str) -> None:
    names = [f.name for f in piece.fundamentals if f.status == "broad" and multipliers[f.name]]
    if names:
        warnings.warn(
            f"From {describe_interval(piece.interval, time_unit)}, this follows only the centre of "
            f"{' and '.join(names)}. A broad line does not keep its phase, so the signal's own "
            "cycles do not follow this count.",
            NaffdriftWarning,
            stacklevel=4,
        )


def _combined(piece: Piece, multipliers: dict[str, int], time_unit: str) -> Drift:
    if missing := [name for name, k in multipliers.items() if k and name not in piece.names]:
        raise NaffdriftError(
            f"{format_combination(multipliers.values(), list(multipliers))} cannot be followed "
            f"through the piece from {describe_interval(piece.interval, time_unit)}, which has no "
            f"{missing[0]}. Keep the times and the origin (`origin=`) on one side of that piece."
        )
    series = np.zeros(max(len(drift.coefficients) for drift in piece.drifts))
    for drift in piece.drifts:
        series[: len(drift.coefficients)] += multipliers[drift.name] * np.array(drift.coefficients)
    return Drift("combination", piece.interval, tuple(series))
