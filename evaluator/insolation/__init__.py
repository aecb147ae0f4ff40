"""Insolation at the top of the atmosphere, on plain arrays.

A ``request`` says what is wanted, and ``compute`` hands it to the kernel for one day
(``sunlight``), a part of the year (``seasonal``) or the brightest days (``threshold``).
A ``grid`` crosses epochs with places and seasons.
"""

from .descriptions import describe_value, unit_sign
from .grid import Grid, column_names
from .netcdf import write_netcdf
from .request import (
    DEFAULT_LATITUDE,
    DEFAULT_SOLAR_CONSTANT,
    QUANTITIES,
    VARIABLES,
    held_values,
    make_request,
    midpoints,
    on_dates,
)
from .time_of_year import SEASONS

__all__ = [
    "DEFAULT_LATITUDE",
    "DEFAULT_SOLAR_CONSTANT",
    "QUANTITIES",
    "SEASONS",
    "VARIABLES",
    "Grid",
    "column_names",
    "describe_value",
    "held_values",
    "make_request",
    "midpoints",
    "on_dates",
    "unit_sign",
    "write_netcdf",
]
