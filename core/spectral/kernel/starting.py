"""Starts new lines at the highest peaks of each residual's spectrum, or ends the search."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array
from .. import tones
from .compiling import entry, inner
from .peaks import allow, highest, is_noise, keep_maxima, peak_at, take_powers
from .records import FINAL, LOOSE, MOST_RIVALS, USUAL_GAP, Record
from .slots import is_in_band, strength, wrapped
from .tone_sums import TURN

# No side lobe reaches this share of its main lobe, so all peaks that high can be added at once. A
# lower one is added too if it has _CLEARANCE times the height that the higher ones leak there.
_COMPANION, _CLEARANCE = 0.35, 3.0
# A peak replaces the weakest line if it is higher by this factor.
_DISPLACING = 1.02
# A peak outside the band that may be noise must be higher than any inside by this factor.
_NOISY_OUTSIDER = 1.5
# With fewer samples, the median of a spectrum says too little about the noise.
_FEWEST_FOR_NOISE = 128
# The rounding of large phases is mostly spread as noise, and only this share of it forms a peak.
_PHASE_ROUNDING = 0.1

_skirt = inner(tones.skirt)


@inner
def _distance(lines: Array, is_used: Array, frequency: float) -> float:
    nearest = 1.0
    for slot in range(len(lines)):
        if is_used[slot]:
            nearest = min(nearest, abs(wrapped(lines[slot].frequency - frequency)))
    return nearest


@inner
def _clear_of(setup: Record, lines: Array, is_used: Array, frequency: float) -> float:
    """Return the nearest frequency that keeps the usual gap from the lines."""
    gap, nearest = USUAL_GAP * setup.bin, 1.0
    if _distance(lines, is_used, frequency) >= gap:
        return frequency
    for n in range(2 * len(lines)):
        shift = wrapped(lines[n // 2].frequency - frequency) + (2 * (n % 2) - 1) * gap
        place = frequency + shift
        is_past_an_edge = setup.is_real and not 0.999 * gap < place < 0.5 - gap / 4
        is_nearer = is_used[n // 2] and abs(shift) < abs(nearest) and abs(place) >= setup.slowest
        if is_nearer and not is_past_an_edge and _distance(lines, is_used, place) >= 0.999 * gap:
            nearest = shift
    return frequency + nearest * (nearest < 1)


@inner
def _leakage(setup: Record, picks: Array, frequency: float) -> tuple[float, bool]:
    """Return the most that some peaks leak at a frequency, and whether any is beside it."""
    total, is_beside = 0.0, False
    for n in range(len(picks)):
        bins, width = (
            abs(wrapped(picks[n, 0] - frequency)) / setup.bin,
            abs(picks[n, 1]) / setup.bin,
        )
        is_beside |= bins <= 2 + setup.order + width
        total += picks[n, 2] * (_skirt(bins, width, setup.is_smooth) + setup.side_lobes)
    return total, is_beside


@inner
def _census(setup: Record, lines: Array, is_used: Array) -> tuple[int, int, int]:
    """Count the lines inside and outside the band, and find the slot of the weakest inside."""
    inside = outside = weakest = 0
    for slot in range(len(lines)):
        if is_used[slot] and is_in_band(setup, lines[slot].frequency):
            if not inside or lines[slot].height < lines[weakest].height:
                weakest = slot
            inside += 1
        else:
            outside += is_used[slot]
    return inside, outside, weakest


@inner
def _drop_spurious(setup: Record, lines: Array, is_used: Array, fit: Record) -> float:
    """Return the height below which a peak may be only rounding, or -1 if lines were dropped.

    Those only compensated for another's error, and have since fallen below that height. The
    caller's phases are rounded the more, the further their times ``reach`` from 0.
    """
    floor, strongest = fit.floor + 4 * setup.rounding * (setup.polynomials > 0), 0.0
    for slot in range(len(lines)):
        if is_used[slot]:
            size = strength(lines[slot])
            floor += (
                _PHASE_ROUNDING
                * setup.rounding
                * size
                * TURN
                * abs(lines[slot].frequency)
                * fit.reach
            )
            strongest = max(strongest, size)
    has_dropped = False
    for slot in range(len(lines)):
        if is_used[slot] and strength(lines[slot]) < min(floor, strongest):
            is_used[slot], has_dropped = False, True
    return -1.0 if has_dropped else floor


@entry
def start_lines(
    setups: Array,
    bands: Array,
    rates: Array,
    spectra: Array,
    lines: Array,
    is_used: Array,
    fits: Array,
    rows: Array,
) -> tuple[int, bool]:
    """Add lines to each row, or end its search.

    The rows that have changed come first in ``rows``. Returns their number, and whether any has
    rivals. If there is a band, ``bands`` has two weights for each mode: 1 inside it and 0 outside,
    and then the power that the mode leaks into it.
    """
    setup = setups[0]
    work = np.empty((3, spectra.shape[2] // 2 + 2), np.float32)
    powers, allowed, maxima = work[0], work[1], work[2]
    picks = np.empty((lines.shape[1], 3))
    changed = 0
    has_rivals = False
    for place in range(len(rows)):
        row = rows[place]
        own, used, fit = lines[row], is_used[row], fits[row]
        floor, count = _drop_spurious(setup, own, used, fit), 0
        fit.is_at_noise = False
        fit.rival_count = 0
        if floor >= 0:
            take_powers(setup, spectra[place], powers)
            _find_maxima(setup, bands, own, used, powers, allowed, maxima)
            count = _pick(
                setup, spectra[place], rates, powers, maxima, own, used, fit, floor, picks
            )
        if floor < 0 or count:
            rows[changed] = row
            changed += 1
            has_rivals |= fit.rival_count > 0
    return changed, has_rivals


@inner
def _find_maxima(
    setup: Record,
    bands: Array,
    lines: Array,
    is_used: Array,
    powers: Array,
    allowed: Array,
    maxima: Array,
) -> None:
    """Write the local maxima that are away from the lines and the trend, weighted by the band."""
    allow(setup, powers, allowed, lines, is_used, 0.5 * min(setup.spacing, setup.bin))
    if setup.has_band:
        outsiders, share = _census(setup, lines, is_used)[1], 1.0
        if outsiders >= setup.most_outsiders:
            share = 0.0
        elif is_noise(setup, powers, highest(allowed)):
            share = 1 / (_NOISY_OUTSIDER * _NOISY_OUTSIDER)
        own = allowed[1:]
        for n in range(len(powers) - 2):
            outside = share * (bands[1, n] if outsiders >= setup.usual_outsiders else 1.0)
            own[n] *= max(np.float64(bands[0, n]), outside)
    keep_maxima(setup, allowed, maxima)


@inner
def _pick(
    setup: Record,
    spectra: Array,
    rates: Array,
    powers: Array,
    maxima: Array,
    lines: Array,
    is_used: Array,
    fit: Record,
    floor: float,
    picks: Array,
) -> int:
    """Start lines at the highest peaks that cannot be each other's leakage, and count them.

    A weak one may so take the place of a line that the others hide. If there is no room, a higher
    peak therefore replaces the weakest line.
    """
    count, waiting, lobe = 0, 0, (1 + max(setup.order, 1)) * setup.bin
    inside, outside, weakest = _census(setup, lines, is_used)
    first_outside = outside
    for _ in range(2 * setup.most_lines):
        mode = highest(maxima)
        if not maxima[mode + 1] > 0:
            break
        frequency, decay, height = peak_at(setup, spectra, rates, powers, mode)
        maxima[mode + 1] = 0
        is_full = inside >= setup.terms or inside + outside >= setup.most_lines
        least = _DISPLACING * lines[weakest].height if is_full else 0.0
        if not max(floor, least) < height < np.inf:
            break
        may_be_noise = count + inside > 0 and setup.samples >= _FEWEST_FOR_NOISE
        if may_be_noise and is_noise(setup, powers, mode):
            if count or is_full or not setup.may_hide_lines:
                break
            fit.is_at_noise = True
        if count:
            leakage, is_beside = _leakage(setup, picks[:count], frequency)
            is_weak = height < _COMPANION * picks[0, 2]
            is_unclear = is_weak and height < _CLEARANCE * leakage
            # A peak beside another line waits for the next round, and keeps its room.
            if is_beside or (is_weak and _distance(lines, is_used, frequency) <= lobe):
                waiting += not is_unclear
                continue
            if is_unclear or inside < setup.terms <= inside + waiting:
                break
        if not is_in_band(setup, frequency):
            # The band's highest mode may lie on the skirt of a peak just outside it.
            is_allowed = outside < setup.most_outsiders or not count + inside
            if not is_allowed or inside + outside >= setup.most_lines:
                break
        elif is_full:
            is_used[weakest] = False
        slot = 0
        while is_used[slot]:
            slot += 1
        line = lines[slot]
        line.frequency = _clear_of(setup, lines, is_used, frequency)
        line.decay, line.height, line.is_pinned, is_used[slot] = decay, height, False, True
        picks[count, 0], picks[count, 1], picks[count, 2] = frequency, decay, height
        count += 1
        inside, outside, weakest = _census(setup, lines, is_used)
        is_full = inside >= setup.terms or inside + outside >= setup.most_lines
        fit.newest = slot
        if count == 1 and (is_full or setup.is_one_at_a_time or abs(frequency) > setup.usual):
            _list_rivals(setup, spectra, rates, powers, maxima, lines, is_used, fit, height)
            break
        if count == len(picks) or first_outside < setup.usual_outsiders <= outside:
            break
    if count:
        fit.tolerance = FINAL if setup.most_lines == 1 else LOOSE
    return count


@inner
def _list_rivals(
    setup: Record,
    spectra: Array,
    rates: Array,
    powers: Array,
    maxima: Array,
    lines: Array,
    is_used: Array,
    fit: Record,
    height: float,
) -> None:
    """List the peaks that might fit better than the newest line's.

    They are those nearly as high, and the highest at a usual frequency if that line is beyond it.
    """
    newest, count = lines[fit.newest].frequency, len(powers) - 2
    is_used[fit.newest] = False
    for rival in range(MOST_RIVALS):
        is_for_usual = rival == 0 and abs(newest) > setup.usual
        mode, usual = highest(maxima), int(setup.usual / setup.spacing)
        if is_for_usual:
            mode = 0
            for n in range(-usual * (not setup.is_real), usual):
                if maxima[1 + n % count] > maxima[1 + mode]:
                    mode = n % count
        frequency, _, own = peak_at(setup, spectra, rates, powers, mode)
        is_alike = is_in_band(setup, frequency) == is_in_band(setup, newest)
        if maxima[mode + 1] > 0 and is_alike and (is_for_usual or own > setup.rival_share * height):
            fit.rivals[fit.rival_count] = _clear_of(setup, lines, is_used, frequency)
            fit.rival_count += 1
        elif not is_for_usual:
            break
        maxima[mode + 1] = 0
    is_used[fit.newest] = True
