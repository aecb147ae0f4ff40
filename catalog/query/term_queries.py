"""The SQL that finds terms in one database."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, and_, func, or_, select, tuple_

from ...core.model import period_of
from ...core.model.time import Range
from ..entry import FoundTerm
from ..storage import schema
from ..storage.saving import combination_key
from .entry_queries import Conditions, entry_conditions, slack
from .filters import EntryFilter, TermFilter

_entries, _pieces = schema.entries.c, schema.pieces.c
_terms, _indices = schema.terms.c, schema.term_indices.c
_KEY = (_terms.entry_id, _terms.piece, _terms.term)
_INDEX_KEY = (_indices.entry_id, _indices.piece, _indices.term)
_OPEN = (None, None)
_FEW = 5000
"""A query starts from a filter that passes fewer terms than this, if there is one."""


def find_terms(
    connection: Connection, which: EntryFilter, wanted: TermFilter, limit: int | None
) -> list[FoundTerm]:
    marks = schema.term_marks.c
    same_term = tuple_(marks.entry_id, marks.piece, marks.term) == tuple_(*_KEY)
    mark = select(marks.coincidental).where(same_term).scalar_subquery()
    about = _entries.name, _entries.time_unit, _pieces.t_start, _pieces.t_end
    query = (
        select(schema.terms, *about, mark.label("coincidental"))
        .join_from(schema.terms, schema.entries)
        .join(schema.pieces, and_(_pieces.entry_id == _entries.id, _pieces.piece == _terms.piece))
        .where(*entry_conditions(which), *_indexed(wanted), *_others(wanted, which))
    )
    if (narrowest := _narrowest(connection, which, wanted)) is not None:
        query = query.where(tuple_(*_KEY).in_(narrowest))
    # Without a limit the caller sorts: an ORDER BY could make SQLite scan the amplitude index.
    if limit is not None:
        query = query.order_by(_terms.amplitude.desc(), _entries.name, _terms.piece, _terms.term)
    return [
        FoundTerm(
            entry=row.name,
            piece=row.piece,
            name=row.combination,
            degree=row.degree,
            amplitude=complex(row.amplitude_re, row.amplitude_im),
            frequency=row.frequency,
            period=math.inf if row.period is None else row.period,
            interval=(row.t_start, row.t_end),
            time_unit=row.time_unit,
            coincidental=row.coincidental,
        )
        for row in connection.execute(query.limit(limit))
    ]


def _narrowest(connection: Connection, which: EntryFilter, wanted: TermFilter) -> Any:
    """Return a subquery for the terms that pass the most selective filter, or None if none is.

    SQLite keeps no histograms: left to guess, it may read every term of a common variable to find
    a rare period. Counting each filter up to a bound costs the same in a catalogue of any size.
    """
    passing: list[Select[*tuple[Any, ...]]] = [select(*_KEY).where(c) for c in _indexed(wanted)]
    passing += [select(*_INDEX_KEY).where(_indices.fundamental == f) for f in wanted.involves]
    sizes = [select(func.count()).select_from(keys.limit(_FEW).subquery()) for keys in passing]
    if conditions := entry_conditions(which):
        some = select(_entries.term_count).where(*conditions).limit(_FEW // 10).subquery()
        sizes.append(select(func.sum(some.c.term_count)))
        chosen = select(_entries.id).where(*conditions).correlate(None)
        passing.append(select(*_KEY).where(_terms.entry_id.in_(chosen)))
    counts = [connection.scalar(size) or 0 for size in sizes]
    if not counts or min(counts) >= _FEW:
        return None
    return passing[counts.index(min(counts))].correlate(None)


def _indexed(wanted: TermFilter) -> Iterator[ColumnElement[bool]]:
    """Yield the conditions that can use an index of the table of terms."""
    if wanted.multipliers is not None:
        opposite = {name: -k for name, k in wanted.multipliers.items()}
        yield _terms.combination_key.in_([*map(combination_key, (wanted.multipliers, opposite))])
    if wanted.period != _OPEN:
        yield _period_within(wanted.period)
    if wanted.frequency != _OPEN:
        # This uses the index on the period. One on the frequency too would slow every write.
        least, most = _closed(wanted.frequency)
        yield _period_within((period_of(max(-least, most)), period_of(max(least, -most, 0))))
    if wanted.amplitude != _OPEN:
        yield _terms.amplitude.between(*_closed(wanted.amplitude))


def _others(wanted: TermFilter, which: EntryFilter) -> Conditions:
    same_term = tuple_(*_INDEX_KEY) == tuple_(*_KEY)
    conditions: Conditions = [
        select(1).where(same_term, _indices.fundamental == name).correlate(schema.terms).exists()
        for name in wanted.involves
    ]
    # In a real entry, k and -k are one line: a·exp(iφ) and its conjugate have the same real part.
    if wanted.multipliers is not None:
        key = combination_key(wanted.multipliers)
        conditions.append(or_(_terms.combination_key == key, _entries.is_real))
    if wanted.frequency != _OPEN:
        least, most = _closed(wanted.frequency)
        mirrored = and_(_entries.is_real, _terms.frequency.between(-most, -least))
        conditions.append(or_(_terms.frequency.between(least, most), mirrored))
    if which.span:
        start, end = which.span
        conditions += [_pieces.t_end >= start - slack(start), _pieces.t_start <= end + slack(end)]
    return conditions


def _period_within(bounds: Range) -> ColumnElement[bool]:
    least, most = _closed(bounds)
    condition = _terms.period.between(least, most)
    # NULL stands for the infinite period of a constant term.
    return or_(condition, _terms.period.is_(None)) if most == math.inf else condition


def _closed(bounds: Range) -> tuple[float, float]:
    least, most = bounds
    return -math.inf if least is None else least, math.inf if most is None else most
