"""Compiles functions on their first use, and keeps the machine code for later processes."""

from __future__ import annotations

import gc
import sys
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar

import numba as _numba
import numpy as np
from numba.core import event

# Its annotations leave out the options that are used here.
numba: Any = _numba
Function = TypeVar("Function", bound=Callable[..., Any])

_HERE = Path(__file__).parent
# Numba does not notice a change in another file, so the name of the cache has a checksum of all.
_CHECKSUM = zlib.crc32(
    b"".join(
        file.read_bytes() for file in (*sorted(_HERE.rglob("*.py")), _HERE.parent / "tones.py")
    )
    + repr(numba.config.BOUNDSCHECK).encode()
)
# Sums may be reordered, so that loops can use vector instructions. NaN and infinity stay exact.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates no array.

    It then needs no reference counts, which would take longer than its arithmetic.
    """
    return _for_any_value(numba.njit(function, no_cpython_wrapper=True, _nrt=False, **_OPTIONS))


def inlined(function: Function) -> Function:
    """Compile a function of numbers into its callers, so that their loops can be vectorised."""
    options = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False, "forceinline": True}
    return _for_any_value(numba.njit(function, **options))


def _for_any_value(dispatcher: Any) -> Any:
    """Keep Numba from compiling a function again for each constant that it is called with."""
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template_for(
        tuple(map(numba.types.unliteral, types)), named
    )
    return dispatcher


def entry(function: Function) -> Function:
    """Compile a function that Python calls. Other threads run meanwhile."""
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    dispatcher: Any = numba.njit(function, nogil=True, **_OPTIONS)
    # Where no folder is writable, each process compiles for itself.
    with suppress(RuntimeError):
        dispatcher.enable_caching()
    load_or_compile = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        """Let one process compile while the others wait, since Numba's cache has no lock."""
        from filelock import FileLock

        with ExitStack() as held:
            if folder := dispatcher.stats.cache_path:
                with suppress(OSError):
                    held.enter_context(FileLock(Path(folder, f"{function.__name__}.lock")))
            held.enter_context(event.install_listener("numba:compile", _NOTICE))
            # Collecting garbage would take a tenth of the time.
            if gc.isenabled():
                gc.disable()
                held.callback(gc.enable)
            return load_or_compile(signature)

    dispatcher.compile = compile_in_turn
    return dispatcher


class _Notice(event.Listener):
    is_given = False

    def on_start(self, event: Any) -> None:
        if not self.is_given and sys.stderr and sys.stderr.isatty():
            message = "naffdrift is compiling its search for lines. This takes some seconds, once."
            print(message, file=sys.stderr)
        self.is_given = True

    def on_end(self, event: Any) -> None:
        pass


_NOTICE = _Notice()


def _aligned(rows: int, columns: int) -> Any:
    """Allocate doubles that start on a cache line. Vector loads are otherwise half as fast."""
    spare = np.empty(rows * columns + 8)
    first = -np.int64(spare.ctypes.data) // 8 % 8
    return spare[first : first + rows * columns].reshape((rows, columns))


aligned = _for_any_value(numba.njit(_aligned, no_cpython_wrapper=True, **_OPTIONS))
