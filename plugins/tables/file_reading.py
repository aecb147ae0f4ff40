"""A file's checksum, and its text whatever the encoding."""

from __future__ import annotations

import bz2
import gzip
import hashlib
import io
import lzma
import re
import sys
import warnings
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO

from charset_normalizer import CharsetMatch, from_bytes

from ...core import NaffdriftError, NaffdriftWarning

MAX_TEXT_BYTES = 256 * 2**20

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError)
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_HEAD_LETTERS = 1 << 16
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


class NotTextError(NaffdriftError):
    """The file is not text. A reader that is only trying the file can leave it to another."""


def checksum(paths: Iterable[Path]) -> str:
    """Return the SHA-256 of the files' bytes, one file after the other."""
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as stream:
            while block := stream.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def first_bytes(path: Path, count: int = 1024) -> bytes:
    with path.open("rb") as stream:
        return stream.read(count)


def first_text(path: Path, count: int) -> str:
    """Return the start of a file as text, however it was packed or saved, to tell its format."""
    data = first_bytes(path, count)
    for start, unpacker in _UNPACKERS.items():
        if data.startswith(start):
            # The reader that takes the file reports any damage.
            with suppress(*_UNPACKING_ERRORS), unpacker(path) as stream:
                data = stream.read(count)
    return _with_newlines(data.decode(_guessed_encoding(data)).encode()).decode().lstrip("\ufeff")


@contextmanager
def damage_reported(path: Path, *errors: type[Exception]) -> Iterator[None]:
    """Report these errors of a reading library as damage to the file."""
    try:
        yield
    except NaffdriftError:
        # It is a ValueError too, but already names its own cause.
        raise
    except errors as error:
        raise NaffdriftError(f"{path.name} is damaged or cut short: {error}") from error


def read_text(path: Path) -> str:
    return as_utf8(read_bytes(path), path).decode()


def as_utf8(data: bytes, path: Path, encoding: str | None = None) -> bytes:
    """Return a file's text in UTF-8, with every line ending as a newline."""
    # ASCII is UTF-8 already, and decoding it would take as long as reading its numbers.
    is_ascii = not encoding and data.isascii() and b"\0" not in data
    guess = encoding or ("utf_8" if is_ascii else _guessed_encoding(data))
    try:
        text = data if is_ascii else data.decode(guess).replace("\ufeff", "").encode()
    except UnicodeError as error:
        raise NotTextError(f"{path.name} is not valid {guess}: {error}.") from None
    except (LookupError, ValueError):
        raise NaffdriftError(f"Unknown encoding {guess!r}. Try utf-8 or cp1252.") from None
    text = text.rstrip(b"\x1a\x00")
    if len(_CONTROL.findall(text, 0, 1024)) > 2:
        raise NotTextError(
            f"{path.name} is not text, nor in another format that is read. "
            "Save it as CSV, or unpack it if it is an archive."
        )
    if guess in ("cp1252", "latin_1") and not encoding:
        # Numbers are the same in every code page, so a wrong guess can only misspell a name.
        message = f"{path.name} is not UTF-8, and was read as Windows-1252. No number is affected."
        warnings.warn(message, NaffdriftWarning, stacklevel=2)
    return _with_newlines(text)


def _guessed_encoding(data: bytes) -> str:
    # The library ranks its readings as prose, which a table of symbols is not. So it is made to
    # keep them all, and the right one is the shortest of those that are partly ASCII.
    def rank(reading: CharsetMatch) -> tuple[bool, int]:
        head = str(reading)[:_HEAD_LETTERS]
        return 10 * len(head.encode("ascii", "ignore")) < len(head), len(str(reading))

    readings = from_bytes(data, threshold=100, cp_isolation=_ENCODINGS, preemptive_behaviour=False)
    return min(readings, key=rank).encoding


def _with_newlines(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def read_bytes(path: Path) -> bytes:
    """Read a whole file or pipe, or stdin for "-", and decompress it if needed."""
    try:
        # Opened only once, because it may be a pipe.
        with nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as stream:
            data = _within_limit(stream, path)
        for start, unpacker in _UNPACKERS.items():
            if data.startswith(start):
                with unpacker(io.BytesIO(data)) as stream:
                    return _within_limit(stream, path)
    except _UNPACKING_ERRORS as error:
        reason = getattr(error, "strerror", None) or error
        raise NaffdriftError(f"Cannot read {path}: {reason}.") from error
    return data


def _within_limit(stream: BinaryIO, path: Path) -> bytes:
    size = path.stat().st_size if path.is_file() else 0
    blocks: list[bytes] = []
    # One read up to the limit would reserve all of that memory, however small the file.
    while size <= MAX_TEXT_BYTES and (block := stream.read(1 << 20 if blocks else size + 1)):
        blocks.append(block)
        size = sum(map(len, blocks))
    if size > MAX_TEXT_BYTES:
        raise NaffdriftError(
            f"{path.name} is larger than {MAX_TEXT_BYTES >> 20} MiB, the limit for a text table. "
            "Thin it, or save it as npy, npz or NetCDF."
        )
    return b"".join(blocks)
