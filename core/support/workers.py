"""Runs many independent tasks on any executor, or on local processes."""

from __future__ import annotations

import os
import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeVar

from .errors import NaffdriftError, NaffdriftWarning

Key = TypeVar("Key")
Task = TypeVar("Task")
Result = TypeVar("Result")

_this_thread = threading.local()

_IDLE_SECONDS = 60
_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS")},
    "VECLIB_MAXIMUM_THREADS": "1",
    # loky would take a large fit that follows a small one for a leak, and warn of it.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e18",
}


def usable_cores() -> int:
    from loky import cpu_count

    return cpu_count()


@contextmanager
def thread_executor(workers: int) -> Iterator[Executor]:
    """Yield a pool of threads. Once the block is left, ``stop_if_abandoned`` ends their tasks.

    Only the main thread sees Ctrl-C, and it would otherwise wait for every running task.
    """
    from concurrent.futures import ThreadPoolExecutor

    abandoned = threading.Event()
    with ThreadPoolExecutor(
        workers, initializer=setattr, initargs=(_this_thread, "abandoned", abandoned)
    ) as pool:
        try:
            yield pool
        finally:
            abandoned.set()


def stop_if_abandoned() -> None:
    if (abandoned := getattr(_this_thread, "abandoned", None)) and abandoned.is_set():
        raise CancelledError


def local_executor(workers: int | None = None) -> AbstractContextManager[Executor]:
    """Open a pool of processes, by default one for each core, that this thread's next call reuses.

    It is only for naffdrift's own code, since its workers never import a module again.
    """
    from multiprocessing import Pipe, parent_process

    from loky import get_reusable_executor

    # A process of someone else's pool could not end while workers of its own were waiting.
    if parent_process():
        return fresh_executor(workers)
    # loky starts new workers when their arguments change, as they do with a new pipe.
    place = os.getpid(), os.getcwd()
    if getattr(_this_thread, "place", None) != place or _this_thread.pipe[1].closed:
        _this_thread.place, _this_thread.pipe = place, Pipe(duplex=False)
    alarm, bell = _this_thread.pipe
    return _running(partial(get_reusable_executor, workers, timeout=_IDLE_SECONDS), alarm, bell)


@contextmanager
def fresh_executor(
    workers: int | None = None, prepare: Callable[[], None] | None = None
) -> Iterator[Executor]:
    """Yield a pool of new processes that end with the block. Each first calls ``prepare``."""
    from multiprocessing import Pipe

    from loky import ProcessPoolExecutor

    alarm, bell = Pipe(duplex=False)
    with alarm, bell, _running(partial(ProcessPoolExecutor, workers), alarm, bell, prepare) as pool:
        yield pool
        pool.shutdown()


@contextmanager
def _running(
    new_pool: Callable[..., Executor], alarm: Any, bell: Any, prepare: Any = None
) -> Iterator[Executor]:
    """Start a pool, and end its workers through the pipe if the block fails."""
    pool = None
    try:
        with _safe_path():
            pool = new_pool(initializer=_start_worker, initargs=(alarm, prepare), env=_ENVIRONMENT)
            pool.submit(int)  # The first task starts the processes.
        yield pool
    except BaseException:
        # No worker takes the message out of the pipe, so all of them see it. loky's own
        # ``kill_workers`` fails if a task has been cancelled.
        with bell:
            bell.send_bytes(b"stop")
        if pool:
            pool.shutdown()
        raise


@contextmanager
def _safe_path() -> Iterator[None]:
    """Keep new processes from taking a file such as ``signal.py`` in this folder for Python's."""
    os.environ.setdefault("PYTHONSAFEPATH", __name__)
    try:
        yield
    finally:
        _restore_path()


def _restore_path() -> None:
    if os.environ.get("PYTHONSAFEPATH") == __name__:
        os.environ.pop("PYTHONSAFEPATH", None)


def _start_worker(alarm: Any, prepare: Callable[[], None] | None) -> None:
    # The parent reports Ctrl-C and the warnings, once.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    warnings.simplefilter("ignore", NaffdriftWarning)
    threading.Thread(target=_exit_at, args=(alarm,), daemon=True).start()
    _restore_path()
    if prepare:
        prepare()


def _exit_at(alarm: Any) -> None:
    """End this worker when the parent writes to the pipe, or dies, which loky does not notice."""
    with suppress(OSError):
        alarm.poll(None)
    os._exit(1)


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[tuple[Key, Task]],
    executor: Executor,
    in_flight: int,
) -> Generator[tuple[Key, Result], None, None]:
    """Yield each task's key and result as it finishes, with at most ``in_flight`` pending."""
    waiting = iter(tasks)
    running: dict[Future[Result], Key] = {}
    finished: SimpleQueue[Future[Result]] = SimpleQueue()
    try:
        while True:
            for key, task in islice(waiting, in_flight - len(running)):
                with _failure_reported():
                    future = executor.submit(function, task)
                running[future] = key
                future.add_done_callback(finished.put)
            if not running:
                return
            future = finished.get()
            with _failure_reported():
                result = future.result()
            yield running.pop(future), result
    finally:
        for future in running:
            future.cancel()


@contextmanager
def _failure_reported() -> Iterator[None]:
    try:
        yield
    except (NaffdriftError, MemoryError):
        raise
    except (BrokenExecutor, CancelledError) as error:
        raise NaffdriftError(
            "A worker was lost: it was killed, ran out of memory, or its cluster went away. "
            "Run it again, with fewer workers if memory is short."
        ) from error
    except Exception as error:
        raise NaffdriftError(
            f"A worker failed: {type(error).__name__}: {error}. Each worker needs the same "
            "release of naffdrift, and the same plugins."
        ) from error
