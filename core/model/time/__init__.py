"""Reads times. Every function that takes an epoch, a period or a unit of time uses this.

Start at ``conversion``. ``units`` is the vocabulary, and ``reading`` applies it to each of the
``forms`` that times come in.
"""

from .conversion import (
    Bounds,
    Range,
    as_frequency,
    as_length,
    as_range,
    implied_axis,
    one_time,
    per_unit,
    reading_unit,
    typed_times,
    years_from_j2000,
)
from .dates import as_utc, calendar_years
from .depths import axis_symbol, split_axis
from .forms import is_bare, is_mixed_list
from .headings import vocabulary
from .intervals import (
    Interval,
    describe_axis,
    describe_interval,
    describe_time,
    is_inside,
    normalised,
    require_inside,
)
from .reading import Reading
from .spacing import spacing_of
from .units import DAYS_PER_YEAR, astronomical_unit, split_number

__all__ = [
    "DAYS_PER_YEAR",
    "Bounds",
    "Interval",
    "Range",
    "Reading",
    "as_frequency",
    "as_length",
    "as_range",
    "as_utc",
    "astronomical_unit",
    "axis_symbol",
    "calendar_years",
    "describe_axis",
    "describe_interval",
    "describe_time",
    "implied_axis",
    "is_bare",
    "is_inside",
    "is_mixed_list",
    "normalised",
    "one_time",
    "per_unit",
    "reading_unit",
    "require_inside",
    "spacing_of",
    "split_axis",
    "split_number",
    "typed_times",
    "vocabulary",
    "years_from_j2000",
]
