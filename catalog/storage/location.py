"""The location of a catalogue: an SQLite file, or a server's URL."""

from __future__ import annotations

import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from ...core import NaffdriftError
from .passwords import has_password, masked

_SQLITE_URL = re.compile(r"sqlite(?:\+pysqlite)?://(?:/([^?]*))?(?:\?(.*))?", re.DOTALL)
# Two slashes and then USER:PASSWORD@ are a URL that lacks its scheme.
_PATH = re.compile(r"(?!//[^/]*:.*@)[/\\.~]|[A-Za-z]:[/\\]")
_SCHEME = re.compile(r"\s*[\w+:]+:/")
_IN_MEMORY = ("", ":memory:")


@dataclass(frozen=True, repr=False)
class Location:
    """An SQLite file or a server's URL. With neither, the database is in memory."""

    file: Path | None = None
    url: str | None = None
    options: str = ""
    """What follows the question mark of an SQLite URL."""

    def __str__(self) -> str:
        return str(self.file or "in memory") if self.url is None else masked(self.url)


def locate(given: str | os.PathLike[str] | None) -> Location:
    """Parse a catalogue's URL or path, without opening anything.

    A bad URL is reported only when it is used, since the shipped entries need no database.
    """
    if given is None:
        given = os.environ.get("NAFFDRIFT_CATALOG") or default_file()
    if not isinstance(given, str | os.PathLike):
        raise NaffdriftError(f"A catalogue is a URL or a path, not {type(given).__name__}.")
    text, options = os.fspath(given), ""
    if not text.strip():
        raise NaffdriftError("The catalogue's URL is empty. Give a file or a URL, or leave it out.")
    if sqlite := _SQLITE_URL.fullmatch(text):
        text, options = sqlite[1] or "", sqlite[2] or ""
    elif not _PATH.match(text) and (_SCHEME.match(text) or has_password(text)):
        return Location(url=text.strip())
    if text in _IN_MEMORY:
        return Location()
    return Location(Path(os.path.abspath(os.path.expanduser(text))), options=options)


def default_file() -> Path:
    folder = os.environ.get("XDG_DATA_HOME", "")
    if not os.path.isabs(folder):
        usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Application Support"}
        folder = os.path.expanduser(usual.get(sys.platform, "~/.local/share"))
    return Path(folder, "naffdrift", "catalog.db")
