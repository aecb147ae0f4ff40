"""The values that everything else exchanges, and their evaluation.

``samples`` go into a fit, a ``recipe`` steers it, and a ``representation`` comes out. Start there:
it is made of pieces (``piece``), whose fundamentals are each a ``drift``.
"""

from .combinations import check_fundamental_name, format_combination, parse_combination
from .drift import phase_matrix, phases_at
from .piece import period_of
from .samples import MIN_SAMPLES, require_signal, variable_name, within
from .summation import basis_functions, piece_values

__all__ = [
    "MIN_SAMPLES",
    "basis_functions",
    "check_fundamental_name",
    "format_combination",
    "parse_combination",
    "period_of",
    "phase_matrix",
    "phases_at",
    "piece_values",
    "require_signal",
    "variable_name",
    "within",
]
