"""Describes a result in words, with every convention that went into it."""

from __future__ import annotations

from ...core.model.time import describe_time
from ..solutions.ephemeris import Ephemeris
from .request import VARIABLES, Request
from .time_of_year import SEASONS

_SIGNS = {"deg": "°", "W m-2": " W/m²", "MJ m-2": " MJ/m²", "h": " h", "": ""}
# Each day has one name on Earth, and another on other planets.
_NAMED_DAYS: dict[float, tuple[str, str]] = {
    0: ("March equinox", "northern spring equinox"),
    90: ("June solstice", "northern summer solstice"),
    180: ("September equinox", "northern autumn equinox"),
    270: ("December solstice", "northern winter solstice"),
}


def unit_sign(unit: str) -> str:
    return _SIGNS[unit].strip()


def describe_value(name: str, *ends: float, is_earth: bool = True) -> str:
    """Describe a variable's value or span, as in "latitude 65°" or "month 6 to 8"."""
    variable = VARIABLES[name]
    numbers = " to ".join(f"{end:.10g}{_SIGNS[variable.unit]}" for end in ends)
    days = _NAMED_DAYS.get(ends[0] % 360) if name == "solar_longitude" and len(ends) == 1 else None
    text = f"{variable.label} {numbers}" + (f" (the {days[not is_earth]})" if days else "")
    return text + " at 1 au" * (name == "solar_constant" and not is_earth)


def describe_request(request: Request, solution: Ephemeris, anomaly_from: float | None) -> str:
    """Describe the requested quantity, and those of its variables that have a single value."""
    if request.quantity not in ("insolation", "energy"):
        quantity = request.quantity.replace("-", " ").capitalize()
    elif request.is_instant:
        is_span = len(request.values.get("hour", ())) > 1
        quantity = f"{'Mean' if is_span else 'Instantaneous'} insolation"
    elif request.energy:
        quantity = "Daily energy" if request.is_one_day else "Energy received"
    else:
        quantity = "Daily mean insolation" if request.is_one_day else "Mean insolation"
    if not solution.is_earth:
        quantity += f" on {solution.body.name}"
    if "lon" in request.values:
        quantity += " at each epoch's date and time, in UTC"
    elif request.timing == "date":
        quantity += " on each epoch's date, in UTC"
    if request.season:
        quantity += f" over {SEASONS[request.season]}"
    elif request.timing == "threshold":
        quantity += " on days above the threshold"
    if anomaly_from is not None:
        quantity += f", less that at {describe_time(anomaly_from, 'yr')} from J2000"
    fixed = [
        describe_value(name, *(end.item() for end in ends), is_earth=solution.is_earth)
        for name, ends in request.values.items()
        if ends[0].size == 1
    ]
    months = f", months of {request.months.replace('-', ' ')}" * request.uses_months
    return "; ".join([quantity, *fixed, *[f"{request.calendar}{months}"] * request.uses_calendar])
