"""The search for lines of constant frequency, in plain Python on the compiled ``kernel``.

The method is NAFF (Laskar 1990, Icarus 88, 266), with all lines refined together. Start at
``search``. It works on a block of signals at once, so each decision selects some of its rows.
Frequencies are in the kernel's units. Importing this package loads Numba.
"""

from ..kernel.residuals import unevenness
from .plan import Plan, even_plan
from .search import find_lines, find_lines_and_trends

__all__ = ["Plan", "even_plan", "find_lines", "find_lines_and_trends", "unevenness"]
