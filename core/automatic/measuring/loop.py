"""The rounds in which a model grows, from its strongest lines down, while its score falls."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from ...model.drift import with_degree
from ...model.lattice import order_of
from ...model.recipe import MAX_FUNDAMENTALS
from ...refine.smoothing import highest_degree
from ...significance.coincidences import odds_against_combinations
from ...spectral.noise.excess import NOTABLE, Excess
from ...spectral.noise.spectrum import continuum_of
from ...spectral.noise.transform import RAMP, Transform
from ...support.arrays import Array
from ...support.progress import is_time_up
from ..adoption import Line
from ..next_candidates import MOST_AMPLITUDE_DEGREE
from ..simplification import on_simplest_basis, possible_ties, without_unused
from ..task import Task, starting_model
from .account import Account, Band
from .batch import Batch
from .chaos import side_line_power
from .fitting import GROUP, LEAST_STRAY, Freedom, fitted, pruned
from .lines import UNNAMED, Envelope, Lines
from .naming import Named, adopted, combinations_in, minor_power
from .places import CHANGE, EXACT, Places
from .review import Review

_MOST_ROUNDS = 60
# A round takes what has this share of the power of its strongest find. Anything weaker may be only
# the leakage of that.
_RANGE = 0.003
# So many more terms are measured than were asked for, so that they do not count as noise.
_SPARE_TERMS = 6


class Loop:
    def __init__(self, task: Task) -> None:
        self._task, model, limits = task, _first_model(task), task.limits
        self._signals = range(len(task.targets))
        most = min(MOST_AMPLITUDE_DEGREE, len(task.targets[0].t) // 4)
        self.freedom = Freedom(
            highest_degree(model) if limits.frequency_degree is None else limits.frequency_degree,
            most if limits.amplitude_degree is None else limits.amplitude_degree,
            0.0 if task.has_tolerance else LEAST_STRAY,
        )
        # Envelopes grow far, or turn, only in a review, where they have rivals.
        degree = min(10, self.freedom.amplitude_degree)
        self._rigid = replace(self.freedom, amplitude_degree=degree, may_turn=False)
        self.account = Account(model, (), ())
        self.refused: dict[int, Line] = {}
        """For any signal, the strongest line that its generator and filters left without a term."""
        names = (name for n in count(1) if (name := f"nu{n}") not in task.steering.given)
        self.new_name = names.__next__
        self._places = [Places(signal, task.steering) for signal in self._signals]
        self._closing: list[tuple[int, Band]] = []
        self._tried_ties: dict[tuple[tuple[str, int], ...], float] = {}
        self._tried_drifts: set[str] = set()
        self._skipped = [0.0] * len(task.targets)
        self._has_freed = False
        self._remainders: list[Array] = []

    def run(self) -> bool:
        """Grow the model, and return whether that ended because only noise is left."""
        task = self._task
        self._settle()
        total = None if task.has_tolerance else sum(goal.terms for goal in task.goals)
        for done in range(_MOST_ROUNDS):
            task.progress("finding terms", sum(map(self._terms, self._signals)), total)
            if (self.account.model.used().any() or done > 2) and is_time_up(task.progress):
                return False
            signals = [n for n in self._signals if self.cost(n) >= task.goals[n].cost]
            has_grown = sum(map(self._extend, signals)) or sum(map(self._sweep, signals))
            if not (has_grown or self._test_names()):
                break
            self._settle()
        return self._has_room()

    def finish(self) -> bool:
        """Fit once more with hardly any taper, unless leakage would spoil that. Say if it did."""
        noises, has_lines = self.account.noises, self.account.model.used().any()
        leakage = max(np.median(own.cells.leakage / own.level(own.cells.places)) for own in noises)
        if self._task.has_tolerance or not has_lines or leakage > 0.3:
            return False
        tapered = self.account
        self._start_afresh(RAMP / 100)
        self._take(self.account.model.all_loosened())
        for old, new in zip(noises, self.account.noises, strict=True):
            centres = np.array([np.inf, *(peak.centre for peak in new.peaks)])
            if any(np.abs(centres - peak.centre).min() > 2 * peak.width for peak in old.peaks):
                self.account = tapered
        return self.account is not tapered

    def cost(self, signal: int) -> float:
        return self._task.targets[signal].power(self._remainders[signal])

    def is_unfinished(self, signal: int) -> bool:
        """Whether much of the residual lies in minor lines that were too crowded to be measured."""
        skipped = self._skipped[signal] * (1 + self._task.targets[signal].real)
        return skipped > 0.3 * self.cost(signal)

    def _has_room(self) -> bool:
        goals = enumerate(self._task.goals)
        return any(self.cost(n) >= goal.cost and self._terms(n) < goal.terms for n, goal in goals)

    def _terms(self, signal: int) -> int:
        return sum(len(own.series) for own in self.account.model.envelopes[signal]) - 1

    def _take(self, model: Lines) -> None:
        before = self.account
        self.account = fitted(before, model, self._rigid, 5)
        if self.account.left > 2 * before.left and any(own.peaks for own in before.noises):
            # A peak has swallowed the line on it, which only a review may decide.
            for signal, noise in enumerate(before.noises):
                places = before.middles(signal)[before.model.degrees(signal) > 0]
                apart = (p for p in noise.peaks if (np.abs(places - p.centre) > GROUP).all())
                before = before.with_noise(signal, replace(noise, peaks=tuple(apart)))
            self.account = fitted(before, model, self._rigid, 5)

    def _settle(self) -> None:
        """Fit all lines together, on an exact residual, and remove what is no longer needed."""
        for _ in range(4):
            self._start_afresh()
            before = self.account.residuals
            self._take(self.account.model.all_loosened())
            self.account = pruned(self.account, self._rigid)
            self._drop_peaks()
            if not self._tie(is_final=False) and all(
                np.linalg.norm(new - old) < 0.3 * np.linalg.norm(old) + 1e-15
                for old, new in zip(before, self.account.residuals, strict=True)
            ):
                break
        while self._closing:
            signal, band = self._closing.pop()
            self._places[signal].close(self.account, band)
        steering = self._task.steering
        model = without_unused(self.account.model, steering.given)
        is_rough = any(noise.peaks for noise in self.account.noises)
        is_measured = model.in_use[order_of(model.in_use) == 1].any(axis=0) & is_rough
        measured = [model.drifts[n].name for n in np.flatnonzero(is_measured)]
        model = on_simplest_basis(model, steering, measured)
        self.account = replace(self.account, model=steering.holding(model))

    def _start_afresh(self, ramp: float = RAMP) -> None:
        """Take the residuals from the samples, since the changes of each fit are approximate."""
        model, residuals, noises, transforms = self.account.model, [], [], []
        self._remainders = [*map(model.remainder, self._signals)]
        for signal, (target, rest) in enumerate(zip(model.targets, self._remainders, strict=True)):
            old = self.account.noises[signal] if self.account.noises else None
            if old and target.grid.is_even and ramp == RAMP:
                transforms.append(old.transform)
            else:
                transforms.append(Transform(target.grid, target.t, rest, target.sigma, ramp))
            residuals.append(transforms[-1](rest))
            # Rounding errors grow with the phase, and need not be spread over all frequencies.
            reach = np.abs(target.t[[0, -1]]).max() / np.ptp(target.t) * 2
            phases = np.abs(model.phases[signal][:, 1]) * reach
            errors = 4e-16 * (8 + phases) * model.strengths(signal)
            floor = max(errors @ errors / 30, 1e-32, self._task.goals[signal].cost / 1000)
            noises.append(replace(old or continuum_of(transforms[-1], residuals[-1]), floor=floor))
        self.account = Account(model, tuple(residuals), tuple(noises))
        for signal, transform in enumerate(transforms):
            self.account = self.account.focused(signal, (), transform)

    def _drop_peaks(self) -> None:
        """Remove each broad line that is not needed, by more than new cells could account for."""
        for signal in self._signals:
            for number in reversed(range(len(self.account.noises[signal].peaks))):
                fewer = self.account.with_noise(signal, self.account.noises[signal].without(number))
                self.account = fewer if fewer.score < self.account.score - 1 else self.account

    def _tie(self, is_final: bool) -> bool:
        """Remove a fundamental that an integer relation ties to the others, if there is one."""
        model, task = self.account.model, self._task
        if task.limits.max_index is not None:
            return False
        errors = np.array([model.curve(n).error for n in range(len(model.drifts))])
        for relation, tied in possible_ties(model, errors**2, task.steering, is_final):
            key = tuple((model.drifts[n].name, int(relation[n])) for n in np.flatnonzero(relation))
            error = float(np.linalg.norm(relation * errors))
            if error <= self._tried_ties.get(key, np.inf) / CHANGE:
                self._tried_ties[key] = error
                trial = fitted(self.account, tied.without_repeats().all_loosened(), self._rigid)
                if trial.score < self.account.score + NOTABLE:
                    self.account = trial
                    return True
        return False

    def _test_names(self) -> bool:
        """Test the names once more when no line is left to disturb them, and say if any changed."""
        model, steering = self.account.model, self._task.steering
        is_complete = self._task.has_tolerance or self._has_room()
        if not is_complete or any(map(self.is_unfinished, self._signals)):
            return False
        may_free = not (self._has_freed or steering.has_bounds or steering.sampled)
        if not may_free or odds_against_combinations(model.in_use) < 2:
            return self._tie(is_final=True)
        # Most lines have proved to be independent, which the first names could not know.
        for signal, chosen in enumerate(model.selections):
            room = MAX_FUNDAMENTALS - len(model.drifts)
            rows = np.flatnonzero(order_of(chosen.indices) > 1)[:room]
            phases = [model.phase_of(signal, row) for row in rows]
            model = model.without(signal, rows).with_free(signal, phases)
            turning = (n for n, own in enumerate(model.envelopes[signal]) if own.kind == "complex")
            model = model.with_envelopes(signal, {row: Envelope() for row in turning if row})
        drifts = (
            replace(own, name=self.new_name()) if own.name.startswith(UNNAMED) else own
            for own in model.drifts
        )
        self._take(replace(model, drifts=tuple(drifts)).all_loosened())
        self._has_freed, self._places = True, [Places(n, steering) for n in self._signals]
        return True

    def _extend(self, signal: int) -> bool:
        """Add the strongest plain lines, review the other strong places, and say if that helped."""
        account, noise, task = self.account, self.account.noises[signal], self._task
        self._skipped[signal], places = 0.0, self._places[signal].open(account)
        room = max(0, task.goals[signal].terms + _SPARE_TERMS - self._terms(signal))
        names = combinations_in(account, signal, self._remainders[signal], task.limits)
        if not room:
            # A line may still displace one that is clearly weaker, which is dropped at the end.
            powers = np.sort(account.model.powers(signal)[1:])[-task.goals[signal].terms :]
            least = 4 * powers.min(initial=np.inf)
            places = [own for own in places if own.power > least]
            names = [own for own in names if own.power > least]
            room = min(len(places) + len(names), len(powers) // 2)
        # Beside much power in broad peaks, a far weaker line is not worth its terms.
        least = 1e-3 * float(noise.peak_powers.sum(axis=0) @ noise.cells.counts)
        places = [own for own in places if own.power > least or own.gain < 0]
        names = [own for own in names if own.power > least]
        # Outside the user's band, a line matters only if it is strong enough to leak in.
        least = _RANGE * account.model.powers(signal)[1:].max(initial=0)
        frequencies = np.array([own.centre for own in places]) * noise.transform.bin
        is_inside = task.targets[signal].in_band(frequencies)
        places = [
            p for p, inside in zip(places, is_inside, strict=True) if inside or p.power > least
        ]
        while places or names:
            least = _RANGE * max([own.power for own in places] + [own.power for own in names])
            strong = [own for own in places if own.power >= least]
            if self._improve(signal, strong, [own for own in names if own.power >= least], room):
                return True
            places = [own for own in places if own.power < least]
            names = [own for own in names if own.power < least]
        return False

    def _improve(
        self, signal: int, places: Sequence[Excess], names: Sequence[Named], room: int
    ) -> bool:
        # Where a line has aliases, any other find may be one of those, so each round takes one.
        is_aliased = len(self.account.noises[signal].transform.aliases[0]) > 1
        if is_aliased and self._review_before_aliases(signal, places, names):
            return True
        batch, minor = Batch(self.account, signal), minor_power(self.account.model, signal)
        batch.add_names(names, places, room)
        places = [own for own in places if not batch.covers(own.centre)]
        batch.add_lone(places, 1 if is_aliased else room)
        top = max((own.power for own in places), default=0)
        if self._task.steering.has_bounds and batch.lone and top > 1.5 * batch.lone[0].power:
            # A plugin may count on the order of the fundamentals, so the strongest comes first.
            batch.lone.clear()
        if has_changed := self._take_batch(signal, batch):
            if is_aliased:
                return True
            taken = max([own.power for own in batch.named] + [own.power for own in batch.lone])
            places = [own for own in places if own.power > taken and not batch.covers(own.centre)]
        # Among many lines, the minor ones are left to the second stage, unless they are plain.
        skipped = [own for own in places if own.power < minor and own.gain >= 0]
        self._skipped[signal] += sum(own.power for own in skipped)
        # In chaos, side lines are not offered, so their kinds need no review.
        least = side_line_power(self.account, signal)
        places = [own for own in places if own not in skipped and own.power >= least]
        places.sort(key=lambda own: -own.power)
        is_crowded = not all(batch.is_clear(own.centre) for own in places)
        if not has_changed and is_crowded and self._let_drift():
            return True
        # A place that holds little of the residual may be only a ripple on a far wider sweep.
        is_ripple = places and places[0].power < 0.3 * self.account.left**2
        if not has_changed and is_ripple and self._sweep(signal):
            return True
        bands: list[Band] = []
        for own in places:
            if has_changed and (is_aliased or own.power < 0.1 * places[0].power):
                break
            is_done = any(low - 1 <= own.centre <= high + 1 for low, high in bands)
            is_seen = own.power > EXACT * (own.gain >= 0)
            if is_seen and not is_done and not is_time_up(self._task.progress):
                review = Review(self.account, signal, own, self.freedom, self._task.limits)
                bands.append(review.band)
                has_changed |= self._accept(signal, review, review.best())
        return has_changed

    def _review_before_aliases(
        self, signal: int, places: Sequence[Excess], names: Sequence[Named]
    ) -> bool:
        """Review the strongest place first, if a plain line elsewhere may be only its alias."""
        top = max(places, key=lambda own: own.power, default=None)
        if not top or top.is_lone or any(own.power > 0.8 * top.power for own in names):
            return False
        transform = self.account.noises[signal].transform
        plain = [own.centre for own in places if own.is_lone] + [own.path.mean() for own in names]
        images = transform.folded(top.centre + transform.aliases[0][1:])
        if not (np.abs(images[:, None] - plain) < top.reach + GROUP).any():
            return False
        review = Review(self.account, signal, top, self.freedom, self._task.limits)
        return self._accept(signal, review, review.best())

    def _take_batch(self, signal: int, batch: Batch) -> bool:
        if not (batch.named or batch.lone):
            return False
        before = self.account
        self.account = plain = before.focused(signal, batch.bands())
        self._take(batch.model())
        self._adopt(signal)
        after = pruned(self.account, self._rigid)
        has_grown = len(after.paths[signal]) > len(plain.paths[signal])
        self.account = after if has_grown and after.score < plain.score - 1 else before
        return self.account is not before

    def _let_drift(self) -> bool:
        """Try drifts in all fundamentals that several lines share, since one alone may not pay."""
        plain, model = self.account, self.account.model
        is_shared = (np.count_nonzero(model.in_use, axis=0) > 1) & model.is_free()
        steady = [n for n in np.flatnonzero(is_shared) if len(model.drifts[n].coefficients) == 1]
        names = {model.drifts[n].name for n in steady}
        if names <= self._tried_drifts or not self.freedom.frequency_degree:
            return False
        self._tried_drifts |= names
        for n in steady:
            model = model.with_curve(int(n), with_degree(model.drifts[n], 1))
        for signal in self._signals:
            plain = plain.focused(signal, plain.bands(signal, GROUP))
        trial = fitted(plain, model.all_loosened(), replace(self._rigid, frequency_degree=3), 5)
        if trial.score < plain.score - 3 * NOTABLE and trial.left**2 < plain.left**2 / 2:
            self.account = trial
        return self.account is trial

    def _accept(self, signal: int, review: Review, best: Account) -> bool:
        """Take the winner of a review if it is still better once it is named, and say if so."""
        before, present, (low, high) = self.account, review.present, review.band
        if best.score < present.score - review.least_gain(best):
            self.account = best
            self._adopt(signal, _freed_rows(present, best, signal))
            if self.account.score > best.score + 2 * NOTABLE:
                # A name must hold its line's phase, which is surer now than its frequency was.
                self.account = best
                self._adopt(signal, range(len(best.paths[signal])))
            if self.account.score < present.score:
                if high - low >= 2 * GROUP or not len(review.rows_in(best)):
                    for peak in best.noises[signal].peaks:
                        if low - peak.width < peak.centre < high + peak.width:
                            start, end = peak.centre + np.array([-2.5, 2.5]) * peak.width
                            self._closing.append((signal, (min(low, start), max(high, end))))
                self._places[signal].accept(before, self.account, review.band, review.was_contested)
                return True
        self.account = before
        self._places[signal].refuse(before, review.band, review.is_near_miss())
        return False

    def _adopt(self, signal: int, exact: Collection[int] = ()) -> None:
        model, limits = self.account.model, self._task.limits
        if any(drift.name.startswith(UNNAMED) for drift in model.drifts):
            model, refused = adopted(model, signal, limits, self.new_name, exact)
            for line in refused[:1]:
                rivals = self.refused.get(signal, line), line
                self.refused[signal] = max(rivals, key=lambda own: own.power)
            self._take(model)

    def _sweep(self, signal: int) -> bool:
        """Look for a line that sweeps through so many bins that it passes for the continuum."""
        has_room = self._terms(signal) < self._task.goals[signal].terms
        if not has_room or not (excess := self._places[signal].sweep(self.account)):
            return False
        review = Review(self.account, signal, excess, self.freedom, self._task.limits, True)
        if (best := review.best_drift()).score > review.present.score - 1:
            return False
        self.account = best
        self._adopt(signal)
        return True


def _first_model(task: Task) -> Lines:
    start, guesses = starting_model(task), np.array([*task.steering.guesses.values()])
    empty = ((),) * len(start.targets)
    model = Lines(start.targets, start.drifts, start.selections, start.held, empty, {}, guesses)
    for signal, chosen in enumerate(start.selections):
        named = np.unique(chosen.indices[chosen.indices.any(axis=1)], axis=0)
        mean = Envelope(np.array([start.targets[signal].z.mean() + 1e-100j]))
        faint = [Envelope(np.array([1e-9 + 0j])) for _ in named]
        model = model.with_rows(signal, np.pad(named, ((1, 0), (0, 0))), [mean, *faint])
    return model


def _freed_rows(before: Account, after: Account, signal: int) -> list[int]:
    """Return the lines that have won against their names, and must not lightly get them back."""
    old, new = (own.model.selections[signal].indices for own in (before, after))
    is_lost = ~(old[:, None] == new[:, : old.shape[1]]).all(axis=2).any(axis=1)
    gaps = np.abs(after.middles(signal)[:, None] - before.middles(signal)[is_lost])
    return [*np.flatnonzero((gaps < 0.5).any(axis=1))]
