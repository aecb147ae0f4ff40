"""The lines that ``naff`` returns."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Mapping
from dataclasses import InitVar, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.combinations import check_fundamental_name
from ...model.recipe import MAX_FUNDAMENTALS
from ...model.time.conversion import as_frequency, as_times, one_time
from ...model.time.forms import stated_time_unit
from ...model.time.units import split_number
from ...support.arrays import Array
from ...support.checks import positive_count
from ...support.errors import NaffdriftError
from ...support.immutable import ComparedByValue, read_only, set_fields
from .evidence import Evidence
from .naming import combination_names, last_digit

COLUMNS = ("frequencies", "amplitudes", "decay_rates")
"""The arrays of `Lines` that the search writes."""


@dataclass(frozen=True, eq=False)
class Lines(ComparedByValue):
    """The result of `naff`: z(t) ≈ trend + Σ a·exp(iωt − γ(t − start)), or its real part.

    The strongest line comes first. Errors are one standard deviation, from the noise near each
    line's own frequency; they are NaN for lines that `naff` did not measure, or that were changed.

    Parameters
    ----------
    frequencies : numpy.ndarray
        ω, in radians per unit of time; never negative for a real signal.
    amplitudes : numpy.ndarray
        a, complex, with its phase at t = 0. For a real signal its modulus is the amplitude of the
        cosine. A damped line's modulus is that at `start`. See `phases_at` for another epoch.
    real : bool
        Whether the signal was real.
    time_unit : str
        The unit that the times stated, or ``"yr"`` (from J2000) if they were dates.
    decay_rates : numpy.ndarray
        γ, per unit of time: 0 unless the lines are damped, and negative for one that grows.
    start : float
        The time of the first sample.
    unit : str
        The unit of the amplitudes, if the signal stated one.
    mean : float
        A real signal's constant term, which is fitted with the lines, or with a trend that trend's
        mean under the window. It is 0 for a complex signal, whose offset is a line.
    trend : tuple of float
        The polynomial in the sum, by ascending powers of t − `start`. For a real signal it is the
        mean, with up to three more powers if the signal has a trend. It is empty with `detrend`.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import naff
    >>> t = np.arange(100.0)
    >>> lines = naff(t, 2 * np.exp(-0.5j * t))
    >>> len(lines), lines.frequencies.round(9).tolist(), lines.real
    (1, [-0.5], False)
    """

    frequencies: Array
    amplitudes: Array
    real: bool
    time_unit: str = ""
    decay_rates: Array = field(default_factory=lambda: np.empty(0))
    start: float = 0.0
    unit: str = ""
    mean: float = 0.0
    trend: tuple[float, ...] = ()
    # This is not a field, so `asdict` and `==` ignore it, but `dataclasses.replace` passes it on.
    _evidence: InitVar[Evidence | None] = field(default=None, kw_only=True)

    def __post_init__(self, _evidence: Evidence | None) -> None:
        if len(self.decay_rates) != len(self.frequencies):
            set_fields(self, decay_rates=read_only(np.zeros(len(self)), float))
        if _evidence and all(
            np.array_equal(getattr(self, name), getattr(_evidence.found, name)[0, _evidence.rows])
            for name in COLUMNS
        ):
            set_fields(self, _evidence=_evidence)

    def __len__(self) -> int:
        """The number of lines."""
        return len(self.frequencies)

    @property
    def frequency_errors(self) -> Array:
        """The frequencies' errors, in radians per unit of time."""
        return self._judged(lambda e: e.uncertainty.omega / e.design.sampling.unit)

    @property
    def amplitude_errors(self) -> Array:
        """The errors of the amplitudes' moduli."""
        return self._judged(lambda e: e.uncertainty.modulus * e.scale)

    @property
    def phase_errors(self) -> Array:
        """The phases' errors at t = 0, in radians. They grow with the samples' distance from 0."""
        return self._judged(lambda e: e.uncertainty.phase)

    @property
    def decay_rate_errors(self) -> Array:
        """The decay rates' errors, per unit of time; 0 unless the lines are damped."""
        return self._judged(lambda e: e.uncertainty.decay / e.design.sampling.unit)

    @property
    def mean_error(self) -> float:
        """The error of the mean, from the noise at the lowest frequencies; 0 if complex."""
        evidence = evidence_of(self)
        return (evidence.mean_error if self.real else 0.0) if evidence else math.nan

    @property
    def false_alarm(self) -> Array:
        """For each line, the chance that noise alone gives one as strong anywhere in the band."""
        return self._judged(lambda e: e.uncertainty.false_alarm)

    @property
    def steady(self) -> Array:
        """Whether each line is steady. If not, it may be part of one that fades or drifts."""
        evidence = evidence_of(self)
        return evidence.account.steady[evidence.rows] if evidence else np.ones(len(self), bool)

    def phases_at(self, epoch: Any) -> tuple[Array, Array]:
        """Give the lines' phases at one time, with their errors.

        A phase is known best near the middle of the samples, or near their start if it is damped.
        Far from them, as t = 0 may be, the error of the frequency makes it meaningless.

        Parameters
        ----------
        epoch : float, str or Quantity
            One time, in any form that `as_times` takes.

        Returns
        -------
        phases, errors : numpy.ndarray
            In radians. A line's angle at t is ω·(t − epoch) + phase, with the phase from −π to π.

        Examples
        --------
        >>> import numpy as np
        >>> from naffdrift import naff
        >>> depth = np.linspace(118, 139, 400)
        >>> z = np.cos(5 * (depth - 128) + 1) + np.random.default_rng(0).normal(0, 0.3, 400)
        >>> phases, errors = naff(depth, z, 1).phases_at(128)
        >>> phases.round(1).tolist(), (errors < 0.05).tolist()
        ([1.0], [True])
        """
        t = one_time(epoch, self.time_unit or stated_time_unit(epoch), "epoch")
        if not math.isfinite(t):
            raise NaffdriftError("The epoch of the phases must be a finite time.")
        phases = np.angle(self.amplitudes * np.exp(1j * self.frequencies * t))
        return phases, self._judged(lambda e: _counted_from(e, t).uncertainty.phase)

    def _judged(self, quantity: Callable[[Evidence], Array]) -> Array:
        evidence = evidence_of(self)
        return quantity(evidence)[evidence.rows] if evidence else np.full(len(self), np.nan)

    def __call__(self, t: ArrayLike) -> Array:
        """Sum the lines and the `trend`.

        Parameters
        ----------
        t : array_like
            Times, in any form that `as_times` takes. They may lie beyond the samples.

        Returns
        -------
        numpy.ndarray
            Shaped like `t`.

        Examples
        --------
        >>> import numpy as np
        >>> from naffdrift import naff
        >>> t = np.arange(100.0)
        >>> print(naff(t, np.cos(t))(np.pi).round(9))
        -1.0
        """
        times = as_times(t, self.time_unit or stated_time_unit(t))
        total = np.asarray(np.polyval(self.trend[::-1], times - self.start), complex)
        for omega, size, decay in zip(
            self.frequencies, self.amplitudes, self.decay_rates, strict=True
        ):
            total += size * np.exp(1j * omega * times - decay * (times - self.start))
        return (total.real if self.real else total)[()]

    def identify(self, fundamentals: Mapping[str, Any], max_order: int = 10) -> list[str | None]:
        """Name each line as an integer combination of known frequencies.

        Of the combinations within four standard errors, that of lowest order is taken. If the
        samples lie on an even grid, their aliases count too.

        Parameters
        ----------
        fundamentals : mapping of str to float, str or Quantity
            By name. A bare number is in radians per unit of time, and may be off by the rounding
            of its last digit.
        max_order : int
            The highest order: the sum of the absolute values of the multipliers.

        Returns
        -------
        list of str or None
            A name for each line. It is None if no combination fits, if two of the lowest order do,
            or if the combinations are so dense that one would fit by chance.

        References
        ----------
        Laskar, J. 1990, Icarus 88, 266 (lines as combinations of fundamental frequencies).

        Kalman, R. E. 1960, J. Basic Eng. 82, 35 (the update by which each named line corrects the
        fundamentals).

        Examples
        --------
        >>> import numpy as np
        >>> from naffdrift import naff
        >>> t = np.arange(2000.0)
        >>> z = np.cos(0.228 * t) + 0.2 * np.cos(0.1976 * t) + 0.1 * np.cos(1.0 * t)
        >>> naff(t, z).identify({"l": 0.228, "D": 0.2128})
        ['l', '2D-l', None]
        """
        if not isinstance(fundamentals, Mapping) or not 1 <= len(fundamentals) <= MAX_FUNDAMENTALS:
            raise NaffdriftError(
                f"Give 1 to {MAX_FUNDAMENTALS} fundamentals by name, as in {{'l': 0.228}}."
            )
        known = {}
        for name, given in fundamentals.items():
            check_fundamental_name(name)
            value = as_frequency(given, self.time_unit, f"fundamental {name}")
            if not math.isfinite(value) or value == 0:
                raise NaffdriftError(f"The fundamental {name} must be finite and not 0.")
            written = _number_in(given)
            known[name] = value, abs(value / written) * last_digit(written)
        evidence = evidence_of(self)
        if evidence is None:
            raise NaffdriftError(
                "Naming needs error bars, which only lines that naff measured have."
            )
        sampling = evidence.design.sampling
        return combination_names(
            self.frequencies,
            self.frequency_errors,
            known,
            positive_count(max_order, "`max_order=`"),
            resolution=sampling.bin / sampling.unit,
            turn=None if sampling.places is None else 2 * np.pi / sampling.unit,
        )


