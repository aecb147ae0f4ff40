"""One query put to the shipped entries and to a user's database, and the answers merged."""

from __future__ import annotations

from dataclasses import replace

from ...core.support import positive_count
from ..entry import Entry, FoundTerm
from ..formats.shipped_entries import shipped_files
from ..storage.database import Database
from .entry_queries import find_entries
from .filters import EntryFilter, NoMatchError, TermFilter
from .shipped_index import shipped_index
from .term_queries import find_terms


def search_entries(
    database: Database | None, which: EntryFilter, *, only_smallest: bool = False
) -> list[Entry]:
    found = []
    if database:
        with database.reading() as connection:
            if connection:
                found += find_entries(connection, which, shipped=False, only_smallest=only_smallest)
    if which.shipped is not False and (not which.names or shipped_files().keys() & which.names):
        with shipped_index() as connection:
            only_smallest &= not which.hidden
            shipped = find_entries(connection, which, shipped=True, only_smallest=only_smallest)
        found += [entry for entry in shipped if entry.name not in which.hidden]
    return sorted(found, key=lambda entry: entry.name)


def search_smallest(database: Database | None, which: EntryFilter) -> Entry:
    if found := search_entries(database, which, only_smallest=True):
        return min(found, key=lambda entry: (entry.term_count, entry.rms_error))
    if near := search_entries(database, replace(which, max_error=None)):
        best = min(near, key=lambda entry: entry.rms_error)
        raise NoMatchError(
            f"No such entry has an rms error of {which.max_error:g} or less. The nearest is "
            f"{best.name!r}, with {best.rms_error:.3g}."
        )
    raise NoMatchError("No entry passes these filters. Ask for a shorter span, or drop a filter.")


def search_terms(
    database: Database | None, which: EntryFilter, wanted: TermFilter, limit: int | None
) -> list[FoundTerm]:
    limit = None if limit is None else positive_count(limit, "The limit")
    found = []
    if database:
        with database.reading() as connection:
            if connection:
                found += find_terms(connection, which, wanted, limit)
    if shipped := search_entries(None, which):
        names = tuple(entry.name for entry in shipped)
        with shipped_index(with_terms=names) as connection:
            found += find_terms(connection, replace(which, names=names), wanted, limit)
    found.sort(key=lambda term: (-abs(term.amplitude), term.entry, term.piece))
    return found[:limit]
