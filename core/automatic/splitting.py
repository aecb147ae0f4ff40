"""Cuts an interval into pieces where no single representation reaches the tolerance."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.time.intervals import rounding_slack
from ..search.basis import Target
from ..search.stopping import JOINING_MARGIN, Goal
from ..support.arrays import Array
from ..support.progress import Progress, is_time_up
from .discovery import discover
from .next_candidates import Limits
from .task import Findings, Task

MOST_PIECES = 24
_SHORTEST_PIECE = 48
# Past this many terms, two shorter pieces do better than a longer sum.
_TERMS_IN_A_PIECE = 120
_TERMS_ACROSS_A_CHANGE = 16
_PREDICTOR_LAGS = 32
# A step may lie where a long series leaves this many times the usual squared error.
_BURST, _LONG_SERIES = 4.0, 12


@dataclass(frozen=True, eq=False)
class Part:
    """The samples from ``start`` up to ``stop``, and what was found in them."""

    start: int
    stop: int
    found: Findings
    goals: tuple[Goal, ...]
    squares: Array
    """For each signal, the sum of its squared errors, in units of its rms on the whole interval."""

    def __len__(self) -> int:
        return self.stop - self.start


def split_until_met(
    targets: Sequence[Target],
    goals: Sequence[Goal],
    budgeted: bool,
    limits: Limits,
    progress: Progress,
) -> list[Part]:
    """Return parts that together meet the tolerances, as far as cuts help.

    If ``budgeted``, the goals' J was set by the user, and applies to all the pieces together.
    """

    def part(start: int, stop: int, terms: Sequence[int], margin: float) -> Part:
        own = [target.between(start, stop) for target in targets]
        ratios = np.array(
            [mine.scale / whole.scale for mine, whole in zip(own, targets, strict=True)]
        )
        aims = tuple(
            replace(
                goal,
                terms=min(most, stop - start),
                allowed=goal.allowed / ratio**2,
                margin=min(margin, goal.margin),
            )
            for goal, most, ratio in zip(goals, terms, ratios, strict=True)
        )
        if not budgeted and aims[0].allowed and _sudden_change(own[0]):
            # Many terms would only blur what a cut is about to resolve.
            aims = tuple(replace(aim, terms=min(aim.terms, _TERMS_ACROSS_A_CHANGE)) for aim in aims)
        window = limits.window and min(limits.window, stop - start)
        found = discover(Task(tuple(own), aims, replace(limits, window=window), progress, budgeted))
        return Part(start, stop, found, aims, found.costs * ratios**2 * (stop - start))

    count = len(targets[0].t)
    allowed = np.array([goal.allowed or np.inf for goal in goals]) * count
    terms = [g.terms if budgeted or not g.cost else min(g.terms, _TERMS_IN_A_PIECE) for g in goals]
    parts = [part(0, count, terms, 1.0)]
    if not goals[0].cost:
        return _cut_at_steps(parts[0], part, budgeted, progress)
    settled: set[Part] = set()
    while len(parts) < MOST_PIECES and not is_time_up(progress):
        margin = JOINING_MARGIN if len(parts) > 1 else 1.0
        missed = sum(each.squares for each in parts) > allowed * (1 + margin) / 2
        per_sample = allowed / count * margin**2
        open_parts = [
            each
            for each in parts
            if each not in settled
            and len(each) >= 2 * _SHORTEST_PIECE
            and (missed & (each.squares > per_sample * len(each))).any()
        ]
        if not open_parts:
            break
        worst = max(open_parts, key=lambda each: (each.squares / allowed).max())
        settled.add(worst)
        signal = int((worst.squares / allowed).argmax())
        sudden = _sudden_change(worst.found.model.targets[signal])
        cut = sudden or _where_to_cut(worst.found, signal)
        if cut is None:
            continue
        shares = [max(1, goal.terms // 2) for goal in worst.goals] if budgeted else terms
        # Where nothing sudden happens, both pieces take the sample at the cut and meet on it.
        edges = (worst.start, worst.start + cut + (not sudden)), (worst.start + cut, worst.stop)
        halves = [part(start, stop, shares, JOINING_MARGIN) for start, stop in edges]
        left = halves[0].squares[signal] + halves[1].squares[signal]
        if left < (0.3 if budgeted else 0.7) * worst.squares[signal]:
            position = parts.index(worst)
            parts[position : position + 1] = halves
    return parts


def _cut_at_steps(
    whole: Part, part: Callable[..., Part], budgeted: bool, progress: Progress
) -> list[Part]:
    """Return the parts between the steps of a signal, where its lines change at once."""
    parts, settled = [whole], set()
    while len(parts) < MOST_PIECES and not is_time_up(progress):
        rough = next((each for each in parts if each not in settled), None)
        if rough is None:
            break
        settled.add(rough)
        if (near := _burst(rough.found)) is None:
            continue
        terms = [max(1, goal.terms // 2) if budgeted else goal.terms for goal in rough.goals]
        # The step is first placed by two fits that stay clear of it.
        near, clearance = rough.start + near, max(4, len(rough) // 40)
        edges = sorted(
            [(rough.start, near - clearance), (near + clearance, rough.stop)], key=np.ptp
        )
        halves = list(
            takewhile(
                lambda half: not half.found.has_pedestals, (part(*own, terms, 1.0) for own in edges)
            )
        )
        if len(halves) < 2:
            continue
        halves.sort(key=lambda half: half.start)
        rows = np.arange(near - clearance, near + clearance) - rough.start
        before, after = (_squares(half, rough, rows) for half in halves)
        cut = near - clearance + int(np.append(0, np.cumsum(before - after)).argmin())
        if not _is_simpler(halves, rough):
            continue
        halves = [part(*edges, terms, 1.0) for edges in ((rough.start, cut), (cut, rough.stop))]
        if _is_simpler(halves, rough):
            parts[parts.index(rough) : parts.index(rough) + 1] = halves
    return parts


def _burst(found: Findings) -> int | None:
    """Return the sample near which the residual is far larger than elsewhere, if the lines vary."""
    model, best, record = found.model, None, _BURST
    drifts = any(len(drift.coefficients) > _LONG_SERIES for drift in model.drifts)
    for chosen, fit in zip(model.selections, model.expansions, strict=True):
        edge = _SHORTEST_PIECE + len(fit.quadrature.target.t) // 40
        varies = drifts or found.has_pedestals or chosen.degrees.max() > _LONG_SERIES / 2
        if varies and found.lines <= 12 and fit.cost > 1e-12:
            squares = np.convolve(_prediction_errors(fit.errors(), 2) ** 2, np.ones(8), "same")
            ratio = squares.max() / (np.quantile(squares, 0.9) + 1e-300)
            if edge <= squares.argmax() < len(squares) - edge and ratio > record:
                best, record = 2 + int(squares.argmax()), ratio
    return best


def _squares(half: Part, whole: Part, rows: Array) -> Array:
    """Return the squared errors of one part's formula at some samples of a longer one."""
    targets = enumerate(whole.found.model.targets)
    return np.sum(
        [
            np.abs(_values(half, n, own.t[rows]) / own.scale - own.z[rows]) ** 2
            for n, own in targets
        ],
        axis=0,
    )


