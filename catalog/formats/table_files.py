"""One table of some entries as the text of a file: CSV, LaTeX, or one of astropy's formats."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core import NaffdriftError
from ...core.model import (
    Listing,
    broad_line_notes,
    frequency_table,
    term_table,
    time_column,
    unit_of_column,
)
from ...core.model.time import describe_interval
from ...core.support import write_csv
from ..record import Record
from .document import citations
from .latex import latex_table

if TYPE_CHECKING:
    from astropy.table import Table

Records = Sequence[Record]

TABLES = {"terms": term_table, "frequencies": frequency_table}
# Each key is the start of a column's name.
_DESCRIPTIONS = {
    "entry": "Name of the entry",
    "piece": "Number of the piece, from 0",
    "combination": "Combination of the fundamental frequencies",
    "fundamental": "Name of the fundamental frequency",
    "degree": "Degree of the Chebyshev polynomial",
    "amplitude": "Modulus of the amplitude, in the unit of the entry",
    "phase": "Argument of the amplitude",
    "frequency": "Mean frequency",
    "period": "Mean period; none for a trend",
    "coefficient": "Chebyshev coefficient of the frequency",
    "t_start": "Start of the piece",
    "t_end": "End of the piece",
}
_MRT_WIDTH = 80


def _listing(records: Records, name: str, with_spans: bool = False) -> Listing:
    """Return the columns and rows. With several entries, a row has its entry, piece and span."""
    if len(records) == 1 and not with_spans:
        return TABLES[name](records[0].representation)
    if len({record.representation.time_unit for record in records}) > 1:
        raise NaffdriftError(
            "These entries count time in different units, so they fit no one table. "
            "Export them apart, or as SQLite."
        )
    rows = []
    for record in records:
        rep = record.representation
        columns, own = TABLES[name](rep)
        ends = [time_column(end, rep.time_unit) for end in ("t_start", "t_end")]
        for cells in own:
            row = {"entry": record.name, "piece": 0} | dict(zip(columns, cells, strict=True))
            rows.append(row | dict(zip(ends, rep.pieces[row["piece"]].interval, strict=True)))  # type: ignore[call-overload]
    return list(rows[0]), [list(row.values()) for row in rows]


def _caption(record: Record, table: str) -> str:
    rep = record.representation
    spans = [describe_interval(piece.interval, rep.time_unit) for piece in rep.pieces]
    if len(spans) > 1:
        spans = [f"piece {number}, {span}" for number, span in enumerate(spans)]
    subject = "terms" if table == "terms" else "Chebyshev coefficients of the frequencies"
    broad = "".join(f"Broad line {note}. " for note in _broad_lines(record))
    return (
        f"The {subject} of {record.name}{', a real part' if rep.real else ''} "
        f"({'; '.join(spans)}). The rms error is {f'{rep.accuracy.rms:.3g} {rep.unit}'.strip()}. "
        f"{broad}See {'; '.join(citations(rep.source.citation))}."
    )


def _broad_lines(record: Record) -> list[str]:
    return [note.replace("±", "+/-") for note in broad_line_notes(record.representation)]


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _csv(records: Records, name: str) -> str:
    stream, (headings, rows) = io.BytesIO(), _listing(records, name)
    write_csv(stream, headings, [[*zip(*rows, strict=True)]] if rows else [])
    return stream.getvalue().decode()


def _latex(records: Records, name: str) -> str:
    return "\n".join(latex_table(_listing([each], name), _caption(each, name)) for each in records)


def _facts(record: Record) -> dict[str, Any]:
    rep = record.representation
    return {
        "name": record.name,
        **{key: getattr(rep, key) for key in ("variable", "unit", "time_unit", "real")},
        "intervals": [list(piece.interval) for piece in rep.pieces],
        "rms_error": float(rep.accuracy.rms),
        **({"broad_lines": broad} if (broad := _broad_lines(record)) else {}),
        **asdict(record.provenance),
        "tags": list(record.provenance.tags),
        "cite": citations(rep.source.citation),
    }


def _table(records: Records, name: str, unit_format: str, with_spans: bool = False) -> Table:
    from astropy.table import Table

    columns, rows = _listing(records, name, with_spans)
    units = {column: unit_of_column(column) for column in columns}
    if "amplitude" in units:
        units["amplitude"] = _common_unit(records, unit_format)
    return Table(rows=rows, names=columns, units=units)


def _common_unit(records: Records, unit_format: str) -> str | None:
    """Return the entries' unit, if they have the same one and the format can spell it."""
    from astropy.units import Unit

    unit, *others = {record.representation.unit for record in records}
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        if unit and not others and Unit(unit).to_string(unit_format):
            return unit
    return None


