"""The ages of a record, from known lines that all share one drift: the rate at which it was laid.

Start at ``dating``, and at ``result`` for what it gives.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
