"""Runs recipes on samples."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .automatic.recipe_writing import choose_recipes
from .hooks.registry import registry
from .hooks.steps import check_steps, with_plugins_recorded
from .model.recipe import Recipe, Step, first_guesses
from .model.representation import Representation
from .model.samples import Samples, require_signal, rows_of, unevenness, variable_name
from .model.time.intervals import describe_interval, rounding_slack
from .pipeline.assembly import assemble, misses_tolerance
from .pipeline.piece_fit import fit_piece
from .search.stopping import JOINING_MARGIN
from .support.errors import NaffdriftError, NaffdriftWarning
from .support.progress import Progress, Timer, is_time_up, no_progress


def fit(
    t: ArrayLike,
    z: ArrayLike,
    *,
    terms: int | None = None,
    tolerance: float | None = None,
    relative_tolerance: float | None = None,
    refine: bool | None = None,
    fundamentals: Mapping[str, Any] | None = None,
    max_time: float | None = None,
    recipe: Recipe | None = None,
    time_unit: str = "",
    progress: Progress = no_progress,
) -> Representation:
    """Turn a signal into a short formula whose frequencies may drift.

    Without a recipe it finds the fundamentals itself, and the result's ``recipe`` holds what it
    chose. It stops at whichever of `terms` and the two tolerances is reached first.

    Parameters
    ----------
    t : array_like
        Times at any spacing, in any form that `as_times` takes.
    z : array_like
        The signal at those times, real or complex. NaN and masked values are gaps.
    terms : int, optional
        J: the most terms to take. Default: 100, unless a tolerance is given.
    tolerance : float, optional
        δ: the rms error to get below, in the unit of `z`.
    relative_tolerance : float, optional
        δr: the same, relative to the rms of `z`.
    refine : bool, optional
        Optimise the frequencies against the residual, and exchange weak terms for better ones.
    fundamentals : mapping of str to float, str or Quantity, optional
        First guesses at frequencies that you know, which keep their names. A bare number is in
        radians per unit of time. Any others that the signal needs are found.
    max_time : float, optional
        Seconds after which to stop searching and keep the best result so far, as one Ctrl-C does.
    recipe : Recipe, optional
        Every other choice. The arguments above override its own.
    time_unit : str
        The unit in which the result counts time. ``"yr"`` is Julian years from J2000, and any
        other is only a label. Default: the unit that `t` states, or ``"yr"`` for dates.
    progress : Progress
        Called as the work goes on.

    Returns
    -------
    Representation
        Call it with times to evaluate it.

    References
    ----------
    Fu, Y. N. & Laskar, J. 2019, A&A 628, A84.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift import fit
    >>> t = np.arange(2000.0)
    >>> rep = fit(t, np.cos(0.3 * t + 1e-6 * t**2) ** 3, relative_tolerance=1e-8)
    >>> [(term.name, round(abs(term.amplitude), 6)) for term in rep.terms]
    [('nu', 0.75), ('3nu', 0.25)]
    """
    chosen = (recipe or Recipe()).override(
        terms=terms,
        tolerance=tolerance,
        relative_tolerance=relative_tolerance,
        refine=refine,
        max_time=max_time,
    )
    name = chosen.variable or "z"
    samples = Samples(t, {name: z}, time_unit)  # type: ignore[arg-type, dict-item]
    chosen = chosen.override(fundamentals=first_guesses(fundamentals, samples.time_unit))
    return fit_samples(samples, [chosen], progress=progress)[name]


def fit_samples(
    samples: Samples, recipes: Sequence[Recipe], *, progress: Progress = no_progress
) -> dict[str, Representation]:
    """Fit several variables of one set of samples.

    Variables whose recipes find their fundamentals in the same way share them.

    Parameters
    ----------
    samples : Samples
        The signals.
    recipes : sequence of Recipe
        One for each variable to be fitted.
    progress : Progress
        Called as the work goes on.

    Returns
    -------
    dict of str to Representation
        By the name of the variable.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import Recipe, Samples, fit_samples
    >>> t = np.arange(500.0)
    >>> samples = Samples(t, {"x": np.cos(0.3 * t), "y": np.sin(0.6 * t)})
    >>> reps = fit_samples(samples, [Recipe(variable=name, tolerance=1e-9) for name in "xy"])
    >>> reps["x"].terms[0].name, reps["y"].terms[0].name
    ('nu', '2nu')
    """
    named = [replace(r, variable=variable_name(samples, r.variable)) for r in recipes]
    if len({recipe.variable for recipe in named}) < len(named):
        raise NaffdriftError("Give one recipe for each variable, not several.")
    samples = _without_gaps(samples, [str(recipe.variable) for recipe in named])
    for recipe in named:
        _check(samples, recipe)
    results: dict[str, Representation] = {}
    timer = Timer(progress, min((r.max_time for r in named if r.max_time), default=None))
    with timer.taking_one_interrupt():
        # A limit of time suits one run on one machine, and is not kept.
        for group in _sharing_fundamentals([replace(r, max_time=None) for r in named]):
            results |= _fit_together(samples, group, timer)
    if timer.has_stopped_work:
        why = "was interrupted" if timer.was_interrupted else "ran out of time"
        note = f"The fit {why}, and this is the best result that it had by then."
        results = {name: replace(r, warnings=(*r.warnings, note)) for name, r in results.items()}
    for rep in results.values():
        for message in rep.warnings:
            warnings.warn(message, NaffdriftWarning, stacklevel=2)
    return {str(recipe.variable): results[str(recipe.variable)] for recipe in named}


def _fit_together(
    samples: Samples, recipes: Sequence[Recipe], progress: Progress
) -> dict[str, Representation]:
    cautions: dict[str, list[str]] = {}
    if recipes[0].automatic:
        recipes, cautions = choose_recipes(samples, recipes, progress)
    recipes = [with_plugins_recorded(recipe, _piece_recipes(recipe)) for recipe in recipes]
    reps = _run(samples, recipes, JOINING_MARGIN if recipes[0].pieces else 1.0, progress)
    # A piece of few terms pays dearly for meeting its neighbours, and may need to aim lower.
    for margin in (0.4, 0.15):
        if not any(_lost_at_joints(rep) for rep in reps) or is_time_up(progress):
            break
        reps = _run(samples, recipes, margin, progress)
    return {
        rep.variable: replace(rep, warnings=(*cautions.get(rep.variable, ()), *rep.warnings))
        for rep in reps
    }


def _run(
    samples: Samples, recipes: Sequence[Recipe], margin: float, progress: Progress
) -> list[Representation]:
    by_piece = [
        fit_piece(samples, together, margin, progress)
        for together in zip(*map(_piece_recipes, recipes), strict=True)
    ]
    by_variable = zip(*by_piece, strict=True)
    return [assemble(samples, r, fits) for r, fits in zip(recipes, by_variable, strict=True)]


def _lost_at_joints(rep: Representation) -> bool:
    each_met_it = all(piece.stop.endswith("tolerance") for piece in rep.pieces)
    return len(rep.pieces) > 1 and each_met_it and misses_tolerance(rep)


def _piece_recipes(recipe: Recipe) -> list[Recipe]:
    """A whole recipe for each piece. Those with no J of their own share the parent's by length."""
    whole = replace(recipe, pieces=(), basis=recipe.basis or Step("box"))
    if not recipe.pieces:
        return [whole]
    lengths = np.array([np.ptp(piece.interval or 0) for piece in recipe.pieces])
    bounds = np.rint(np.cumsum(np.append(0, lengths)) / lengths.sum() * (recipe.terms or 0))
    return [
        replace(whole, terms=max(1, int(share)) if recipe.terms else None).completed_by(piece)
        for piece, share in zip(recipe.pieces, np.diff(bounds), strict=True)
    ]


