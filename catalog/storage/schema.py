"""The tables of today's schema, as docs/formats.md describes them.

A change here needs a new script in migrations/versions, and REVISION raised to its number.
"""

from __future__ import annotations

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Integer,
    MetaData,
    Table,
    Text,
)

from .column_types import ExactDouble, ExactText

REVISION = 3
VERSION_TABLE = "naffdrift_version"

metadata = MetaData()


def _columns(kind: Any, names: str, **options: Any) -> list[Column[Any]]:
    return [Column(name, kind, **{"nullable": False, **options}) for name in names.split()]


def _part(name: str, *columns: Column[Any]) -> Table:
    """Define a table whose rows belong to an entry. SQLite stores an entry's rows together."""
    reference = ForeignKey("entries.id", ondelete="CASCADE")
    owner = Column("entry_id", Integer, reference, primary_key=True)
    return Table(name, metadata, owner, *columns, sqlite_with_rowid=False)


entries = Table(
    "entries",
    metadata,
    Column("id", Integer, primary_key=True),
    *_columns(ExactText, "name", index=True, unique=True),
    *_columns(ExactText, "system variable author", index=True),
    *_columns(ExactText, "unit time_unit"),
    *_columns(Boolean, "is_real"),
    *_columns(ExactDouble, "t_start t_end rms_error", index=True),
    *_columns(ExactDouble, "largest_error relative_rms_error"),
    *_columns(ExactDouble, "held_out_rms_error", nullable=True),
    *_columns(BigInteger, "sample_count"),
    *_columns(Integer, "term_count", index=True),
    *_columns(Text, "checksum"),
    *_columns(ExactText, "created software source_checksum source_description citation note"),
    *_columns(ExactText, "recipe", nullable=True),
    # An id is never reused, or a new entry could inherit rows that a manual DELETE left behind.
    sqlite_autoincrement=True,
)
tags = _part("tags", *_columns(ExactText, "tag", primary_key=True, index=True))
warnings = _part(
    "warnings", *_columns(Integer, "number", primary_key=True), *_columns(ExactText, "message")
)
error_profile = _part(
    "error_profile",
    *_columns(Integer, "number", primary_key=True),
    *_columns(ExactDouble, "t rms_error largest_error"),
)
pieces = _part(
    "pieces",
    *_columns(Integer, "piece", primary_key=True),
    *_columns(ExactDouble, "t_start t_end"),
    *_columns(Text, "stop"),
)
fundamentals = _part(
    "fundamentals",
    *_columns(Integer, "piece", primary_key=True),
    *_columns(Text, "fundamental", primary_key=True),
    *_columns(Integer, "number"),
    *_columns(ExactDouble, "mean_frequency"),
)
coefficients = _part(
    "coefficients",
    *_columns(Integer, "piece", primary_key=True),
    *_columns(Text, "fundamental", primary_key=True),
    *_columns(Integer, "degree", primary_key=True),
    *_columns(ExactDouble, "coefficient"),
)
frequency_samples = _part(
    "frequency_samples",
    *_columns(Integer, "piece", primary_key=True),
    *_columns(Text, "fundamental", primary_key=True),
    *_columns(Integer, "number", primary_key=True),
    *_columns(ExactDouble, "t frequency error"),
)
terms = _part(
    "terms",
    *_columns(Integer, "piece term", primary_key=True),
    *_columns(Text, "combination"),
    *_columns(Text, "combination_key", index=True),
    *_columns(Integer, "degree"),
    *_columns(ExactDouble, "amplitude_re amplitude_im residual"),
    *_columns(ExactDouble, "amplitude", index=True),
    *_columns(ExactDouble, "frequency"),
    *_columns(ExactDouble, "period", nullable=True, index=True),
)
term_indices = _part(
    "term_indices",
    *_columns(Integer, "piece term", primary_key=True),
    *_columns(Text, "fundamental", primary_key=True, index=True),
    *_columns(Integer, "multiplier"),
)
statuses = _part(
    "statuses",
    *_columns(Integer, "piece", primary_key=True),
    *_columns(Text, "fundamental", primary_key=True),
    *_columns(Text, "status"),
    *_columns(ExactDouble, "diffusion width width_error", nullable=True),
)
frequency_errors = _part(
    "frequency_errors",
    *_columns(Integer, "piece", primary_key=True),
    *_columns(Text, "fundamental", primary_key=True),
    *_columns(Integer, "number", primary_key=True),
    *_columns(ExactDouble, "t error"),
)
correlations = _part(
    "correlations",
    *_columns(Integer, "piece", primary_key=True),
    *_columns(Text, "fundamental other", primary_key=True),
    *_columns(ExactDouble, "correlation"),
)
term_marks = _part(
    "term_marks",
    *_columns(Integer, "piece term", primary_key=True),
    *_columns(Boolean, "coincidental"),
)
age_models = _part("age_models", *_columns(Text, "document"))
