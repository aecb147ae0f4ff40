"""Columns of numbers from any file, and which of them are the time and the signal.

Start at ``table``, the interface. ``text_table`` and ``array_table`` implement it, and
``columns`` turns one into samples.
"""

from .file_reading import read_text
from .number_text import is_missing, is_number
from .table import split_unit
from .text_table import TextTable, read_table
from .time_axis import is_time_name

__all__ = [
    "TextTable",
    "is_missing",
    "is_number",
    "is_time_name",
    "read_table",
    "read_text",
    "split_unit",
]
