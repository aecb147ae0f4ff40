"""Writes what an automatic fit discovered as recipes, which then run like any other."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from ..model.combinations import format_combination
from ..model.drift import MAX_DEGREE, Drift, on_interval
from ..model.recipe import Recipe, Step
from ..model.samples import Samples, single_signal
from ..model.time.intervals import Interval
from ..refine.joint_model import JointModel
from ..search.basis import Selection, Target
from ..search.stopping import Goal, most_terms
from ..significance.aliases import sure_frequencies
from ..spectral.moving.sliding import window_starts
from ..support.errors import NaffdriftError
from ..support.progress import Progress, Timer
from .fit_warnings import unseen_guesses, warnings_about
from .next_candidates import Limits, offer_for
from .simplification import librations
from .splitting import Part, joint_between, split_until_met
from .steering import Steering, final_names

_HOLDOUT = 8
# If samples are held out only to report their error, few are needed. Their regular pattern aliases
# slow noise to its own period, so that must be an unusual one: eight hours would look like a tide.
_SPARSE_HOLDOUT = 37
FEWEST_SAMPLES = 32
_BEYOND_A_GUESS = 1.2


def choose_recipes(
    samples: Samples, wishes: Sequence[Recipe], sampled: Sequence[Drift], progress: Progress
) -> tuple[list[Recipe], dict[str, list[str]]]:
    """Return a complete recipe for each of the user's, and the warnings for each variable.

    The fit starts from the ``sampled`` fundamentals, which are those of the recipes' samplers.
    """
    shared, steering = wishes[0], Steering(wishes, sampled)
    interval = shared.interval or samples.interval
    targets = [
        Target.of(samples, str(w.variable), interval, w.holdout or _HOLDOUT, shared.band)
        for w in wishes
    ]
    if len(targets[0].t) < FEWEST_SAMPLES:
        raise NaffdriftError(
            f"Too few samples for an automatic fit: {len(targets[0].t)}; "
            f"at least {FEWEST_SAMPLES} are needed."
        )
    sure, ties = zip(*map(sure_frequencies, targets), strict=True)
    known = [
        *steering.guesses.values(),
        *(drift.mean for drift in sampled),
        *itertools.chain(*sure),
    ]
    band = shared.band or _band_for(targets[0], known)
    targets = [replace(target, band=band) for target in targets]
    goals = [Goal.of(wish, target) for wish, target in zip(wishes, targets, strict=True)]
    limits = _limits(samples, shared, targets[0], steering)
    parts = split_until_met(targets, goals, shared.terms is not None, limits, progress)

    edges = [interval[0], *(joint_between(*pair) for pair in pairwise(parts)), interval[1]]
    names = _names_across([part.found.model for part in parts], steering)
    variables = [str(wish.variable) for wish in wishes]
    is_strict = all(part.found.model.targets[0].holdout is None for part in parts)
    holdout = _SPARSE_HOLDOUT if is_strict else _HOLDOUT
    recipes, was_cut_short = [], isinstance(progress, Timer) and progress.has_stopped_work
    for signal, wish in enumerate(wishes):
        pieces = [
            _piece_recipe(
                part, own, signal, span, variables, limits, wish, len(parts) == 1, was_cut_short
            )
            for part, own, span in zip(parts, names, pairwise(edges), strict=True)
        ]
        # Options that were passed to the user's own steps must be passed to them again.
        shared_options: dict[str, Any] = {} if wish.samplers else {"window": None}
        shared_options |= {} if wish.basis else {"max_index": None, "amplitude_degree": None}
        unset = replace(
            wish,
            **shared_options,
            frequency_degree=None,
            fundamentals=None,
            discover=None,
            keep_wild=None,
            first_terms=(),
            band=band,
            holdout=wish.holdout or holdout,
        )
        recipes.append(
            unset.completed_by(pieces[0])
            if len(parts) == 1
            else replace(unset, pieces=tuple(pieces))
        )
    found = [part.found for part in parts]
    cautions = {
        name: warnings_about(name, signal, found, targets[signal])
        for signal, name in enumerate(variables)
    }
    for name, tie in zip(variables, ties, strict=True):
        cautions[name] += [tie] if tie and not steering.given else []
    guesses = (name for name in steering.guesses if name not in steering.fixed)
    cautions[variables[0]] += unseen_guesses(guesses, found)
    return recipes, cautions


def _band_for(target: Target, known: Sequence[float]) -> Interval | None:
    """Return a band that holds these frequencies, if uneven times would not be searched so far."""
    grid, highest = target.grid, _BEYOND_A_GUESS * float(np.abs(known).max(initial=0))
    return (-highest, highest) if not grid.is_regular and highest > grid.nyquist else None


def _limits(samples: Samples, wish: Recipe, target: Target, steering: Steering) -> Limits:
    # A window is for the user's samplers if there are any, and the indices are for their generator.
    window = None if wish.samplers else wish.window
    max_index, degree = None if wish.basis else wish.max_index, wish.frequency_degree
    has_table = wish.basis and isinstance(wish.amplitude_degree, Mapping)
    amplitude_degree = None if has_table else wish.amplitude_degree
    if any(isinstance(value, Mapping) for value in (window, degree, max_index, amplitude_degree)):
        raise NaffdriftError(
            "An automatic fit names its own fundamentals, so window, frequency_degree, max_index "
            "and amplitude_degree must each be one number. Only a sampler or a basis takes a table."
        )
    grid = target.grid
    length = None
    if isinstance(window, float):
        # For uneven times, in the steps of the grid on which lines are followed.
        times = np.linspace(target.t[0], target.t[-1], grid.count)
        even = samples if samples.is_even else single_signal(times, np.ones(grid.count))
        length = min(grid.count, window_starts(even, window, 1, None)[1])
    if max_index == 0:
        raise NaffdriftError("The basis is empty of oscillations: `max_index=` must be at least 1.")
    return Limits(steering, length, degree, max_index, amplitude_degree, bool(wish.refine))  # type: ignore[arg-type]


def _piece_recipe(
    part: Part,
    names: Sequence[str],
    signal: int,
    interval: Interval,
    variables: Sequence[str],
    limits: Limits,
    wish: Recipe,
    whole: bool,
    was_cut_short: bool,
) -> Recipe:
    found, model = part.found, part.found.model
    target = model.targets[signal]
    chosen = _strongest_first(model, signal)
    series = [on_interval(drift, interval).coefficients for drift in model.drifts]
    samplers = [
        Step(
            "guided",
            {
                "variable": variables[source],
                "interval": interval,
                "frequencies": {names[n]: series[n] for n in numbers},
            },
        )
        for source, numbers in groupby(range(len(names)), key=lambda n: _source(model, n))
    ]
    # At uneven times the check would take longer than the fit.
    is_checked = target.grid.is_even and model.used().all() and not wish.samplers
    if not is_checked:
        options = {"interval": interval, "frequencies": dict(zip(names, series, strict=True))}
        samplers = [*wish.samplers, Step("fitted" if wish.samplers else "known", options)]
    count = len(target.t)
    # The check removes the drift first, so its windows can be long enough to resolve close lines.
    window = limits.window or max(count // 4, 16)
    offer = offer_for(model, signal, limits)
    graded = chosen.indices[chosen.degrees > 0].tolist() if limits.amplitude_degree is None else []
    varying = {
        format_combination(index, names): degree
        for index, degree in zip(offer.in_use.indices.tolist(), offer.in_use.degrees, strict=True)
        if index in graded
    }
    degrees = {"*": offer.degree, **varying} if varying else offer.degree
    # Where the goal was not reached, the recipe stops at the terms that were worth having.
    goal = part.goals[signal]
    reached = part.found.costs[signal] < goal.allowed
    # A piece may need a few more terms to meet its neighbours at the joints.
    spare = 10 + len(chosen) if reached and wish.terms is None else 0
    if not found.is_described:
        room = goal.terms if wish.terms else most_terms(count)
        spare = min(spare + (MAX_DEGREE + 1) * len(found.broad[signal]), room - len(chosen))
    renamed = {drift.name: name for drift, name in zip(model.drifts, names, strict=True)}
    return Recipe(
        interval=interval,
        terms=None if whole and reached else len(chosen) + spare,
        tolerance=None if whole or not goal.allowed else np.sqrt(goal.allowed) * target.scale,
        window=(min(window, count) - 1) * target.step if is_checked else None,
        frequency_degree={name: len(c) - 1 for name, c in zip(names, series, strict=True)},
        max_index=limits.max_index,
        amplitude_degree=None if wish.basis else degrees,
        samplers=tuple(samplers),
        basis=wish.basis or Step("order", {"max_order": offer.order}),
        descriptive=tuple(renamed[d.name] for d in model.drifts if d.name in found.descriptive),
        broad={renamed[name]: width for name, width in found.broad[signal].items()} or None,
        first_terms=chosen.format(names),
        stop=None
        if reached or len(chosen) >= goal.terms
        else "time"
        if was_cut_short
        else "exhausted",
    )


def _source(model: JointModel, number: int) -> int:
    """Return the first signal that has a term of this fundamental."""
    return int(np.argmax([chosen.indices[:, number].any() for chosen in model.selections]))


def _names_across(models: Sequence[JointModel], steering: Steering) -> list[list[str]]:
    """Name each piece's fundamentals. One that goes on from the piece before keeps its name."""
    from scipy.optimize import linear_sum_assignment

    every = [_names(model, steering) for model in models]
    if len(models) == 1 or steering.has_bounds:
        return every
    if any(len(model.drifts) > 1 for model in models) and every[0] == ["nu"]:
        every[0] = ["nu1"]
    for n, (before, after) in enumerate(pairwise(models)):
        ends, starts = (
            [d.frequency(d.interval[end]) for d in own.drifts]
            for own, end in ((before, 1), (after, 0))
        )
        gaps = np.abs(np.subtract.outer(starts, ends))
        is_given = np.array(
            [
                [d.name in steering.given or name in steering.given for name in every[n]]
                for d in after.drifts
            ]
        )
        rows, columns = linear_sum_assignment(np.sqrt(gaps / (gaps.max() or 1)) + 1e3 * is_given)
        kept = {
            row: every[n][column]
            for row, column in zip(rows, columns, strict=True)
            if not is_given[row, column]
        }
        taken = {*steering.given, *itertools.chain(*every[: n + 1])}
        fresh = (name for k in itertools.count(1) if (name := f"nu{k}") not in taken)
        every[n + 1] = [
            d.name if d.name in steering.given else kept.get(row) or next(fresh)
            for row, d in enumerate(after.drifts)
        ]
    return every


def _names(model: JointModel, steering: Steering) -> list[str]:
    """Name the fundamentals. Librations are r1, r2…, unless plugins have seen other names."""
    is_libration = np.zeros(len(model.drifts), bool) if steering.has_bounds else librations(model)
    is_libration &= [drift.name not in steering.given for drift in model.drifts]
    others = iter(final_names([*itertools.compress(model.drifts, ~is_libration)], steering.given))
    ours = (name for n in itertools.count(1) if (name := f"r{n}") not in steering.given)
    return [next(ours if librates else others) for librates in is_libration]


def _strongest_first(model: JointModel, signal: int) -> Selection:
    expansion = model.expansions[signal]
    return expansion.selection.take(np.argsort(-np.abs(expansion.strengths), kind="stable"))
