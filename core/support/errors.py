"""The errors and the warning that a user's input can cause."""

from __future__ import annotations

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from numpy.typing import NDArray


class NaffdriftError(ValueError):
    """Something is wrong with the input. The message names the cause."""


class PluginError(NaffdriftError):
    """A plugin is unknown, failed to load, or broke its contract."""


class OutOfRangeError(NaffdriftError):
    """Times fall outside ``interval``; ``outside`` marks which."""

    def __init__(self, message: str, interval: tuple[float, float], outside: NDArray[Any]) -> None:
        super().__init__(message)
        self.interval = interval
        self.outside = outside

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.interval, self.outside)


class NaffdriftWarning(UserWarning):
    """A result was produced, but it is not what was asked for or should not be trusted."""


def unknown_name(what: str, name: str, valid: Iterable[str]) -> str:
    """The message for a name that is not among ``valid``."""
    choices = list(valid)
    close = difflib.get_close_matches(name, choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(choices[:40]) + (", …" if len(choices) > 40 else "")
    return f"Unknown {what} {name!r}.{hint} " + (
        f"Choose from: {listed}." if choices else "There are none."
    )


def missing_extra(extra: str, purpose: str) -> NaffdriftError:
    return NaffdriftError(
        f"{purpose} needs the {extra!r} extra. Install it with: pip install 'naffdrift[{extra}]' "
        f"(in a clone: pip install '.[{extra}]')"
    )


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing_extra(extra, purpose) from error
