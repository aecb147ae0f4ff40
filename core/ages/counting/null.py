"""The account of a record as red noise alone, against which the lines are judged.

A free rate can mimic noise whose variance changes, or that has heavy tails, and would then make it
look like cycles. So both are first taken out of the record, through its innovations.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...spectral.grid import Grid
from ...spectral.noise.spectrum import continuum_of
from ...spectral.noise.transform import Transform
from ...support.arrays import Array
from .kalman import recoloured
from .nodes import Nodes
from .paths import filtered
from .process import noise_alone
from .scoring import Fitted, fitted_noise, noise_model

# In nats: by how much a changing variance must beat a constant one.
_EVIDENCE = 5.0
# In nodes: the least width over which the variance is averaged.
_NARROWEST = 4.0
_ROUNDS = 2
# The least white noise in a record that is tested, as a share of its variance over _QUICK nodes.
_LEAST_WHITE, _QUICK = 0.02, 12
# The order of the autoregression, and in nats the cost of each further parameter of the noise.
_LONGEST_LAG, _COST = 8, 1.5


def dithered(nodes: Nodes, random: np.random.Generator) -> Nodes:
    """Raise the white noise of a very smooth record, so that how it was smoothed does not count."""
    is_seen = nodes.counts > 0
    values = nodes.values[is_seen]
    # These are the variances of white noise that would have the same differences.
    quick = np.mean((values[_QUICK:] - values[:-_QUICK]) ** 2) / 2
    white = np.mean(np.diff(values, 4) ** 2) / 70
    size = math.sqrt(max(_LEAST_WHITE * quick - white, 0))
    return replace(
        nodes, values=nodes.values + size * random.standard_normal(len(is_seen)) * is_seen
    )


def red_noise(nodes: Nodes, *, is_steady: bool) -> Fitted:
    """Fit noise alone. Its nodes have the values that all other accounts must then be given."""
    noise, is_seen = fitted_noise(noise_alone(nodes)), nodes.counts > 0
    for _ in range(_ROUNDS):
        model = noise_model(noise.process)
        (misses, variances), gains, _ = filtered(model)
        errors = np.sqrt(variances[is_seen])
        scores = misses[is_seen] / errors
        if (plain := _gaussian(_steady(scores) if is_steady else scores)) is scores:
            break
        misses[is_seen] = plain * errors
        values = recoloured(model.decays, gains, misses) * is_seen
        noise = fitted_noise(
            replace(noise.process, nodes=replace(nodes, values=values / values[is_seen].std()))
        )
    return noise


def _steady(scores: Array) -> Array:
    """Divide by the local standard deviation, over the width that best predicts each square."""
    from scipy.signal import lfilter

    squares = scores**2 + 1e-12
    best, least = None, len(scores) * (1 + np.log(squares.mean())) / 2 - _EVIDENCE
    for width in _NARROWEST * 2.0 ** np.arange(int(np.log2(len(scores) / _NARROWEST))):
        kept, rows = np.exp(-1 / width), np.array([squares, np.ones(len(squares))])
        before, after = (
            lfilter([0, kept], [1, -kept], rows[:, ::way])[:, ::way] for way in (1, -1)
        )
        # Only a forecast is a fair rival to the constant, but both sides give the better estimate.
        forecast = (before[0] + squares.mean()) / (before[1] + 1)
        if (misfit := np.sum(squares / forecast + np.log(forecast)) / 2) < least:
            best, least = np.divide(*(before + after + rows)), misfit
    return scores if best is None else scores / np.sqrt(best)


def _gaussian(scores: Array) -> Array:
    """Replace scores that have heavy tails by the normal scores of their ranks."""
    from scipy.special import ndtri

    if np.mean(scores**4) / np.mean(scores**2) ** 2 < 3 + 3 * np.sqrt(24 / len(scores)):
        return scores
    return np.asarray(ndtri((scores.argsort().argsort() + 0.5) / len(scores)))


def unexplained(innovations: Array) -> float:
    """Return, in nats, how much a freer spectrum of the noise would still explain.

    Records are often smoothed or detrended, which leaves edges in the spectrum that the noise of
    ``process`` cannot follow, but the lines can. The freer spectrum is the automatic fit's
    continuum or a short autoregression, with a shortfall of power below some frequency.
    """
    from scipy.linalg import solve_toeplitz

    misses, variances = innovations[:, np.isfinite(innovations[1])]
    scores, count = misses / np.sqrt(variances), len(misses)
    t = np.arange(float(count))
    transform = Transform(Grid(t), t, scores, None)
    coefficients, modes = transform(scores), np.cumsum(transform.shares)
    powers = np.cumsum(np.abs(coefficients) ** 2 * transform.shares) / modes
    gains = [0, modes[-1] * (1 + np.log(powers[-1])) - continuum_of(transform, coefficients).misfit]
    lags = np.array([scores[k:] @ scores[: count - k] for k in range(_LONGEST_LAG + 1)])
    for order in range(1, _LONGEST_LAG + 1):
        explained = solve_toeplitz(lags[:order], lags[1 : order + 1]) @ lags[1 : order + 1]
        gains.append(-count / 2 * np.log1p(-explained / lags[0]) - order * _COST)
    ratios = np.minimum(powers / powers[-1], 1)[: len(powers) // 8 + 1]
    shortfall = (modes[: len(ratios)] * (ratios - 1 - np.log(ratios + 1e-12))).max()
    return float(max(gains) + max(shortfall - _COST, 0))


def false_alarm(log_odds: float) -> float:
    """Return the greatest chance with which noise can give these odds against itself.

    This inverts the bound of Sellke, Bayarri & Berger (2001, Am. Stat. 55, 62), which is that the
    odds are at most −1/(e·p·ln p). Odds below 1 give 1.
    """
    from scipy.special import lambertw

    return math.exp(lambertw(-math.exp(-1 - min(log_odds, 700)), -1).real) if log_odds > 0 else 1.0
