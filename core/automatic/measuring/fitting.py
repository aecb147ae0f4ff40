"""Fits the lines that a proposal has changed, together with the noise, and so gives its score.

The ``steps`` work on the Fourier coefficients, weighted by the noise.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.drift import drift_of_phase, phase_matrix
from ...spectral.noise.spectrum import Noise
from ...support.arrays import Array
from .account import Account
from .lines import Envelope, Lines, tracks
from .steps import EnvelopeStep, Shape, best_phases, solved
from .view import View

LEAST_STRAY = 1e-3
"""In radians rms. Unless a tolerance asks for more, a phase that strays by less is steady."""
GROUP = 6.0
"""In bins. Lines this close may be parts of one, or stand in for one another."""
# In nats: a step that promises less is not taken.
_CONVERGED = 0.15
# So many first steps of a flexible line expect it to remove all that is left in its band.
_HOPEFUL_STEPS = 2


@dataclass(frozen=True)
class Freedom:
    """How far a fit may go."""

    frequency_degree: int
    amplitude_degree: int
    least_stray: float
    may_turn: bool = True
    """Whether complex envelopes may grow."""

    def degree_for(self, envelope: Envelope) -> int:
        """Return the degree up to which an envelope may grow in one step."""
        if envelope.kind in ("constant", "decay"):
            return _room(envelope)
        may_grow = self.may_turn or envelope.kind == "real"
        return min(_room(envelope), self.amplitude_degree * may_grow)


def fitted(
    base: Account, model: Lines, freedom: Freedom, steps: int = 12, rival: float = np.inf
) -> Account:
    """Return the account of a proposed model. Lines that it shares with ``base`` stay as they are.

    A fundamental moves only if all its lines do, and if one of them cannot turn by itself. The fit
    is given up, with an infinite score, once it has no hope of reaching that of a ``rival``.
    """
    return _Fit(base, model, freedom).run(steps, rival)


def pruned(account: Account, freedom: Freedom) -> Account:
    """Return the account without the lines that do not pay for themselves."""
    while True:
        model = account.model
        for signal, prices in enumerate(account.prices):
            margins = np.array([own.gain for own in model.envelopes[signal]]) - prices
            places = account.middles(signal)
            gone: list[int] = []
            # Of several lines that stand in for one another, only the weakest goes at first.
            for row in 1 + np.argsort(margins[1:]):
                if margins[row] < 0 and (np.abs(places[gone] - places[row]) > GROUP).all():
                    gone.append(row)
            near = np.flatnonzero((np.abs(places[:, None] - places[gone]) < GROUP).any(axis=1))
            model = model.loosened(signal, near).without(signal, gone) if gone else model
        if model is account.model:
            return account
        fewer = fitted(account, model, freedom)
        # Whether most of the power is a line or a broad peak is for a review to say.
        if fewer.score > account.score or fewer.left > 3 * account.left:
            return account
        account = fewer


def with_lines_returned(base: Account, model: Lines) -> tuple[Array, ...]:
    """Return the residuals of a model that only lacks some of the lines of ``base``."""
    return tuple(_Signal(base, model, n, 0).residual for n in range(len(model.targets)))


class _Signal:
    """The lines of one signal that are free to move, and the coefficients that they must match."""

    def __init__(self, base: Account, model: Lines, signal: int, degree: int) -> None:
        self.number, self.noise = signal, base.noises[signal]
        before, old, new = base.model.envelopes[signal], base.model.phases, model.phases
        width = max(old[signal].shape[1], new[signal].shape[1])
        was, now = _widened(old[signal], width), _widened(new[signal], width)
        places = {id(envelope): row for row, envelope in enumerate(before)}
        earlier = np.array([places.get(id(own), -1) for own in model.envelopes[signal]])
        is_same = (earlier >= 0) & (np.abs(was[earlier] - now) <= 1e-13 * np.abs(now)).all(axis=1)
        self.rows, gone = np.flatnonzero(~is_same), np.delete(np.arange(len(was)), earlier[is_same])
        self.indices = model.selections[signal].indices[self.rows]
        self.envelopes = [model.envelopes[signal][row] for row in self.rows]
        self.residual = base.residuals[signal]
        self.has_changed = bool(self.rows.size or gone.size)
        if not self.has_changed:
            return
        lost, transform = [before[row] for row in gone], self.noise.transform
        degree = max(degree, *map(_room, self.envelopes + lost))
        self._view = view = View(transform, np.vstack([now[self.rows], was[gone]]), degree)
        self._paths = tracks(transform, now[self.rows])[:, ::4]
        # A trend reaches far beyond its own frequency, through the ends of the span.
        varies = np.array([own.kind != "constant" for own in self.envelopes], bool)
        self._paths[varies & ~self.indices.any(axis=1)] = 2 * GROUP
        self.residual = self.residual.copy()
        if lost:
            lines = len(self.rows) + np.arange(len(lost))
            values = self._values(was[gone], lost)
            self.residual[view.rows] += view.coefficients(values, lines, 0 * lines)[0]
        self._data = self.residual[view.rows].copy()

    def _values(self, phases: Array, envelopes: Sequence[Envelope]) -> Array:
        self._carriers = self._view.carriers(phases)
        values = self._carriers * np.array([own.series[0] for own in envelopes])[:, None]
        for row, envelope in enumerate(envelopes):
            if len(envelope.series) > 1 or envelope.decay:
                values[row] = self._carriers[row] * envelope.at(self._view.polynomials)
        return np.asarray(values)

    def weigh(self, noise: Noise, is_hopeful: bool = False) -> None:
        """Weight the coefficients by a noise. A hopeful fit expects to remove what is left over."""
        rows, self.noise = self._view.rows, noise
        noise = noise.without_leftover() if is_hopeful and noise.leftover else noise
        # What lines leave is no stationary noise. Far quieter bins must not outweigh their own.
        least = 0.3 * noise.level(self._paths).mean(axis=1).min() if self.rows.size else 0
        levels = np.maximum(noise.levels[rows] + noise.cells.hidden[rows], least)
        self._root = np.sqrt(2 * noise.transform.shares[rows] / levels)

    @property
    def misfit(self) -> float:
        return float(self._left @ self._left) / 2

    @property
    def _left(self) -> Array:
        return np.asarray(self.residual[self._view.rows] * self._root).view(float)

    def move_to(self, phases: Array, envelopes: Sequence[Envelope]) -> None:
        """Take these curves and shapes, and solve for each line's amplitude and phase."""
        values, lines = self._values(self.indices @ phases, envelopes), np.arange(len(envelopes))
        both = np.stack([values, 1j * values], axis=1).reshape(2 * len(lines), -1)
        columns = self._view.coefficients(both, lines.repeat(2), np.arange(len(both)))
        if self.noise.transform.real:
            columns[1::2][~self.indices.any(axis=1)] = 0
        weighted = np.ascontiguousarray(columns * self._root).view(float)
        # The amplitudes are changed and not replaced, so that rounding spoils only the change.
        left = self._data - columns[::2].sum(axis=0)
        change = solved(weighted @ weighted.T, weighted @ (left * self._root).view(float))
        factors = 1 + change.view(complex)
        self.residual[self._view.rows] = left - change @ columns
        self._lines = values * factors[:, None]
        self.envelopes = [
            Envelope(own.series * (factor or 1e-100), own.kind, own.decay)
            for own, factor in zip(envelopes, factors.tolist(), strict=True)
        ]

    def linearised(self, free: Array, lengths: Array, freedom: Freedom) -> EnvelopeStep:
        """Return the step of the envelopes, and of so many coefficients of the ``free`` phases."""
        polynomials, real = self._view.polynomials, self.noise.transform.real
        shapes, values, lines = [], [], []
        for row, own in enumerate(self.envelopes):
            degree = min(freedom.degree_for(own), len(polynomials) - 1)
            shapes.append(shape := Shape(own, degree, real and not self.indices[row].any()))
            carrier = self._carriers[row]
            if own.decay:
                carrier = carrier * np.exp(-own.decay * polynomials[1])
            values.append(polynomials[shape.degrees] * carrier * shape.factors[:, None])
            if own.kind == "real":
                values[-1][1] = 1j * self._lines[row] / own.strength
            lines += [row] * len(shape.degrees)
        columns, first = [np.arange(len(lines))], len(lines)
        pulls = np.abs(self.indices.T[free]) * [own.strength for own in self.envelopes]
        for n, length, pull in zip(free, lengths, pulls, strict=True):
            # Faint lines add little to what is known of a curve, and much to the time.
            for row in np.flatnonzero(pull > 0.1 * pull.max() * (length > 1)).tolist():
                slope = 1j * self.indices[row, n] * self._lines[row]
                values.append(polynomials[1 : length + 1] * slope)
                lines += [row] * length
                columns.append(first + np.arange(length))
            first += length
        every = np.concatenate(values)
        found = self._view.coefficients(every, np.array(lines), np.concatenate(columns))
        jacobian = np.zeros((first, found.shape[1]), complex)
        np.multiply(found, self._root, out=jacobian[: len(found)])
        flat = jacobian.view(float)
        return EnvelopeStep(shapes, flat @ flat.T, flat @ self._left)


