"""Loads the build of the kernel that suits this processor, and calls it."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import POINTER, c_double, c_int64, c_void_p
from functools import cache
from typing import Any

from ...support.errors import NaffdriftError
from . import building
from .interface import ASK_TO_GO_ON, NO_MEMORY, Asking, Dialogue, Job


@cache
def kernel() -> ctypes.CDLL:
    return build_with(min(build_with(2).most_lanes(), max(building.BUILDS)))


@cache
def build_with(lanes: int) -> ctypes.CDLL:
    file = building.HOME / "built" / building.library_name(lanes, building.fingerprint())
    try:
        # Only in a checkout whose source has changed since it was installed.
        if not file.exists():
            building.build()
        library = ctypes.CDLL(str(file))
    except OSError as error:
        raise NaffdriftError(
            f"The compiled part of naffdrift is missing or unfit. Install naffdrift again. {error}"
        ) from error
    for name, result, arguments in (
        ("most_lanes", c_int64, []),
        ("most_lines", c_int64, [c_int64, c_int64]),
        ("unevenness", c_double, [c_void_p, c_int64]),
        (
            "measure_signals",
            c_int64,
            [POINTER(Job), c_void_p, c_int64, c_void_p, c_void_p, c_int64],
        ),
    ):
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def run(job: Job, signals: Any, count: int, summaries: Any, rows: Any, rows_each: int) -> None:
    """The buffers are as ctypes takes them. Other threads run meanwhile."""
    if kernel().measure_signals(job, signals, count, summaries, rows, rows_each) == NO_MEMORY:
        raise MemoryError("There is not enough memory for so many samples and lines.")


@contextmanager
def answering(job: Job, answer: Callable[[Dialogue], None] | None = None) -> Iterator[None]:
    """Lets the kernel ask for sums, and Ctrl-C stop it. What an answer raises is raised here."""
    dialogue, failures = Dialogue(), list[BaseException]()

    # Python raises a waiting interrupt as soon as it runs again. A function would then not yet be
    # inside its `try`, and ctypes would swallow it; a generator is.
    def serve() -> Iterator[None]:
        try:
            while True:
                yield
                if answer and dialogue.question != ASK_TO_GO_ON:
                    answer(dialogue)
                dialogue.is_answered = True
        except GeneratorExit:
            raise
        except BaseException as failure:
            failures.append(failure)
        while True:
            yield

    server = serve()
    next(server)
    dialogue.ask = Asking(server.__next__)
    job.dialogue = ctypes.pointer(dialogue)
    try:
        yield
    finally:
        # The dialogue and its server hold each other, and with them the samples.
        job.dialogue = None
        server.close()  # type: ignore[attr-defined]
    if failures:
        raise failures.pop()
