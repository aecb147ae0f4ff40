"""Many independent tasks on any executor: ``fits``, and the orbits of a ``frequency_map``."""

from .frequency_map import MAX_POINTS

__all__ = ["MAX_POINTS"]
