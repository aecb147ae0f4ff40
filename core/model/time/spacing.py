"""Finds how ascending times are spaced, and up to which frequency they can tell lines apart."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...support.arrays import Array

# The share of a step by which a time may be off its grid, as from adding up steps.
_STEP_TOLERANCE = 1e-5
# A grid has at most so many points for each sample. The usual step of times in tight clusters is
# raised to give at most _MOST_USUAL_STEPS for each, since a fit works on a grid of that step.
_MOST_STEPS_PER_SAMPLE, _MOST_USUAL_STEPS = 100, 10
# Irregular times have no Nyquist frequency, so the cost of the search sets its limit. That is
# _WIDE_SEARCH cycles in the span, or up to _WIDEST_SEARCH if the short steps ask for so many.
_WIDE_SEARCH, _WIDEST_SEARCH = 2**15, 2**19
# Times are regular if this share of the steps are whole multiples of one, to within _JITTER of it.
# Only a few samples, or a thousandth of a line's power, could then tell the line from its aliases.
_REGULAR_SHARE, _JITTER = 0.95, 0.015
_MOST_TESTED_STEPS = 500


@dataclass(frozen=True, eq=False)
class Spacing:
    t: Array
    step: float
    """The step of the grid, or else the median step."""
    places: Array | None
    """Each time's place on the grid, from 0; None if they lie on none."""

    @property
    def is_even(self) -> bool:
        return self.places is not None and bool((np.diff(self.places) == 1).all())

    @cached_property
    def short_step(self) -> float:
        """The lower quartile of the steps."""
        return _short_step(np.diff(self.t))

    @property
    def usual(self) -> float:
        """The Nyquist frequency of the short steps, beyond which few signals have lines."""
        if self.places is not None:
            return np.pi / self.step
        finest = (self.t[-1] - self.t[0]) / (len(self.t) * _MOST_STEPS_PER_SAMPLE)
        return float(np.pi / max(self.short_step, finest))

    @cached_property
    def highest(self) -> float:
        """The highest frequency that any search tries unasked, in radians per unit of time.

        It is the Nyquist frequency of the longest step that divides nearly all others (Eyer &
        Bartholdi 1999, A&AS 135, 1), or as far towards that as a search can afford.
        """
        if self.places is not None:
            return np.pi / self.step
        span, steps = self.t[-1] - self.t[0], np.diff(self.t)
        in_proportion = len(self.t) * _MOST_STEPS_PER_SAMPLE / 2
        cycles, wanted = min(in_proportion, _WIDE_SEARCH), span / (2 * self.short_step)
        cycles = (
            max(cycles, wanted) if wanted <= max(in_proportion, _WIDEST_SEARCH) else in_proportion
        )
        finest, steps = span / (2 * cycles), steps[:: 1 + len(steps) // _MOST_TESTED_STEPS]
        short = np.median(steps[np.rint(steps / self.short_step) == 1].tolist() or self.short_step)
        divisors = self.short_step / np.arange(1, 1 + min(self.short_step / finest, 1000) // 1)
        divisors = np.append([short] * int(short > finest / 2), divisors)
        multiples = steps[steps > 0] / divisors[:, None]
        is_whole = (np.abs(multiples - np.rint(multiples)) < _JITTER) & (multiples > 0.5)
        is_regular = is_whole.sum(axis=1) > _REGULAR_SHARE * (multiples > _JITTER).sum(axis=1)
        return float(np.pi / (divisors[is_regular.argmax()] if is_regular.any() else finest))


def allowed_offset(first: float, last: float, step: float, epsilon: float = 2.0**-52) -> float:
    """Return how far a time may be from its point on a grid."""
    return min(_STEP_TOLERANCE * step + 4 * epsilon * max(-first, last), step / 10)


def spacing_of(t: Array, precision: type[np.floating] = np.float64) -> Spacing:
    span = t[-1] - t[0]

    def on_grid(places: Array) -> Spacing | None:
        step = span / places[-1]
        allowed = allowed_offset(t[0], t[-1], step, float(np.finfo(precision).eps))
        is_on_it = np.abs(t - t[0] - step * places).max() <= allowed
        return Spacing(t, step, places) if is_on_it else None

    if even := on_grid(np.arange(len(t))):
        return even
    steps = np.diff(t)
    short, mean = _short_step(steps), span / len(t)
    if short >= mean / _MOST_STEPS_PER_SAMPLE and (grid := on_grid(whole_steps(steps, short))):
        return grid
    return Spacing(t, max(float(np.median(steps[steps > 0])), mean / _MOST_USUAL_STEPS), None)


def _short_step(steps: Array) -> float:
    return float(np.quantile(steps[steps > 0], 0.25, method="lower"))


def whole_steps(steps: Array, rough: float) -> Array:
    """Return the index of each time on a grid whose step is about ``rough``."""
    # The mean of the single steps is precise enough to count the steps in a long gap.
    single = steps[np.rint(steps / rough) == 1].mean()
    return np.append(0, np.cumsum(np.rint(steps / single))).astype(np.int64)
