"""What a result is, in words, with every convention that went into it."""

from __future__ import annotations

from ...core.model.time import describe_time
from .request import VARIABLES, Request
from .time_of_year import SEASONS

_SIGNS = {"deg": "°", "W m-2": " W/m²", "MJ m-2": " MJ/m²", "h": " h", "": ""}


def unit_sign(unit: str) -> str:
    return _SIGNS[unit].strip()


def describe_value(name: str, *ends: float) -> str:
    """Such as "latitude 65°" or "month 6 to 8"."""
    variable = VARIABLES[name]
    return f"{variable.label} " + " to ".join(f"{end:.10g}{_SIGNS[variable.unit]}" for end in ends)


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
