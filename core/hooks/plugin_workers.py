"""Worker processes that have the same plugins as this one."""

from __future__ import annotations

import pickle
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from functools import partial

from ..support.workers import fresh_executor
from .registry import Plugin, registry


def plugin_executor(workers: int | None = None) -> AbstractContextManager[Executor]:
    """Open a pool of processes that also have the plugins of `register_plugin`.

    The processes are new, since an earlier pool could hold a plugin that has since been edited.
    """
    import cloudpickle

    packed, failures = {}, []
    for name, plugin in registry().registered().items():
        try:
            packed[name] = cloudpickle.dumps(plugin.extensions)
        except Exception as error:
            failures.append(_not_sent(name, error))
    return fresh_executor(workers, partial(_unpack, packed, failures))


def _unpack(packed: Mapping[str, bytes], failures: list[str]) -> None:
    """Add the plugins in a worker. One that did not arrive stops only the tasks that need it."""
    registry().failures += failures
    for name, extensions in packed.items():
        try:
            registry().plugins[name] = Plugin(None, pickle.loads(extensions))
        except Exception as error:
            registry().failures.append(_not_sent(name, error))


def _not_sent(name: str, error: Exception) -> str:
    return (
        f"Plugin {name} could not be sent to the worker processes ({type(error).__name__}: "
        f"{error}). Install it, or give `executor=` a pool of threads."
    )
