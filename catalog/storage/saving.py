"""A record as rows of the schema."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Any

from sqlalchemy import Connection, Table, delete, insert

from ...core import Piece, Representation
from ...core.model import format_combination
from ..entry import entry_row
from ..formats.age_document import to_age_document
from ..record import Record
from . import schema

_Rows = Iterable[tuple[Table, tuple[Any, ...]]]
"""Each item is a table and a row, whose values are for the columns after entry_id and piece."""


def combination_key(multipliers: Mapping[str, int]) -> str:
    """Return a combination's canonical name, whatever the order of an entry's fundamentals."""
    names = sorted(multipliers)
    return format_combination([multipliers[name] for name in names], names)


def save_record(connection: Connection, record: Record) -> None:
    save_pieces(connection, save_description(connection, record), record.representation)


def save_description(connection: Connection, record: Record) -> int:
    """Insert all of an entry but its pieces, and give its id."""
    statement = insert(schema.entries).values(entry_row(record))
    entry_id = connection.execute(statement).inserted_primary_key[0]  # type: ignore[index]
    _insert(connection, (entry_id,), _description_rows(record))
    return entry_id


def save_pieces(connection: Connection, entry_id: int, rep: Representation) -> None:
    for number, piece in enumerate(rep.pieces):
        own = [(schema.pieces, (*piece.interval, piece.stop))]
        rows = chain(own, _frequency_rows(piece), _term_rows(piece))
        _insert(connection, (entry_id, number), rows)


def delete_entry(connection: Connection, entry_id: int) -> None:
    # Table by table, because SQLite cascades only on a connection that has asked for it.
    for table in reversed(schema.metadata.sorted_tables):
        key = table.c.id if table is schema.entries else table.c.entry_id
        connection.execute(delete(table).where(key == entry_id))


def _insert(connection: Connection, owner: tuple[int, ...], rows: _Rows) -> None:
    by_table = defaultdict(list)
    for table, row in rows:
        by_table[table].append(owner + row)
    for table, values in by_table.items():
        columns = table.columns.keys()
        connection.execute(insert(table), [dict(zip(columns, row, strict=True)) for row in values])


def _description_rows(record: Record) -> _Rows:
    for tag in record.provenance.tags:
        yield schema.tags, (tag,)
    for warning in enumerate(record.representation.warnings):
        yield schema.warnings, warning
    for number, run in enumerate(record.representation.accuracy.profile):
        yield schema.error_profile, (number, *run)
    if record.age_model:
        yield schema.age_models, (json.dumps(to_age_document(record.age_model)),)


def _frequency_rows(piece: Piece) -> _Rows:
    for number, drift in enumerate(piece.drifts):
        yield schema.fundamentals, (drift.name, number, drift.mean)
        for degree, coefficient in enumerate(drift.coefficients):
            yield schema.coefficients, (drift.name, degree, coefficient)
    for known in piece.fundamentals:
        widths = known.width, known.width_error
        yield schema.statuses, (known.name, known.status, known.diffusion, *widths)
        for number, error in enumerate(known.errors):
            yield schema.frequency_errors, (known.name, number, *error)
        for correlation in known.correlations.items():
            yield schema.correlations, (known.name, *correlation)
    for samples in piece.frequency_samples:
        columns = (samples.t.tolist(), samples.values.tolist(), samples.errors.tolist())
        for number, sample in enumerate(zip(*columns, strict=True)):
            yield schema.frequency_samples, (samples.name, number, *sample)


def _term_rows(piece: Piece) -> _Rows:
    names = piece.names
    for number, term in enumerate(piece.terms):
        multipliers = {name: k for name, k in zip(names, term.index, strict=True) if k}
        parts = term.amplitude.real, term.amplitude.imag
        period = term.period if math.isfinite(term.period) else None
        label = (number, term.name, combination_key(multipliers), term.degree)
        yield (
            schema.terms,
            (*label, *parts, term.residual, math.hypot(*parts), term.frequency, period),
        )
        if term.coincidental is not None:
            yield schema.term_marks, (number, term.coincidental)
        for name, k in multipliers.items():
            yield schema.term_indices, (number, name, k)
