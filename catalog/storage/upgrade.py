"""Brings a database to today's schema, through Alembic."""

from __future__ import annotations

import sqlite3
import threading
from contextlib import closing
from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection

from ...core import NaffdriftError
from ...core.support import claim_file
from . import schema

SCRIPTS = Path(__file__).with_name("migrations")
_ONE_AT_A_TIME = threading.Lock()  # Alembic keeps the running migration in globals


def upgrade(connection: Connection) -> None:
    """Run the scripts within the connection's transaction, so that all hold or none does."""
    config = Config(attributes={"connection": connection, "version_table": schema.VERSION_TABLE})
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    with _ONE_AT_A_TIME:
        command.upgrade(config, str(schema.REVISION))


def back_up(file: Path, revision: int) -> Path:
    """Copy an SQLite catalogue beside itself, never over an earlier copy."""
    backup = None
    try:
        backup = claim_file(file.parent, f"{file.name}.schema{revision}", ".backup")
        with closing(sqlite3.connect(file)) as source, closing(sqlite3.connect(backup)) as copy:
            source.backup(copy)
    except (OSError, sqlite3.Error) as error:
        if backup:
            backup.unlink()
        raise NaffdriftError(f"Cannot back up {file}, so it was not migrated: {error}.") from error
    return backup
