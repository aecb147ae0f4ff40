"""Reports the lines that were found, in the caller's units and strongest first."""

from __future__ import annotations

import math

import numpy as np

from ...support.arrays import Array
from .compiling import entry
from .records import USUAL_GAP
from .slots import is_in_band, power, strength, wrapped
from .tone_sums import TURN, envelope, phasor

# Any measured signal wanders a little, so a trend is reported only if it reaches this share of the
# strongest line.
_NOTABLE_SHARE = 0.25
# An unsteady line within this factor of the lowest frequency allowed only mimics a trend.
_TREND_LINE = 1.05


@entry
def report(
    setups: Array,
    lines: Array,
    is_used: Array,
    fits: Array,
    start: float,
    unit: float,
    frequencies: Array,
    amplitudes: Array,
    decay_rates: Array,
) -> tuple[int, float, bool]:
    """Write the lines that were asked for, and then NaN. Return their summary for ``Found``.

    ``start`` is the first time, and ``unit`` the length of a unit of τ. Phases are at t = 0, and
    moduli at the first sample. Each line's ``place`` in the report is -1 if it has none.
    """
    setup = setups[0]
    reported, mean, has_trend = 0, 0.0, False
    for row in range(len(lines)):
        own, fit, reported = lines[row], fits[row], 0
        for slot in range(len(own)):
            line = own[slot]
            line.place, line.height = -1, -1.0
            if is_used[row, slot]:
                fit.mean -= (line.amplitude * line.mean).real
                if is_in_band(setup, line.frequency):
                    line.height = strength(line)
                if line.decay < 0:
                    line.height *= envelope(setup, line.decay, -setup.half_span) + 1e-300
        strongest = slow = 0.0
        for place in range(frequencies.shape[1]):
            best = 0
            for slot in range(len(own)):
                if own[slot].height > own[best].height:
                    best = slot
            line, amplitude = own[best], own[best].amplitude
            if line.height < 0:
                frequencies[row, place] = amplitudes[row, place] = decay_rates[row, place] = np.nan
                continue
            shown = wrapped(line.frequency)
            if setup.has_band and not (setup.is_real or setup.low <= shown <= setup.high):
                shown += np.ceil(setup.low - shown)
            # Where the middle falls between two samples, an alias has the opposite sign there.
            amplitude *= np.rint(phasor((shown - line.frequency) * setup.half_span).real)
            frequency = TURN * shown / unit
            # The middle may be very many turns from t = 0, and ``math`` reduces any phase exactly.
            phase = frequency * (start + setup.half_span * unit)
            size = fit.scale * line.height / (math.sqrt(power(amplitude)) + 1e-300)
            amplitudes[row, place] = amplitude * complex(math.cos(phase), -math.sin(phase)) * size
            frequencies[row, place], decay_rates[row, place] = frequency, TURN * line.decay / unit
            strongest = max(strongest, strength(line))
            if line.is_unsteady and abs(wrapped(shown)) < _TREND_LINE * max(
                USUAL_GAP * setup.bin, setup.slowest
            ):
                slow = max(slow, strength(line))
            line.place, line.height, reported = place, -1.0, place + 1
        fit.has_trend = slow > _NOTABLE_SHARE * strongest
        has_trend |= fit.has_trend
        mean = fit.mean = fit.mean * fit.scale if setup.is_real else 0.0
        fit.reported = reported
    return reported, mean, has_trend
