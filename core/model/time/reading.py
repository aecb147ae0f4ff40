"""The rules by which each form of time is read. ``conversion`` has the functions to call."""

from __future__ import annotations

import datetime
import re
import warnings
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.errors import NaffdriftError, NaffdriftWarning
from ...support.foreign_arrays import as_array, has_astropy_unit
from .cf_units import CfUnit, is_cftime_date, years_from_cftime
from .dates import is_iso_date, years_from_date, years_from_iso, years_from_time
from .depths import metres_in, split_axis
from .forms import is_astropy_time, is_mixed_list, stated_time_unit
from .units import (
    NUMBER,
    SECONDS_PER_YEAR,
    TimeUnit,
    astronomical_unit,
    cleaned,
    scaled,
    split_number,
)

_EPOCH_FORMS = (
    "Write it like -115kyr or -2.5Myr (signed, from J2000), 21ka, 34Ma or 6000BP (ages before "
    "1950), 11700b2k, 1850CE, J2000 or 2024-06-21."
)
_JULIAN_EPOCH = re.compile(rf"[Jj]({NUMBER})")
_CALLED_AN_AGE = re.compile(r"(?<![^\W_])ages?(?![^\W_])", re.IGNORECASE)
# The top of a sediment core may be younger than 1950, but not younger than 2050. This is in years
# from J2000.
_YOUNGEST_CORE_TOP = 50


