"""Compiles functions on their first use, and keeps the machine code for later processes."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

import numpy as np

from ...support.errors import NaffdriftError
from .interrupts import HeldSignals

with HeldSignals():
    import numba as _numba
    from numba.core import event
    from numba.core.compiler_lock import global_compiler_lock

    from .caching import Cache

# Its annotations leave out the options that are used here.
numba: Any = _numba
Function = TypeVar("Function", bound=Callable[..., Any])

if numba.config.DISABLE_JIT:
    raise NaffdriftError("The search for lines must be compiled. Unset NUMBA_DISABLE_JIT.")

# Sums may be reordered, so that loops can use vector instructions. NaN and infinity stay exact.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
}
_NOTICE = "naffdrift is compiling its numerical code, which takes some seconds."
_IF_KEPT = "The result is kept for later runs."
_IF_NOT_KEPT = "To keep the result for later runs, set NUMBA_CACHE_DIR to a writable folder."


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
    dispatcher: Any = numba.njit(function, nogil=True, **_OPTIONS)
    load_or_compile, cache = dispatcher.compile, None
    # Where no folder is writable, each process compiles for itself.
    with suppress(RuntimeError):
        dispatcher._cache = cache = Cache(function)

    def compile_with_care(signature: Any) -> Any:
        with global_compiler_lock, ExitStack() as held:
            if cache:
                held.enter_context(cache.in_turn(signature, dispatcher.targetctx))
            watcher = _Watcher(held.enter_context(HeldSignals()), is_kept=bool(cache))
            held.enter_context(event.install_listener("numba:run_pass", watcher))
            # Collecting garbage would take a tenth of the time.
            if gc.isenabled():
                gc.disable()
                held.callback(gc.enable)
            return load_or_compile(signature)

    dispatcher.compile = compile_with_care
    return dispatcher


class _Watcher(event.Listener):
    """Tells a terminal of the wait, and lets Ctrl-C through between the compiler's passes."""

    has_told = False

    def __init__(self, signals: HeldSignals, is_kept: bool) -> None:
        self._signals, self._is_kept = signals, is_kept

    def on_start(self, event: Any) -> None:
        if not _Watcher.has_told and sys.stderr and sys.stderr.isatty():
            print(_NOTICE, _IF_KEPT if self._is_kept else _IF_NOT_KEPT, file=sys.stderr)
        _Watcher.has_told = True
        self._signals.deliver()

    def on_end(self, event: Any) -> None:
        pass


def _aligned(rows: int, columns: int) -> Any:
    """Allocate doubles that start on a cache line. Vector loads are otherwise half as fast."""
    spare = np.empty(rows * columns + 8)
    first = -np.int64(spare.ctypes.data) // 8 % 8
    return spare[first : first + rows * columns].reshape((rows, columns))


aligned = _for_any_value(numba.njit(_aligned, no_cpython_wrapper=True, **_OPTIONS))
