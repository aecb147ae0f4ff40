"""The values that a recipe can hold, which are those of TOML, and their check against a type."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """Return a value in Python's own numbers, lists and dicts, as far as it has such a form."""
    if isinstance(value, np.ndarray | np.generic):
        with suppress(NotImplementedError):  # A quantity with a unit has no such form.
            value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    return value


def converted(value: Any, kind: Any, **options: Any) -> Any:
    """Return a value as the annotated type. Raise ``ValueError`` if it is of another type."""
    import msgspec

    try:
        return msgspec.convert(plain(value), kind, str_keys=True, **options)
    except msgspec.ValidationError as error:
        raise ValueError(str(error)) from None
