"""Holds back Ctrl-C while Numba works.

An exception at an arbitrary moment can leave Numba half set up, so that every later call in a
notebook fails. One that is raised while LLVM calls back into Python is lost.
"""

from __future__ import annotations

import signal
import threading
from typing import Any, Self


class HeldSignals:
    """Delays Python's signal handlers until the block ends, or until ``deliver`` is called."""

    def __enter__(self) -> Self:
        self._received: list[int] = []
        self._handlers: dict[int, Any] = {}
        # Handlers run only in the main thread.
        if threading.current_thread() is threading.main_thread():
            for number in signal.valid_signals():
                if callable(signal.getsignal(number)):
                    self._handlers[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *error: object) -> None:
        handlers, self._handlers = self._handlers, {}
        for number, handler in handlers.items():
            signal.signal(number, handler)
        received, self._received = self._received, []
        for number in received:
            handlers[number](number, None)

    def deliver(self) -> None:
        if self._received:
            try:
                self.__exit__()
            finally:
                self.__enter__()

    def _note(self, number: int, frame: object) -> None:
        self._received.append(number)
