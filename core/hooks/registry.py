"""Finds the installed plugins. A broken one is skipped and reported, and the others still work."""

from __future__ import annotations

import inspect
import sys
import threading
import warnings
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any

import pluggy

from ..support.errors import NaffdriftWarning, PluginError, unknown_name
from . import specs
from .extension import INPUTS, OWN_PACKAGE, Extension

KINDS = tuple(INPUTS)
_HOOKS = {f"naffdrift_{kind}s": kind for kind in KINDS}
_LOADING = threading.RLock()
_INSTALLED = "entry point "


@dataclass(frozen=True)
class Plugin:
    """A module or object whose hooks are valid, and the functions that they offer."""

    holder: object
    extensions: tuple[Extension, ...]


def read_plugin(holder: object, package: str) -> Plugin:
    """Load all of a plugin's functions, or raise ``PluginError`` and load none."""
    try:
        return Plugin(holder, tuple(_offered(holder, package)))
    except (Exception, SystemExit) as error:
        reason = error if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
        raise PluginError(f"Plugin {package} is not usable. {reason}") from error


def _offered(holder: object, package: str) -> list[Extension]:
    if inspect.isclass(holder):
        raise PluginError("It is a class: give a module, or an instance.")
    # Each plugin has its own manager, so that a refused plugin leaves nothing behind.
    manager = pluggy.PluginManager("naffdrift")
    manager.add_hookspecs(specs)
    manager.register(holder, package)
    hooks = manager.get_hookcallers(holder) or []
    try:
        manager.check_pending()
    except pluggy.PluginValidationError as error:
        misspelt = next(hook.name for hook in hooks if not hook.has_spec())
        raise PluginError(unknown_name("hook", misspelt, _HOOKS)) from error
    for name in dir(holder):
        named_as_hook = name.startswith("naffdrift_") and inspect.isroutine(getattr(holder, name))
        if named_as_hook and manager.parse_hookimpl_opts(holder, name) is None:
            raise PluginError(f"Its {name} is not marked with @hookimpl.")
    if not hooks:
        raise PluginError(f"It has none of the hooks {', '.join(_HOOKS)}.")
    offered = []
    for hook_name, kind in _HOOKS.items():
        for functions, last_resort in _called(getattr(manager.hook, hook_name)):
            offered += [Extension(kind, n, package, f, last_resort) for n, f in functions.items()]
    for extension in offered:
        extension.check_signature()
    return offered


def _called(hook: pluggy.HookCaller) -> list[tuple[Mapping[str, Any], bool]]:
    """Return the result of each implementation of a hook, and whether it asked to come last."""
    implementations = hook.get_hookimpls()
    if any(each.wrapper or each.hookwrapper for each in implementations):
        raise PluginError(f"Its {hook.name} is a wrapper, but no plugin may change another's.")
    # pluggy calls them last first, and leaves out those that return None.
    results = hook()[::-1]
    if len(results) < len(implementations) or not all(map(_are_named_functions, results)):
        raise PluginError(f"Its {hook.name} must return a dict of functions by name.")
    return [(found, each.trylast) for found, each in zip(results, implementations, strict=True)]


def _are_named_functions(result: object) -> bool:
    return isinstance(result, Mapping) and all(
        isinstance(name, str) and callable(item) for name, item in result.items()
    )


