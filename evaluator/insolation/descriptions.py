"""What a result is, in words, with every convention that went into it."""

from __future__ import annotations

import warnings
from typing import Any

from ...core import NaffdriftWarning
from ...core.model.time import describe_time, first_date
from .request import VARIABLES, Request
from .time_of_year import MONTH_LENGTHS, SEASONS

_SIGNS = {"deg": "°", "W m-2": " W/m²", "MJ m-2": " MJ/m²", "h": " h", "": ""}
_NAMED_DAYS: dict[float, str] = {
    0: "March equinox",
    90: "June solstice",
    180: "September equinox",
    270: "December solstice",
}


def unit_sign(unit: str) -> str:
    return _SIGNS[unit].strip()


def describe_value(name: str, *ends: float) -> str:
    """Such as "latitude 65°" or "month 6 to 8"."""
    variable = VARIABLES[name]
    numbers = " to ".join(f"{end:.10g}{_SIGNS[variable.unit]}" for end in ends)
    day = _NAMED_DAYS.get(ends[0] % 360) if name == "solar_longitude" and len(ends) == 1 else None
    return f"{variable.label} {numbers}" + (f" (the {day})" if day else "")


def describe_request(request: Request, anomaly_from: float | None) -> str:
    """The quantity, and those of its variables that have one value."""
    if "hour" in request.values:
        quantity = f"{'Mean' if len(request.values['hour']) > 1 else 'Instantaneous'} insolation"
    elif request.energy:
        quantity = "Daily energy" if request.is_one_day else "Energy received"
    else:
        quantity = "Daily mean insolation" if request.is_one_day else "Mean insolation"
    if request.season:
        quantity += f" over {SEASONS[request.season]}"
    elif request.timing == "threshold":
        quantity += " on days above the threshold"
    if anomaly_from is not None:
        quantity += f", less that at {describe_time(anomaly_from, 'yr')} from J2000"
    fixed = [
        describe_value(name, *(end.item() for end in ends))
        for name, ends in request.values.items()
        if ends[0].size == 1
    ]
    return "; ".join([quantity, *fixed, *[str(request.calendar)] * request.uses_calendar])


def warn_of_dates(epochs: Any, request: Request) -> None:
    """Whoever gives a date and no time of year may take the June solstice's value for its own."""
    date = first_date(epochs) if request.is_default_day else None
    if date is not None:
        month = date.astype("datetime64[M]")
        day = sum(MONTH_LENGTHS[365][: month.astype(int) % 12]) + (date - month).astype(int) + 1
        warnings.warn(
            f"A date only chooses the year: this is the insolation on the June solstice. For that "
            f"on {date} itself, give `day={day}`; to keep the solstice, `solar_longitude=90`.",
            NaffdriftWarning,
            stacklevel=3,
        )
