"""The shipped entries and a user's database, seen as one catalogue.

Whatever needs SQLAlchemy is imported on demand, so that a shipped entry loads without it.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from numpy.typing import ArrayLike

from ..core import NaffdriftError, Representation, unknown_name
from ..core.model.time import is_bare
from .analysis.cycles import Cycle, follow_cycle
from .analysis.difference import Difference, measure_difference
from .analysis.truncation import truncate
from .entry import Entry, FoundTerm, describe
from .formats.exchange import read_record
from .formats.exports import export_record
from .formats.shipped_entries import shipped_files, shipped_record
from .query.filters import Bounds, Filters, entry_filter, term_filter
from .record import Record, as_texts, check_label, new_provenance
from .storage.location import locate

if TYPE_CHECKING:
    from .storage.stored_entries import StoredEntries


class Catalog:
    """Representations by name: the shipped ones, which are read-only, and those of one database.

    ``url`` is an SQLite or PostgreSQL URL, or the path of an SQLite file. The default is
    ``$NAFFDRIFT_CATALOG``, or else a file of the user's own. Only a write creates the database.
    """

    def __init__(self, url: str | os.PathLike[str] | None = None) -> None:
        self._location = locate(url)

    def __repr__(self) -> str:
        return f"<Catalog {self._location}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"_location": self._location}  # an engine cannot go to another process

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and (
            name in shipped_files() or bool(self._stored.present([name]))
        )

    def names(self) -> list[str]:
        return sorted({*shipped_files(), *self._stored.names()})

    def get(self, name: str) -> Representation:
        """The representation, bit for bit as it was added."""
        return self._record(name).representation

    def add(
        self,
        name: str,
        rep: Representation,
        *,
        replace: bool = False,
        author: str = "",
        tags: str | Iterable[str] = (),
        note: str = "",
    ) -> None:
        """Store a representation. A name that is taken is refused, unless ``replace``."""
        self._add([Record(name, rep, new_provenance(author, tags, note))], replace)

    def add_all(
        self,
        representations: Mapping[str, Representation],
        *,
        replace: bool = False,
        author: str = "",
        tags: str | Iterable[str] = (),
        note: str = "",
    ) -> None:
        """Store all of them, or none."""
        provenance = new_provenance(author, tags, note)
        self._add([Record(name, rep, provenance) for name, rep in representations.items()], replace)

    def check_can_add(self, names: str | Iterable[str], *, replace: bool = False) -> None:
        """Raise now what adding these names would raise after a long fit. Creates nothing."""
        self._stored.check_can_add(_free_names(as_texts(names)), replace=replace)

    def remove(self, *names: str) -> None:
        """Remove all of these entries, or none."""
        if _free_names(as_texts(names)):
            self._require(names)
            self._stored.remove(names)

    def entry(self, name: str) -> Entry:
        """The description and provenance of one entry."""
        return describe(self._record(name), shipped=name in shipped_files())

    def entries(self, **filters: Unpack[Filters]) -> list[Entry]:
        """The entries that pass every filter, by name. ``Filters`` lists the keywords."""
        from .query.search import search_entries

        return search_entries(self._stored_if(filters), entry_filter(filters))

    def smallest(self, **filters: Unpack[Filters]) -> Entry:
        """The entry with the fewest terms among those that pass; of two such, the more accurate."""
        from .query.search import search_smallest

        return search_smallest(self._stored_if(filters), entry_filter(filters))

    def terms(
        self,
        *names: str,
        combination: str | None = None,
        involves: str | Iterable[str] = (),
        period: Bounds | None = None,
        frequency: Bounds | None = None,
        amplitude: Bounds | None = None,
        limit: int | None = None,
        **filters: Unpack[Filters],
    ) -> list[FoundTerm]:
        """Terms of the named entries, or of all that pass the filters, strongest first.

        A range is ``(least, most)``, with None for an open end. Plain numbers are in each entry's
        own time unit, and frequencies in radians per that unit; a ``Quantity`` is converted.
        """
        from .query.search import search_terms

        if own := [name for name in as_texts(names) if name not in shipped_files()]:
            self._require(own)
        elif names and filters.get("shipped") is None:
            filters["shipped"] = True
        if len(names) == 1 and not is_bare([filters.get("covers"), period, frequency]):
            filters["time_unit"] = filters.get("time_unit") or self.entry(names[0]).time_unit
        which = entry_filter(filters, names, measures=(period, frequency))
        wanted = term_filter(which.time_unit, combination, involves, period, frequency, amplitude)
        return search_terms(self._stored_if(filters), which, wanted, limit)

    def cycle(self, name: str, combination: str, t: ArrayLike, *, origin: Any = None) -> Cycle:
        """A fundamental, or a combination such as ``"g2-g5"``, at times ``t``.

        The phase counts from ``origin``: by default t = 0, or the end of the entry nearest to it.
        """
        return follow_cycle(self.get(name), combination, t, origin)

    def difference(self, first: str, second: str) -> Difference:
        """The first entry minus the second, over the span that they share."""
        return measure_difference(self.get(first), self.get(second))

    def truncated(self, name: str, terms: int) -> Representation:
        """The entry cut down to its best terms, refitted to it, with the new error. Not stored."""
        return truncate(self.get(name), terms)

    def export(
        self,
        name: str,
        path: str | os.PathLike[str],
        *,
        table: str | None = None,
        format: str | None = None,
    ) -> Path:
        """Write an exchange file, or the ``"terms"`` or ``"frequencies"`` table; give its path.

        ``format`` is json, csv, ecsv or latex; by default the file's ending says which.
        In a folder, the file gets a new name made from the entry's.
        """
        return export_record(self._record(name), Path(path), table, format)

    def import_file(
        self, path: str | os.PathLike[str], *, name: str | None = None, replace: bool = False
    ) -> str:
        """Store an exchange file with its provenance, and give the name that it is stored under."""
        record = read_record(Path(path))
        stored_as = record.name if name is None else name
        self._add([Record(stored_as, record.representation, record.provenance)], replace)
        return stored_as

    def migrate(self) -> str:
        """Bring an older database to this release's schema, and say what was done.

        An SQLite file is first copied beside itself.
        """
        return self._stored.migrate()

    def _stored_if(self, filters: Filters) -> StoredEntries | None:
        return None if filters.get("shipped") else self._stored

    def _require(self, names: Sequence[str]) -> None:
        if missing := set(names) - set(self._stored.present(names)):
            raise self._unknown(min(missing))

    @cached_property
    def _stored(self) -> StoredEntries:
        from .storage.stored_entries import StoredEntries

        return StoredEntries(self._location)

    def _add(self, records: Sequence[Record], replace: bool) -> None:
        if _free_names([record.name for record in records]):
            self._stored.add(records, replace=replace)

    def _record(self, name: str) -> Record:
        as_texts([name])
        record = shipped_record(name) if name in shipped_files() else self._stored.load(name)
        if record is None:
            raise self._unknown(name)
        return record

    def _unknown(self, name: str) -> NaffdriftError:
        return NaffdriftError(
            f"{unknown_name('entry', name, self.names())} The catalogue is {self._location}."
        )


def _free_names(names: Sequence[str]) -> Sequence[str]:
    for name in names:
        if check_label("An entry's name", name) in shipped_files():
            raise NaffdriftError(
                f"{name!r} is a shipped entry, which is read-only. "
                "Give your own entry another name."
            )
    return names
