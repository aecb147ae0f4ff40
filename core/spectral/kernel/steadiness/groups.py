"""Distinguishes close lines from one line that fades or drifts.

A few lines together can mimic any smooth envelope, with amplitudes that mean nothing and often
cancel. So a group of neighbours must fit its band better than a single line whose envelope has as
many parameters.

Each line of a group is given the ``centre`` and the half width (``reach``) of that band, the slot
of the group's ``first`` line, and its ``rank`` among them. It ``is_unsteady`` if the group fails
the test, and ``is_tangled`` if the group has a close pair and may be in a false minimum.
"""

from __future__ import annotations

import numpy as np

from ....support.arrays import Array
from ..compiling import aligned, entry, inner
from ..elimination import padded, room_for
from ..records import CLOSE_GAP, LINE, NEIGHBOURS, SMALLEST_GAP, Record
from ..slots import gather, is_in_band
from ..tone_sums import phasor
from .bands import Band, add_line, add_residual, exceeds_median, highest_in, place_nodes
from .envelopes import HIGHEST_DEGREE, POLYNOMIALS, envelope_wins

# A group's band reaches so many bins beyond its outer lines.
_MARGIN = 3.0
# Lines are said to cancel if their powers add up to this many times the power of their sum.
_CANCELLING = 1.5
# This many lines, if none is dominant, can fit any broad peak. They are accepted only if they leave
# nothing but noise, or a tiny share of their power.
_CROWD, _DOMINANT_SHARE, _NEXT_TO_NOTHING = 4, 0.7, 1e-4
# In a few bins, the power of noise seldom exceeds the median of the nearby bins by this factor.
_ABOVE_NOISE = 10.0
# If the lines leave more than noise, neither model is exact, and they must win by this factor.
_MISFIT_PENALTY = 2.0
# The probes must outnumber an envelope's coefficients by _SPARE_PROBES, or any envelope would fit.
_MOST_PROBES, _SPARE_PROBES = 150, 3
# In a dense spectrum most close pairs are weak, and the lines not yet fitted would spoil a new
# start. So a group is tangled only if it holds the residual's highest peak, or its close pair has
# _PAIR_OVER_RESIDUAL times that power, or its residual has _ISOLATED times the median power nearby.
# A pair counts as at most _UNEQUAL times as high as its weaker line.
_PAIR_OVER_RESIDUAL, _ISOLATED, _UNEQUAL = 1e4, 1e6, 5.0


@entry
def judge_groups(
    setups: Array, totals: Array, spectra: Array, lines: Array, is_used: Array, rows: Array
) -> tuple[bool, bool]:
    """Judge each row's groups, and return whether any is unsteady, and whether any is tangled.

    ``spectra`` are the residuals'. ``totals`` are the running sums of w and w·τ over even spans.
    """
    setup, own = setups[0], np.empty(lines.shape[1], LINE)
    is_any_unsteady = is_any_tangled = False
    for place in range(len(rows)):
        row, spectrum, first = rows[place], spectra[place, 0], 0
        count = _gather_from_widest_gap(setup, lines[row], is_used[row], own)
        for end in range(1, count + 1):
            if end < count:
                widths = abs(own[end].decay) + abs(own[end - 1].decay)
                if own[end].frequency - own[end - 1].frequency <= NEIGHBOURS * setup.bin + widths:
                    continue
            group, first = own[first:end], end
            band, is_unsteady, is_tangled = _band_of(setup, group), False, False
            if band.is_in_doubt:
                nodes = aligned(POLYNOMIALS + band.degree + 1, band.nodes)
                size = room_for(max(4 * band.probes + 3, HIGHEST_DEGREE + 3))
                work = totals[row % len(totals)], nodes, aligned(size + 4, size)
                is_tangled = _is_tangled(setup, spectrum, group, band)
                is_unsteady = not _are_lines(setup, spectrum, group, band, *work)
            for rank in range(len(group)):
                line = lines[row, group[rank].slot]
                line.centre, line.reach = band.centre, band.reach
                line.first, line.rank = group[0].slot, rank
                line.is_unsteady, line.is_tangled = is_unsteady, is_tangled
            is_any_unsteady |= is_unsteady
            is_any_tangled |= is_tangled
    return is_any_unsteady, is_any_tangled


