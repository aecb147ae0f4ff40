"""The built-in samplers, basis generators, index filters, systems and readers.

Recipes and ``naffdrift.core`` reach them by name. Only the reader of epochs is called directly.
"""

from .tables.epoch_table import EpochTable, read_epochs

__all__ = ["EpochTable", "read_epochs"]
