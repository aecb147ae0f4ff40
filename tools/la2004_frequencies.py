"""Measures the secular frequencies of La2004, with their errors, over its whole table at once.

Each of the inner planets' is followed in Earth's own z3 or ζ3 as a random walk, under a roughness
penalty. That resolves the librations of the resonances, which take 5 to 17 Myr. A secular frequency
is by convention their average (Laskar et al. 2004, A&A 428, 261), so each curve is then averaged.
Its error includes the librations.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.ndimage import convolve1d

from naffdrift.core import ARCSECOND, Drift, Fundamental, Piece, Samples, Step, sliding_frequency
from naffdrift.core.model.drift import on_interval, truncate_by_phase
from naffdrift.core.model.fundamental import errors_at
from naffdrift.core.refine.joint_model import JointModel
from naffdrift.core.refine.roughness import likeliest_roughness
from naffdrift.core.refine.smoothing import MOST_DEGREE, smoothed
from naffdrift.core.search.basis import Selection, Target
from naffdrift.core.significance.noise import fundamental_units
from naffdrift.core.significance.verdicts import judge
from naffdrift.plugins.earth.fu_laskar import FREQUENCIES

Interval = tuple[float, float]

INNER = ("g1", "g2", "g3", "g4", "s1", "s2", "s3", "s4")
LIBRATIONS = ("r1", "r2")
_SIGNALS = {"g": "z3", "s": "zeta3"}
_PLANETS = tuple(name for name in FREQUENCIES if name not in LIBRATIONS)
_WINDOW_YR = 20e6
# In arcsec/yr. The inner planets' frequencies stay in this range about their recent means.
_CHAOTIC_RANGE = (-0.25, 0.15)
# Every eighth row, of 1 kyr, still resolves g6 and s6.
_STRIDE = 8
_AVERAGED_DEGREE = 40
_ROUNDS = 3
# In radians. The series of a piece is cut where that moves its phase by less.
_NEGLIGIBLE_PHASE = 1e-9
# In radians rms: the error of the recovered ψ, which is smooth over millions of years.
_PSI_ERROR, _PSI_ERROR_YR = np.radians(0.07), 1.5e6


@dataclass(frozen=True)
class Frequencies:
    drifts: dict[str, Drift]
    known: dict[str, Fundamental]

    def sampler(self, names: Iterable[str], interval: Interval) -> Step:
        """Return the step of a recipe that gives these curves on one piece."""
        own = (on_interval(self.drifts[name], interval) for name in names)
        cut = (truncate_by_phase(drift, _NEGLIGIBLE_PHASE) for drift in own)
        series = {d.name: [float(f"{c / ARCSECOND:.12g}") for c in d.coefficients] for d in cut}
        return Step("known", {"frequencies": series, "interval": interval, "unit": ARCSECOND})

    def described(self, piece: Piece) -> Piece:
        """Return the piece with the status and the errors of the whole measurement."""
        start, end = piece.interval
        fundamentals = []
        for number, name in enumerate(piece.names):
            whole = self.known[name]
            t = np.array([start, *(at for at, _ in whole.errors if start < at < end), end])
            rows = zip(t.round(), (float(f"{e:.3g}") for e in errors_at(whole, t)), strict=True)
            pairs = ((other, self._correlation(name, other)) for other in piece.names[number + 1 :])
            correlations = {other: value for other, value in pairs if value}
            errors = tuple(rows) if whole.errors else ()
            fundamentals.append(replace(whole, errors=errors, correlations=correlations))
        return replace(piece, fundamentals=tuple(fundamentals))

    def _correlation(self, a: str, b: str) -> float:
        return self.known[a].correlations.get(b, self.known[b].correlations.get(a, 0.0))


def measure(samples: Samples, librating: Collection[str] = ()) -> Frequencies:
    """Return the averaged curves. Those named in ``librating`` keep their librations."""
    thinned = {name: samples.signal(name)[::_STRIDE] for name in _SIGNALS.values()}
    model = _resolved(Samples(samples.t[::_STRIDE], thinned, "yr"))
    drifts = tuple(
        _averaged(drift) if drift.name in INNER and drift.name not in librating else drift
        for drift in model.drifts
    )
    model = replace(model, drifts=drifts)
    verdicts = judge(model.expansions, [chosen.indices for chosen in model.selections])
    # The resolved curves all drift, and their librations would pass for diffusion.
    pairs = [
        (drift, replace(known, status="drifting", diffusion=None) if drift.name in INNER else known)
        for drift, known in zip(drifts, verdicts.fundamentals, strict=True)
    ]
    pairs.append(_precession(samples))
    for name in LIBRATIONS:
        constant = Drift(name, samples.interval, (FREQUENCIES[name][0] * ARCSECOND,))
        pairs.append((constant, Fundamental(name, "descriptive")))
    return Frequencies({d.name: d for d, _ in pairs}, {d.name: known for d, known in pairs})


def _resolved(samples: Samples) -> JointModel:
    """Fit each planet's own line, with a slow swell for the inner ones."""
    targets, selections = [], []
    for letter, variable in _SIGNALS.items():
        lines = [name for name in _PLANETS if name[0] == letter]
        terms = [f"{name} T{n}" for name in lines for n in range(3 if name in INNER else 1)]
        targets.append(Target.of(samples, variable, samples.interval, None))
        selections.append(Selection.parse(terms, _PLANETS))
    drifts = tuple(_first_guess(samples, name) for name in _PLANETS)
    # Earth's lines of the giant planets are too weak, or served as the recovery's clock.
    model = JointModel(tuple(targets), drifts, tuple(selections), frozenset(_PLANETS) - {*INNER})
    for _ in range(_ROUNDS):
        units = np.array([*map(fundamental_units, model.expansions)])
        choose = partial(likeliest_roughness, is_chaotic=True)
        model = smoothed(model, units, [MOST_DEGREE] * len(drifts), choose=choose).model
    return model


