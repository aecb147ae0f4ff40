"""The extension points: finding plugins, calling them, and checking what they return.

Start at ``specs``, the contract that plugin authors see. ``registry`` finds their functions,
``steps`` binds them to a recipe's options, and ``loading`` gets samples from systems and readers.
"""

from .sources import (
    chosen_variables,
    is_system,
    load_source,
    merged_options,
    require_file_or_system,
    span_ends,
)

__all__ = [
    "chosen_variables",
    "is_system",
    "load_source",
    "merged_options",
    "require_file_or_system",
    "span_ends",
]
