"""What differs between SQLite and PostgreSQL: how to connect, and how to start a transaction."""

from __future__ import annotations

import os
import re
import sqlite3
from pathlib import Path
from urllib.parse import parse_qsl

from sqlalchemy import Connection, Engine, NullPool, StaticPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from ...core import NaffdriftError, import_extra
from .location import Location

LOCK_WAIT_SECONDS = 20.0
WRITER_CACHE_KIB = 200_000
_CONNECT_SECONDS = 10
_WRITERS_LOCK = int.from_bytes(b"naffdrif")
_FORMS = "Write a file's path, sqlite:///FILE, or postgresql://USER:PASSWORD@HOST:PORT/DATABASE."


def make_engine(location: Location) -> Engine:
    """Return an engine that keeps no open connection, so it needs no closing and survives fork."""
    if location.url is not None:
        return _server_engine(location, location.url)
    wait = _lock_wait(location)
    # mode=rw never creates the file. Unlike mode=ro, it can roll back an interrupted write.
    target = f"{location.file.as_uri()}?mode=rw" if location.file else ":memory:"

    def connect() -> sqlite3.Connection:
        return sqlite3.connect(
            target, wait, uri=True, isolation_level=None, check_same_thread=False
        )

    pool = NullPool if location.file else StaticPool
    return create_engine("sqlite://", creator=connect, poolclass=pool)


def _lock_wait(location: Location) -> float:
    options = dict(parse_qsl(location.options))
    wait = options.pop("timeout", str(LOCK_WAIT_SECONDS))
    if options or not re.fullmatch(r"\d{1,6}(\.\d*)?", wait):
        raise NaffdriftError(f"The URL of {location} takes only the option ?timeout=SECONDS.")
    return float(wait)


def _server_engine(location: Location, text: str) -> Engine:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        # The message does not quote the URL, since the password could be anywhere in it.
        raise NaffdriftError(f"The catalogue's URL is malformed. {_FORMS}") from None
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise NaffdriftError(f"A catalogue cannot live at {location}. {_FORMS}")
    if "@" in f"{url.host}{url.database}" or (url.password and text.count("@") > 1):
        # Otherwise a part of the password would be sent out as the name of a host.
        raise NaffdriftError(f"In the URL {location}, write each @ but the host's as %40.")
    import_extra("psycopg", "postgres", "A PostgreSQL catalogue")
    waits = "connect_timeout" in url.query or "PGCONNECT_TIMEOUT" in os.environ
    return create_engine(
        url.set(drivername="postgresql+psycopg"),
        poolclass=NullPool,
        use_native_hstore=False,
        connect_args={
            "client_encoding": "utf8",
            **({} if waits else {"connect_timeout": _CONNECT_SECONDS}),
        },
    )


def begin(connection: Connection, *, write: bool) -> None:
    """Begin a transaction. A reader sees one snapshot; a writer takes the lock before reading."""
    if connection.dialect.name == "sqlite":
        if write:
            # Terms are scattered over their indexes, so a small cache would rewrite each page
            # often.
            connection.exec_driver_sql(f"PRAGMA cache_size = -{WRITER_CACHE_KIB}")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
        return
    mode = "READ COMMITTED" if write else "REPEATABLE READ, READ ONLY"
    connection.exec_driver_sql(
        f"SET TRANSACTION ISOLATION LEVEL {mode}; "
        f"SET LOCAL lock_timeout = {int(1000 * LOCK_WAIT_SECONDS)}; "
        "SET LOCAL extra_float_digits = 3"  # a server may be set to round the numbers it sends
    )
    if write:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})")


def refusal_to_write(connection: Connection, *, has_tables: bool, deleting: bool) -> str | None:
    """Return the reason why this role may not write to a server, or None if it may."""
    needed = {"create tables": "has_schema_privilege(current_schema(), 'CREATE')"}
    if has_tables:
        actions = ["insert", "delete"] if deleting else ["insert"]
        needed = {f"{act} rows": f"has_table_privilege('entries', '{act}')" for act in actions}
    for action, is_allowed in needed.items():
        if not connection.exec_driver_sql(f"SELECT {is_allowed}").scalar():
            return f"this role may not {action} there"
    return None


def refusal_to_write_file(file: Path, *, make_folders: bool) -> str | None:
    folder = file.resolve().parent
    while make_folders and not os.path.lexists(folder):
        folder = folder.parent
    if not folder.is_dir():
        return f"there is no folder {folder}"
    if not os.access(folder, os.W_OK | os.X_OK):
        return f"the folder {folder} is read-only"
    # access() always succeeds for root, so the mode is checked too, to protect a read-only file.
    if file.exists() and not (os.access(file, os.W_OK) and file.stat().st_mode & 0o222):
        return "the file is read-only"
    return None
