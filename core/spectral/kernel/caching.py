"""Keeps compiled functions on disk, in the folder that Numba chooses, for later processes.

Numba's own files do not serve. They miss a change in a function that is called from another file,
they are run even if they are damaged, and their index can name the wrong code after a failed write.
Here each variant of a function has one file, which holds its own checksum, and there is no index.
"""

from __future__ import annotations

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, serialize
from numba.core.caching import FunctionCache

_KERNEL = Path(__file__).parent
SOURCES = (
    *sorted(_KERNEL.rglob("*.py")),
    _KERNEL.parent / "tones.py",
    _KERNEL.parent / "noise" / "descent.py",
    _KERNEL.parent / "noise" / "priors.py",
    _KERNEL.parents[1] / "model" / "samples.py",
    _KERNEL.parents[1] / "ages" / "counting" / "kalman.py",
    _KERNEL.parents[1] / "ages" / "counting" / "particles.py",
)
"""Every file whose functions or constants are compiled in."""
# A process that has been suspended while it compiles must not hold up the others for ever.
_LONGEST_WAIT_SECONDS = 120
_CHECKSUM_LENGTH = 16


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_CHECKSUM_LENGTH]


_EDITION = _checksum(
    b"".join(file.read_bytes() for file in SOURCES)
    + " ".join(library.__version__ for library in (numba, llvmlite, np)).encode()
)


class Cache(FunctionCache):
    """One function's machine code. Numba raises RuntimeError here if no folder is writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._folder = Path(self.cache_path)
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if not (content := self._read(sig, target_context)):
            return None
        target_context.refresh()
        return self._impl.rebuild(target_context, pickle.loads(content))

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        content = serialize.dumps(self._impl.reduce(data))
        # On a full disk, the next process compiles again.
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            for file in self._folder.glob("*.nbc"):
                if not file.name.startswith(_EDITION):
                    with suppress(OSError):
                        file.unlink()
            file = self._file(sig, data.target_context)
            file.write_bytes(_checksum(content).encode() + content)

    @contextmanager
    def in_turn(self, signature: Any, context: Any) -> Iterator[None]:
        """Wait for any process that is compiling this function, so as not to repeat its work."""
        with ExitStack() as held:
            if not self._read(signature, context):
                from filelock import FileLock

                file = self._folder / f"{self._name}.lock"
                # Not every file system has locks, and the files are safe without them.
                with suppress(OSError, NotImplementedError):
                    held.enter_context(FileLock(file, timeout=_LONGEST_WAIT_SECONDS))
            yield

    def _file(self, signature: Any, context: Any) -> Path:
        settings: Any = config
        processor, python = context.codegen().magic_tuple(), sys.implementation.cache_tag
        variant = str(signature), processor, python, settings.BOUNDSCHECK, settings.OPT
        return self._folder / f"{_EDITION}.{self._name}.{_checksum(repr(variant).encode())}.nbc"

    def _read(self, signature: Any, context: Any) -> bytes | None:
        try:
            stored = self._file(signature, context).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_LENGTH], stored[_CHECKSUM_LENGTH:]
        return content if checksum == _checksum(content).encode() else None
