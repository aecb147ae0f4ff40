"""Turns the arguments of ``naffdrift fit`` into samples, recipes and the names of entries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...core import NaffdriftError, Problem, Recipe, Samples
from ...core.model import variable_name
from ...plugins.tables import read_text
from .epochs import parse_time
from .sources import SourceFlags, is_system, load_source

Span = tuple[str | None, str | None]


@dataclass(frozen=True)
class Job:
    source: str
    samples: Samples
    recipes: Sequence[Recipe]
    entries: Mapping[str, str]
    """The entry's name for each variable."""

    def is_automatic(self, variable: str) -> bool:
        return any(recipe.automatic for recipe in self.recipes if recipe.variable == variable)


def read_recipe(path: Path) -> Recipe:
    text = read_text(path)
    if not text.strip():
        raise NaffdriftError(f"The recipe {path} is empty. For an automatic fit, use --automatic.")
    try:
        return Recipe.from_toml(text)
    except NaffdriftError as error:
        raise NaffdriftError(f"{path}: {error}") from None


def plan_jobs(
    sources: Sequence[str],
    name: str,
    variables: Sequence[str],
    flags: SourceFlags,
    recipe: Recipe | None,
    settings: Mapping[str, Any],
    span: Span,
) -> list[Job]:
    stems = [Path(source).stem for source in sources]
    if len(set(stems)) < len(stems):
        raise NaffdriftError("Two of the files have the same name, so their entries would too.")
    jobs = []
    for source, stem in zip(sources, stems, strict=True):
        problem, step = load_source(source, flags, recipe)
        from_system = is_system(source) and not flags.reader
        origin = {"system": step if from_system else None, "reader": None if from_system else step}
        recipes = [
            _with_span(replace(_with_settings(chosen, settings), **origin), span, problem.samples)  # type: ignore[arg-type]
            for chosen in _recipes(problem, variables, recipe)
        ]
        group = name if len(sources) == 1 else f"{name}/{stem}"
        entries = {
            str(r.variable): group if len(recipes) == 1 else f"{group}/{r.variable}"
            for r in recipes
        }
        jobs.append(Job(source, problem.samples, recipes, entries))
    return jobs


def _recipes(problem: Problem, variables: Sequence[str], given: Recipe | None) -> list[Recipe]:
    wanted: Sequence[str | None] = list(variables)
    if not wanted:
        wanted = (
            [given.variable] if given and given.variable else problem.default_variables or [None]
        )
    if wanted == [None] and len(problem.samples.signals) > 1:
        raise NaffdriftError(
            "There are several variables. Choose with --variable: "
            f"{', '.join(problem.samples.signals)}."
        )
    names = dict.fromkeys(variable_name(problem.samples, name) for name in wanted)
    own = {variable_name(problem.samples, recipe.variable): recipe for recipe in problem.recipes}
    return [replace(given or own.get(name) or Recipe(), variable=name) for name in names]


def _with_settings(recipe: Recipe, settings: Mapping[str, Any]) -> Recipe:
    """Whoever says when to stop means it: the recipe's own J, δ and δr then all give way."""
    stops = ("terms", "tolerance", "relative_tolerance")
    if any(settings[name] is not None for name in stops):
        unset: dict[str, Any] = dict.fromkeys(stops)
        recipe = replace(recipe, pieces=tuple(replace(p, **unset) for p in recipe.pieces), **unset)
    return recipe.override(**settings)


def _with_span(recipe: Recipe, span: Span, samples: Samples) -> Recipe:
    if span == (None, None):
        return recipe
    if recipe.pieces:
        raise NaffdriftError(
            "This recipe's pieces have their own intervals: leave out --from/--to."
        )
    start, end = sorted(
        usual if text is None else parse_time(text, None, samples.time_unit)
        for text, usual in zip(span, recipe.interval or samples.interval, strict=True)
    )
    return replace(recipe, interval=(start, end))
