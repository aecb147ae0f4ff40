"""The orbits and insolation of Earth and other planets, from astronomical solutions."""

from ..core.model.time import years_from_j2000
from .ages import age_model
from .cycles import milankovitch_cycles
from .earth import Earth
from .exporting import export_formulas
from .forcing import write_orbit
from .insolation.request import Between
from .planet import Planet
from .solutions.listing import list_solutions

__all__ = [
    "Between",
    "Earth",
    "Planet",
    "age_model",
    "export_formulas",
    "list_solutions",
    "milankovitch_cycles",
    "write_orbit",
    "years_from_j2000",
]
