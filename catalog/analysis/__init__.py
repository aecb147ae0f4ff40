"""What can be worked out from entries alone: ``cycles``, a ``difference``, a ``truncation``."""

from .difference import common_interval, subtract
from .grids import fastest_frequency, largest_modulus

__all__ = ["common_interval", "fastest_frequency", "largest_modulus", "subtract"]