def _first_guess(samples: Samples, name: str) -> Drift:
    recent = FREQUENCIES[name][0]
    if name not in INNER:
        return Drift(name, samples.interval, (recent * ARCSECOND,))
    band = tuple((recent + offset) * ARCSECOND for offset in _CHAOTIC_RANGE)
    z = samples.signal(_SIGNALS[name[0]])
    found = sliding_frequency(samples.t, z, window=_WINDOW_YR, band=band)
    t = np.linspace(*samples.interval, 500)
    curve = Chebyshev.fit(t, np.interp(t, found.t, found.values), _AVERAGED_DEGREE)
    return Drift(name, samples.interval, tuple(curve.coef))


def _averaged(drift: Drift) -> Drift:
    """Average a frequency under a sliding Hann window, which is reflected at the ends."""
    t = np.linspace(*drift.interval, 2001)
    window = np.hanning(2 * round(_WINDOW_YR / (t[1] - t[0]) / 2) + 1)
    means = convolve1d(drift.frequency(t), window / window.sum(), mode="mirror")
    return replace(drift, coefficients=tuple(Chebyshev.fit(t, means, _AVERAGED_DEGREE).coef))


def _precession(samples: Samples) -> tuple[Drift, Fundamental]:
    """Return p, the averaged rate of ψ. The tides' trend is kept out of the reflection."""
    t, psi = samples.t, samples.signal("psi")
    rate, trend = (Chebyshev.fit(t, psi, n + 1).deriv() for n in (_AVERAGED_DEGREE, 2))
    rest = _averaged(Drift("p", samples.interval, tuple((rate - trend).coef)))
    mean = trend + Chebyshev(rest.coefficients, samples.interval)
    error = np.hypot(np.std((rate - mean)(t)), _PSI_ERROR / _PSI_ERROR_YR)
    known = Fundamental("p", "drifting", errors=((t[0], float(error)),))
    return Drift("p", samples.interval, tuple(mean.coef)), known
