"""Earth's orbit and insolation from stored representations."""

from .earth import Earth
from .epochs import years_from_j2000
from .insolation.request import Between

__all__ = ["Between", "Earth", "years_from_j2000"]
