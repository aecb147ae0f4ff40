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
    """The description of an entry, without its terms.

    Parameters
    ----------
    name : str
        Its name in the catalogue.
    system : str
        The system or the file that was fitted.
    variable, unit : str
        The signal's name and unit.
    time_unit : str
        ``"yr"`` is Julian years from J2000; any other is only a label.
    is_real : bool
        Whether the signal is real.
    t_start, t_end : float
        Its span, in `time_unit`.
    term_count : int
        In all pieces together.
    rms_error, largest_error : float
        On the samples, in `unit`.
    relative_rms_error : float
        `rms_error` divided by the rms of the signal.
    author, note : str
        As given when it was stored.
    created : str
        When that was: UTC, in ISO 8601.
    software : str
        The release that stored it.
    citation : str
        What to cite for its samples.
    tags : tuple of str
        Sorted.
    shipped : bool
        Whether it comes with naffdrift.

    Examples
    --------
    >>> from naffdrift import Catalog
    >>> entry = Catalog().entry("la2004/obliquity")
    >>> entry.unit, entry.is_real, entry.shipped
    ('rad', True, True)
    """

    name: str
    system: str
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
    """A term that `Catalog.terms` found, and where.

    Parameters
    ----------
    entry : str
        The name of its entry.
    piece : int
        The number of its piece, from 0.
    name, degree, amplitude, frequency, period, interval
        As for a `~naffdrift.core.Term`.
    time_unit : str
        The entry's, in which the frequency (in radians), period and interval are given.

    Examples
    --------
    >>> from naffdrift import Catalog
    >>> (term,) = Catalog().terms("fu-laskar/zeta3", limit=1)
    >>> term.entry, term.name
    ('fu-laskar/zeta3', 's5')
    """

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