def _ecsv(records: Records, name: str) -> str:
    table, stream = _table(records, name, "generic"), io.StringIO()
    table.meta = _facts(records[0]) if len(records) == 1 else {"entries": [*map(_facts, records)]}
    table.write(stream, format="ascii.ecsv")
    return stream.getvalue()


def _for_an_archive(records: Records, name: str, unit_format: str) -> Table:
    """Return the table with every column described, and blanks for infinite periods."""
    from astropy.table import MaskedColumn

    table = _table(records, name, unit_format, with_spans=True)
    for column in list(table.itercols()):
        column.description = next(v for k, v in _DESCRIPTIONS.items() if column.name.startswith(k))
        if column.dtype.kind == "f" and np.isinf(column).any():
            table[column.name] = MaskedColumn(column, mask=np.isinf(column))
    return table


def _votable(records: Records, name: str) -> str:
    from astropy.io.votable import from_table

    document, stream = from_table(_for_an_archive(records, name, "vounit")), io.BytesIO()
    captions = (_printable(_caption(record, name)) for record in records)
    document.get_first_table().description = " ".join(captions)
    document.to_xml(stream)
    return stream.getvalue().decode()


def _mrt(records: Records, name: str) -> str:
    """Write the machine-readable table of the CDS and the AAS journals, which is ASCII."""

    def plain(text: str) -> str:
        return _printable(text).encode("ascii", "backslashreplace").decode()

    def field(heading: str, text: str) -> list[str]:
        return textwrap.wrap(
            f"{heading} {plain(text)}", _MRT_WIDTH, subsequent_indent="    ", break_on_hyphens=False
        )

    table, stream = _for_an_archive(records, name, "cds"), io.StringIO()
    # The format has no way to describe a column that is blank throughout.
    table.remove_columns([each.name for each in table.itercols() if np.ma.count(each) == 0])
    table["entry"] = table["entry"].copy(data=np.array([*map(plain, table["entry"])]))
    for column in table.itercols():
        if column.dtype.kind == "f":
            column.format = ".12e"
    table.write(stream, format="ascii.mrt")
    fields = {
        "Title:": ", ".join(record.name for record in records),
        "Authors:": ", ".join(dict.fromkeys(record.provenance.author for record in records)),
        "Table:": " ".join(_caption(record, name) for record in records),
    }
    head = [line for heading, text in fields.items() for line in field(heading, text)]
    return "\n".join([*head, *stream.getvalue().splitlines()[len(fields) :], ""])


WRITERS: dict[str, Callable[[Records, str], str]] = {
    "csv": _csv,
    "ecsv": _ecsv,
    "latex": _latex,
    "votable": _votable,
    "mrt": _mrt,
}
_COLUMNS = rb"(entry,)?(piece,)?(combination,degree,amplitude|fundamental,degree,coefficient)"
_CAPTION = rb"The\s+(terms|Chebyshev\s+coefficients\s+of\s+the\s+frequencies)\s+of\s"
SIGNATURES = {
    "csv": _COLUMNS,
    "ecsv": rb"# %ECSV.*\n(#.*\n)*" + _COLUMNS.replace(b",", b" "),
    "latex": rb"\\begingroup .*\n\\begin\{longtable\}.*\n\\caption\{" + _CAPTION,
    "votable": rb"(?s)<\?xml.*?<DESCRIPTION>\s*" + _CAPTION,
    "mrt": rb"(?s)Title:.*?\nTable:\s+" + _CAPTION,
}
"""How the file of each writer starts. An export replaces no other file."""
