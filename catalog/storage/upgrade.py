"""Brings a database to today's schema, through Alembic."""

from __future__ import annotations

import filecmp
import os
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection, inspect, text

from ...core import NaffdriftError
from ...core.support import drafting, flush_to_disk, numbered_names
from . import schema

SCRIPTS = Path(__file__).with_name("migrations")
_ONE_AT_A_TIME = threading.Lock()  # Alembic keeps the running migration in globals
# The statements that give a new table the owner and the grants of the table of terms. An owner's
# own rights are not listed among the grants until something has been granted.
_SAME_RIGHTS = text("""
    SELECT format('ALTER TABLE %I OWNER TO %s', CAST(:table AS text), CAST(relowner AS regrole))
    FROM pg_class WHERE oid = CAST('terms' AS regclass)
    UNION ALL
    SELECT format(
        'GRANT %s ON %I TO %s %s', privilege_type, CAST(:table AS text),
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE CAST(CAST(grantee AS regrole) AS text) END,
        CASE WHEN is_grantable THEN 'WITH GRANT OPTION' END
    )
    FROM pg_class, aclexplode(relacl) WHERE oid = CAST('terms' AS regclass)
""")


def upgrade(connection: Connection, revision: int) -> None:
    """Run the scripts up to a revision, atomically within the connection's transaction."""
    config = Config(attributes={"connection": connection, "version_table": schema.VERSION_TABLE})
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    before = set(inspect(connection).get_table_names())
    with _ONE_AT_A_TIME:
        command.upgrade(config, str(revision))
    if connection.dialect.name == "postgresql" and "terms" in before:
        for table in set(inspect(connection).get_table_names()) - before:
            for statement in connection.scalars(_SAME_RIGHTS, {"table": table}).all():
                connection.exec_driver_sql(statement.replace("%", "%%"))


def back_up(file: Path, revision: int) -> Path:
    """Copy an SQLite catalogue beside itself, with its permissions. The caller holds its lock.

    The copy gets its name only when it is whole. It replaces an identical one from an earlier try,
    and no other file.
    """
    stem = f"{file.name}.schema{revision}"
    # With one name for the draft, each try clears away what a killed one has left.
    draft = file.with_name(f".{stem}.part")
    try:
        draft.unlink(missing_ok=True)
        with drafting(draft, like=file):
            # Closing a plain stream on the catalogue would release this process's lock on it.
            with closing(sqlite3.connect(file)) as source, closing(sqlite3.connect(draft)) as copy:
                copy.execute("PRAGMA journal_mode = OFF")
                source.backup(copy)
            flush_to_disk(draft)
            backup = next(
                name
                for name in numbered_names(file.parent, stem, ".backup")
                if not os.path.lexists(name) or _is_copy_of(name, draft)
            )
            return draft.replace(backup)
    except (OSError, sqlite3.Error) as error:
        raise NaffdriftError(f"Cannot back up {file}, so it was not migrated: {error}.") from error


def _is_copy_of(file: Path, draft: Path) -> bool:
    return os.access(file, os.R_OK) and filecmp.cmp(file, draft, shallow=False)
