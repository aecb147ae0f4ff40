"""What a recipe keeps of each plugin that it used: the package, its version and its defaults.

With the options of the steps themselves, those defaults make up the full options of every call.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any

from ..model.recipe import Recipe, Step
from ..support.errors import NaffdriftError, NaffdriftWarning, PluginError
from .extension import OWN_PACKAGE, Extension
from .registry import registry


def recorded_extension(kind: str, name: str, recipe: Recipe) -> Extension:
    """Find a plugin's function. If it is missing, say which package the recipe had it from."""
    try:
        return registry().find(kind, name)
    except PluginError as error:
        if record := _record_in(recipe, kind, name):
            raise PluginError(f"{error} The recipe had it from {_release(record)}.") from None
        raise


def former_defaults(extension: Extension, recipe: Recipe) -> dict[str, Any]:
    """Return the recorded defaults of those options whose default has changed since."""
    record = _record_in(recipe, extension.kind, extension.name) or {}
    now = _defaults(extension)
    return {
        name: value
        for name, value in record.get("defaults", {}).items()
        if name in extension.options and value != now.get(name)
    }


def record_of(kind: str, name: str, recipe: Recipe) -> Mapping[str, Any] | None:
    """Return the record of a plugin as it is now, and warn if that is another release of it."""
    old = _record_in(recipe, kind, name)
    extension = next((each for each in registry().extensions(kind) if each.name == name), None)
    if extension is None:
        # The samples may have been made elsewhere, by a system or a reader that is not here.
        return old
    new = {
        "kind": kind,
        "name": name,
        "package": extension.package,
        "version": _version_of(extension.package),
        "defaults": _defaults(extension) | former_defaults(extension, recipe),
    }
    # The changelog says what has changed in the built-in plugins.
    if old and _release(old) != _release(new) and {old["package"], new["package"]} != {OWN_PACKAGE}:
        warnings.warn(
            f"The recipe had the {kind} {name!r} from {_release(old)}, and it now comes from "
            f"{_release(new)}. It keeps its former defaults, but the result may still differ.",
            NaffdriftWarning,
            stacklevel=2,
        )
    return new


def _record_in(recipe: Recipe, kind: str, name: str) -> Mapping[str, Any] | None:
    return next((r for r in recipe.plugins if (r["kind"], r["name"]) == (kind, name)), None)


def _release(record: Mapping[str, Any]) -> str:
    return f"{record['package']} {record['version']}".strip()


def _defaults(extension: Extension) -> dict[str, Any]:
    """Return the defaults that a recipe can hold. Recipes are shared, so they keep no path."""
    found: dict[str, Any] = {}
    for name, option in extension.options.items():
        if not (isinstance(option.default, str) and os.path.isabs(option.default)):
            with suppress(NaffdriftError):
                found |= Step(extension.name, {name: option.default}).options
    return found


@cache
def _version_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""
