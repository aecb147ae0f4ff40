"""From the name of a system or file, and any recipe, to samples that are ready to be fitted."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..model.recipe import Recipe, Step
from ..model.samples import variable_name
from ..support.errors import NaffdriftError, unknown_name
from .loading import read_with, run_system
from .registry import registry
from .specs import Problem

# The readers' own options are never paths, though a column may be called "." or like a file.
_NEVER_PATHS = ("column", "time_column", "time_unit", "polar", "decimal")


def load_problem(
    source: str | os.PathLike[str] | None = None,
    *,
    recipe: Recipe | None = None,
    variables: Sequence[str] = (),
    reader: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> Problem:
    """Load a system or a file with a recipe for each variable, as ``naffdrift fit`` does.

    The options that a recipe records for its system or reader are used again, and the recipes
    that come back record those used now.

    Parameters
    ----------
    source : str or path, optional
        A system's name, or a file. Default: the system that `recipe` names.
    recipe : Recipe, optional
        For every variable. Default: the source's own, or else an automatic fit, which
        ``Recipe()`` also asks for.
    variables : sequence of str
        What to fit. Default: the recipe's variable, the source's default ones, or the only one.
    reader : str, optional
        The file's format. Default: the recipe's, or else found from the file.
    options : mapping, optional
        Options of the system or reader. They override the recipe's.

    Returns
    -------
    Problem
        Its `samples` and `recipes` are the arguments of `fit_samples`.

    Examples
    --------
    >>> from naffdrift.core import Recipe, Step, fit_samples, load_problem
    >>> recipe = Recipe(system=Step("forced-pendulum", {"samples": 256}), terms=3)
    >>> problem = load_problem(recipe=recipe)
    >>> len(fit_samples(problem.samples, problem.recipes)["z"])
    3
    """
    if source is None:
        if recipe is None or recipe.system is None:
            raise NaffdriftError("Name a system or a file: no recipe names a system.")
        source = recipe.system.name
    problem, step = load_source(source, reader, options or {}, recipe)
    from_system = _is_system(source, reader)
    origin: dict[str, Any] = {"system": None, "reader": None}
    origin["system" if from_system else "reader"] = step
    names = chosen_variables(problem, variables, recipe)
    own = {variable_name(problem.samples, each.variable): each for each in problem.recipes}
    recipes = [replace(recipe or own.get(n) or Recipe(), variable=n, **origin) for n in names]
    return Problem(problem.samples, recipes, names)


def load_source(
    source: str | os.PathLike[str],
    reader: str | None,
    options: Mapping[str, Any],
    recipe: Recipe | None = None,
) -> tuple[Problem, Step]:
    """The samples of a system or file, and the ``system`` or ``reader`` step that gave them."""
    recipe = recipe or Recipe()
    if _is_system(source, reader):
        recorded = recipe.system if recipe.system and recipe.system.name == source else None
        options = merged_options(recorded.options if recorded else {}, options)
        return run_system(str(source), **options), Step(str(source), _without_folders(options))
    path = Path(source)
    if not path.exists() and source == path.stem:
        systems = [system.name for system in registry().extensions("system")]
        message = f"There is no file {source!r}. {unknown_name('system', path.stem, systems)}"
        raise NaffdriftError(" ".join([message, *registry().problems]))
    recorded = recipe.reader if recipe.reader and reader in (None, recipe.reader.name) else None
    options = merged_options(recorded.options if recorded else {}, options)
    problem, reader = read_with(path, recorded.name if recorded else reader, options)
    return problem, Step(reader, _without_folders(options))


def chosen_variables(
    problem: Problem, variables: Sequence[str], recipe: Recipe | None = None
) -> list[str]:
    signals = problem.samples.signals
    wanted = [variables] if isinstance(variables, str) else list(variables)
    if not wanted and recipe and recipe.variable:
        wanted = [recipe.variable]
    wanted = wanted or list(problem.default_variables)
    if not wanted and len(signals) > 1:
        raise NaffdriftError(
            f"There are several variables. Choose with `variables=`: {', '.join(signals)}."
        )
    return list(dict.fromkeys(variable_name(problem.samples, name) for name in wanted or signals))


def _is_system(source: str | os.PathLike[str], reader: str | None) -> bool:
    """A file with the name of a system is written ./name."""
    return not reader and any(system.name == source for system in registry().extensions("system"))


def merged_options(older: Mapping[str, Any], newer: Mapping[str, Any]) -> dict[str, Any]:
    merged = {**older, **newer}
    for name, value in newer.items():
        if isinstance(value, Mapping) and isinstance(older.get(name), Mapping):
            merged[name] = {**older[name], **value}
    return merged


def _without_folders(options: Mapping[str, Any]) -> dict[str, Any]:
    """Recipes are shared, so they keep a file's name but nothing of where it was."""
    kept = dict(options)
    for name, value in options.items():
        if isinstance(value, str) and value and name not in _NEVER_PATHS:
            place = os.path.expanduser(value)
            if os.path.isdir(place):
                del kept[name]
            elif os.path.isfile(place):
                kept[name] = os.path.basename(place)
    return kept
