"""Lets all accounts of one band of frequencies compete.

Small changes to the present account are tried first. If the band holds anything, its lines are then
set aside, and it is explained afresh: by steady lines, by one line whose frequency drifts, by one
whose amplitude varies, and by a broad line. The thresholds here only spare hopeless trials. The
score decides among the rest.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.polynomial import chebyshev

from ...model.drift import drift_of_phase, phase_matrix
from ...model.lattice import order_of
from ...spectral.lines.measuring import measure_lines
from ...spectral.noise.excess import NOTABLE, Excess, gain_within, spikes, with_peak
from ...spectral.noise.spectrum import Peak
from ...spectral.noise.wiener import exact_misfit
from ...support.arrays import Array
from ..next_candidates import Limits
from .account import Account, best_of
from .costs import FORBIDDEN
from .fitting import GROUP, LEAST_STRAY, Freedom, fitted, pruned, with_lines_returned
from .lines import Envelope, Kind, Lines, bins_per_radian, steady_phase, tracks
from .naming import unused_names
from .places import cluster_of, is_sweep, strongest_path, with_sweep
from .steps import stray_of

# In bins: what lies this near to a band belongs to it.
_MARGIN = 3
# In nats: an account that is this far behind is not improved on.
_HOPELESS = 3.0
_MOST_ADDITIONS = 3


class Review:
    def __init__(
        self,
        account: Account,
        signal: int,
        excess: Excess,
        freedom: Freedom,
        limits: Limits,
        keeps_lines: bool = False,
    ) -> None:
        """The band is that of the ``excess``. If it ``keeps_lines``, those in it stay."""
        self._signal, self._limits, self._excess = signal, limits, excess
        noise, model = account.noises[signal], account.model
        self._transform, band = noise.transform, cluster_of(account, signal, excess)
        low, high = band if keeps_lines else with_sweep(account, signal, band)
        lengths = np.array([len(own.series) for own in model.envelopes[signal]])
        lows, highs = account.bands(signal, 0).T
        reaches = (lengths + model.degrees(signal)) / np.pi + _MARGIN
        members = np.flatnonzero((lows - reaches < high) & (highs + reaches > low))
        self._members = members[members == 0] if keeps_lines else members
        distances = np.abs(account.paths[signal] - excess.centre).min(axis=1)
        nearness, lines = model.strengths(signal) / (1 + distances) ** 2, self._members.nonzero()[0]
        self._lead = lead = max(self._members[lines].tolist(), key=nearness.__getitem__, default=0)
        """The row of the line that matters most to the excess, or 0 if the band has none."""
        if lead:
            low, high = min(low, lows[lead]), max(high, highs[lead])
        for centre, width in ((peak.centre, peak.width) for peak in noise.peaks):
            if low - width < centre < high + width and width < 2 * (high - low):
                low, high = min(low, centre - 2 * width), max(high, centre + 2 * width)
        self.band, self._rows = (low, high), noise.transform.between(low - _MARGIN, high + _MARGIN)
        # An envelope that reached beyond the band would swallow the lines there.
        had = int(lengths[lead]) if lead in self._members else 0
        longest = min(had // 2 + 6 + int(np.pi * (high - low) / 2), had + 10)
        self._freedom = replace(freedom, amplitude_degree=min(freedom.amplitude_degree, longest))
        foci = ((low + high) / 2, (high - low) / 4), (excess.centre, excess.reach / 2)
        account = account.contesting(signal, self._rows, foci)
        rigid = replace(freedom, amplitude_degree=0, may_turn=False)
        self.present = fitted(account, model.loosened(signal, self._members), rigid, 4)
        self._entries = [self.present]
        self._is_patient = self.was_contested = False

    def best(self) -> Account:
        """Return the account with the lowest score."""
        present, lead, enter = self.present, self._lead, self._entries.append
        centre, reach = self._excess.centre, self._excess.reach + 1
        if lead and self._excess.gain >= 0:
            enter(self._with_real_envelope(present, lead))
            if self._is_decided():
                return self._leader
        is_named = order_of(present.model.selections[self._signal].indices[lead]) > 1
        if lead and (is_named or self._carried() is None):
            enter(self._untied())
        if 0 in self._members:
            enter(self._reshaped(present, 0, "complex"))
        enter(single := self._with_line(present))
        enter(self._with_name(present, centre))
        if self._is_decided():
            return self._leader
        enter(self._with_peak(present, centre - reach, centre + reach))
        if lead:
            self._vary_lead()
        bare = present
        if lead or self._peaks_in(present):
            bare = self._bare()
            enter(self._with_peak(bare, *self.band))
            enter(self._with_name(bare, self._centroid(bare)))
            enter(single := self._with_line(bare))
        elif self._is_faint():
            return self._leader
        elif self.band[1] - self.band[0] > 2 * reach:
            enter(self._with_peak(bare, *self.band))
        return self._contest(bare, single)

    def best_drift(self) -> Account:
        """Return the present account, or that with one further line that drifts far."""
        tracked = self._tracked(self._bare() if self._peaks_in(self.present) else self.present)
        *others, path = tracked.paths[self._signal]
        least = 0.01 * tracked.model.powers(self._signal)[-1]
        # What lies along a line or a broad peak is for a review of that to explain.
        known = [(own, GROUP) for own in others[1:] if np.ptp(own) > GROUP]
        peaks = tracked.noises[self._signal].peaks
        known += [(peak.centre, 3 * peak.width) for peak in peaks if peak.power > least]
        is_known = any(np.median(np.abs(path - own)) < reach for own, reach in known)
        return self.present if is_known or not is_sweep(path) else best_of(self.present, tracked)

    def least_gain(self, account: Account) -> float:
        """Return the gain that makes an account better, and not only a further step of the fit."""
        return 1.0 if self._size(account) == self._size(self.present) else 0.0

    def is_near_miss(self) -> bool:
        """Whether a first line in the band has fallen only a little short."""
        fuller = (own.score for own in self._entries if self._size(own) > self._size(self.present))
        return not self._lead and min(fuller, default=np.inf) < self.present.score + _HOPELESS

    def rows_in(self, account: Account) -> Array:
        lows, highs = account.bands(self._signal, _MARGIN).T
        return np.flatnonzero((lows < self.band[1]) & (highs > self.band[0]))

    def _vary_lead(self) -> None:
        signal, present, lead = self._signal, self.present, self._lead
        drifts = present.model.degrees(signal)[lead] > 0
        if self._carried() is None or not drifts:
            self._entries.append(self._reshaped(present, lead, "complex"))
            if len(own := self._own_lines()) > 1:
                model = present.model.with_envelopes(signal, {lead: Envelope(kind="complex")})
                self._entries.append(self._fitted(present, model.without(signal, own[own != lead])))
        self._entries.append(self._with_track(present, lead))

    def _contest(self, bare: Account, single: Account) -> Account:
        """Explain the ``bare`` band in every way. ``single`` has one steady line in it."""
        signal, enter, self.was_contested = self._signal, self._entries.append, True
        if self._could_win(0):
            enter(self._tracked(bare))
        if self._could_win(0) and single is not bare and single.score < FORBIDDEN / 10:
            enter(self._with_real_envelope(single, len(single.paths[signal]) - 1))
        if self._could_win(1):
            phase = steady_phase(self._transform, self._centroid(bare))
            enter(self._fitted(bare, bare.model.with_free(signal, [phase], "complex")))
        if self._could_win(1):
            enter(self._group(bare))
        if not self._transform.grid.is_even and len(self.rows_in(self._leader)):
            self._entries = [*map(self._with_exact_peak, self._entries)]
            self.present = self._entries[0]
        leader = self._leader
        for own in self._entries:
            # The leakage that counts as noise hides how much better a far closer fit is.
            is_close = own.score < leader.score + 5 * _HOPELESS
            is_close &= own is self.present or own.score < self.present.score - 1
            # A line of constant amplitude could follow only π/4 of a broad line's power.
            envelopes = (own.model.envelopes[signal][row] for row in self.rows_in(own))
            is_plain = [each.kind for each in envelopes] == ["constant"]
            share = 0.25 if is_plain and not len(self.rows_in(leader)) else 0.1
            leader = own if is_close and self._left(own) < share * self._left(leader) else leader
        return leader

    @property
    def _leader(self) -> Account:
        return best_of(*self._entries)

    def _size(self, account: Account) -> int:
        return len(account.paths[self._signal]) + len(account.noises[self._signal].peaks)

    def _left(self, account: Account) -> float:
        return float(np.linalg.norm(account.residuals[self._signal][self._rows]))

    def _is_decided(self) -> bool:
        """Whether a small change has removed nearly all that the band held."""
        return self._left(self._leader) < 0.1 * self._left(self.present)

    def _is_faint(self) -> bool:
        """Whether the band holds too little to show a drift or an envelope."""
        present = self.present
        best = min(own.score for own in self._entries if own is not present)
        return not present.noises[self._signal].leftover and best > present.score + 1

    def _could_win(self, more_lines: int) -> bool:
        """Whether the leading account leaves something, or costs more than a simple one would."""
        leader = self._leader
        if self._peaks_in(leader) or self._has_excess(leader):
            return True
        rows = [row for row in self.rows_in(leader) if row]
        envelopes = leader.model.envelopes[self._signal]
        strongest = max(rows, key=lambda row: envelopes[row].strength, default=0)
        simple = (1.3 + 0.3 * more_lines) * (8 + 1.5 * np.log1p(envelopes[strongest].gain))
        return bool(leader.prices[self._signal][rows].sum() > simple + 4)

    def _has_excess(self, account: Account) -> bool:
        noise, residual = account.noises[self._signal], account.residuals[self._signal]
        if noise.leftover or gain_within(noise, residual, self._rows) > 1:
            return True
        return bool(spikes(noise, residual, 2 * NOTABLE, self._rows))

    def _fitted(self, base: Account, model: Lines) -> Account:
        rival = np.inf if self._is_patient else self._leader.score + _HOPELESS
        return fitted(base, model, self._freedom, rival=rival)

    def _peaks_in(self, account: Account) -> list[Peak]:
        (low, high), peaks = self.band, account.noises[self._signal].peaks
        return [peak for peak in peaks if low < peak.centre < high and peak.width < high - low]

    def _own_lines(self) -> Array:
        """Return the members that could be lines of their own: the leading one, and the unnamed."""
        model, members = self.present.model, self._members
        indices = model.selections[self._signal].indices[members]
        is_local = np.count_nonzero(indices, axis=0) == np.count_nonzero(model.in_use, axis=0)
        is_own = indices[:, is_local & model.is_free()].any(axis=1)
        is_own |= (order_of(indices) == 1) | (members == self._lead)
        return np.asarray(members[is_own & (members > 0)])

    def _carried(self) -> int | None:
        """Return a free fundamental that the leading line determines, with the index ±1."""
        model = self.present.model
        indices, strengths = model.selections[self._signal].indices, model.strengths(self._signal)
        is_carried = (np.abs(indices) * strengths[:, None]).argmax(axis=0) == self._lead
        found = np.flatnonzero(is_carried & (np.abs(indices[self._lead]) == 1) & model.is_free())
        return int(found[-1]) if found.size and self._lead else None

    def _bare(self) -> Account:
        """Return the account without the band's own lines. Its noise is not fitted again."""
        present, gone = self.present, self._peaks_in(self.present)
        model, noises = present.model.without(self._signal, self._own_lines()), [*present.noises]
        peaks = tuple(own for own in noises[self._signal].peaks if own not in gone)
        noises[self._signal] = replace(noises[self._signal], peaks=peaks)
        return Account(model, with_lines_returned(present, model), tuple(noises), np.inf)

    def _centroid(self, account: Account) -> float:
        powers = np.abs(account.residuals[self._signal][self._rows]) ** 2
        return float(np.average(self._transform.modes[self._rows], weights=powers + 1e-300))

    def _near(self, account: Account) -> Lines:
        """Return the model with all its lines in the band marked to be fitted again."""
        return account.model.loosened(self._signal, self.rows_in(account))

    def _with_line(self, account: Account) -> Account:
        """Return the account with a steady line at the highest spike."""
        signal = self._signal
        found = spikes(account.noises[signal], account.residuals[signal], 0, self._rows)
        place = max(found, key=lambda own: own.gain, default=self._excess).centre
        if abs(place) < 0.5:
            return account
        phase = steady_phase(self._transform, place)
        return self._fitted(account, self._near(account).with_free(signal, [phase]))

    def _with_name(self, account: Account, place: float) -> Account:
        """Return the account with the simplest combination that passes through a place."""
        signal, model, transform = self._signal, self._near(account), self._transform
        names = unused_names(account.model, signal, self._limits)
        names = names[order_of(names) <= order_of(model.in_use).max() + 2]
        paths = transform.folded(tracks(transform, names @ phase_matrix(model.drifts)))
        names = names[(paths.min(axis=1) < place + 1) & (paths.max(axis=1) > place - 1)]
        if not len(names):
            return account
        named = self._fitted(account, model.with_named(signal, names[:1]))
        if named.score < self.present.score + 50 and self._has_excess(named):
            return self._with_real_envelope(named, len(model.envelopes[signal]))
        return named

    def _with_peak(self, account: Account, low: float, high: float) -> Account:
        signal = self._signal
        noise = with_peak(account.noises[signal], account.residuals[signal], low, high)
        account = replace(account, unsettled=0.0).with_noise(signal, noise)
        return self._fitted(account, self._near(account)) if len(self.rows_in(account)) else account

    def _with_exact_peak(self, account: Account) -> Account:
        signal, peaks = self._signal, self._peaks_in(account)
        if not peaks or account.score > self._leader.score + 1e3:
            return account
        noise, peak = account.noises[signal], max(peaks, key=lambda own: own.log_height)
        rest, spent = account.model.remainder(signal), account.spent(signal, noise)
        change = exact_misfit(noise, peak, rest, spent) - noise.misfit
        return replace(account, unsettled=account.unsettled + change)

    def _with_track(self, account: Account, row: int) -> Account:
        """Return the account with a further line, if a drifting one leaves much on one path."""
        signal = self._signal
        is_left = account.noises[signal].leftover or self._peaks_in(account)
        if not (is_left and account.model.degrees(signal)[row]):
            return account
        phase, power = strongest_path(account, signal, self.band, GROUP)
        if power < 0.4 * self._left(account) ** 2:
            return account
        phase = phase[: self._freedom.frequency_degree + 2]
        return self._fitted(account, self._near(account).with_free(signal, [phase]))

    def _untied(self) -> Account:
        """Return the present account with the leading line freed, if it then leaves its name."""
        signal, present, model = self._signal, self.present, self._near(self.present)
        phase, kind = model.phase_of(signal, self._lead), model.envelopes[signal][self._lead].kind
        if len(phase) < 2:
            return present
        kind = "real" if kind == "complex" else kind
        model = model.without(signal, [self._lead]).with_free(signal, [phase], kind)
        untied = self._fitted(present, model)
        stray = stray_of(chebyshev.chebsub(untied.model.phases[signal][-1], phase))
        return untied if stray > LEAST_STRAY else present

    def _reshaped(self, account: Account, row: int, kind: Kind) -> Account:
        old = account.model.envelopes[self._signal][row]
        new = replace(old) if old.kind == kind else Envelope(np.array([old.strength + 0j]), kind)
        return self._fitted(account, self._near(account).with_envelopes(self._signal, {row: new}))

    def _with_real_envelope(self, account: Account, row: int) -> Account:
        real = self._reshaped(account, row, "real")
        old, new = (own.model.envelopes[self._signal][row].kind for own in (account, real))
        if new == "constant":
            return account if old == "constant" else best_of(account, real)
        return best_of(account, real, self._reshaped(real, row, "decay"))

    def _group(self, bare: Account) -> Account:
        """Return the band as several steady lines, which are first found as ``naff`` finds them."""
        signal, transform, (low, high) = self._signal, self._transform, self.band
        target, noise = bare.model.targets[signal], bare.noises[signal].without_leftover()
        count = int(min(8, len(self._own_lines()) + 3 + (high - low) / 3))
        band = transform.modes[transform.between(low - 4, high + 4)][[0, -1]] * transform.bin
        rest, sigma = bare.model.remainder(signal), target.sigma
        found = measure_lines(target.t, rest, count, band=(*band,), sigma=sigma, outsiders=0).found
        places = found.frequencies[0, : found.reported] / transform.bin
        powers = np.abs(found.amplitudes[0, : found.reported]) ** 2
        least = np.maximum(3 * noise.continuum(places), 1e-12 * powers.max(initial=0))
        phases = [steady_phase(transform, own) for own in places[powers > least] if abs(own) > 0.5]
        if not phases:
            return self.present
        group = fitted(bare, bare.model.with_free(signal, phases), self._freedom)
        group, self._is_patient = pruned(group, self._freedom), True
        for _ in range(_MOST_ADDITIONS):
            if not group.noises[signal].leftover:
                break
            if (fuller := self._with_line(group)).score >= group.score:
                break
            group = fuller
        self._is_patient = False
        if self._has_excess(group):
            return best_of(group, self._with_peak(group, low - _MARGIN, high + _MARGIN))
        return group

    def _tracked(self, bare: Account) -> Account:
        """Return the band as one line that drifts, with whatever else it then needs."""
        signal, (low, high), degree = self._signal, self.band, self._freedom.frequency_degree
        if not degree:
            return self.present
        phase, power = strongest_path(bare, signal, self.band, GROUP + (high - low) / 4)
        noise = bare.noises[signal].without_leftover().continuum(self._transform.modes[self._rows])
        if power < 0.3 * (self._left(bare) ** 2 - noise.sum()):
            return self.present
        model = self._with_curve(bare.model, phase[: degree + 2])
        account, row = fitted(bare, model, self._freedom), len(model.envelopes[signal]) - 1
        self._is_patient = True
        if account.model.envelopes[signal][row].kind == "real":
            account = best_of(account, self._reshaped(account, row, "decay"))
        for _ in range(_MOST_ADDITIONS):
            if account.score > self._leader.score + 25 * _HOPELESS or not self._has_excess(account):
                break
            # What a curve cannot follow lies beyond the reach of its highest degree.
            path = account.paths[signal][row]
            reach = np.ptp(path) + _MARGIN + account.model.degrees(signal)[row] / 2
            options = [self._with_line(account), self._with_track(account, row)]
            bases = [account, best_of(*options)][: 1 + (options[1].score < account.score)]
            options += (self._with_peak(b, path.mean() - reach, path.mean() + reach) for b in bases)
            if best_of(*options).score >= account.score:
                break
            account = best_of(*options)
        self._is_patient = False
        return account

    def _with_curve(self, bare: Lines, phase: Array) -> Lines:
        """Return the model with a line of this phase, which its fundamental's others follow."""
        signal, model, transform = self._signal, self.present.model, self._transform
        if (number := self._carried()) is None:
            return bare.with_free(signal, [phase], "real")
        index, phases = model.selections[signal].indices[self._lead], phase_matrix(model.drifts)
        scale, drift = bins_per_radian(transform), model.drifts[number]
        place = index @ phases[:, 1] * scale
        shown = float(transform.grid.folded(place * transform.bin)) / transform.bin
        phase = phase * (np.sign(shown) if transform.real else 1)
        phase[1] += (place - shown) / scale
        others = np.trim_zeros(index @ phases - index[number] * phases[number], "b")
        phase = chebyshev.chebsub(phase, np.append(others, 0)) * index[number]
        phase = np.pad(phase, (0, max(0, 3 - len(phase))))
        curve = drift_of_phase(drift.name, drift.interval, phase)
        return bare.with_curve(number, curve).with_named(signal, index[None], "real")
