"""Reads a catalogue of an older schema through a migrated copy in memory.

So all queries are written for today's schema, and reading needs no right to write.
"""

from __future__ import annotations

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from sqlalchemy import Connection, Engine, inspect

from . import schema
from .engines import begin, make_engine
from .location import Location

_ROWS_AT_A_TIME = 10_000


class ConvertedCopy:
    """The copy of one catalogue, which is made again when its entries have changed."""

    def __init__(self) -> None:
        # A database in memory has only one connection, which threads must use in turn.
        self._turn = threading.Lock()
        self._made: tuple[list[Any], Engine] | None = None

    @contextmanager
    def reading(self, source: Connection, revision: int) -> Iterator[Connection]:
        """Yield a connection to a copy of what the source's transaction sees."""
        # No release changes an entry in place, or uses an id twice.
        entries = list(source.exec_driver_sql("SELECT id, name FROM entries ORDER BY id"))
        with self._turn:
            if self._made is None or self._made[0] != entries:
                self._made = entries, _converted(source, revision)
            with self._made[1].begin() as connection:
                yield connection


def _converted(source: Connection, revision: int) -> Engine:
    from .upgrade import upgrade

    engine = make_engine(Location())
    with engine.begin() as copy:
        if source.dialect.name == "sqlite":
            _driver(source).backup(_driver(copy))
        else:
            begin(copy, write=True)
            upgrade(copy, revision)
            _copy_rows(source, copy)
        upgrade(copy, schema.REVISION)
    return engine


def _driver(connection: Connection) -> sqlite3.Connection:
    return cast(sqlite3.Connection, connection.connection.driver_connection)


def _copy_rows(source: Connection, copy: Connection) -> None:
    tables = inspect(copy)
    for table in set(tables.get_table_names()) - {schema.VERSION_TABLE}:
        columns = [column["name"] for column in tables.get_columns(table)]
        insert = f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})"
        found = source.exec_driver_sql(f"SELECT {', '.join(columns)} FROM {table}")
        for rows in found.partitions(_ROWS_AT_A_TIME):
            copy.exec_driver_sql(insert, [*map(tuple, rows)])
