"""An age model's best ages as a formula in depth, by which the catalogue lists it."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev

from ..model.accuracy import measure_accuracy
from ..model.drift import Drift
from ..model.piece import Piece
from ..model.representation import Representation
from ..support.arrays import rms
from ..support.errors import NaffdriftError
from .result import AgeModel

_KNOTS_PER_PIECE, _DEGREE = 40, 12


def age_formula(model: AgeModel) -> Representation:
    """Return the ages in ka as Chebyshev series in metres, on pieces that break at hiatuses."""
    if not model.is_significant:
        raise NaffdriftError("This age model has no ages to store: its cycles are too weak.")
    knots = model.knots[:, :: -1 if model.heights else 1]
    pieces, fitted = [], []
    for places, ages in np.split(knots, np.flatnonzero(np.diff(knots[0]) == 0) + 1, axis=1):
        ends = np.linspace(0, len(places) - 1, len(places) // _KNOTS_PER_PIECE + 2).astype(int)
        for first, last in pairwise(ends):
            own, interval = slice(first, last + 1), (float(places[first]), float(places[last]))
            series = Chebyshev.interpolate(np.interp, _DEGREE, interval, (places, ages))
            fitted.append([places[own], ages[own], series(places[own])])
            degrees, drift = np.arange(_DEGREE + 1), Drift("nu", interval, (0.0,))
            residuals = np.array(
                [rms(series.cutdeg(n)(places[own]) - ages[own]) for n in range(len(degrees))]
            )
            pieces.append(
                Piece((drift,), 0 * degrees[:, None], degrees, series.coef, residuals, "terms")
            )
    accuracy = measure_accuracy(*np.hstack(fitted))
    return Representation(
        tuple(pieces), accuracy, True, "age", "ka", "m", model.source, None, model.warnings
    )
