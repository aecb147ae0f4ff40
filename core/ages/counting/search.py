"""The search for the histories of the rate under which a record holds the known lines.

The likelihood has a maximum for every miscounted cycle. So the mean rates are scanned, each by a
small particle filter, and the best few are weighed against noise alone by larger ones. If they win,
``settling`` finds their best paths and the rival counts.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...spectral.lines.overview import SIGNIFICANT
from ...support.arrays import Array
from ...support.errors import NaffdriftError
from ...support.progress import Progress
from .cycles import Cycles
from .nodes import Record, nodes_of
from .null import dithered, false_alarm, red_noise, unexplained
from .particles import LANES
from .paths import Path, filtered, linearised, sampled
from .process import Process, moods, with_cycles
from .recounts import RULED_OUT
from .scoring import Fitted, fitted_along
from .settling import SAME_RATE, Candidate, settled

# The spacing of the mean rates that are scanned, in their logarithm.
_SPACING = 0.35
# Samples are averaged until the shortest period holds about this many, or the record _FEWEST_NODES.
_NODES_PER_PERIOD, _FEWEST_NODES = 6.0, 100
_MOST_CANDIDATES = 4
# The least and the most tiles of particles by which a rate is weighed. A short record gets more.
_TILES, _TILE_STEPS = (4, 12), 2400
# In nats: the Occam factor of the bands' variances.
_COST_OF_BANDS = 1.0
# In nats per node: the most that a freer spectrum may gain. To gain more it must resonate, and is
# then no red noise.
_MOST_MISFIT = 0.1


@dataclass(frozen=True, eq=False)
class _Trial:
    noise: Fitted
    process: Process
    path: Path
    odds: float
    """In nats: the particle filters' evidence against noise alone."""
    mood: int = 0
    """Which of the rate's ``moods`` did best."""


@dataclass(frozen=True, eq=False)
class Search:
    record: Record
    cycles: Cycles
    random: np.random.Generator
    progress: Progress
    _noises: dict[tuple[int, bool], Fitted] = field(default_factory=dict)

    def run(self, low: float, high: float) -> tuple[float, list[Candidate]]:
        """Return the false alarm and, if that is small, the distinct candidates.

        The mean of the log slowness is sought from ``low`` to ``high``.
        """
        count, scanned = math.ceil((high - low) / _SPACING), []
        for number in range(count):
            self.progress("Trying rates", number, count)
            if process := self._process(
                low + (high - low) * (number + 0.5) / count, is_steady=True
            ):
                scanned.append(self._scanned(*process))
        if not scanned:
            raise NaffdriftError(
                "At these `rates=` the samples are too far apart to resolve any of the lines. "
                "Check the unit of the depths."
            )
        scanned.sort(key=lambda each: -each.odds)
        least = min(scanned[0].odds / 2, scanned[0].odds - RULED_OUT / 2)
        trials: list[_Trial] = []
        for each in scanned:
            is_new = all(abs(each.path.level - other.path.level) > SAME_RATE for other in trials)
            if is_new and each.odds >= least and len(trials) < _MOST_CANDIDATES:
                self.progress("Testing against noise", len(trials), None)
                trials.append(self._weighed(each))
        odds = [each.odds + _beyond_the_noise(each) for each in trials]
        chance = false_alarm(np.logaddexp.reduce(odds) - math.log(count))
        if chance >= SIGNIFICANT:
            return chance, []
        most = max(each.odds for each in trials)
        starts = [
            self._candidate(each)
            for each in trials
            if each.odds > min(0.8 * most, most - RULED_OUT / 2)
        ]
        return chance, settled(starts, self.random, self.progress)

    def _process(self, level: float, *, is_steady: bool) -> tuple[Fitted, Process] | None:
        """Return noise alone and a first guess at the lines, on nodes that suit this mean rate."""
        record = self.record
        wanted = self.cycles.shortest / math.exp(level) / _NODES_PER_PERIOD / record.step
        most = max(min(wanted, len(record.depths) / _FEWEST_NODES), 1)
        merged = int(2 ** (math.floor(2 * math.log2(most)) / 2) + 0.2)
        if (merged, is_steady) not in self._noises:
            nodes = nodes_of(record, record.step * (merged if merged > 1 else 0.5))
            self._noises[merged, is_steady] = red_noise(
                dithered(nodes, self.random) if is_steady else nodes, is_steady=is_steady
            )
        noise = self._noises[merged, is_steady]
        process = with_cycles(noise.process, self.cycles, level)
        return (noise, process) if process else None

    def _scanned(self, noise: Fitted, process: Process) -> _Trial:
        """Search up the record, fit the noise along the path that is found, and search down."""
        starts, bold = self.cycles.first_shifts, moods(process)[0]
        bold = fitted_along(
            bold, sampled(bold, starts[0], self.random, upward=True, count=LANES)[1][0]
        )
        runs = [
            sampled(bold, shifts, self.random, upward=False, count=2 * LANES) for shifts in starts
        ]
        evidence, paths = max(runs, key=lambda run: run[0])
        return _Trial(noise, bold, paths[0], _odds(evidence, noise))

    def _centred(self, trial: _Trial, *, is_steady: bool) -> _Trial:
        """Start again from the mean rate of a trial's path."""
        noise, process = self._process(trial.path.level, is_steady=is_steady) or (
            trial.noise,
            trial.process,
        )
        path = trial.path.on(process.nodes)
        return _Trial(noise, fitted_along(process, path), path, trial.odds)

    def _weighed(self, trial: _Trial) -> _Trial:
        """Average the evidence over the rate's roughness and the frequencies' first shifts."""
        trial, starts = self._centred(trial, is_steady=True), self.cycles.first_shifts
        count = LANES * int(np.clip(_TILE_STEPS / len(trial.process.whites), *_TILES))
        runs = [
            (
                *sampled(
                    process, starts[n % len(starts)], self.random, upward=n % 2 == 1, count=count
                ),
                mood,
            )
            for mood, process in enumerate(moods(trial.process))
            for n in range(max(len(starts), 2))
        ]
        evidence = np.logaddexp.reduce([run[0] for run in runs]) - math.log(len(runs))
        _, paths, mood = max(runs, key=lambda run: run[0])
        return replace(trial, path=paths[0], odds=_odds(evidence, trial.noise), mood=mood)

    def _candidate(self, trial: _Trial) -> Candidate:
        own = self._centred(trial, is_steady=False)
        return Candidate(own.noise.evidence, moods(own.process)[trial.mood], own.path, trial.odds)


def _odds(evidence: float, noise: Fitted) -> float:
    """Return the log odds. The Occam factor of the noise is taken as the same in both accounts."""
    return evidence - _COST_OF_BANDS - (noise.evidence + noise.cost)


def _beyond_the_noise(trial: _Trial) -> float:
    """Return the change in the log odds, if both accounts' noise may have any smooth spectrum."""
    own: Array = filtered(linearised(trial.process, trial.path))[0]
    change = unexplained(own) - unexplained(trial.noise.innovations)
    return float(np.clip(change, -_MOST_MISFIT * own.shape[1], 0))
