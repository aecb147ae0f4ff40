"""What queries return: the description of an entry, and a term that was found."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from ..core.model.time import Interval
from .formats.document import checksum
from .record import Record


@dataclass(frozen=True)
class Entry:
    """An entry without its terms. The fields are named as the columns of the table ``entries``."""

    name: str
    system: str
    """The system or the file that was fitted."""
    variable: str
    unit: str
    time_unit: str
    is_real: bool
    t_start: float
    t_end: float
    term_count: int
    rms_error: float
    largest_error: float
    relative_rms_error: float
    author: str
    note: str
    created: str
    software: str
    citation: str
    tags: tuple[str, ...]
    shipped: bool


@dataclass(frozen=True)
class FoundTerm:
    """A term and its entry. The other fields are those of ``naffdrift.core.Term``."""

    entry: str
    piece: int
    name: str
    degree: int
    amplitude: complex
    frequency: float
    period: float
    interval: Interval
    time_unit: str


ENTRY_COLUMNS = tuple(f.name for f in fields(Entry) if f.name not in ("tags", "shipped"))


def as_entry(row: Mapping[Any, Any], tags: Iterable[str], *, shipped: bool) -> Entry:
    columns = {name: row[name] for name in ENTRY_COLUMNS}
    return Entry(**columns, tags=tuple(sorted(tags)), shipped=shipped)


def describe(record: Record, *, shipped: bool) -> Entry:
    return as_entry(entry_row(record), record.provenance.tags, shipped=shipped)


def entry_row(record: Record) -> dict[str, Any]:
    """The record's row of the table ``entries``."""
    rep, provenance = record.representation, record.provenance
    accuracy, source = rep.accuracy, rep.source
    held_out = accuracy.held_out_rms
    return {
        "name": record.name,
        "system": source.name,
        "variable": rep.variable,
        "author": provenance.author,
        "unit": rep.unit,
        "time_unit": rep.time_unit,
        "is_real": bool(rep.real),
        "t_start": rep.interval[0],
        "t_end": rep.interval[1],
        "rms_error": float(accuracy.rms),
        "largest_error": float(accuracy.largest),
        "relative_rms_error": float(accuracy.relative_rms),
        "held_out_rms_error": None if held_out is None else float(held_out),
        "sample_count": int(accuracy.samples),
        "term_count": len(rep),
        "checksum": checksum(rep),
        "created": provenance.created,
        "software": provenance.software,
        "source_checksum": source.checksum,
        "source_description": source.description,
        "citation": source.citation,
        "note": provenance.note,
        "recipe": rep.recipe and rep.recipe.to_toml(),
    }
