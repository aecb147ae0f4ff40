"""Loads a record from its SQL rows, through the exchange document, so both get the same checks."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Row, Table, select

from ...core import NaffdriftError
from ..formats.document import checksum, from_document
from ..record import Record
from . import schema

_NAMES_PER_QUERY = 500


def entry_ids(connection: Connection, names: Iterable[str]) -> dict[str, int]:
    """Return the id of each named entry that exists."""
    wanted, entries = list(names), schema.entries.c
    found: dict[str, int] = {}
    for start in range(0, len(wanted), _NAMES_PER_QUERY):
        some = entries.name.in_(wanted[start : start + _NAMES_PER_QUERY])
        rows = connection.execute(select(entries.name, entries.id).where(some))
        found.update((row.name, row.id) for row in rows)
    return found


def entry_names(connection: Connection) -> list[str]:
    return list(connection.scalars(select(schema.entries.c.name)))


def load_record(connection: Connection, name: str) -> Record | None:
    entry = connection.execute(select(schema.entries).where(schema.entries.c.name == name)).first()
    if entry is None:
        return None
    try:
        record = from_document(_document(connection, entry))
        if checksum(record.representation) != entry.checksum:
            raise NaffdriftError("its numbers are no longer those that were stored")
    except (LookupError, TypeError, ValueError) as error:
        raise NaffdriftError(
            f"The rows of entry {name!r} are damaged ({str(error).rstrip('.')}). "
            "Store it again with `replace=True`, or remove it."
        ) from None
    return record


def _rows(connection: Connection, table: Table, entry_id: int) -> Sequence[Any]:
    """Return an entry's rows in the order of their key, without the column entry_id."""
    query = select(*list(table.columns)[1:]).where(table.c.entry_id == entry_id)
    return connection.execute(query.order_by(*table.primary_key)).all()


def _document(connection: Connection, entry: Row[Any]) -> dict[str, Any]:
    ages = _rows(connection, schema.age_models, entry.id)
    return {
        "name": entry.name,
        "variable": entry.variable,
        "unit": entry.unit,
        "time_unit": entry.time_unit,
        "real": entry.is_real,
        "provenance": {
            "tags": [row.tag for row in _rows(connection, schema.tags, entry.id)],
            **{key: getattr(entry, key) for key in ("author", "note", "created", "software")},
        },
        "source": {
            "name": entry.system,
            "checksum": entry.source_checksum,
            "description": entry.source_description,
            "citation": entry.citation,
        },
        "recipe": entry.recipe,
        "warnings": [row.message for row in _rows(connection, schema.warnings, entry.id)],
        "accuracy": {
            "rms": entry.rms_error,
            "largest": entry.largest_error,
            "relative_rms": entry.relative_rms_error,
            "samples": entry.sample_count,
            "held_out_rms": entry.held_out_rms_error,
            "profile": [row[1:] for row in _rows(connection, schema.error_profile, entry.id)],
        },
        "pieces": _pieces(connection, entry.id),
        "age_model": json.loads(ages[0].document) if ages else None,
    }


def _pieces(connection: Connection, entry_id: int) -> list[dict[str, Any]]:
    pieces = [
        {"interval": (row.t_start, row.t_end), "stop": row.stop, "fundamentals": [], "terms": []}
        for row in _rows(connection, schema.pieces, entry_id)
    ]
    fundamentals: dict[tuple[int, str], dict[str, Any]] = {}
    for row in sorted(_rows(connection, schema.fundamentals, entry_id), key=lambda r: r.number):
        fundamental = {"name": row.fundamental, "coefficients": [], "samples": []}
        fundamentals[row.piece, row.fundamental] = fundamental
        pieces[row.piece]["fundamentals"].append(fundamental)
    for piece, name, _, coefficient in _rows(connection, schema.coefficients, entry_id):
        fundamentals[piece, name]["coefficients"].append(coefficient)
    for piece, name, _, *sample in _rows(connection, schema.frequency_samples, entry_id):
        fundamentals[piece, name]["samples"].append(sample)

    multipliers: dict[tuple[int, int], dict[str, int]] = defaultdict(dict)
    for piece, term, name, multiplier in _rows(connection, schema.term_indices, entry_id):
        multipliers[piece, term][name] = multiplier
    for row in _rows(connection, schema.terms, entry_id):
        given = multipliers[row.piece, row.term]
        index = [given.get(f["name"], 0) for f in pieces[row.piece]["fundamentals"]]
        pieces[row.piece]["terms"].append(
            (index, row.degree, row.amplitude_re, row.amplitude_im, row.residual)
        )

    for row in _rows(connection, schema.statuses, entry_id):
        fundamentals[row.piece, row.fundamental].update(
            status=row.status, diffusion=row.diffusion, width=row.width, width_error=row.width_error
        )
    for piece, name, _, *error in _rows(connection, schema.frequency_errors, entry_id):
        fundamentals[piece, name].setdefault("errors", []).append(error)
    for piece, name, *correlation in _rows(connection, schema.correlations, entry_id):
        fundamentals[piece, name].setdefault("correlations", []).append(correlation)
    for piece, term, is_coincidental in _rows(connection, schema.term_marks, entry_id):
        pieces[piece].setdefault("coincidental", []).extend([term] * is_coincidental)
    return pieces
