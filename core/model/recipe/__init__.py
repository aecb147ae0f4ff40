"""The choices of one fit.

Start at ``choices``, which has `Recipe`. A ``step`` names a plugin's function, ``fields`` says what
each choice may be, ``values`` checks a value against a type, and ``toml_text`` is the file.
"""

from .choices import Recipe, first_guesses
from .limits import MAX_FUNDAMENTALS, MAX_INDEX
from .step import Step, as_step

__all__ = ["MAX_FUNDAMENTALS", "MAX_INDEX", "Recipe", "Step", "as_step", "first_guesses"]