def _counted_from(evidence: Evidence, epoch: float) -> Evidence:
    """Return the evidence with its zero of time at the epoch, so that phases are judged there."""
    moved, design = copy.copy(evidence), copy.copy(evidence.design)
    design.sampling = copy.copy(design.sampling)
    design.sampling.middle -= epoch
    moved.design = design
    vars(moved).pop("uncertainty", None)
    return moved


def _number_in(frequency: Any) -> float:
    if isinstance(frequency, str):
        return float(split_number(frequency)[0] or 0)
    return float(getattr(frequency, "value", frequency))


def as_lines(
    evidence: Evidence,
    real: bool,
    time_unit: str,
    start: float,
    unit: str = "",
    detrended: bool = False,
) -> Lines:
    """Return the reported lines. The checks of ``__init__`` would outlast a small search."""
    found, lines = evidence.found, object.__new__(Lines)
    frequencies, amplitudes, decay_rates = found[:3]
    trend = tuple(evidence.trend().tolist()) if found.is_detrended else (found.mean,)
    frequencies.setflags(write=False)
    amplitudes.setflags(write=False)
    decay_rates.setflags(write=False)
    lines.__dict__.update(
        frequencies=frequencies[0, : found.reported],
        amplitudes=amplitudes[0, : found.reported],
        real=real,
        time_unit=time_unit,
        decay_rates=decay_rates[0, : found.reported],
        start=start,
        unit=unit,
        mean=found.mean,
        trend=trend if real and not detrended else (),
        _evidence=evidence,
    )
    return lines


def evidence_of(lines: Lines) -> Evidence | None:
    evidence: Evidence | None = lines.__dict__.get("_evidence")
    return evidence
