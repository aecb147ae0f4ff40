"""Saves each finished point of a map as one line of JSON, so that an interrupted map can resume.

The line before a point says what it was computed from. Releases up to 0.3.0 skip such lines.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

from ..support.atomic_files import write_whole
from ..support.errors import NaffdriftError

FORMAT_VERSION = 2
_KIND = "naffdrift map checkpoint"

Measured: TypeAlias = list[tuple[float, ...]]
"""The frequency, diffusion and weight of each line that may be chosen, the strongest first."""


@dataclass(frozen=True)
class Origin:
    """What a point was computed from, by which a later change to the system is noticed."""

    run: str
    """The same for all points of one call."""
    code: str
    """A checksum of the system's code, and of any files that the point's options name."""
    samples: str
    """A checksum of the samples that the system gave."""


@dataclass(frozen=True)
class SavedPoint:
    key: str
    measured: Measured
    origin: Origin | None
    """None if a release up to 0.3.0 saved it."""


def point_key(point: Sequence[Any]) -> str:
    """Return a point's key. It is the same for 2 and 2.0, so a finer grid can reuse points."""
    return json.dumps([float(value) if type(value) is int else value for value in point])


@contextmanager
def open_checkpoint(
    file: str | os.PathLike[str] | None, settings: Mapping[str, Any]
) -> Iterator[tuple[list[SavedPoint], Callable[[str, Measured, Origin], None]]]:
    """Yield the finished points in order, and a function that saves one. ``file`` may be None."""
    if file is None:
        yield [], lambda key, measured, origin: None
        return
    path = Path(file)
    header = _header(settings, FORMAT_VERSION)
    with _failure_reported(path):
        _convert_format_1(path, settings)
        stream = path.open("a+b", buffering=0)
    with stream:
        with _failure_reported(path):
            stream.seek(0)
            start = stream.read(len(header))
            if not header.startswith(start):
                raise NaffdriftError(f"{path} {_mismatch(path, header)}. Name another checkpoint.")
            lines = stream.read().splitlines()
            # A newline ends any last line that was cut short.
            stream.write(header[len(start) :] + b"\n" * bool(lines))

        def record(key: str, measured: Measured, origin: Origin) -> None:
            figures = json.dumps(measured)[1:-1]
            with _failure_reported(path):
                stream.write(f"{json.dumps(asdict(origin))}\n[{key}, {figures}]\n".encode())

        yield list(_saved_points(lines)), record


def _convert_format_1(path: Path, settings: Mapping[str, Any]) -> None:
    """Rewrite a checkpoint of this map that is in format 1, which has one line for each point."""
    if not path.is_file():
        return
    header = _header(settings, 1)
    with path.open("rb") as stream:
        if stream.read(len(header)) != header:
            return
        lines = stream.read()
    # The frequency and the diffusion become a row, with the weight 1.
    converted = re.sub(rb"(?m)^(\[\[.*\]), ([^][,]+, [^][,]+)\]\r?$", rb"\1, [\2, 1.0]]", lines)
    write_whole(path, _header(settings, FORMAT_VERSION) + converted)


def _saved_points(lines: Sequence[bytes]) -> Iterator[SavedPoint]:
    """Yield the points that are whole. Any line may have been cut short."""
    for before, line in pairwise([b"", *lines]):
        if line.startswith(b"["):
            with suppress(ValueError, TypeError, RecursionError):
                origin = Origin(**json.loads(before)) if before.startswith(b"{") else None
                point, *rows = json.loads(line)
                if measured := [(float(nu), float(far), float(weight)) for nu, far, weight in rows]:
                    yield SavedPoint(point_key(point), [*measured], origin)


def _header(settings: Mapping[str, Any], version: int) -> bytes:
    described = {"kind": _KIND, "format": version, "settings": settings}
    return json.dumps(described, sort_keys=True, default=dict).encode() + b"\n"


def _mismatch(path: Path, header: bytes) -> str:
    with path.open("rb") as stream, suppress(ValueError, KeyError, TypeError, RecursionError):
        found, wanted = json.loads(stream.readline(1 << 20)), json.loads(header)["settings"]
        version = found["format"] if found["kind"] == _KIND else FORMAT_VERSION
        if type(version) is not int or version < 1:
            return f"has the format {version!r:.40}, and not a whole number from 1 without quotes"
        if version > FORMAT_VERSION:
            return f"is in format {version}, and this release reads up to {FORMAT_VERSION}"
        differing = [name for name, value in wanted.items() if found["settings"][name] != value]
        return f"is the checkpoint of another map, which differs in its {', '.join(differing)}"
    return "exists and is not the checkpoint of a map"


@contextmanager
def _failure_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise NaffdriftError(f"Cannot write the checkpoint {path}: {error.strerror}.") from error
