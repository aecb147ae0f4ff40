"""Frequency analysis with drifting frequencies. It knows no file format or database."""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported when it is first used, so that
# evaluating a stored formula does not wait for the code that fits one.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
