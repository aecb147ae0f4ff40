"""Turns a database driver's exception into a message that names the cause and the remedy."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy.exc import SQLAlchemyError

from ...core import NaffdriftError
from .location import Location
from .passwords import without_password

ELSEWHERE = "name another catalogue with `url=`"
_RESTORE = f"Restore it from a backup, or {ELSEWHERE}."
# The keys are prefixes of SQLite's error names or of PostgreSQL's SQLSTATE codes. The values are
# the cause and the remedy.
_CAUSES = {
    ("SQLITE_BUSY", "SQLITE_LOCKED", "55P03"): (
        "is locked by another program",
        "Let that finish or close it, then try again.",
    ),
    ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "53100"): (
        "cannot grow, as its disk is full or failing",
        f"Free some space, or {ELSEWHERE}.",
    ),
    ("SQLITE_READONLY", "25006"): ("is read-only", f"Make it writable, or {ELSEWHERE}."),
    ("42501",): ("denies access to this role", "Ask its owner for a GRANT."),
    ("SQLITE_NOTADB",): ("is corrupt, or is not an SQLite database", _RESTORE),
    ("SQLITE_CORRUPT", "XX001", "XX002"): ("is corrupt", _RESTORE),
    ("SQLITE_CANTOPEN",): ("cannot be opened", "Check its path and its permissions."),
    ("unreachable", "08", "57P"): (
        "cannot be reached",
        "Check the URL, and that the server is running.",
    ),
}


@contextmanager
def explained(location: Location) -> Iterator[None]:
    # Exceptions are not chained: the driver's may contain the password, or thousands of rows.
    try:
        yield
    except (SQLAlchemyError, sqlite3.Error) as error:
        raise NaffdriftError(_message(location, getattr(error, "orig", None) or error)) from None
    except UnicodeDecodeError:  # sqlite3 could not even decode its own report of the damage
        raise NaffdriftError(f"The catalogue {location} is corrupt. {_RESTORE}") from None
    except OSError as error:
        raise NaffdriftError(
            f"The catalogue {location} cannot be used: {error.strerror}. Fix that, or {ELSEWHERE}."
        ) from None


def _message(location: Location, error: BaseException) -> str:
    code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None)
    if code is None:
        code = "unreachable" if type(error).__module__.startswith("psycopg") else ""
    cause, advice = next(
        (words for codes, words in _CAUSES.items() if code.startswith(codes)),
        ("cannot be used", f"Fix that, or {ELSEWHERE}."),
    )
    detail = without_password(str(error), location.url or "").strip().partition("\n")[0][:300]
    return f"The catalogue {location} {cause} ({detail}). {advice}"
