"""Finds the best path at each likely mean rate, the process that suits it, and its rival counts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...support.progress import Progress
from .paths import Path, polished, sampled
from .process import COHERENCE, Process, bolder
from .recounts import RULED_OUT, Recount, recounted, recounts_of, slipped, spliced, timing_period
from .scoring import fitted_about

SAME_RATE = 0.175
"""Mean rates whose logarithms are nearer than this are counts of the same cycles."""
_RUNS, _MOST_ROUNDS, _MOST_REWEIGHED = 12, 4, 4
# In nats: a round that gains less than this is the last, and a splice must gain _A_GAIN.
_SETTLED, _A_GAIN = 4.0, 0.3


@dataclass(frozen=True, eq=False)
class Candidate:
    """A mean rate, with the best path and process that have been found near it."""

    baseline: float
    """In nats: the evidence of noise alone."""
    process: Process
    path: Path
    tried_odds: float
    """In nats: the evidence of all paths against noise alone, before the process was fitted."""
    rivals: tuple[Path, ...] = ()
    """Further paths for the next round to try."""
    recounts: tuple[Recount, ...] = ()
    sampled_evidence: float = -math.inf
    """That of all paths together, from the particle filters."""
    cost: float = 0.0
    """In nats: the Occam factor of the process."""

    @property
    def odds(self) -> float:
        """In nats: the evidence near the best path, against noise alone."""
        return self.path.evidence - self.baseline - self.cost

    @property
    def sampled_odds(self) -> float:
        """In nats: the evidence of all paths. Each of its estimates tends to be too low."""
        return max(self.sampled_evidence - self.baseline - self.cost, self.tried_odds, self.odds)


def settled(
    starts: list[Candidate], random: np.random.Generator, progress: Progress
) -> list[Candidate]:
    """Return the candidates that stay likely and distinct. The ``starts`` come best first."""
    kept: list[Candidate] = []
    for number, start in enumerate(starts):
        near = [each.path for each in starts if abs(each.path.level - start.path.level) < SAME_RATE]
        if near[0] is start.path:
            progress("Counting the cycles", number, len(starts))
            path, *rivals = (each.on(start.process.nodes) for each in near)
            start = replace(start, path=polished(start.process, path), rivals=tuple(rivals))
            kept.append(_settled(_improved(start, random, 2), random))
    kept.sort(key=lambda each: -each.sampled_odds)
    least = kept[0].sampled_odds - RULED_OUT
    return [each for each in kept if each.sampled_odds > least]


def _settled(candidate: Candidate, random: np.random.Generator) -> Candidate:
    for _ in range(_MOST_ROUNDS):
        fitted = fitted_about(candidate.process, candidate.path)
        path = polished(fitted.process, candidate.path)
        candidate = replace(candidate, process=fitted.process, path=path, cost=fitted.cost)
        before, found = candidate.odds, _improved(candidate, random, _RUNS)
        found, better = _reweighed(found) if found.odds < before + _SETTLED else (found, found)
        if better is None:
            break
        candidate = better
    return found


def _improved(candidate: Candidate, random: np.random.Generator, runs: int) -> Candidate:
    """Search again with the candidate's own process, and splice in what is better."""
    process, best = candidate.process, candidate.path
    assert process.cycles
    period, evidences, starts = timing_period(process), [], [*candidate.rivals]
    first_shifts = process.cycles.first_shifts
    for run in range(runs):
        shifts = best.shifts + first_shifts[run // 2 % len(first_shifts)]
        own = bolder(process) if run % 4 > 1 else process
        evidence, paths = sampled(own, shifts, random, upward=run % 2 == 1)
        evidences.append(evidence)
        # A filter's paths share their start, but differ where it ended.
        spreads = [np.ptp(path.times - paths[0].times) for path in paths]
        starts += [paths[0], *[paths[np.argmax(spreads)]] * bool(max(spreads) > period / 3)]
    starts += slipped(best, period) if runs == _RUNS else []
    rivals = [best, *(polished(process, start) for start in starts)]
    best = max(rivals, key=lambda path: path.evidence)
    while joined := spliced(best, recounts := recounts_of(best, rivals, period), _A_GAIN):
        rivals.append(joined := polished(process, joined))
        if joined.evidence < best.evidence + _A_GAIN:
            break
        best = joined
    evidence = float(np.logaddexp.reduce(evidences) - math.log(runs))
    return replace(
        candidate, path=best, rivals=(), recounts=tuple(recounts), sampled_evidence=evidence
    )


def _reweighed(candidate: Candidate) -> tuple[Candidate, Candidate | None]:
    """Weigh the closest recounts again, each under its own process, and return any that wins.

    The process was fitted to the best path, and so favours it by a few nats.
    """
    process, best, recounts = candidate.process, candidate.path, [*candidate.recounts]
    period, winner, adapting = timing_period(process), None, (slice(COHERENCE, None), 3)
    cycles = np.array([np.abs(np.cumsum(each.lapses)).max() / period for each in recounts])
    gains = np.array([each.gain for each in recounts])
    doubts = np.where((cycles > 0.5) & (gains > -RULED_OUT / 2), cycles * np.exp(gains), 0)
    most = base = fitted_about(process, best, *adapting).evidence
    for n in np.argsort(-doubts)[: min(np.count_nonzero(doubts), _MOST_REWEIGHED)]:
        path = polished(process, recounted(best, [recounts[n]]))
        fitted = fitted_about(process, path, *adapting)
        recounts[n] = replace(recounts[n], gain=fitted.evidence - base)
        if fitted.evidence > max(most, base + _A_GAIN):
            most, path = fitted.evidence, polished(fitted.process, path)
            winner = replace(candidate, process=fitted.process, path=path, rivals=(best,))
    return replace(candidate, recounts=tuple(recounts)), winner
