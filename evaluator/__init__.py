"""Earth's orbit and insolation from stored representations."""

from ..core.model.time import years_from_j2000
from .earth import Earth
from .insolation.request import Between

__all__ = ["Between", "Earth", "years_from_j2000"]
