"""The one reading of time. Whatever takes an epoch, a period or a unit of time comes here.

``units`` is the vocabulary and ``conversion`` applies it; start at the latter.
"""

from .intervals import Interval, describe_interval, describe_time, normalised, require_inside

__all__ = ["Interval", "describe_interval", "describe_time", "normalised", "require_inside"]