def _without_gaps(samples: Samples, fitted: Sequence[str]) -> Samples:
    """The times at which all the fitted signals have values, and the signals that have them too."""
    missing = {name: np.isnan(values) for name, values in samples.signals.items()}
    if not any(gaps.any() for gaps in missing.values()):
        return samples
    rows = ~np.any([missing[name] for name in fitted], axis=0)
    return rows_of(samples, rows, [name for name, gaps in missing.items() if not gaps[rows].any()])


def _check(samples: Samples, recipe: Recipe) -> None:
    """Refuse what can be refused before any long work."""
    require_signal(samples.signal(recipe.variable), str(recipe.variable))
    spans = [piece.interval for piece in recipe.pieces if piece.interval]
    if any(before[1] != after[0] for before, after in pairwise(spans)):
        raise NaffdriftError("Each piece of a recipe must start exactly where the last one ends.")
    slack = rounding_slack(samples.interval)
    for start, end in filter(None, [recipe.interval, *spans]):
        if start < samples.interval[0] - slack or end > samples.interval[1] + slack:
            raise NaffdriftError(
                f"The interval {describe_interval((start, end), samples.time_unit)} reaches past "
                f"the samples, {describe_interval(samples.interval, samples.time_unit)}."
            )
    if recipe.automatic:
        if recipe.basis or recipe.filters or recipe.fixed or recipe.first_terms:
            raise NaffdriftError(
                "A recipe with a basis, filters, fixed or first_terms needs samplers too. Leave "
                "them all out for an automatic fit."
            )
        return
    if recipe.fundamentals:
        raise NaffdriftError(
            "`fundamentals=` starts an automatic fit, but this recipe has samplers of its own. "
            "Leave out one or the other."
        )
    for piece in _piece_recipes(recipe):
        if not piece.samplers:
            raise NaffdriftError("Each piece of a recipe needs samplers, its own or the recipe's.")
        check_steps(piece)
        for step in () if samples.is_even else piece.samplers:
            sampler = registry().find("sampler", step.name)
            if not getattr(sampler.function, "takes_uneven_times", False):
                raise NaffdriftError(
                    f"The {sampler} needs evenly spaced samples without gaps, but "
                    f"{unevenness(samples)}. Keep to an even span, or fit automatically."
                )


def _how_fundamentals_are_found(recipe: Recipe) -> Hashable:
    return tuple(
        (
            r.samplers,
            r.interval,
            r.window,
            r.frequency_degree,
            r.phase_tolerance,
            r.refine,
            r.fixed,
            r.fundamentals,
        )
        for r in _piece_recipes(recipe)
    )


def _sharing_fundamentals(recipes: Sequence[Recipe]) -> list[list[Recipe]]:
    groups: dict[Hashable, list[Recipe]] = {}
    for recipe in recipes:
        groups.setdefault(_how_fundamentals_are_found(recipe), []).append(recipe)
    return list(groups.values())
