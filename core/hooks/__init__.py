"""The extension points: finding plugins, calling them, and checking what they return.

Start at ``specs``, the contract that plugin authors see. ``registry`` finds their functions,
``steps`` binds them to a recipe's options, and ``loading`` gets samples from systems and readers.
"""

from .extension import Extension
from .loading import read_with
from .registry import KINDS, registry

__all__ = ["KINDS", "Extension", "read_with", "registry"]
