"""A cycle of known period, by which a record is dated."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..support.checks import one_number
from ..support.errors import NaffdriftError
from ..support.immutable import FrozenMap, set_fields
from .time.conversion import as_length
from .time.forms import is_bare


@dataclass(frozen=True)
class KnownLine:
    """A cycle of known period, by which `~naffdrift.evaluator.age_model` counts time.

    Parameters
    ----------
    period_kyr : float or str or Quantity
        A bare number is in kyr.
    name : str
        Default: its period.
    band : str
        The lines of a band share one variance, which is fitted. Default: a band of its own.
    amplitude : float
        What is expected of it, relative to the other lines of its band.
    errors : mapping of str to float
        For each source of error, the relative change of its frequency when that source moves by
        one standard deviation. Lines that name the same source move together. Each is fitted.

    Examples
    --------
    >>> from naffdrift.core import KnownLine
    >>> KnownLine("11yr", "Schwabe", errors={"sun": 0.02}).period_kyr
    0.011
    """

    period_kyr: float
    name: str = ""
    band: str = ""
    amplitude: float = 1.0
    errors: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        given = self.period_kyr
        period = (
            one_number(given, "a period")
            if is_bare(given)
            else as_length(given, "yr", "period", "kyr") / 1000
        )
        amplitude = one_number(self.amplitude, "a line's amplitude")
        if not (0 < period < math.inf and 0 < amplitude < math.inf):
            raise NaffdriftError(
                f"A line's period and amplitude must be positive, not {period:g} and {amplitude:g}."
            )
        errors = {str(key): one_number(value, "an error") for key, value in self.errors.items()}
        if not math.hypot(*errors.values()) <= 0.25:
            raise NaffdriftError("A line's `errors` are relative, and at most 0.25 together.")
        name = self.name or f"{period:g} kyr"
        set_fields(self, period_kyr=period, name=name, band=self.band or name)
        set_fields(self, amplitude=amplitude, errors=FrozenMap(errors))
