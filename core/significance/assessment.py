"""``assess_fit``: the errors of a finished fit, and which of its names may be coincidences."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..model.fundamental import swing_of
from ..model.piece import Piece
from ..model.representation import Representation
from ..model.samples import Samples
from ..search.basis import Selection, Target
from ..search.expansion import expand
from ..support.arrays import Array
from ..support.errors import NaffdriftError
from .coincidences import MOST_NAMES, possible_names
from .verdicts import judge

# At even times, the error of a linear drift over the span is this many times that of the mean.
_DRIFT_OVER_MEAN = 60**0.5


@dataclass(frozen=True, eq=False)
class Assessment:
    """The result of `assess_fit` for one piece. Errors are one standard deviation.

    Parameters
    ----------
    frequency_errors : numpy.ndarray
        The error of each fundamental's mean, in radians per unit of time. NaN if no term has it.
    drifts : numpy.ndarray
        The range of each frequency, between the two times at which it is most significant; 0 if
        that is within its error.
    drift_errors : numpy.ndarray
        The standard error of each drift. For a constant frequency, it is the linear drift that
        would be lost in the noise.
    amplitude_errors : numpy.ndarray
        The error of each term's modulus, if it has no close neighbour. NaN for a broad line's.
    accidental : numpy.ndarray
        For each term, whether its name may be a chance coincidence.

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
    """Estimate a fit's errors and test its names, from the noise near each of its terms.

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

    References
    ----------
    Wahba, G. 1985, Ann. Statist. 13, 1378 (the smoothing splines that give the errors).

    Whittle, P. 1953, Ark. Mat. 2, 423 (the likelihood by which the noise is fitted).

    Rissanen, J. 1978, Automatica 14, 465 (minimum description length).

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
    samples = Samples(t, {"z": z}, rep.time_unit, {"z": rep.unit})  # type: ignore[arg-type, dict-item]
    if np.isrealobj(samples.signal()) != rep.real:
        raise NaffdriftError(
            f"The fit is of a {'real' if rep.real else 'complex'} signal, and z is not."
        )
    return tuple(_assessed(p, Target.of(samples, "z", p.interval, None)) for p in rep.pieces)


def _assessed(piece: Piece, target: Target) -> Assessment:
    # The terms of a broad line are an estimate of noise, and were not fitted by least squares.
    broad = [own.name for own in piece.fundamentals if own.status == "broad"]
    is_fitted: Array = np.count_nonzero(piece.indices[:, np.isin(piece.names, broad)], axis=1) == 0
    chosen = Selection(piece.indices, piece.degrees).take(
        is_fitted if is_fitted.any() else np.arange(1)
    )
    expansion = expand(target, piece.drifts, chosen)
    if len(expansion) < len(chosen):
        raise NaffdriftError(
            "These samples cannot tell the fit's terms apart. Was it fitted to them?"
        )
    verdicts = judge([expansion], [possible_names(piece.indices, MOST_NAMES)], fixed=broad)
    swings, swing_errors = np.transpose([*map(swing_of, piece.drifts, verdicts.fundamentals)])
    is_steady = [fundamental.status == "steady" for fundamental in verdicts.fundamentals]
    is_constant = [len(drift.coefficients) == 1 for drift in piece.drifts]
    sizes = np.abs(expansion.strengths / (expansion.amplitudes + 1e-300)) + 1e-300
    # The stored marks were made among the candidates that the recipe allowed.
    stored = np.array([term.coincidental for term in piece.terms])
    amplitude_errors = np.full(len(is_fitted), np.nan)
    amplitude_errors[is_fitted] = (np.sqrt(verdicts.units[0]) / sizes * target.scale)[
        : is_fitted.sum()
    ]
    return Assessment(
        verdicts.mean_errors,
        np.where(is_steady | (swings <= swing_errors), 0, swings),
        np.where(is_constant, _DRIFT_OVER_MEAN * verdicts.mean_errors, swing_errors),
        amplitude_errors,
        verdicts.coincidental[0] if piece.coincidences is None else stored,
    )
