"""Output streams that never fail to encode, though a Windows pipe lacks Greek letters."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any, TextIO

from ...core.support import writing

# Digits pack little better at the libraries' own levels, which are five to ten times slower.
PACKERS: dict[str, Callable[[Any], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 1, file, mtime=0),
    ".bz2": partial(bz2.open, mode="wb"),
    ".xz": partial(lzma.open, mode="wb", preset=0),
}
_SPELT_OUT = "naffdrift-spelt-out"
_SIGNS = {"−": "-", "–": "-", "…": "...", "²": "2", "°": " deg", "×": "x", "±": "+-", "″": '"'}


def make_standard_streams_lenient() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELT_OUT)


@contextmanager
def open_bytes(output: Path | None) -> Iterator[IO[bytes]]:
    """Yield stdout, or a file that replaces any of the same name only once it is complete."""
    if output is None:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with writing(output) as file, PACKERS.get(output.suffix.lower(), nullcontext)(file) as stream:
        yield stream


@contextmanager
def open_output(output: Path | None) -> Iterator[TextIO]:
    """Yield a stream for people to read: a file in UTF-8, or stdout in the terminal's encoding."""
    if output is None:
        yield sys.stdout
        return
    with open_bytes(output) as file, io.TextIOWrapper(file, "utf-8", _SPELT_OUT, "") as stream:
        yield stream


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(letter: str) -> str:
    alphabet, *_, name = unicodedata.name(letter, "NO NAME").split() * 2
    if alphabet == "GREEK":
        return name.lower()
    return _SIGNS.get(letter) or letter.encode("ascii", "backslashreplace").decode()


codecs.register_error(_SPELT_OUT, _spell_out)
