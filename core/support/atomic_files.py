"""Files that appear whole or not at all, and safe file names made from users' text."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from .errors import NaffdriftError


@contextmanager
def replacing(path: Path, or_stream: bool = False) -> Iterator[Path]:
    """An empty draft to write to, which takes the place of ``path`` once it is complete.

    With ``or_stream``, a pipe or a device is given as it is.
    """
    try:
        if not path.exists() or path.is_file():
            yield from _draft_of(path.resolve())
        elif or_stream:
            yield path
        else:
            raise NaffdriftError(f"Cannot write {path}: it is not an ordinary file.")
    except OSError as error:
        raise NaffdriftError(f"Cannot write {path}: {error.strerror or error}.") from error


def _draft_of(target: Path) -> Iterator[Path]:
    draft = target.with_name(f".naffdrift-{os.urandom(8).hex()}.part")
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("r+b") as stream:
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        if draft.exists():
            draft.unlink()


def write_whole(path: Path, content: bytes) -> None:
    with replacing(path, or_stream=True) as draft:
        draft.write_bytes(content)


def claim_file(folder: Path, stem: str, ending: str) -> Path:
    """Create an empty file under a name that nothing else has."""
    for number in count(1):
        path = folder / f"{stem}{f'-{number}' if number > 1 else ''}{ending}"
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            continue
        break
    return path


def file_stem(name: str) -> str:
    """Only the letters and digits of a name, so that it cannot point into another folder."""
    return re.sub(r"[\W_]+", "-", name)[:50].strip("-") or "entry"
