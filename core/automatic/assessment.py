"""How far the fundamentals and the names of a finished fit can be believed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from ..model.drift import mean_frequencies, phase_matrix, with_degree
from ..model.lattice import order_of
from ..model.piece import Piece
from ..model.representation import Representation
from ..model.samples import Samples
from ..refine.joint_model import JointModel
from ..refine.smoothing import smoothed
from ..refine.variable_projection import VariableProjection
from ..search.basis import Selection, Target
from ..search.expansion import expand
from ..search.stopping import rounding_cost
from ..support.arrays import Array
from ..support.errors import NaffdriftError
from .accidents import Lattice, name_nats, term_odds
from .discovery import Found
from .drifts.degrees import leverage
from .noise import Noise

# Odds of an accident above which a name is marked.
_DOUBTFUL = 0.05
_MOST_NAMES = 20_000
# Noise cannot be fitted to this share of its variance, so a smooth signal needs no lines.
_WELL_FITTED = 1e-5


@dataclass(frozen=True, eq=False)
class Assessment:
    """What `assess_fit` says of one piece. Errors are one standard deviation.

    Parameters
    ----------
    frequency_errors : numpy.ndarray
        Of each fundamental's mean, in radians per unit of time. NaN if no term has it.
    drifts : numpy.ndarray
        For each, its highest value less its lowest; 0 if it is steady.
    drift_errors : numpy.ndarray
        Of those. For a steady one, the drift that would be lost in the noise.
    amplitude_errors : numpy.ndarray
        Of each term's modulus, if it has no close neighbour.
    accidental : numpy.ndarray
        For each term, whether its name may be an accident of its frequency.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import assess_fit, fit
    >>> t = np.arange(500.0)
    >>> z = np.cos(0.3 * t) ** 3
    >>> assess_fit(fit(t, z), t, z)[0].accidental.tolist()
    [False, False]
    """

    frequency_errors: Array
    drifts: Array
    drift_errors: Array
    amplitude_errors: Array
    accidental: Array


def assess_fit(rep: Representation, t: ArrayLike, z: ArrayLike) -> tuple[Assessment, ...]:
    """Judge a fit's frequencies and names against the noise near each of its terms.

    Parameters
    ----------
    rep : Representation
        The fit.
    t, z : array_like
        The samples that it was fitted to.

    Returns
    -------
    tuple of Assessment
        One for each piece.

    Examples
    --------
    >>> import numpy as np
    >>> from naffdrift.core import assess_fit, fit
    >>> t = np.arange(1001.0)
    >>> z = np.cos(t + 1e-5 * t**2) + np.random.default_rng(0).normal(0, 0.1, 1001)
    >>> (piece,) = assess_fit(fit(t, z), t, z)
    >>> piece.drifts.round(3).tolist(), bool(piece.drift_errors < 2e-4)
    ([0.02], True)
    """
    samples = Samples(t, {"z": z}, rep.time_unit)  # type: ignore[arg-type, dict-item]
    if np.isrealobj(samples.signal()) != rep.real:
        raise NaffdriftError(
            f"The fit is of a {'real' if rep.real else 'complex'} signal, and z is not."
        )
    return tuple(_assessed(p, Target.of(samples, "z", p.interval, None)) for p in rep.pieces)


def _assessed(piece: Piece, target: Target) -> Assessment:
    chosen = Selection(piece.indices, piece.degrees)
    expansion, _ = expand(target, piece.drifts, chosen)
    if len(expansion) < len(chosen):
        raise NaffdriftError("These samples cannot tell the fit's terms apart. Are they its own?")
    frequencies = mean_frequencies(piece.indices, piece.drifts)
    noise = Noise.coloured(target, expansion.errors(), np.empty(0), 0, frequencies)
    noise = replace(noise, units=noise.units + rounding_cost(expansion))

    slopes, orders = phase_matrix(piece.drifts)[:, 1], order_of(piece.indices)
    is_noise = expansion.losses() < noise.price(frequencies, name_nats(piece.indices))
    accidental = np.zeros(len(chosen), bool)
    # Taken once, since the modulus of one number may round differently from that of an array.
    moduli = np.abs(expansion.strengths)
    for term in np.argsort(-moduli):
        same = (piece.indices == piece.indices[term]).all(axis=1)
        if moduli[term] == moduli[same].max():
            is_stronger = moduli > moduli[term]
            lattice = Lattice(slopes, orders[is_stronger & ~accidental].max(initial=0), _MOST_NAMES)
            is_doubtful = is_noise[term] or term_odds(expansion, term, lattice, noise) > _DOUBTFUL
            accidental[same] = is_doubtful and orders[term] > 1
    sizes = np.abs(expansion.strengths / (expansion.amplitudes + 1e-300)) + 1e-300
    amplitude_errors = np.sqrt(noise.unit(frequencies)) / sizes * target.scale
    units = leverage(expansion, noise)[1]
    return Assessment(*_frequency_errors(piece, target, units), amplitude_errors, accidental)


def _frequency_errors(piece: Piece, target: Target, units: Array) -> tuple[Array, Array, Array]:
    """Envelopes are left out: a complex one could stand in for any small error of frequency."""
    indices = np.unique(piece.indices, axis=0)
    drifts = tuple(with_degree(d, max(1, len(d.coefficients) - 1)) for d in piece.drifts)
    steady_parts = Selection(indices, np.zeros(len(indices), int))
    steady_model = JointModel((target,), drifts, (steady_parts,))
    projection = VariableProjection(steady_model)
    errors, swings, swing_errors = np.full((3, len(drifts)), np.nan)
    x, half_span = np.linspace(-1, 1, 401), np.ptp(piece.interval) / 2
    covariance = (
        np.linalg.pinv(projection.system()[0] * projection.costs[0], 1e-13)
        if indices.any()
        else np.empty(0)
    )
    curves = smoothed(
        steady_model, units[None] + 1e-60, [len(d.coefficients) - 1 for d in drifts], 1
    )
    for n, drift in enumerate(drifts):
        values = chebyshev.chebval(x, drift.coefficients)
        swings[n], own = np.ptp(values), np.flatnonzero(projection.fundamentals == n)
        if own.size:
            # What each coefficient of the phase adds to the frequency, at each x.
            rates = chebyshev.chebval(x, chebyshev.chebder(np.eye(len(own) + 1)[:, 1:])) / half_span
            high, low = (values.argmax(), values.argmin()) if swings[n] else (-1, 0)
            # A curve that wanders is known better than its free coefficients would be.
            is_rough = curves.priors[n].intensity > 0
            spread = curves.covariances[n] if is_rough else units[n] * covariance[np.ix_(own, own)]
            errors[n], swing_errors[n] = (
                np.sqrt(abs(row @ spread @ row))
                for row in (rates.mean(axis=1), rates[:, high] - rates[:, low])
            )
    return errors, swings, swing_errors


def doubts_about(name: str, signal: int, parts: Sequence[Found]) -> list[str]:
    error = spread = 0.0
    # Relative to the largest, as the square of a scale such as 1e300 would overflow.
    largest = max(part.model.targets[signal].scale for part in parts)
    for part in parts:
        target = part.model.targets[signal]
        weight = len(target.t) * (target.scale / largest) ** 2
        error += part.costs[signal] * weight
        spread += np.var(target.z) * weight
    if error <= _WELL_FITTED * spread or not spread:
        return []
    if not any(part.has_lines[signal] for part in parts):
        return [
            f"{name} looks like noise, not like a slowly diffusing signal: no line stands out from "
            "its spectrum. The formula holds at most its mean and trend."
        ]
    if error > spread / 2 and all(part.at_noise for part in parts):
        return [
            f"{name} is mostly noise: its lines account for only {1 - error / spread:.0%} of its "
            "variance, and nothing else stands out from the noise."
        ]
    return []