def _is_simpler(halves: Sequence[Part], whole: Part) -> bool:
    """Whether two parts fit better than one, with no more numbers and no more fundamentals."""

    def numbers(own: Part) -> int:
        model = own.found.model
        return sum(len(drift.coefficients) for drift in model.drifts) + sum(
            map(len, model.selections)
        )

    ratios = (
        sum(half.squares for half in halves) / sum(map(len, halves)) / (whole.squares / len(whole))
    )
    lines = [len(own.found.model.drifts) for own in (whole, *halves)]
    has_few_lines = max(lines[1:]) <= lines[0] and not any(
        half.found.has_pedestals for half in halves
    )
    # Samples of red noise count only for the share of their variance that cannot be predicted.
    errors = max(halves, key=len).found.model.expansions[0].errors()
    share = np.mean(_prediction_errors(errors, 1) ** 2) / (np.mean(np.abs(errors) ** 2) + 1e-300)
    gain = -share * len(whole) * np.log(np.maximum(ratios, 1e-300)).sum() / 2
    return bool(
        has_few_lines
        and gain > 3 * (sum(map(numbers, halves)) - numbers(whole)) + 10
        and ratios.max() < 1.05
    )


def _prediction_errors(z: Array, lags: int = _PREDICTOR_LAGS) -> Array:
    """Return the errors of a linear prediction of each sample but the first few."""
    runs = sliding_window_view(z, min(lags, len(z) // 8) + 1)
    thinned = runs[:: 1 + len(runs) // 20_000]
    predictor = np.linalg.lstsq(thinned[:, :-1], thinned[:, -1])[0]
    return np.abs(z[len(predictor) :] - np.correlate(z[:-1], predictor.conj()))


def _sudden_change(target: Target) -> int | None:
    """Return the first sample of a new regime, at which the prediction first fails, or None."""
    if not target.grid.is_even:
        return None
    z = target.z
    errors = _prediction_errors(z)
    failures = errors > 0.1 * errors.max()
    if errors.max() < 30 * np.median(errors) + 1e-9 or failures.mean() > 0.25:
        return None
    first = int(failures.argmax()) + len(z) - len(errors)
    return first if _SHORTEST_PIECE <= first <= len(z) - _SHORTEST_PIECE else None


def _where_to_cut(found: Findings, signal: int) -> int | None:
    """Return the first sample of the second piece, or None if only noise is left to fit."""
    z = found.model.targets[signal].z
    squares = np.abs(found.model.expansions[signal].errors()) ** 2
    is_white = found.at_noise and np.mean(_prediction_errors(z) ** 2) > 0.5 * squares.mean()
    if is_white or not found.has_lines(signal):
        return None
    middle = int(np.searchsorted(np.cumsum(squares), squares.sum() / 2))
    edge = max(_SHORTEST_PIECE, len(z) // 8)
    return int(np.clip(middle, edge, len(z) - edge))


def joint_between(before: Part, after: Part) -> float:
    """Return the time between the samples of two parts at which they agree best."""
    start, end = before.found.model.targets[0].t[-1], after.found.model.targets[0].t[0]
    if start == end:
        return float(start)
    # Each sample must stay clearly on its own side.
    whole = before.found.model.targets[0].t[0], after.found.model.targets[0].t[-1]
    clearance = min(100 * rounding_slack(whole), (end - start) / 4)
    start, end = start + clearance, end - clearance
    # Gaps are squared in this unit, so that none overflows.
    size = max(target.scale for part in (before, after) for target in part.found.model.targets)
    for _ in range(5):
        times = np.linspace(start, end, 101)
        gaps = sum(
            (np.abs(_values(before, n, times) - _values(after, n, times)) / size) ** 2
            for n in range(len(before.goals))
        )
        best, spacing = times[np.argmin(gaps)], (end - start) / 100
        start, end = max(start, best - spacing), min(end, best + spacing)
    return float(best)


def _values(part: Part, signal: int, times: Array) -> Array:
    model = part.found.model
    return model.expansions[signal].values(times) * model.targets[signal].scale
