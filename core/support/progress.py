"""How long work reports its progress."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

Progress: TypeAlias = Callable[[str, int, int | None], None]
"""Called with the stage's name, the steps done, and their total where it is known."""


def no_progress(stage: str, done: int, total: int | None) -> None:
    """The progress callback that shows nothing."""
