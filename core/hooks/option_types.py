"""Checks an option's value, which comes from TOML or the command line, against its annotation."""

from __future__ import annotations

import inspect
import types
import typing
from collections.abc import Callable
from typing import Any, NoReturn

from ..model.recipe.values import converted


def resolved_annotation(annotation: Any, function: Callable[..., Any]) -> Any:
    """Return the type that an annotation names, or Any if it cannot be resolved.

    Each is resolved alone, as another may need an import that is made only for type checkers.
    """
    written = inspect.unwrap(getattr(function, "func", function))
    names = getattr(written, "__globals__", None) or getattr(
        inspect.getmodule(written), "__dict__", {}
    )
    holder = types.SimpleNamespace(__annotations__={"option": annotation})
    try:
        return typing.get_type_hints(holder, names)["option"]
    except (NameError, AttributeError, TypeError, SyntaxError):
        return Any


def matches_annotation(value: Any, annotation: Any) -> bool:
    """Whether a value has the annotated type. A type that TOML cannot express accepts anything."""
    # msgspec refuses some unions, such as that of two kinds of list.
    if typing.get_origin(annotation) in (typing.Union, types.UnionType):
        return any(matches_annotation(value, choice) for choice in typing.get_args(annotation))
    try:
        converted(value, annotation, dec_hook=_unknown_type)
    except ValueError:
        return False
    except (TypeError, NameError, NotImplementedError):
        pass  # msgspec cannot check this type.
    return True


def _unknown_type(kind: type, value: Any) -> NoReturn:
    raise NotImplementedError
