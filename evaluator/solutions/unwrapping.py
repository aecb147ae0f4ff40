"""Counts the turns of the perihelion, by following it through the solution from J2000.

Unwrapping the values at a caller's epochs would lose a turn wherever two are far apart, and where
the eccentricity is near 0 and the perihelion swings round within centuries. So the angle is
followed on a grid of its own, whose steps are halved wherever it moves fast.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core import NaffdriftError
from ...core.model.time import Interval, describe_time
from ...core.support import Array

# This is well under half a turn, beyond which the direction of a step is ambiguous.
_LARGEST_TURN = np.pi / 4
# In years. Earth's perihelion of date moves by 17° in this time.
_LONGEST_STEP = 1000.0
# An angle that still jumps after this many halvings, within 1e-6 years, is discontinuous.
_MOST_HALVINGS = 30
_MOST_STEPS = 10_000_000
_RATE_SAMPLES = 64


@dataclass(frozen=True, eq=False)
class Turns:
    """A continuous angle, at times so close that it moves little from each to the next."""

    t: Array
    degrees: Array

    def added_to(self, t: Array, wrapped: Array) -> Array:
        """Return the wrapped angles, in degrees, with their whole turns added."""
        return wrapped + 360 * np.round((np.interp(t, self.t, self.degrees) - wrapped) / 360)


def count_turns(z: Callable[[Array], Array], span: Interval, epochs: Array) -> Turns:
    """Follow the angle of ``z`` to all the epochs.

    It is from 0° to 360° at J2000, or at the nearer end of a span that lacks J2000.
    """
    origin = min(max(0.0, span[0]), span[1])
    first, last = epochs.min(initial=origin), epochs.max(initial=origin)
    count = math.ceil((last - first) / _step(z, first, last)) if last > first else 0
    _require_few(count)
    t = np.union1d(np.linspace(first, last, count + 1), [origin])
    angles = np.unwrap(np.angle(z(t)))
    for _ in range(_MOST_HALVINGS):
        fast = np.flatnonzero(np.abs(np.diff(angles)) > _LARGEST_TURN)
        if not fast.size:
            at_origin = np.angle(z(np.array([origin])), deg=True) % 360 % 360
            return Turns(t, np.degrees(angles - angles[t == origin]) + at_origin)
        _require_few(len(t) + len(fast))
        middles = (t[fast] + t[fast + 1]) / 2
        t = np.insert(t, fast + 1, middles)
        angles = np.unwrap(np.insert(angles, fast + 1, np.angle(z(middles))))
    raise NaffdriftError(
        f"The perihelion cannot be unwrapped: it jumps at {describe_time(middles[0], 'yr')} from "
        "J2000, as it does where the eccentricity is 0. `unwrap=False` gives it from 0° to 360°."
    )


def _step(z: Callable[[Array], Array], first: float, last: float) -> float:
    """Choose a step by the angle's usual rate, so that no whole turn can hide within one."""
    t, spacing = np.linspace(first, last, _RATE_SAMPLES, endpoint=False, retstep=True)
    moment = min(1.0, float(spacing) / 2)
    rate = np.median(np.abs(np.angle(z(t + moment) * z(t).conj()))) / moment
    return 1 / max(1 / _LONGEST_STEP, 2 * float(rate) / _LARGEST_TURN)


def _require_few(steps: int) -> None:
    if steps > _MOST_STEPS:
        raise NaffdriftError(
            f"The perihelion cannot be unwrapped: following it from J2000 takes over "
            f"{_MOST_STEPS:,} steps. Choose nearer epochs, or give `unwrap=False`."
        )
