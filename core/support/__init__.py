"""Tools that know nothing of frequencies: errors, arrays, safe files and worker processes.

Start at ``errors``, which every other file uses.
"""

from .arrays import Array, rms
from .atomic_files import claim_file, file_stem, replacing, write_whole
from .checks import one_number, positive_count
from .immutable import set_fields
from .progress import no_progress
from .spreadsheets import write_csv
from .workers import local_executor

__all__ = [
    "Array",
    "claim_file",
    "file_stem",
    "local_executor",
    "no_progress",
    "one_number",
    "positive_count",
    "replacing",
    "rms",
    "set_fields",
    "write_csv",
    "write_whole",
]
