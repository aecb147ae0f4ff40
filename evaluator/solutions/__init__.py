"""Where a planet's elements come from, and what follows from them alone.

Start at ``solution``, the interface that every source of elements implements.
"""

from .elements import CONVENTIONS, ElementSeries
from .opening import open_solution
from .provenance import describe_provenance
from .solution import DEFAULT_SOLUTION

__all__ = [
    "CONVENTIONS",
    "DEFAULT_SOLUTION",
    "ElementSeries",
    "describe_provenance",
    "open_solution",
]