@dataclass(frozen=True)
class Reading:
    """Reduces each form of time to numbers and the name of their unit, then converts those."""

    axis: str
    bare_unit: str | None = None
    numbers_need_unit: bool = False
    """Whether the axis "yr" refuses bare numbers, as it always refuses bare text."""
    lengths: bool = False
    """Whether these are lengths of time, for which "ka" is "kyr" and a date is refused."""

    def __post_init__(self) -> None:
        name = self.bare_unit
        is_known = isinstance(name, str) and (astronomical_unit(name) or CfUnit.find(name))
        if self.axis == "yr" and name is not None and not is_known:
            raise NaffdriftError(
                f"Unknown time unit {name!r}. Choose from: yr, kyr, Myr, Gyr (signed, from J2000); "
                "BP, ka, Ma, Ga (ages before 1950); b2k, 'ka b2k' (ages before 2000); CE, BCE."
            )

    @cached_property
    def _cf(self) -> CfUnit | None:
        return CfUnit.find(self.axis)

    @cached_property
    def _metres(self) -> float | None:
        """The length of the axis's unit, if the axis is a depth or the like."""
        return metres_in(split_axis(self.axis)[1])

    def numbers(self, given: Any) -> Array:
        return np.asarray(self._read(given), dtype=float)

    def _read(self, given: Any) -> Any:
        if isinstance(given, str):
            return self._text(str(given))
        if isinstance(given, datetime.date):
            return self._dated(years_from_date(given))
        if isinstance(given, datetime.timedelta):
            return self._in_unit(np.array(given.total_seconds()), "s")
        if is_cftime_date(given):
            return self._dated(years_from_cftime(given))
        if is_mixed_list(given):
            return self._each(given)
        values = as_array(given.jd2 if is_astropy_time(given) else given)
        if isinstance(values, np.ma.MaskedArray):
            raise NaffdriftError("Some times are masked. Leave them out.")
        if is_astropy_time(given):
            is_span = hasattr(given, "sec")
            return self._in_unit(given.sec, "s") if is_span else self._dated(years_from_time(given))
        if has_astropy_unit(given):
            return self._quantity(given)
        kind = values.dtype.kind
        if kind == "M":
            return self._dated(years_from_date(values))
        if kind == "m":
            return self._in_unit(_seconds(values), "s")
        if kind in "iuf":
            return self._stated(given, values.astype(float), stated_time_unit(given))
        if kind in "UT" or (kind == "O" and (values.ndim or values.item() is not given)):
            return self._each(values.ravel().tolist()).reshape(values.shape)
        raise self._refusal(f"{given!r:.60} is not an epoch.")

    def _each(self, items: Any) -> Array:
        parts = [self._read(item) for item in items]
        try:
            return np.array(parts, dtype=float)
        except ValueError:
            raise NaffdriftError("The rows of epochs differ in length.") from None

    def _text(self, text: str) -> Any:
        number, name = split_number(text)
        if self._cf and not self.lengths and is_iso_date(cleaned(text)):
            return self._cf.from_text(cleaned(text))
        if number is None:
            julian = _JULIAN_EPOCH.fullmatch(cleaned(text))
            years = float(Decimal(julian[1]) - 2000) if julian else years_from_iso(cleaned(text))
            if years is None:
                raise self._refusal(f"{text!r:.60} is not an epoch.")
            return self._dated(years)
        name = name or self.bare_unit or ""
        if self.axis != "yr":
            return self._in_unit(np.array(float(number)), name or self.axis)
        if not name:
            raise self._bare_number(float(number))
        unit = self._unit(name)
        if unit.is_age and number < 0:
            raise _negative_age(float(number), name, unit)
        return float(unit.origin + number * Decimal(unit.years)) + 0.0

    def _quantity(self, given: Any) -> Any:
        from astropy.units import Quantity, UnrecognizedUnit

        name, values = str(given.unit), np.asarray(given)
        if values.dtype.kind not in "iuf":
            raise self._refusal(f"{given!r:.60} is not an epoch.")
        if isinstance(given.unit, UnrecognizedUnit) or not (
            self.axis or hasattr(given, "to_value")
        ):
            return self._stated(given, values.astype(float), name)
        is_ahead = not self.lengths and name != self.axis and (values > 0).any()
        if is_ahead and name in ("ka", "Ma", "Ga"):
            raise NaffdriftError(
                f"To astropy, {name} is a length of time, so this epoch would lie in the future. "
                f"Write an age as text, '21{name}', or a signed time as -21 * u.kyr."
            )
        self._refuse_ages_ahead(given, values, name)
        if self._metres and name != self.axis and given.unit.is_equivalent("m"):
            return self._in_unit(Quantity(values.astype(float), given.unit).to_value("m"), "m")
        if self._cf and given.unit.is_equivalent("s"):
            name = name if TimeUnit.find(name) else "s"
            return self._in_unit(Quantity(values.astype(float), given.unit).to_value(name), name)
        # Astropy spells a unit in one way only: "d", and not "days".
        unit = TimeUnit.find(self.axis)
        for target, factor in ((self.axis, 1), *([("yr", 1 / abs(unit.years))] if unit else [])):
            try:
                return Quantity(values.astype(float), given.unit).to_value(target) * factor
            except (TypeError, ValueError):
                continue
        raise self._refusal(
            f"A time in {name or 'no unit'} is not convertible to this unit of time."
        )

    def _stated(self, given: Any, numbers: Array, stated: str) -> Array:
        """Convert numbers whose unit, if they state one, is only a text attribute."""
        unit, bare = TimeUnit.find(stated), TimeUnit.find(self.bare_unit or "")
        # If the numbers are in "kyr" and the caller says "ka", that supplies their direction and
        # origin.
        completes = unit and bare and unit == TimeUnit(abs(bare.years))
        if np.isnan(numbers).all():
            return numbers
        if CfUnit.find(stated) and (self.axis == "yr" or self._cf):
            return self._in_unit(numbers, stated)
        if self._metres and metres_in(stated):
            return self._in_unit(numbers, stated)
        if self.bare_unit and (completes or not unit):
            return self._in_unit(numbers, self.bare_unit)
        if not stated:
            if self.axis == "yr" and self.numbers_need_unit:
                raise self._bare_number(numbers.flat[0])
            return numbers
        if self.axis not in ("yr", stated) and not (
            unit and (self._cf or TimeUnit.find(self.axis))
        ):
            warnings.warn(
                f"The times are in {stated}, which cannot be converted: {self._axis_in_words()}. "
                "Their numbers were taken as they are.",
                NaffdriftWarning,
                stacklevel=2,
            )
            return numbers
        if not (unit and (unit.is_age or unit.origin)):
            self._refuse_ages_ahead(given, numbers, stated)
        return self._in_unit(numbers, stated)

    def _in_unit(self, numbers: Array, name: str) -> Array:
        if name == self.axis:
            return numbers
        if (length := metres_in(name)) and self._metres:
            return scaled(numbers, float(f"{length / self._metres:.15g}"))
        if length and self.axis.startswith("unit of "):
            raise NaffdriftError(
                f"A length in {name} cannot be used: {self._axis_in_words()}. State the unit of "
                "the file, as in `time_unit='m'`."
            )
        if counted := CfUnit.find(name):
            return self._from_counts(numbers, counted)
        if self._cf and (unit := TimeUnit.find(name)):
            if _has_origin(unit) and not self.lengths:
                return self._dated(Reading("yr")._in_unit(numbers, name))
            return scaled(numbers, self._cf.steps_in(unit))
        if self.axis != "yr":
            unit, own = (TimeUnit.find(text) for text in (name, self.axis))
            # A label does not say from when it counts, so only plain lengths convert to it.
            if not (unit and own) or (not self.lengths and any(map(_has_origin, (unit, own)))):
                raise self._refusal(f"A time in {name} cannot be used.")
            return scaled(numbers, float(f"{abs(unit.years / own.years):.15g}"))
        unit = self._unit(name)
        years = unit.to_years(numbers)
        # A negative age is a mistake in the sign, except at the top of a sediment core.
        is_core_top = (numbers > 0).any() and not (years > _YOUNGEST_CORE_TOP).any()
        if unit.is_age and (numbers < 0).any() and not is_core_top:
            raise _negative_age(np.nanmin(numbers), name, unit)
        return years

    def _from_counts(self, numbers: Array, counted: CfUnit) -> Array:
        if self.lengths:
            return self._in_unit(numbers, counted.step)
        if self._cf and replace(self._cf, step=counted.step) == counted:
            return scaled(numbers, counted.step_days / self._cf.step_days)
        return self._dated(counted.to_years(numbers))

    def _dated(self, years: Any) -> Any:
        if self.lengths or not (self.axis == "yr" or self._cf):
            raise self._refusal("A date cannot be used.")
        return self._cf.from_years(years) if self._cf else years

    def _unit(self, name: str) -> TimeUnit:
        unit = TimeUnit.find(name)
        if unit is None:
            raise self._refusal(f"The time has an unknown unit, {name!r}.")
        return TimeUnit(abs(unit.years)) if self.lengths else unit

    def _refuse_ages_ahead(self, given: Any, numbers: Array, unit: str) -> None:
        name = str(getattr(given, "name", ""))
        is_from_j2000 = self.axis == "yr" and not self.lengths
        if is_from_j2000 and _CALLED_AN_AGE.search(name) and (numbers > 0).any():
            raise NaffdriftError(
                f"The times {name!r} are called ages, but {unit} counts from J2000 into the "
                f"future. For ages before 1950, state their unit as '{unit} BP'."
            )

    def _axis_in_words(self) -> str:
        quantity, unit = split_axis(self.axis)
        own = f"in its own unit, {unit}" if unit else "without a unit"
        return f"this signal or entry counts {quantity} {own}" + ", not from J2000" * (
            quantity == "time"
        )

    def _refusal(self, cause: str) -> NaffdriftError:
        if self.axis != "yr":
            advice = f"Give bare numbers, such as 12.5: {self._axis_in_words()}."
        elif self.lengths:
            advice = "Write a length of time like 100yr, 1kyr or 0.5Myr."
        elif self.numbers_need_unit:
            advice = _EPOCH_FORMS
        else:
            advice = f"Give real numbers in yr, or an epoch. {_EPOCH_FORMS}"
        return NaffdriftError(f"{cause} {advice}")

    def _bare_number(self, number: float) -> NaffdriftError:
        if self.lengths or not self.numbers_need_unit:
            return self._refusal(f"{number:.10g} has no unit. Give each number its unit.")
        size = f"{abs(number):.10g}"
        return NaffdriftError(
            f"The epoch {number:.10g} has no unit. Write {size}ka or {size}BP for an age before "
            f"1950, or {number:+.10g}kyr or {number:+.10g}yr for a time from J2000 (past "
            "negative); or give the unit of bare numbers with `time_unit=`."
        )


def _has_origin(unit: TimeUnit) -> bool:
    return unit.is_age or bool(unit.origin)


def _seconds(spans: Array) -> Array:
    if np.datetime_data(spans.dtype)[0] in ("Y", "M"):  # numpy gives these no fixed length
        return spans / np.timedelta64(1, "Y") * SECONDS_PER_YEAR
    return np.asarray(spans / np.timedelta64(1, "s"))


def _negative_age(number: float, name: str, unit: TimeUnit) -> NaffdriftError:
    size = f"{-number:.10g}"
    signed = {1: "yr", 10**3: "kyr", 10**6: "Myr", 10**9: "Gyr"}[int(-unit.years)]
    return NaffdriftError(
        f"The age -{size}{name} is negative, but {name} already counts into the past. Write "
        f"{size}{name} for an age, or -{size}{signed} (past) or +{size}{signed} (future) for a "
        "time from J2000."
    )
