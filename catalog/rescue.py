"""Saves a fit to a file when it cannot be stored in the catalogue."""

from __future__ import annotations

import shlex
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ..core import NaffdriftError, Representation
from ..core.support import file_stem, write_new
from .catalog import Catalog, one_transaction
from .formats.exchange import exchange_bytes
from .record import Provenance, Record, new_provenance

if TYPE_CHECKING:
    from ..core import AgeModel

__all__ = ["add_or_rescue", "rescue"]

# These are functions, because each call can fail, as when the working folder has been deleted.
_FOLDERS: tuple[Callable[[], str | Path], ...] = (Path.cwd, Path.home, tempfile.gettempdir)


def add_or_rescue(
    catalog: Catalog,
    representations: Mapping[str, Representation | AgeModel],
    *,
    replace: bool = False,
    author: str = "",
    tags: str | Iterable[str] = (),
    note: str = "",
    made_from: Mapping[str, Representation] | None = None,
) -> None:
    """Store all the representations, or else save them as files and name those in an error.

    ``made_from`` has the entries that they were computed from, which must not have changed since.
    """
    provenance = new_provenance()
    try:
        provenance = new_provenance(author, tags, note)
        with one_transaction(catalog) if made_from else nullcontext():
            for name, rep in (made_from or {}).items():
                if name not in catalog or catalog.get(name) != rep:
                    raise NaffdriftError(
                        f"Another program has changed or removed the entry {name!r} meanwhile, "
                        "so nothing was stored."
                    )
            catalog.add_all(
                representations, replace=replace, author=author, tags=provenance.tags, note=note
            )
    except BaseException as error:  # also Ctrl-C or SIGTERM, as while waiting for a lock
        cause = str(error) if isinstance(error, NaffdriftError) else f"Storing failed: {error!r}."
        fates = rescue(representations, provenance)
        raise NaffdriftError("\n".join([cause, *fates])) from error


def rescue(
    representations: Mapping[str, Representation | AgeModel], provenance: Provenance
) -> list[str]:
    """Save each representation as a new exchange file, and return a line on where it is."""
    return [_rescue(Record.of(name, rep, provenance)) for name, rep in representations.items()]


def _rescue(record: Record) -> str:
    file = f"rescued-{file_stem(record.name)}", exchange_bytes(record)
    for folder in _FOLDERS:
        with suppress(NaffdriftError, OSError, RuntimeError, UnicodeError):
            (path,) = write_new(Path(folder()), [file], ".json")
            return (
                f"The fit {record.name!r} is saved in {path}. Store it later with: "
                f"naffdrift catalog import {shlex.quote(str(path))}"
            )
    return (
        f"The fit {record.name!r} could not be saved in the working, home or temporary folder "
        "either."
    )
