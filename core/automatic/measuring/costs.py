"""The prior odds against each part of a model, in nats."""

from __future__ import annotations

import math

import numpy as np

from ...model.lattice import order_of
from ...significance.coincidences import name_length, odds_against_combinations
from ...spectral.noise.priors import surprise
from ...spectral.noise.spectrum import Noise
from ...support.arrays import Array
from .lines import Lines, bins_per_radian

# The odds against each of these, beyond the cost of its parameters. A mimic is a line that could
# stand in for something simpler.
_COSTS = {
    "constant": 0.0,
    "decay": 2.0,
    "real": 2.0,
    "complex": 4.0,
    "drift": 2.5,
    "name": 1.5,
    "fundamental": 1.5,
    "mimic": 3.0,
}
FORBIDDEN = 1e12
"""The cost of a line that is slower than about one bin, which is left to the trend."""


def line_costs(model: Lines, signal: int, noise: Noise, paths: Array, charged: Array) -> Array:
    """Return the description length of each of a signal's lines, which show along these ``paths``.

    The strongest line of each of the ``charged`` fundamentals, its *carrier*, pays for its curve.
    """
    indices, strengths = model.selections[signal].indices, model.strengths(signal)
    costs = name_costs(indices, model.in_use)
    costs += [own.cost + _COSTS[own.kind] for own in model.envelopes[signal]]
    if charged.size:
        scale = bins_per_radian(noise.transform)
        places = model.phases[signal][:, 1] * scale
        carriers = (strengths * (indices.T[charged] != 0)).argmax(axis=1)
        is_stronger = indices.any(axis=1) & (strengths > strengths[carriers, None])
        anchors = np.where(is_stronger, places, np.nan)
        own = surprise(noise.transform, places[carriers], anchors, model.guesses) - np.log(scale)
        own += [_curve_cost(model, signal, *pair) for pair in zip(charged, carriers, strict=True)]
        drifts = np.array([len(model.drifts[n].coefficients) > 1 for n in charged])
        own += _COSTS["mimic"] * _mimicry(model, signal, noise, paths, carriers, drifts)
        own += FORBIDDEN * (np.abs(paths[carriers]).max(axis=1) < 0.9) * (not model.guesses.size)
        np.add.at(costs, carriers, own)
    return costs


def name_costs(indices: Array, in_use: Array) -> Array:
    """Return the description length of each combination, beside those that are in use."""
    orders = order_of(indices)
    if orders.max(initial=0) < 2:
        return np.zeros(len(indices))
    combined = int(in_use[order_of(in_use) > 1].any(axis=0).sum())
    lengths = name_length(indices, max(combined, min(2, int(in_use.any(axis=0).sum()))))
    odds = _COSTS["name"] + math.log(odds_against_combinations(in_use))
    return np.where(orders > 1, lengths + odds, 0)


def peak_costs(model: Lines, signal: int, noise: Noise) -> float:
    """Return the description length of a signal's broad lines."""
    if not noise.peaks:
        return 0.0
    places = model.phases[signal][1:, 1] * bins_per_radian(noise.transform)
    centres = np.array([peak.centre for peak in noise.peaks])
    costs = surprise(noise.transform, centres, places, model.guesses, in_proportion=True)
    # By the rule of succession, a record that has some lines is likely to have another near them.
    octaves = np.log2(np.abs(np.append(places, centres)) + 1)
    earlier = len(places) + np.arange(len(centres))
    is_near = np.abs(octaves[earlier, None] - octaves) < 1
    has_neighbour = (is_near & (np.arange(len(octaves)) < earlier[:, None])).any(axis=1)
    costs -= np.log(np.minimum(earlier + 1, 3)) * has_neighbour
    return float((noise.peak_costs + costs).sum())


def _curve_cost(model: Lines, signal: int, number: int, carrier: int) -> float:
    """Return the description length of a fundamental whose mean has been given to one radian."""
    curve, envelope = model.curve(number), model.envelopes[signal][carrier]
    drift = 0 if curve.prior.is_steady else curve.prior.description_length + _COSTS["drift"]
    error = curve.error
    if envelope.kind == "complex":
        # The envelope takes the place of a frequency, which was still chosen from the data.
        error = math.sqrt(1.5 / (1 + min(envelope.gain, 1e30)))
    return drift + _COSTS["fundamental"] - math.log(min(error, 1) * math.sqrt(math.tau))


def _mimicry(
    model: Lines, signal: int, noise: Noise, paths: Array, carriers: Array, drifts: Array
) -> Array:
    """Return how far each carrier could mimic something simpler.

    Laplace's approximation assumes one well-defined optimum. These forms have many, of which the
    search finds the luckiest, so that it overstates their evidence.
    """
    envelopes = [model.envelopes[signal][row] for row in carriers]
    powers, middles = model.powers(signal), paths[carriers].mean(axis=1)
    varies = np.array([own.kind != "constant" for own in envelopes])
    # A drift under a varying amplitude can follow any narrow band of noise.
    total = drifts * (varies + np.array([len(own.series) - 1 for own in envelopes]) / 3)
    # A line on a broad peak of more power than its own may be a spike of that.
    humps = [(peak.centre, peak.width, peak.power) for peak in noise.peaks]
    if noise.leftover:
        band = noise.cells.places[noise.cells.contested]
        humps.append((band.mean(), np.ptp(band) / 4, noise.leftover * np.ptp(band)))
    for centre, width, power in humps:
        is_spike = (np.abs(middles - centre) < 2 * width) & (powers[carriers] < 2 * power)
        total += is_spike * np.where(varies | drifts, 5, 1)
    # A line within the sweep of a far stronger one may be a wiggle that its curve has missed.
    lows, highs = paths.min(axis=1) - 1, paths.max(axis=1) + 1
    is_within = (lows < middles[:, None]) & (middles[:, None] < highs) & (highs - lows > 2.2)
    total += 2 * (is_within & (powers > 9 * powers[carriers, None])).any(axis=1)
    # Two lines on nearly one path cancel each other, to stand in for an envelope.
    gaps = np.abs(paths[carriers, None] - paths[1:]).max(axis=2)
    gaps = np.where(powers[1:] > powers[carriers, None], gaps, np.inf).min(axis=1)
    return np.asarray(total + 5 * (gaps < 0.12) + FORBIDDEN * (gaps < 0.01))
