"""Keeps outputs from overwriting a catalogue, or any file that the running command reads.

Every file that we write passes ``check_output``. A command declares the inputs that it knows of,
so that it can refuse before any work. Others come to light only as they are opened: a table's
sibling, a file named in a recipe, or whatever a plugin reads. Python's audit hook reports those.
The samples that a stored entry came from are known by their checksum.
"""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from io import BufferedReader
from pathlib import Path
from typing import Any

from .errors import NaffdriftError

_SQLITE_HEADER = b"SQLite format 3\0"
_START_BYTES = 1 << 20


@dataclass(frozen=True)
class _Inputs:
    files: set[str | int]
    samples: dict[str, str] = field(default_factory=dict)
    """The name of each entry that was read, by the SHA-256 of its samples."""


# The inputs of each block of ``protecting`` that is under way.
_protected: list[_Inputs] = []


@contextmanager
def protecting(inputs: Iterable[str | int]) -> Iterator[None]:
    """Protect these paths and descriptors, and every file read in the block, from being written."""
    _start_listening()
    _protected.append(_Inputs(set(inputs)))
    try:
        yield
    finally:
        _protected.pop()


def protect_samples(entry: str, checksum: str) -> None:
    """Within a block of ``protecting``, protect any file that holds the samples of an entry."""
    if _protected:
        _protected[-1].samples[checksum] = entry


def check_output(path: Path) -> None:
    # Nothing is lost in a terminal or a pipe, and what does not exist has not been read.
    if not path.is_file():
        return
    if start_of(path).startswith(_SQLITE_HEADER):
        raise NaffdriftError(
            f"{path} is a database, such as a catalogue, and is never written over. "
            "Give the output another name."
        )
    if any(same_file(path, given) for block in _protected for given in tuple(block.files)):
        raise NaffdriftError(f"{path} is also the input. Give the output another name.")
    samples = {key: entry for block in _protected for key, entry in block.samples.items()}
    if samples and (entry := samples.get(_checksum(path))):
        raise NaffdriftError(
            f"{path} holds the samples of the entry {entry!r}. Give the output another name."
        )


def same_file(path: Path, other: str | int | Path) -> bool:
    """Whether two paths or descriptors are the same file, or would be once it exists."""
    try:
        return os.path.samestat(os.stat(path), os.stat(other))
    except (OSError, ValueError):
        return not isinstance(other, int) and _place(path) == _place(other)


def _place(path: str | Path) -> str:
    return os.path.normcase(os.path.realpath(str(path).replace("\0", "")))


def _opened(path: Path) -> BufferedReader:
    # The file is opened by its descriptor, so that a check does not count as reading an input.
    return open(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)), "rb")


def start_of(path: Path) -> bytes:
    with suppress(OSError), _opened(path) as stream:
        return stream.read(_START_BYTES)
    return b""


def _checksum(path: Path) -> str:
    with suppress(OSError), _opened(path) as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
    return "unreadable"


@cache
def _start_listening() -> None:
    sys.addaudithook(_note_reading)


def _note_reading(event: str, details: tuple[Any, ...]) -> None:
    if event == "open" and _protected:
        path, mode, _ = details
        if mode and mode[0] == "r" and not isinstance(path, int):
            _protected[-1].files.add(os.fsdecode(path))
