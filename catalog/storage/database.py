"""Transactions on one database, after checking that it is a catalogue with a known schema."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from sqlalchemy import Connection, inspect

from ...core import NaffdriftError, NaffdriftWarning
from ..record import this_release
from . import schema
from .converted_copy import ConvertedCopy
from .engines import begin, make_engine, refusal_to_write, refusal_to_write_file
from .failures import ELSEWHERE, explained
from .location import Location, default_file


class Database:
    def __init__(self, location: Location) -> None:
        self.location = location
        self._engine = make_engine(location)
        # An in-memory database has only one connection, which threads must use in turn.
        self._turn = nullcontext() if location.file or location.url else threading.RLock()
        self._under_way = threading.local()
        self._converted = ConvertedCopy()

    @contextmanager
    def reading(self) -> Iterator[Connection | None]:
        """Yield a connection to today's schema, or None if there is no catalogue yet.

        Nothing is created or changed. Within another block of ``reading`` or ``writing``, it is
        part of that transaction.
        """
        if outer := getattr(self._under_way, "connection", None):
            yield outer if self._revision(outer) else None
            return
        if self._absent():
            yield None
            return
        with self._transaction(write=False) as connection:
            revision = self._revision(connection)
            if revision is None or revision == schema.REVISION:
                yield connection if revision else None
                return
            with self._converted.reading(connection, revision) as copy:
                self._under_way.connection = copy
                yield copy

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Yield a connection in one atomic transaction, which also creates any new tables.

        An older SQLite catalogue is migrated first, after a backup. Within another block of
        ``writing``, it is part of that transaction.
        """
        if outer := getattr(self._under_way, "connection", None):
            yield outer
            return
        self._prepare_file()
        with self._transaction(write=True) as connection:
            revision, report = self._revision(connection), ""
            self._refuse_older_server(revision)
            if revision is None:
                from .upgrade import upgrade

                upgrade(connection, schema.REVISION)
            elif revision < schema.REVISION:
                report = self._upgrade(connection, revision)
            yield connection
        if report:
            warnings.warn(
                f"{report} Older releases open only that.", NaffdriftWarning, stacklevel=2
            )

    def check_writable(self, *, deleting: bool) -> None:
        self._check_file_writable()
        if self.location.url is not None:
            with self._transaction(write=False) as connection:
                revision = self._revision(connection)
                self._refuse_older_server(revision)
                has_tables = revision is not None
                self._refuse(refusal_to_write(connection, has_tables=has_tables, deleting=deleting))

    def migrate(self) -> str:
        """Upgrade an older schema, and say what was done."""
        if self._absent():
            raise NaffdriftError(f"There is no catalogue at {self.location} to migrate.")
        with self._transaction(write=True) as connection:
            revision = self._revision(connection)
            if revision is None or revision == schema.REVISION:
                return f"The catalogue {self.location} is up to date."
            return self._upgrade(connection, revision)

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[Connection]:
        with self._turn, explained(self.location), self._engine.begin() as connection:
            begin(connection, write=write)
            self._under_way.connection = connection
            try:
                yield connection
            finally:
                self._under_way.connection = None

    def _absent(self) -> bool:
        file = self.location.file
        with explained(self.location):
            if file and file.exists() and not file.is_file():
                raise NaffdriftError(f"The catalogue {file} is not a file. Name a file, or a URL.")
            return file is not None and not file.exists()

    def _check_file_writable(self) -> None:
        if file := self.location.file:
            with explained(self.location):
                self._refuse(refusal_to_write_file(file, make_folders=file == default_file()))

    def _refuse(self, reason: str | None) -> None:
        if reason:
            raise NaffdriftError(
                f"Cannot write to the catalogue {self.location}: {reason}. "
                f"Fix that, or {ELSEWHERE}."
            )

    def _prepare_file(self) -> None:
        self._check_file_writable()
        if self._absent() and (file := self.location.file):
            with explained(self.location):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.touch()

    def _refuse_older_server(self, revision: int | None) -> None:
        """Refuse to migrate a server unasked, since others may use it and it cannot be copied."""
        if self.location.url is not None and revision not in (None, schema.REVISION):
            raise NaffdriftError(
                f"The catalogue {self.location} has schema {revision}, which {this_release()} "
                f"reads but does not write. Back it up, and run `Catalog.migrate` on it for schema "
                f"{schema.REVISION}."
            )

    def _upgrade(self, connection: Connection, revision: int) -> str:
        from .upgrade import back_up, upgrade

        backup = self.location.file and back_up(self.location.file, revision)
        upgrade(connection, schema.REVISION)
        done = f"Migrated {self.location} from schema {revision} to {schema.REVISION}."
        return f"{done} The old file is kept as {backup}." if backup else done

    def _revision(self, connection: Connection) -> int | None:
        """Return the version number of the schema, or None for an empty database."""
        tables = inspect(connection).get_table_names()
        if not tables:
            return None
        if schema.VERSION_TABLE not in tables:
            raise NaffdriftError(
                f"{self.location} is not a naffdrift catalogue but some other database, with "
                f"tables such as {tables[0]!r}. Name a new file or an empty database."
            )
        query = f"SELECT version_num FROM {schema.VERSION_TABLE}"
        found = str(connection.exec_driver_sql(query).scalar())
        if not found.isdecimal():
            raise NaffdriftError(
                f"{self.location} is damaged, or some other database: its schema is {found!r:.60}, "
                "where a catalogue has a number."
            )
        if int(found) > schema.REVISION:
            raise NaffdriftError(
                f"The catalogue {self.location} has schema {found}, from a newer release; "
                f"{this_release()} reads up to schema {schema.REVISION}. Upgrade naffdrift."
            )
        return int(found)