class _Fit:
    def __init__(self, base: Account, model: Lines, freedom: Freedom) -> None:
        self._model, self._freedom, self._noises = model, freedom, base.noises
        self._degrees = degrees = np.array([len(drift.coefficients) - 1 for drift in model.drifts])
        room = np.where(degrees, np.minimum(2 * degrees + 16, freedom.frequency_degree), 0)
        self._room = np.maximum(room, degrees)
        most = int(self._room.max()) + 1
        self._every = [_Signal(base, model, n, most) for n in range(len(model.targets))]
        self._signals = [own for own in self._every if own.rows.size]
        is_bound, is_measured = ~model.is_free(), np.zeros(len(degrees), bool)
        for own, chosen in zip(self._every, model.selections, strict=True):
            is_bound |= np.delete(chosen.indices, own.rows, 0).any(axis=0)
            cannot_turn = [each.kind != "complex" for each in own.envelopes]
            is_measured |= own.indices[cannot_turn].any(axis=0)
        self._free = np.flatnonzero(is_measured & ~is_bound)
        self._phases = _widened(phase_matrix(model.drifts), most + 1)
        self._curves = dict(model.curves)
        for own in self._signals:
            own.weigh(own.noise)
            own.move_to(self._phases, own.envelopes)

    def run(self, steps: int, rival: float) -> Account:
        signals, free, freedom = self._signals, self._free, self._freedom
        varies = any(each.kind != "constant" for own in signals for each in own.envelopes)
        hopeful = _HOPEFUL_STEPS * (freedom.may_turn and (self._room[free].any() or varies))
        gain, earlier, is_stuck = np.inf, np.inf, False
        for done in range(steps + 1):
            if gain > 1 or done == hopeful:
                account = self._with_new_noises(is_hopeful=done < hopeful)
            if not signals:
                return account
            if rival < np.inf:
                # It is given up if four more steps like the last would not bring it level.
                if done > 1 and gain > 1 and account.score - 4 * (earlier - account.score) > rival:
                    return replace(account, unsettled=np.inf)
                earlier = account.score
            lengths = np.minimum(self._degrees * 3 // 2 + 12, self._room)[free] + 1
            parts = [own.linearised(free, lengths, freedom) for own in signals]
            hessian = sum(own.hessian for own in parts) + 1e-3 * np.eye(lengths.sum())
            gradient = np.sum([own.gradient for own in parts], axis=0)
            now = self._phases[self._places(lengths)]
            best, found = best_phases(hessian, gradient, now, lengths, freedom.least_stray)
            for n, (curve, _) in zip(free, found, strict=True):
                self._curves[self._model.drifts[n].name] = curve
            step, degrees = best - now, np.array([degree for _, degree in found], int)
            promised = sum(own.gain for own in parts) + step @ gradient - step @ hessian @ step / 2
            size = sum(own.size for own in parts) + step @ hessian @ step / 2
            must_move = any(own.is_shorter for own in parts)
            must_move |= self._degrees[free][degrees == 0].any()
            must_move |= done < hopeful and any(own.noise.leftover for own in signals)
            if (size < _CONVERGED and not must_move) or done == steps or is_stuck:
                break
            # A step that shortens a series is meant to lose some likelihood.
            for share, gain in self._shortening(parts, now, step, lengths):
                if gain > min(0, promised) * share - 0.1 * size * (promised < 0) - 0.1:
                    break
            else:
                is_stuck = True
            self._degrees[free], gain = degrees if share == 1 else lengths - 1, abs(gain)
        for own, part in zip(signals, parts, strict=True):
            own.envelopes = part.judged()
        account = replace(self._account(self._moved_model()), unsettled=max(0.0, -promised))
        for own in signals if gain <= 1 else ():
            account = account.with_noise(own.number, account.noises[own.number])
        return account

    def _places(self, lengths: Array) -> tuple[Array, Array]:
        """Return the rows and columns of the first coefficients of the free phases."""
        columns = np.arange(lengths.sum()) - (np.cumsum(lengths) - lengths).repeat(lengths)
        return self._free.repeat(lengths), 1 + columns

    def _shortening(
        self, parts: Sequence[EnvelopeStep], now: Array, step: Array, lengths: Array
    ) -> Iterator[tuple[float, float]]:
        """Take ever smaller shares of a step, and yield each with what it gains."""
        before = sum(own.misfit for own in self._signals)
        for share in (1, 0.3, 0.05):
            self._phases[self._free, 1:] = 0
            self._phases[self._places(lengths)] = now + share * step
            for own, part in zip(self._signals, parts, strict=True):
                own.move_to(self._phases, part.moved(step, share))
            yield share, before - sum(own.misfit for own in self._signals)

    def _account(self, model: Lines) -> Account:
        model = replace(model, curves=self._curves)
        for own in self._signals:
            changed = dict(zip(own.rows.tolist(), own.envelopes, strict=True))
            model = model.with_envelopes(own.number, changed)
        return Account(model, tuple(own.residual for own in self._every), self._noises)

    def _with_new_noises(self, is_hopeful: bool) -> Account:
        account = self._account(self._model)
        for own in (own for own in self._every if own.has_changed):
            account = account.with_noise(own.number, account.noises[own.number])
            own.weigh(account.noises[own.number], is_hopeful)
        self._noises = account.noises
        return account

    def _moved_model(self) -> Lines:
        drifts = list(self._model.drifts)
        for n in self._free:
            series = self._phases[n, : max(2, len(np.trim_zeros(self._phases[n], "b")))]
            drifts[n] = drift_of_phase(drifts[n].name, drifts[n].interval, series)
        return replace(self._model, drifts=tuple(drifts))


def _room(envelope: Envelope) -> int:
    return {"constant": 0, "decay": 1}.get(envelope.kind, len(envelope.series) * 3 // 2 + 6)


def _widened(phases: Array, width: int) -> Array:
    wider = np.zeros((len(phases), width))
    wider[:, : phases.shape[1]] = phases
    return wider