class Registry:
    """The loaded plugins. If several offer the same name, the first keeps it."""

    def __init__(self) -> None:
        self.plugins: dict[str, Plugin] = {}
        self.failures: list[str] = []

    def load_installed(self) -> None:
        # Ours come first, so that no package can change what a built-in name means.
        for point in sorted(
            metadata.entry_points(group="naffdrift"),
            key=lambda point: (_package(point) != OWN_PACKAGE, _package(point), point.name),
        ):
            try:
                # What a plugin prints as it loads must not end up in a command's CSV.
                with redirect_stdout(sys.stderr):
                    plugin = read_plugin(_imported(point), _package(point))
            except PluginError as error:
                self.failures.append(str(error))
            else:
                self.plugins[f"{_INSTALLED}{point.value}"] = plugin

    def registered(self) -> dict[str, Plugin]:
        """Return the plugins that `register_plugin` added, by name."""
        return {name: p for name, p in self.plugins.items() if not name.startswith(_INSTALLED)}

    @property
    def problems(self) -> list[str]:
        return self.failures + [text for p in self.plugins.values() for text in self.clashes(p)]

    def clashes(self, plugin: Plugin, only: Extension | None = None) -> list[str]:
        """Return a message for each of the plugin's names that another plugin already has."""
        holders = self._holders()
        return [
            f"Plugin {offer.package} offers a {offer.kind} {offer.name!r}, which is ignored: "
            f"{holder.package} has already taken that name."
            for offer in plugin.extensions
            if (holder := holders.get((offer.kind, offer.name), offer)) is not offer
            and only in (None, holder)
        ]

    def extensions(self, kind: str) -> list[Extension]:
        found = (extension for extension in self._holders().values() if extension.kind == kind)
        return sorted(found, key=lambda extension: extension.last_resort)

    def find(self, kind: str, name: str) -> Extension:
        found = self._holders().get((kind, name))
        if found is None:
            message = unknown_name(kind, name, [other.name for other in self.extensions(kind)])
            raise PluginError(" ".join([message, *self.problems]))
        for plugin in self.plugins.values():
            _warn_of(self.clashes(plugin, only=found))
        return found

    def _holders(self) -> dict[tuple[str, str], Extension]:
        holders: dict[tuple[str, str], Extension] = {}
        for plugin in self.plugins.values():
            for extension in plugin.extensions:
                holders.setdefault((extension.kind, extension.name), extension)
        return holders


def _package(point: metadata.EntryPoint) -> str:
    return point.dist.name if point.dist else point.name


def _imported(point: metadata.EntryPoint) -> object:
    try:
        return point.load()
    except (Exception, SystemExit) as error:
        raise PluginError(
            f"Plugin {_package(point)} ({point.value}) failed to import: "
            f"{type(error).__name__}: {error}"
        ) from error


def _warn_of(clashes: list[str]) -> None:
    for message in clashes:
        warnings.warn(message, NaffdriftWarning, stacklevel=3)


def registry() -> Registry:
    # Two threads that each redirected stdout while loading could leave it redirected for good.
    with _LOADING:
        return loaded_registry()


@cache
def loaded_registry() -> Registry:
    installed = Registry()
    installed.load_installed()
    return installed


def plugin_name(plugin: object) -> str:
    return str(getattr(plugin, "__name__", type(plugin).__name__))


def register_plugin(plugin: object, name: str | None = None) -> None:
    """Add a plugin to this process without installing it, as in a notebook.

    Parameters
    ----------
    plugin : module or object
        With hooks that are marked by `hookimpl`.
    name : str, optional
        It replaces any plugin that was added under the same name. Default: the name of the
        module, or of the object's class.

    Examples
    --------
    >>> from naffdrift.core import Samples, hookimpl, register_plugin, run_system
    >>> class Mine:
    ...     @hookimpl
    ...     def naffdrift_systems(self):
    ...         return {"ramp": lambda: Samples(range(8), {"x": range(8)})}
    >>> register_plugin(Mine())
    >>> run_system("ramp").samples.interval
    (0.0, 7.0)
    """
    name = name or plugin_name(plugin)
    added = registry().plugins[name] = read_plugin(plugin, name)
    _warn_of(registry().clashes(added))


def list_plugins() -> list[dict[str, str]]:
    """List the functions of all plugins, as ``naffdrift plugins`` does.

    A plugin that could not be loaded is reported in a warning.

    Returns
    -------
    list of dict
        For each function its ``kind``, ``name``, ``package``, ``summary`` and ``options``, as text.

    Examples
    --------
    >>> from naffdrift.core import list_plugins
    >>> [found["name"] for found in list_plugins() if found["kind"] == "generator"][:2]
    ['box', 'order']
    """
    _warn_of(registry().problems)
    return [
        {
            "kind": kind,
            "name": found.name,
            "package": found.package,
            "summary": found.summary,
            "options": _listed_options(found),
        }
        for kind in KINDS
        for found in registry().extensions(kind)
    ]


def _listed_options(extension: Extension) -> str:
    return ", ".join(
        f"{name} (required)"
        if option.default is inspect.Parameter.empty
        else f"{name}={option.default!r}"
        for name, option in extension.options.items()
    )
