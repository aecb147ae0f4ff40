"""Columns of numbers from any file, and which of them are the time and the signal.

Start at ``table``, the interface. ``text_table`` and ``array_table`` implement it, and
``columns`` turns one into samples.
"""

from .core_table import CoreTable, read_core
from .file_reading import read_text

__all__ = ["CoreTable", "read_core", "read_text"]
