from .dating import Request, age_ka, date_record, dated_levels, known_lines
from .formula import age_formula
from .lengths import in_metres
from .result import age_columns

__all__ = [
    "Request",
    "age_columns",
    "age_formula",
    "age_ka",
    "date_record",
    "dated_levels",
    "in_metres",
    "known_lines",
]
