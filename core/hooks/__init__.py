"""The extension points: finding plugins, calling them, and checking what they return.

Start at ``specs``, the contract that plugin authors see. ``registry`` finds their functions,
``steps`` binds them to a recipe's options, and ``loading`` gets samples from systems and readers.
These names are loaded on first use, since a lookup needs ``solutions`` and not pluggy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
