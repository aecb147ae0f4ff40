"""An entry as a file: the exchange format, or one of its tables as CSV, ECSV or LaTeX."""

from __future__ import annotations

import io
import warnings
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from ...core import NaffdriftError, NaffdriftWarning, unknown_name
from ...core.model import Listing, frequency_table, term_table
from ...core.model.time import describe_interval
from ...core.support import claim_file, file_stem, write_csv, write_whole
from ..record import Record
from .document import citations
from .exchange import write_record
from .latex import latex_table

ENDINGS = {"json": ".json", "csv": ".csv", "ecsv": ".ecsv", "latex": ".tex"}
_ENDINGS_OF_CODE = (".c", ".f90", ".html")
TABLES = {"terms": term_table, "frequencies": frequency_table}
_UNITS = {"_arcsec_per_yr": "arcsec / yr", "_kyr": "kyr", "_yr": "yr", "_deg": "deg"}


def export_record(record: Record, path: Path, table: str | None, file_format: str | None) -> Path:
    by_ending = {ending: name for name, ending in ENDINGS.items()}
    if not file_format and path.suffix.lower() in _ENDINGS_OF_CODE:
        message = f"{path.name} will hold no code, only data. Code is written by `export_formulas`."
        warnings.warn(message, NaffdriftWarning, stacklevel=3)
    file_format = file_format or by_ending.get(path.suffix.lower(), "csv" if table else "json")
    if file_format not in ENDINGS:
        raise NaffdriftError(unknown_name("format", file_format, ENDINGS))
    if table is not None and table not in TABLES:
        raise NaffdriftError(unknown_name("table", table, TABLES))
    if table and file_format == "json":
        raise NaffdriftError("JSON holds the whole entry. Write a table as .csv, .ecsv or .tex.")
    target = _target(path, file_stem(f"{record.name} {table or ''}"), ENDINGS[file_format])
    if file_format == "json":
        write_record(target, record)
    else:
        write_whole(target, _table_text(record, table or "terms", file_format).encode())
    return target


def _table_text(record: Record, name: str, file_format: str) -> str:
    table = TABLES[name](record.representation)
    if file_format == "latex":
        return latex_table(table, _caption(record, name))
    return _csv(table) if file_format == "csv" else _ecsv(table, record)


def _caption(record: Record, table: str) -> str:
    rep = record.representation
    spans = [describe_interval(piece.interval, rep.time_unit) for piece in rep.pieces]
    if len(spans) > 1:
        spans = [f"piece {number}, {span}" for number, span in enumerate(spans)]
    subject = "terms" if table == "terms" else "Chebyshev coefficients of the frequencies"
    return (
        f"The {subject} of {record.name}{', a real part' if rep.real else ''} "
        f"({'; '.join(spans)}). The rms error is {f'{rep.accuracy.rms:.3g} {rep.unit}'.strip()}. "
        f"See {'; '.join(citations(rep.source.citation))}."
    )


def _csv(table: Listing) -> str:
    stream = io.StringIO()
    write_csv(stream, *table)
    return stream.getvalue()


def _ecsv(table: Listing, record: Record) -> str:
    from astropy.table import Table

    rep, (columns, rows) = record.representation, table
    meta = {
        "name": record.name,
        **{key: getattr(rep, key) for key in ("variable", "unit", "time_unit", "real")},
        "intervals": [list(piece.interval) for piece in rep.pieces],
        "rms_error": float(rep.accuracy.rms),
        **asdict(record.provenance),
        "tags": list(record.provenance.tags),
        "cite": citations(rep.source.citation),
    }
    units = [next((u for end, u in _UNITS.items() if c.endswith(end)), None) for c in columns]
    stream = io.StringIO()
    Table(rows=rows, names=columns, units=units, meta=meta).write(stream, format="ascii.ecsv")
    return stream.getvalue()


def _target(path: Path, stem: str, ending: str) -> Path:
    with suppress(OSError):  # the writing itself will say what is wrong
        if path.is_dir():
            return claim_file(path, stem, ending)
    return path
