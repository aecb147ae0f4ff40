"""The warnings of an automatic fit about its own result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..model.recipe import MAX_FUNDAMENTALS
from ..refine.smoothing import MOST_DEGREE
from ..search.basis import Target
from ..spectral.noise.wiener import REACH
from .next_candidates import MOST_AMPLITUDE_DEGREE
from .splitting import MOST_PIECES
from .task import Findings

# Noise cannot be fitted to this share of its variance, so a smooth signal needs no lines.
_WELL_FITTED = 1e-5
# A wrapped angle spans at least this share of a turn, and unwrapping cuts the spread of its steps
# to below this share.
_FULL_TURN, _SMOOTHER = 0.9, 0.5
_FASTER = "It may vary faster than the fit shows, which a shorter span would resolve."


def unseen_guesses(guesses: Iterable[str], parts: Sequence[Findings]) -> list[str]:
    """Name the user's first guesses that no line of any signal has confirmed."""
    seen = {name for part in parts for name in part.kept}
    for model in (part.model for part in parts):
        seen |= {model.drifts[n].name for n in np.flatnonzero(model.used())}
    return [
        f"No line is seen near the first guess for {name}, so it has no terms and is not measured."
        for name in guesses
        if name not in seen
    ]


def warnings_about(name: str, signal: int, parts: Sequence[Findings], whole: Target) -> list[str]:
    return [
        *_wrapped_angle(name, whole),
        *(_refused_line(name, signal, parts) or _noise(name, signal, parts)),
        *_limits_reached(name, signal, parts),
        *_too_broad(name, signal, parts),
    ]


def _wrapped_angle(name: str, target: Target) -> list[str]:
    """Hint at an angle if a signal fills one turn, and is far smoother once it is unwrapped."""
    for unit, turn in (("rad", 2 * np.pi), ("deg", 360.0)) if target.real else ():
        if _FULL_TURN < np.ptp(target.z) * target.scale / turn < 1.001:
            unwrapped = np.unwrap(target.z, period=turn / target.scale)
            if np.diff(unwrapped).std() < _SMOOTHER * np.diff(target.z).std():
                return [
                    f"{name} looks like an angle that wraps round, whose jumps would be fitted as "
                    f"harmonics. With `angle={unit!r}`, exp(i·{name}) is fitted instead."
                ]
    return []


def _refused_line(name: str, signal: int, parts: Sequence[Findings]) -> list[str]:
    for part in (part for part in parts if signal in part.refused):
        line, target = part.refused[signal], part.model.targets[signal]
        amplitude = np.sqrt(line.power * (1 + target.real)) * target.scale
        return [
            f"{name} has a line of amplitude {amplitude:.2g} near "
            f"{line.phase[1] * 2 / np.ptp(target.t):.6g} rad per unit of time, for which the "
            "recipe's basis and filters allow no term."
        ]
    return []


def _limits_reached(name: str, signal: int, parts: Sequence[Findings]) -> list[str]:
    # Where the second stage ran, degrees serve the formula and are no measurement.
    measured = [part.model for part in parts if not part.is_described]
    curves = (len(drift.coefficients) - 1 for model in measured for drift in model.drifts)
    envelopes = (model.selections[signal].degrees.max() for model in measured)
    fundamentals = max(len(part.model.drifts) for part in parts)
    limits = [
        (fundamentals, MAX_FUNDAMENTALS, "fundamentals. Some lines may lack terms or true names."),
        (max(curves, default=0), MOST_DEGREE, f"for the degree of a frequency. {_FASTER}"),
        (max(envelopes, default=0), MOST_AMPLITUDE_DEGREE, f"for an amplitude's degree. {_FASTER}"),
        (len(parts), MOST_PIECES, "pieces."),
    ]
    return [
        f"The automatic fit of {name} reached its limit of {limit} {what}"
        for value, limit, what in limits
        if value >= limit
    ]


def _too_broad(name: str, signal: int, parts: Sequence[Findings]) -> list[str]:
    bins = (
        width * np.ptp(part.model.drifts[0].interval) / (2 * np.pi)
        for part in parts
        for width in part.broad[signal].values()
    )
    if max(bins, default=0) < REACH / 2:
        return []
    return [
        f"A broad line of {name} varies faster than its terms can follow, so they hold only the "
        "middle of its band. Its centre and width are sound. A shorter span would give all of it."
    ]


def _noise(name: str, signal: int, parts: Sequence[Findings]) -> list[str]:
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
    if not any(part.has_lines(signal) for part in parts):
        return [
            f"No line of {name} stands out in the `band=`. The formula holds at most its trend."
            if target.band
            else f"{name} looks like noise, not like a slowly diffusing signal: no line stands out "
            "from its spectrum. The formula holds at most its mean and trend."
        ]
    # Outside a band there may be lines too.
    if (
        error > spread / 2
        and all(part.at_noise for part in parts)
        and not target.band
        and not any(part.broad[signal] for part in parts)
    ):
        return [
            f"{name} is mostly noise: its lines account for only "
            f"{max(1 - error / spread, 0):.0%} of its variance, and nothing else stands out from "
            "the noise."
        ]
    return []
