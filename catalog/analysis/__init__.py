"""What can be worked out from entries alone: ``cycles``, a ``difference``, a ``truncation``."""

from .difference import common_interval, subtract

__all__ = ["common_interval", "subtract"]
