"""Recognises chaos, and chooses which of its lines are fundamentals.

A chaotic line lies on a *pedestal*: a broad peak of side lines. The score takes the strongest of
those for lines, and rightly so, since they are coherent over the span. It may also take a whole
line for a broad one. So rules must decide here what is offered as physics.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...refine.joint_model import JointModel
from ...refine.roughness import likeliest_roughness
from ...refine.smoothing import highest_degree, smoothed
from ...significance.noise import fundamental_units
from ...spectral.noise.spectrum import Peak
from ..next_candidates import Limits
from ..simplification import without_envelopes, without_unused
from .account import Account
from .fitting import GROUP, LEAST_STRAY, Freedom, fitted
from .lines import Curve, Envelope, Lines
from .naming import adopted
from .places import strongest_path

# A line is more than a side line if it has _MAJOR of the strongest's amplitude, or _CLEAR times all
# the other power around it.
_MAJOR, _CLEAR = 0.15, 10.0


def is_pedestal(account: Account, signal: int, peak: Peak) -> bool:
    """Whether a peak lies round coherent lines, and is not much stronger than they are."""
    gaps = np.abs(account.paths[signal] - peak.centre).min(axis=1) - account.model.degrees(signal)
    gaps -= [(len(own.series) - 1) / np.pi for own in account.model.envelopes[signal]]
    is_near = gaps[1:] < 3 * peak.width + 4
    return bool(account.model.powers(signal)[1:][is_near].sum() > peak.power / 2)


def is_chaotic(account: Account, signal: int) -> bool:
    """Whether wide pedestals hold about as much as the continuum. Broad lines do not count."""
    noise, target = account.noises[signal], account.model.targets[signal]
    cells = noise.cells
    lengths = cells.lengths * target.in_band(cells.places * noise.transform.bin)
    rows = [p.width > GROUP / 2 and is_pedestal(account, signal, p) for p in noise.peaks]
    pedestals = noise.peak_powers[np.array(rows, bool)].sum(axis=0) @ lengths
    smooth = (np.exp(cells.basis @ noise.spline) + noise.floor + noise.known) @ lengths
    return bool(pedestals > 0.4 * (pedestals + smooth))


def _major_power(account: Account, signal: int) -> float:
    return float(_MAJOR**2 * account.model.powers(signal)[1:].max(initial=0))


def side_line_power(account: Account, signal: int) -> float:
    """Return the power below which a line is only a side line, or 0 unless chaos is plain."""
    least = _major_power(account, signal)
    peaks = (own for own in account.noises[signal].peaks if own.width > GROUP / 2)
    is_plain = any(own.power > least and is_pedestal(account, signal, own) for own in peaks)
    return least * (is_plain and account.model.used().sum() > 2 and is_chaotic(account, signal))


def main_lines(account: Account, limits: Limits, new_name: Callable[[], str]) -> Lines:
    """Return the lines of chaotic signals, broad ones included, that are more than side lines."""
    for signal, noise in enumerate(account.noises):
        least = _major_power(account, signal)
        for peak in [own for own in noise.peaks if not is_pedestal(account, signal, own)]:
            account = _with_peak_tracked(account, signal, peak, max(least, peak.power / 8))
        account = replace(account, model=adopted(account.model, signal, limits, new_name)[0])
    return _without_side_lines(account, limits, new_name)


def _with_peak_tracked(account: Account, signal: int, peak: Peak, least: float) -> Account:
    """Return the account with a line for each path through a peak that has this much power."""
    band = peak.centre - 2 * peak.width, peak.centre + 2 * peak.width
    for _ in range(int(1 + peak.width // (GROUP / 2))):
        phase, power = strongest_path(account, signal, band, GROUP)
        if power < least:
            break
        model = account.model.with_free(signal, [phase])
        account = fitted(account, model, Freedom(len(phase) - 2, 0, LEAST_STRAY), 0)
    return account


def _without_side_lines(account: Account, limits: Limits, new_name: Callable[[], str]) -> Lines:
    """Return the lines of chaotic signals that are more than spikes of a broad peak, named afresh.

    Side lines have names by chance, which would otherwise decide the basis.
    """
    model, kept, steering = account.model, [], limits.steering
    for signal, noise in enumerate(account.noises):
        places, powers = account.middles(signal), model.powers(signal)
        powers[0], gaps = 0, np.abs(places[:, None] - places)
        bands = (noise.transform.between(own - 2 * GROUP, own + 2 * GROUP) for own in places)
        around = np.array([np.linalg.norm(account.residuals[signal][own]) ** 2 for own in bands])
        around += (gaps < 2 * GROUP) @ powers - powers
        is_beside = ((gaps < 2 * GROUP) & (powers > 4 * powers[:, None])).any(axis=1)
        is_major = (powers > _major_power(account, signal)) & ~is_beside
        kept.append(np.flatnonzero(is_major | (powers > _CLEAR * around)))
    if steering.given or steering.has_bounds:
        is_found = [drift.name not in steering.given for drift in model.drifts]
        for signal, rows in enumerate(kept):
            found = np.flatnonzero(model.selections[signal].indices[:, is_found].any(axis=1))
            model = model.without(signal, np.setdiff1d(found, rows))
        return without_unused(model, steering.given)
    fresh = model
    for signal, envelopes in enumerate(model.envelopes):
        fresh = fresh.without(signal, range(1, len(envelopes)))
    for signal, rows in enumerate(kept):
        fresh = fresh.with_free(signal, [model.phase_of(signal, row) for row in rows.tolist()])
        sizes = model.strengths(signal)[rows, None] + 0j
        fresh = fresh.with_envelopes(signal, dict(enumerate(map(Envelope, sizes), 1)))
        fresh = replace(fresh, curves={drift.name: Curve(0.1) for drift in fresh.drifts})
        fresh = adopted(fresh, signal, limits, new_name)[0]
    return fresh


def with_chaotic_curves(model: JointModel) -> JointModel:
    """Return the model with every frequency free to wander, as any may in chaos."""
    model = without_envelopes(model)
    units = np.array([*map(fundamental_units, model.expansions)])
    degrees = (model.is_free() & model.used()) * highest_degree(model)
    choose = partial(likeliest_roughness, is_chaotic=True)
    return smoothed(model, units, degrees.tolist(), choose=choose).model
