"""General tools: errors, arrays, safe writing of files, and worker processes.

Start at ``errors``, which every other file uses.
"""

from .arrays import Array, rms
from .atomic_files import (
    check_replaceable,
    check_writable,
    drafting,
    file_stem,
    flush_to_disk,
    numbered_names,
    replacing,
    write_new,
    write_whole,
    writing,
)
from .checks import one_number, positive_count
from .foreign_arrays import has_astropy_unit, in_unit, signal_unit, with_nan
from .immutable import set_fields
from .pipes import as_file
from .progress import INTERRUPTED, no_progress
from .protected_files import check_output, protect_samples, protecting, same_file
from .spreadsheets import write_csv

__all__ = [
    "INTERRUPTED",
    "Array",
    "as_file",
    "check_output",
    "check_replaceable",
    "check_writable",
    "drafting",
    "file_stem",
    "flush_to_disk",
    "has_astropy_unit",
    "in_unit",
    "no_progress",
    "numbered_names",
    "one_number",
    "positive_count",
    "protect_samples",
    "protecting",
    "replacing",
    "rms",
    "same_file",
    "set_fields",
    "signal_unit",
    "with_nan",
    "write_csv",
    "write_new",
    "write_whole",
    "writing",
]
