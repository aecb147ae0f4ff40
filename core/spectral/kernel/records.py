"""The records that Python and the compiled functions share. This file needs no Numba."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...support.arrays import Array

Record = Any
"""One element of an array of these types. Compiled code reads its fields as attributes."""

ROW = 256
"""Samples are padded with weights of 0 to whole rows of this length."""
GAIN = 2.0**30
"""Spectra are multiplied by this, so that the power of rounding errors fits in single precision."""
MOST_RIVALS = 4
USUAL_OUTSIDERS = 20
"""Up to so many of the strongest lines outside a band are fitted, however far from it they lie."""

# Gaps are in bins. Lines that were free to merge would mimic a drift with huge opposite amplitudes.
# So they are held USUAL_GAP apart, unless coming closer fits decisively better.
USUAL_GAP, SMALLEST_GAP = 1.0, 0.01
CLOSE_GAP = 1.2
"""In a false minimum, two lines are usually held at the usual gap, or are closer still."""
NEIGHBOURS = 5.0
"""Lines within this many bins of each other form a group. Further apart, they hardly interact."""

# A descent ends when a step gains less than its tolerance times the cost. The tolerance is loose
# while more lines are to come, tight where two fits are compared, and tightest at the end.
LOOSE, TIGHT, FINAL = 0.05, 1e-3, 1e-4


def _record(**names: str) -> np.dtype[Any]:
    kinds = {"complexes": "c16", "floats": "f8", "integers": "i8", "flags": "?"}
    kinds["rivals"] = f"{MOST_RIVALS}f8"
    fields = [(name, kinds[kind]) for kind, listed in names.items() for name in listed.split()]
    return np.dtype(fields, align=True)


SETUP = _record(
    floats="half_span bin spacing origin slowest usual low high fastest_decay fastest_growth "
    "rounding noise_ratio side_lobes rival_share",
    integers="samples fft_size order polynomials terms most_lines most_outsiders usual_outsiders",
    flags="is_real is_damped is_smooth is_on_grid has_band is_one_at_a_time may_hide_lines",
)
"""What all signals of a block share. ``finding.plan`` explains the fields.

An entry point takes it in an array, since a bare record takes far longer to pass.
"""

LINE = _record(
    complexes="amplitude mean",
    floats="frequency decay height centre reach",
    integers="slot first rank place",
    flags="is_pinned is_unsteady is_tangled",
)
"""A tone that is scaled to 1 at the end of the span where it is larger, times an ``amplitude``.

A real signal is the real part of the sum of its lines. ``mean`` is the tone's weighted mean, and
``height`` that of the line's peak in a spectrum. A line that ``is_pinned`` stays at the Nyquist
frequency, where it is its own mirror image. ``slot`` is its index among its signal's lines, and
``place`` its index in the report. ``steadiness.groups`` explains the other fields.
"""

FIT = _record(
    rivals="rivals",
    floats="scale mean reach energy cost rounding floor tolerance closer_gain narrowest loosest",
    integers="samples newest rival_count reported trend_degree",
    flags="is_at_noise is_complete has_trend has_nan",
)
"""The state of one signal's search.

The signal was divided by ``scale``, and ``mean`` was taken from it. Its times ``reach`` so far from
0. ``energy`` is the cost without lines, and ``rounding`` the rounding error of the ``cost``. A peak
below the ``floor`` may be only rounding. If the lines could come closer, one more step would
lower the cost by ``closer_gain``. ``narrowest`` is
the smallest gap in bins, and ``loosest`` is the same less the widths of damped lines. The
``rivals`` are other frequencies at which the line in the slot ``newest`` could start. A search
``is_complete`` if it has all its lines, and the residual can hold none that is higher.
"""


class Fit(NamedTuple):
    """The ``lines`` of each signal, the mask of those in use, and the ``state`` of its search."""

    lines: Array
    is_used: Array
    state: Array

    @classmethod
    def at(cls, frequencies: Array, decay: Any = 0.0, is_pinned: Any = False) -> Fit:
        """Return a trial, with a row of these frequencies for each signal."""
        lines, state = np.zeros(frequencies.shape, LINE), np.zeros(len(frequencies), FIT)
        lines["frequency"], lines["decay"], lines["is_pinned"] = frequencies, decay, is_pinned
        state["tolerance"] = TIGHT
        return cls(lines, np.ones(lines.shape, bool), state)

    def copy(self) -> Fit:
        return Fit(*(_as_bytes(array).copy().view(array.dtype) for array in self))

    def only(self, row: int) -> Fit:
        """Return a view of one row."""
        return Fit(*(array[row : row + 1] for array in self))

    def using(self, is_used: Array) -> Fit:
        """Return a view in which other lines are in use."""
        return Fit(self.lines, is_used, self.state)

    def adopt(self, other: Fit, rows: Array) -> None:
        for mine, theirs in zip(self, other, strict=True):
            _as_bytes(mine)[rows] = _as_bytes(theirs)[rows]


def _as_bytes(array: Array) -> Array:
    """NumPy copies records field by field, which is many times slower."""
    return array.view(_BYTES[array.itemsize])


_BYTES = {size: np.dtype(f"V{size}") for size in (1, LINE.itemsize, FIT.itemsize)}


class Tie(NamedTuple):
    """A line's slot, and an alias of it in the band that fits nearly as well."""

    slot: int
    alias: float


class Found(NamedTuple):
    """The lines of each signal: in the caller's units, and as they were fitted."""

    frequencies: Array
    amplitudes: Array
    decay_rates: Array
    fit: Fit
    ties: list[Tie]
    reported: int
    """This and the mean are the last signal's."""
    mean: float
    has_trend: bool
    """Whether the slowest lines of any signal only mimic a trend."""
    largest: float
    """The largest magnitude among the signals that could be used, or 0 if none could."""
    is_detrended: bool = False
    """Whether any signal was given a ``trend_degree`` that the caller did not ask for."""
