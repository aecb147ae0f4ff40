"""NAFF: the strongest lines of constant frequency, and how far each can be believed.

Start at ``analysis``. Below it all times are ``tau``, counted from the middle of the samples in
a ``Sampling``'s unit, and all frequencies ``omega``, in radians per that unit.
"""

from .analysis import MAX_LINES
from .naming import InCycles
from .overview import SIGNIFICANT, overview_of
from .result import with_time_unit

__all__ = ["MAX_LINES", "SIGNIFICANT", "InCycles", "overview_of", "with_time_unit"]
