"""The entries of one database, by name."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from sqlalchemy import select

from ...core import NaffdriftError
from ..record import Record
from . import schema
from .database import Database
from .restoring import entry_ids, entry_names, load_record
from .saving import delete_entry, save_record


class StoredEntries(Database):
    def names(self) -> list[str]:
        with self.reading() as connection:
            return entry_names(connection) if connection else []

    def names_under(self, prefix: str) -> list[str]:
        column = schema.entries.c.name
        query = select(column).where(column.startswith(f"{prefix}/", autoescape=True))
        with self.reading() as connection:
            return list(connection.scalars(query)) if connection else []

    def present(self, names: Collection[str]) -> list[str]:
        with self.reading() as connection:
            return list(entry_ids(connection, names)) if connection else []

    def load(self, name: str) -> Record | None:
        with self.reading() as connection:
            return load_record(connection, name) if connection else None

    def check_can_add(self, names: Collection[str], *, replace: bool) -> None:
        taken = self.present(names)
        self._refuse_taken(taken, replace)
        self.check_writable(deleting=bool(taken))

    def add(self, records: Sequence[Record], *, replace: bool) -> None:
        # Names are checked before the transaction too, so that a write that must fail migrates
        # nothing.
        self._refuse_taken(self.present([record.name for record in records]), replace)
        with self.writing() as connection:
            taken = entry_ids(connection, (record.name for record in records))
            self._refuse_taken(taken, replace)
            for entry_id in taken.values():
                delete_entry(connection, entry_id)
            for record in records:
                save_record(connection, record)

    def remove(self, names: Collection[str]) -> None:
        with self.writing() as connection:
            for entry_id in entry_ids(connection, names).values():
                delete_entry(connection, entry_id)

    def _refuse_taken(self, taken: Collection[str], replace: bool) -> None:
        if taken and not replace:
            raise NaffdriftError(
                f"An entry named {min(taken)!r} already exists in the catalogue {self.location}. "
                "Choose another name, or replace it with `replace=True`."
            )
