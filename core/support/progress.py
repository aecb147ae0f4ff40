"""How long work reports its progress."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int | None], None]
"""Called with the stage's name, the steps done, and their total where it is known."""
INTERRUPTED = "The fit was interrupted, and this is the best result that it had by then."
"""The warning that marks a fit during which Ctrl-C was pressed."""


def no_progress(stage: str, done: int, total: int | None) -> None:
    """The progress callback that shows nothing."""


class Timer:
    """Forwards reports of progress, and tells long work when to stop and keep its best result."""

    def __init__(self, progress: Progress, seconds: float | None = None) -> None:
        self._progress = progress
        self._end = math.inf if seconds is None else time.monotonic() + seconds
        self.was_interrupted = self.has_stopped_work = False

    def __call__(self, stage: str, done: int, total: int | None) -> None:
        try:
            self._progress(stage, done, total)
        except KeyboardInterrupt:
            if self.was_interrupted:
                raise
            self.was_interrupted = True

    def is_up(self) -> bool:
        self.has_stopped_work |= self.was_interrupted or time.monotonic() > self._end
        return self.has_stopped_work

    @contextmanager
    def taking_one_interrupt(self) -> Iterator[None]:
        """Treat the first Ctrl-C as the time limit, so that work stops in a consistent state."""

        def note(number: int, frame: object) -> None:
            self.was_interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        is_ours = threading.current_thread() is threading.main_thread()
        if not is_ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def is_time_up(progress: Progress) -> bool:
    return isinstance(progress, Timer) and progress.is_up()
