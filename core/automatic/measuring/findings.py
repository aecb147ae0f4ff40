"""Writes a measured model as fundamentals and terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...model.drift import truncate_by_phase, with_degree
from ...refine.joint_model import JointModel
from ...refine.variable_projection import VariableProjection
from ...search.basis import Selection
from ...search.stopping import shrink
from ..adoption import Line, with_lines
from ..next_candidates import Limits
from ..simplification import without_unused
from ..task import Findings, Task
from . import chaos
from .account import Account
from .lines import Envelope, Lines, bins_per_radian, steady_phase
from .loop import Loop

# A term is written if it has this many times the power of the noise.
_SEEN = 8.0


def measure(task: Task) -> Findings:
    loop, signals, limits = Loop(task), range(len(task.targets)), task.limits
    at_noise = loop.run()
    is_chaotic = (loop.account.model.used().sum() > 1 or task.is_budgeted) and any(
        chaos.is_chaotic(loop.account, n) and task.justifies_more_terms(n, loop.cost(n))
        for n in signals
    )
    is_unfinished = any(map(loop.is_unfinished, signals))
    is_polished = is_chaotic or loop.finish() or not at_noise
    account = measured = loop.account
    if is_chaotic:
        account = replace(account, model=chaos.main_lines(account, limits, loop.new_name))
    selections = tuple(_terms(account, n, loop.freedom.amplitude_degree) for n in signals)
    model = JointModel(account.model.targets, account.model.drifts, selections, account.model.held)
    if not is_polished or limits.frequency_degree is not None:
        model = _polished(model, account.model, task, min(map(loop.cost, signals)))
    model = without_unused(_within_goals(model, task), task.steering.given)
    broad: list[dict[str, float]] = [{} for _ in signals]
    for signal in () if is_chaotic else signals:
        model = _with_broad_lines(model, measured, signal, limits, broad, loop.new_name)
    if is_chaotic and not task.has_tolerance and limits.frequency_degree is None:
        model = chaos.with_chaotic_curves(model)
    return Findings(
        model,
        at_noise,
        broad,
        refused=loop.refused if task.steering.has_bounds else {},
        is_chaotic=is_chaotic,
        is_unfinished=is_unfinished,
        lines=len(measured.model.envelopes[0]),
        has_pedestals=any(
            chaos.is_pedestal(measured, n, peak)
            for n in signals
            for peak in measured.noises[n].peaks
        ),
    )


def _terms(account: Account, signal: int, most_degree: int) -> Selection:
    """Return a term for each Chebyshev coefficient of each envelope that stands above the noise."""
    model, noise, middles = account.model, account.noises[signal], account.middles(signal)
    envelopes = model.envelopes[signal]
    pairs = zip(envelopes, noise.level(middles) + noise.floor, strict=True)
    counts = np.array([_length(own, level, most_degree) for own, level in pairs])
    counts[1:] *= model.targets[signal].in_band(middles[1:] * noise.transform.bin)
    # Red noise makes a mean uncertain, but the formula still needs one that is a part of the error.
    needed = min(
        _SEEN * float(noise.level(0.0)), 0.02 * float(noise.levels @ noise.transform.shares)
    )
    needed = max(needed, _SEEN * float(noise.levels.mean()) + 30 * noise.floor)
    # Nor does it matter beside the lines that the band leaves out.
    needed += 1e-3 * model.powers(signal)[1:][counts[1:] == 0].sum()
    if counts[1:].any() and counts[0] == 1 and envelopes[0].strength ** 2 < needed:
        counts[0] = 0
    indices = model.selections[signal].indices.repeat(counts, axis=0)
    return Selection(indices, np.concatenate([*map(np.arange, counts)]))


def _length(envelope: Envelope, level: float, most_degree: int) -> int:
    if not envelope.decay:
        return len(envelope.series)
    from scipy.special import iv

    # The Chebyshev coefficients of an exponential are modified Bessel functions.
    series = 2 * iv(np.arange(most_degree + 1), envelope.decay)
    is_seen = np.abs(envelope.series[0] * series) ** 2 > _SEEN * level
    return 1 + int(np.flatnonzero(is_seen).max(initial=0))


def _polished(model: JointModel, lines: Lines, task: Task, cost: float) -> JointModel:
    """Return the model with its phases fitted by plain least squares, at any degree that is set."""
    if (degree := task.limits.frequency_degree) is not None:
        kept, resized = {*task.steering.fixed}, partial(with_degree, degree=degree)
        drifts = [own if own.name in kept else resized(own) for own in model.drifts]
    else:
        # A clean signal could use any number of coefficients, long after they cease to matter.
        least = min(0.3 * cost**0.5 / max(1, np.abs(lines.in_use).max()), 1e-4)
        drifts = [d if d.name in model.held else truncate_by_phase(d, least) for d in model.drifts]
    # The terms of an envelope could mimic a phase, so only a constant line measures one here.
    is_constant = [each.kind == "constant" for own in lines.envelopes for each in own]
    is_measured = lines.in_use[is_constant].any(axis=0)
    held = {drifts[n].name for n in np.flatnonzero(~is_measured)}
    return VariableProjection(replace(model, drifts=tuple(drifts)), held).descend(steps=3)


def _within_goals(model: JointModel, task: Task) -> JointModel:
    for signal, goal in enumerate(task.goals):
        if (is_allowed := task.steering.allowed_terms(model, signal)).any():
            model = model.with_terms(signal, model.selections[signal].take(is_allowed))
        if len(model.selections[signal]) > goal.terms:
            shrink(expansion := model.expansions[signal].copy(), goal)
            model = model.with_terms(signal, expansion.selection)
    return model


def _with_broad_lines(
    model: JointModel,
    account: Account,
    signal: int,
    limits: Limits,
    broad: list[dict[str, float]],
    new_name: Callable[[], str],
) -> JointModel:
    """Return the model with a fundamental for each broad line of a signal, and note its width."""
    noise, target = account.noises[signal], model.targets[signal]
    transform, one_bin = noise.transform, noise.transform.bin
    for peak in sorted(noise.peaks, key=lambda own: own.power, reverse=True):
        centre = float(transform.folded(peak.centre))
        # A shoulder of red noise is no line: the spectrum must dip on the way to frequency 0.
        below = noise.level(centre * np.linspace(0.3, 1, 30)).min()
        is_line = abs(centre) > 2 * peak.width and noise.level(centre) > 2 * below
        is_line = is_line and target.in_band(np.array(centre * one_bin))
        if not is_line or chaos.is_pedestal(account, signal, peak):
            continue
        others = (d for d in model.drifts if any(d.name in own for own in broad[:signal]))
        name = next((d.name for d in others if abs(d.mean / one_bin - centre) < peak.width), None)
        if name is None:
            width = peak.width / bins_per_radian(transform)
            line = Line(steady_phase(transform, centre), peak.power, 1.0, width=width)
            reserved = {each for own in broad for each in own}
            named, taken = with_lines(model, signal, [line], limits, new_name, reserved)
            chosen = named.selections[signal]
            if not taken or np.abs(chosen.indices[-1]).sum() > 1:
                continue
            model = named.with_terms(signal, chosen.take(np.arange(len(chosen) - 1)))
            name = model.drifts[int(np.flatnonzero(chosen.indices[-1])[0])].name
        broad[signal][name] = peak.width * one_bin
    return replace(model, held=model.held.union(broad[signal]))
