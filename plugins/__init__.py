"""The built-in samplers, basis generators, index filters, systems and readers.

Recipes and ``naffdrift.core`` reach them by name. Only the readers of epochs and of tracked orbits
are called directly.
"""

from .tables.epoch_table import EpochTable, read_epochs
from .tracking.reading import read_orbits

__all__ = ["EpochTable", "read_epochs", "read_orbits"]
