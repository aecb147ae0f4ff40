"""Tells which saved points of a map still hold, when the system may have been edited since.

There are two checks. A checksum of the plugin's code notices an edit even if it moves only a few
points. Running some saved points again notices what is not in that code, such as a data file that
the system reads, or a new release of a library.
"""

from __future__ import annotations

import hashlib
import inspect
import os
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..hooks.extension import OWN_PACKAGE, Extension
from .checkpoint import SavedPoint

_IMPORT = re.compile(rb"^[ \t]*(?:from (\w+)[\w.]* import|import ([\w., ]+))", re.MULTILINE)
_CODE_ENDINGS = (".py", ".so", ".pyd", ".dylib", ".dll")
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


def code_checksums(system: Extension) -> Callable[[Mapping[str, Any]], str]:
    """Return a function of a point's options: the checksum of the code and of the files named."""
    code = _checksum(_sources(system.function))
    defaults = {name: option.default for name, option in system.options.items()}

    @cache
    def of_file(name: str | Path) -> bytes:
        with suppress(OSError):
            if os.path.isfile(name):
                with open(name, "rb") as stream:
                    return hashlib.file_digest(stream, "sha256").digest()
        return b""

    def at(options: Mapping[str, Any]) -> str:
        named = (
            value for value in (defaults | {**options}).values() if isinstance(value, str | Path)
        )
        return _checksum([code.encode(), *map(of_file, named)])

    return at


def samples_checksum(*arrays: Any) -> str:
    return _checksum(array.tobytes() for array in arrays)


def still_valid(
    saved: Sequence[SavedPoint],
    code_at: Callable[[str], str],
    run_again: Callable[[Iterable[str]], Mapping[str, str]],
) -> list[SavedPoint]:
    """Return those of the saved points that today's system would give too.

    ``code_at`` gives the checksum of the code for a point's key. ``run_again`` gives the checksum
    of the samples for each of some keys.
    """
    valid: list[SavedPoint] = []
    runs: dict[str, list[tuple[SavedPoint, str]]] = defaultdict(list)
    for point in saved:
        if point.origin is None:
            valid.append(point)
        elif point.origin.code == code_at(point.key):
            runs[point.origin.run].append((point, point.origin.samples))
    # The system may have changed during a run, so both its first and its last point are tried.
    probes = {run: (points[0], points[-1]) for run, points in runs.items()}
    now = run_again({point.key for ends in probes.values() for point, _ in ends})
    differing = {
        run: {point.key for point, then in ends if now[point.key] != then}
        for run, ends in probes.items()
    }
    # A system that draws random numbers differs every time, which is no sign of an edit.
    again = run_again(set().union(*differing.values()))
    for run, points in runs.items():
        if all(again[key] != now[key] for key in differing[run]):
            valid += [point for point, _ in points]
    return valid


def _checksum(parts: Iterable[bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()[:16]


def _sources(function: Any) -> Iterator[bytes]:
    """Yield the code of a function's package, and of the user's own modules that it imports."""
    function = inspect.unwrap(getattr(function, "func", function))  # ``func`` is a partial's
    package = str(function.__module__).partition(".")[0]
    if package == "__main__":
        # The rest of a script or a notebook may well change, as when its grid is widened.
        with suppress(OSError, TypeError):
            yield inspect.getsource(function).encode()
        return
    waiting, seen = [package], {package}
    while waiting:
        name = waiting.pop()
        for file in _code_files(name, even_if_installed=name == package):
            yield (code := file.read_bytes())
            waiting += sorted(new := _imports(code) - seen)
            seen |= new


def _imports(code: bytes) -> set[str]:
    listed = (b"".join(found).decode() for found in _IMPORT.findall(code))
    return {name for names in listed for name in re.findall(r"(?:^|,) *(\w+)", names)}


def _code_files(name: str, *, even_if_installed: bool) -> list[Path]:
    """Return the files of a module or a package, unless it is Python's or naffdrift's own."""
    spec = None
    if name != OWN_PACKAGE and name not in sys.stdlib_module_names:
        with suppress(ImportError, ValueError):
            spec = find_spec(name)
    places = spec and (spec.submodule_search_locations or [spec.origin or ""])
    files = (
        file
        for place in map(Path, filter(None, places or ()))
        if even_if_installed or _LIBRARY_FOLDERS.isdisjoint(place.parts)
        for file in (place, *place.rglob("*"))
    )
    return sorted(file for file in files if file.name.endswith(_CODE_ENDINGS) and file.is_file())