@inner
def _gather_from_widest_gap(setup: Record, lines: Array, is_used: Array, own: Array) -> int:
    """Sort the lines, and cut the circle of frequencies at its widest gap so no group is split."""
    count = gather(setup, lines, is_used, own)
    if setup.is_real or not count:
        return count
    widest, cut = 1 + own[0].frequency - own[count - 1].frequency, 0
    for n in range(1, count):
        if own[n].frequency - own[n - 1].frequency > widest:
            widest, cut = own[n].frequency - own[n - 1].frequency, n
    for _ in range(cut):
        line = lines[own[0].slot]
        for n in range(1, count):
            own[n - 1] = own[n]
        own[count - 1] = line
        own[count - 1].frequency += 1
        own[count - 1].amplitude *= phasor(setup.half_span).real
    return count


@inner
def _band_of(setup: Record, group: Array) -> Band:
    last = group[len(group) - 1]
    low, high, link = group[0].frequency, last.frequency, NEIGHBOURS * setup.bin
    meets_mirror = setup.is_real and min(low, 0.5 - high) < link / 2
    centre = (0.0 if low < link / 2 else 0.5) if meets_mirror else (low + high) / 2
    reach, is_wanted = 0.0, False
    for n in range(len(group)):
        reach = max(reach, abs(group[n].frequency - centre) + abs(group[n].decay))
        is_wanted |= is_in_band(setup, group[n].frequency)
    reach += _MARGIN * setup.bin
    is_in_doubt = is_wanted and (len(group) > 1 or (meets_mirror and not last.is_pinned))
    parameters = (3 + setup.is_damped) * len(group) - 2 * last.is_pinned
    parameters += meets_mirror and centre == 0
    degree = max(2, parameters // (2 - meets_mirror) - 1)
    modes = reach / setup.spacing
    stride = max(1, max(int(setup.bin / setup.spacing + 0.5), int(modes / _MOST_PROBES)))
    probes = max(int(modes) // stride, min((degree + 1 + _SPARE_PROBES) // 2, _MOST_PROBES))
    nodes = padded(16 + int(8 * max(reach, probes * stride * setup.spacing) / setup.bin))
    middle = int(np.rint(centre / setup.spacing))
    return Band(
        centre, reach, meets_mirror, is_in_doubt, parameters, degree, middle, stride, probes, nodes
    )


@inner
def _is_tangled(setup: Record, spectrum: Array, group: Array, band: Band) -> bool:
    pair = group[0].height if setup.is_real and group[0].frequency < CLOSE_GAP * setup.bin else 0.0
    for n in range(1, len(group)):
        if group[n].frequency - group[n - 1].frequency < CLOSE_GAP * setup.bin:
            a, b = group[n].height, group[n - 1].height
            pair = max(pair, min(max(a, b), _UNEQUAL * min(a, b)))
    if len(group) == 1 or not pair > 0:
        return False
    top = highest_in(setup, spectrum, 0, 1, len(spectrum) // (2 if setup.is_real else 4))
    here = highest_in(setup, spectrum, band.middle, 1, band.probes * band.stride)
    is_isolated = exceeds_median(setup, spectrum, band, here / _ISOLATED)
    return here > 0.99 * top or pair * pair > _PAIR_OVER_RESIDUAL * top or is_isolated


@inner
def _are_lines(
    setup: Record,
    spectrum: Array,
    group: Array,
    band: Band,
    totals: Array,
    nodes: Array,
    matrix: Array,
) -> bool:
    """Whether a group's lines fit its band better than any one line with a smooth envelope."""
    # Two lines that are pressed against the smallest gap only mimic a changing amplitude.
    for n in range(len(group)):
        below = group[n - 1].frequency if n else 0.0 if setup.is_real else -np.inf
        if group[n].frequency - below < 2 * SMALLEST_GAP * setup.bin:
            return False
    count = place_nodes(totals, nodes)
    separate = greatest = strongest = together = 0.0
    for k in range(len(group)):
        own = add_line(setup, group[k], band, nodes, count)
        separate += own
        if own > greatest:
            greatest, strongest = own, group[k].frequency - band.centre
    for n in range(count):
        together += nodes[0, n] * (nodes[2, n] * nodes[2, n] + nodes[3, n] * nodes[3, n])
    cost = add_residual(setup, spectrum, band, nodes, count, matrix)
    top = highest_in(setup, spectrum, band.middle, band.stride, band.probes)
    is_noise = not exceeds_median(setup, spectrum, band, top / _ABOVE_NOISE)
    is_crowd = len(group) >= _CROWD and greatest < _DOMINANT_SHARE * separate
    if is_crowd and not is_noise and cost > _NEXT_TO_NOTHING * separate:
        return False
    may_cancel = separate > _CANCELLING * together or band.meets_mirror
    cost *= 1.0 if is_noise else _MISFIT_PENALTY
    start = 0.0 if band.meets_mirror else strongest
    return not envelope_wins(band, nodes, count, cost, may_cancel, start, matrix)
