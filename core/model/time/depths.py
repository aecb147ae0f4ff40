"""Depth as the axis of a signal, in place of time.

An axis such as ``"m"`` or ``"cm"`` is a depth. Any other length says what it is, as
``"m of height"`` does, and so does a depth with no unit: ``"unit of depth"``.
"""

from __future__ import annotations

import re

_METRES = {
    **{
        prefix + word: factor
        for prefix, factor in (("", 1.0), ("kilo", 1e3), ("centi", 1e-2), ("milli", 1e-3))
        for word in ("metre", "metres", "meter", "meters")
    },
    **{"km": 1e3, "dm": 0.1, "mm": 1e-3},
    **dict.fromkeys(["um", "µm", "μm", "micron", "microns"], 1e-6),
    **dict.fromkeys(["ft", "feet", "foot"], 0.3048),
    **dict.fromkeys(["in", "inch", "inches"], 0.0254),
    # The depth scales of the drilling programs count among the units.
    **dict.fromkeys(["m", "mbsf", "mcd", "rmcd", "armcd", "mbsl", "mblf"], 1.0),
    **dict.fromkeys(["cm", "cmbsf", "cmblf"], 1e-2),
}
_NAMED_AXIS = re.compile(r"(\S+) of (depth|height|distance)")


def metres_in(unit: str) -> float | None:
    """Return the length of a unit. In capitals too, as in "DEPTH (MM)", it is millimetres."""
    return _METRES.get(unit.strip().lower())


def split_axis(axis: str) -> tuple[str, str]:
    """Return what an axis measures, which is "time" unless it is a length, and in what unit."""
    if named := _NAMED_AXIS.fullmatch(axis):
        return named[2], "" if named[1] == "unit" else named[1]
    return "depth" if metres_in(axis) else "time", axis


def axis_symbol(axis: str) -> str:
    """Return the axis's name in a caption or a heading: t, depth, height or distance."""
    quantity = split_axis(axis)[0]
    return "t" if quantity == "time" else quantity
