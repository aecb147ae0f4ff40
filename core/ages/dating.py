"""From a proxy against depth to its age model: the checks, the search, and the ensemble."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..hooks.registry import registry
from ..model.known_line import KnownLine
from ..model.time.conversion import as_length, typed_times
from ..model.time.forms import is_bare
from ..model.time.units import split_number
from ..support.arrays import Array
from ..support.errors import NaffdriftError
from ..support.progress import Progress
from .anchoring import Dates, anchored
from .cleaning import record_of
from .counting.cycles import Cycles
from .counting.nodes import Record
from .counting.paths import line_values
from .counting.search import Search
from .counting.settling import Candidate
from .ensemble import MEMBERS, Histories, counts_of, drawn, picked
from .lengths import as_rates, in_metres
from .remarks import remarks, too_weak
from .result import AgeModel, Estimate

# In units of the shortest period: the least and greatest duration that is sought, and the greatest
# step between samples that is sought by default.
_SHORTEST, _LONGEST, _WIDEST_STEP = 10.0, 5000.0, 1.5
_NODES_PER_KNOT, _MOST_KNOTS, _MOST_LEVELS = 3, 4000, 200
# So many counts are drawn for dates to choose among.
_COUNTS_FOR_DATES = 20 * MEMBERS


def _lacks_unit(given: Any) -> bool:
    number, unit = split_number(given) if isinstance(given, str) else (None, "")
    return is_bare(given) or (number is not None and not unit)


def age_ka(given: Any, what: str) -> float:
    """Return one epoch as an age in ka. A bare number is refused, since its unit is not known."""
    if _lacks_unit(given):
        raise NaffdriftError(
            f"Give {what} with its unit, such as '55Ma' or '800ka', not {given!r:.60}."
        )
    years = typed_times(given, "yr")
    if years.ndim or years > 1000:
        raise NaffdriftError(
            f"Give {what} as one age in the past, such as '55Ma', not {given!r:.60}."
        )
    return float(-(years + 50) / 1000)


def dated_levels(dates: Iterable[Any]) -> Array:
    """Return a row for each date: its depth in metres, its age in ka and its error in kyr."""
    rows = []
    for given in dates if np.iterable(dates) else [dates]:
        date = tuple(given) if np.iterable(given) and not isinstance(given, str) else given
        if not isinstance(date, tuple) or len(date) != 3 or _lacks_unit(date[2]):
            raise NaffdriftError(
                "A date is a depth, an age and its error with its unit, such as "
                f"(12.3, '55.9Ma', '20kyr'), not {date!r:.60}."
            )
        depth, error = in_metres(date[0], "dates' depths"), as_length(date[2], "yr", "date's error")
        if depth.ndim or not (np.isfinite(depth) and error > 0):
            raise NaffdriftError(f"A date needs one depth and a positive error, not {date!r:.60}.")
        rows.append((depth, age_ka(date[1], "a date's age"), error / 1000))
    return np.array(rows).reshape(-1, 3)


def known_lines(given: str | Iterable[Any], rough_age_ka: float) -> list[KnownLine]:
    """Return the lines of a plugin, by its name, or those given as such or as periods."""
    if not isinstance(given, str):
        if not np.iterable(given):
            raise NaffdriftError(f"`lines=` is a name or a list of periods, not {given!r:.60}.")
        listed: list[Any] = list(given)
        return [each if isinstance(each, KnownLine) else KnownLine(each) for each in listed]
    source = registry().find("cycle", given)
    with source.blamed():
        lines = list(source.function(rough_age_ka))
    if not all(isinstance(line, KnownLine) for line in lines):
        raise source.broke_contract("must give only KnownLine")
    return lines


@dataclass(frozen=True, eq=False)
class Request:
    """All that is known of a record beside its samples."""

    lines: Sequence[KnownLine]
    rough_age_ka: float
    rates: Any
    dates: Array
    hiatuses: Any
    heights: bool
    seed: int


def date_record(
    depth: ArrayLike, proxy: ArrayLike, request: Request, progress: Progress
) -> AgeModel:
    """Fit an age model. Its warnings are listed in it, but not yet given."""
    sign, cycles = -1.0 if request.heights else 1.0, Cycles.of(request.lines)
    dates, hiatuses = (
        request.dates * [sign, 1, 1],
        np.unique(sign * in_metres(request.hiatuses, "hiatuses")),
    )
    _check_levels(dates, hiatuses)
    record, every_depth, notes = record_of(
        in_metres(depth, "depths"), proxy, sign, hiatuses, dates[:, 0]
    )
    levels, random = _levels(record, cycles, request.rates), np.random.default_rng(request.seed)
    false_alarm, candidates = Search(record, cycles, random, progress).run(*levels)
    knots = np.sort([*record.ends, *hiatuses, *hiatuses])
    model = AgeModel(
        false_alarm=false_alarm,
        depth_m=sign * every_depth,
        heights=request.heights,
        is_floating=not len(dates),
        band_variances=dict.fromkeys(cycles.band_names, math.nan),
        estimates=dict.fromkeys(cycles.sources, Estimate(0.0, 1.0, 0.0, 1.0)),
        contradicted_m=(),
        warnings=(),
        lines=cycles.lines,
        dates=request.dates,
        curves=np.array([sign * record.depths, record.values, np.nan * record.values]),
        knots=np.array([sign * knots, np.nan * knots]),
        deviations=np.empty((0, len(knots))),
        is_tied=np.zeros(len(hiatuses) + 1, bool),
    )
    if not candidates:
        return replace(model, warnings=(*notes, too_weak(false_alarm, levels)))
    progress("Drawing the ensemble", 0, None)
    model, histories, misses = _with_ages(model, record, candidates, request.rough_age_ka, random)
    model = _with_fit(model, candidates[histories.owner], histories, cycles)
    return replace(model, warnings=(*notes, *remarks(model, histories, levels, misses)))


def _check_levels(dates: Array, hiatuses: Array) -> None:
    if max(len(dates), len(hiatuses)) > _MOST_LEVELS:
        raise NaffdriftError(f"Give at most {_MOST_LEVELS} `dates=`, and as many `hiatuses=`.")
    places, ages, errors = dates[np.argsort(dates[:, 0])].T
    is_reversed = np.diff(ages) < -3 * np.hypot(errors[1:], errors[:-1])
    if np.diff(places).any() and is_reversed[np.diff(places) > 0].all():
        raise NaffdriftError(
            "The `dates=` all grow younger down the record. Check them, and whether its positions "
            "are heights (`heights=True`) or depths."
        )


def _levels(record: Record, cycles: Cycles, rates: Any) -> tuple[float, float]:
    """Return the range of the mean log slowness."""
    length, unit = np.ptp(record.depths), cycles.shortest
    low, high = math.log(_SHORTEST * unit / length), math.log(_LONGEST * unit / length)
    if rates is None:
        return low, min(high, math.log(_WIDEST_STEP * unit / record.step))
    slowest, fastest = np.log(100 / np.array(as_rates(rates)))
    if fastest >= high or slowest <= low - 1:
        raise NaffdriftError(
            f"At these `rates=`, {length:.4g} m would last {length * math.exp(fastest):.4g} to "
            f"{length * math.exp(slowest):.4g} kyr, but {_SHORTEST * unit / math.e:.3g} to "
            f"{_LONGEST * unit:.0f} kyr can be dated. Check the unit of the depths."
        )
    return max(fastest, low - 1), min(slowest, high)


def _with_ages(
    model: AgeModel,
    record: Record,
    candidates: list[Candidate],
    rough_age_ka: float,
    random: np.random.Generator,
) -> tuple[AgeModel, Histories, dict[int, float]]:
    """Add the ensemble. Also return its histories, and the miss of each contradicted date."""
    sign, hiatuses = -1 if model.heights else 1, record.hiatuses
    dated, nodes = sign * model.dates[:, 0], candidates[0].path.nodes.depths
    spacing = max(_NODES_PER_KNOT, math.ceil(len(nodes) / _MOST_KNOTS))
    knots = _knots(nodes[::spacing], np.unique([*record.ends, *hiatuses, *dated]))
    size = MEMBERS if model.is_floating else _COUNTS_FOR_DATES
    pool = [counts_of(candidate, knots, size, random) for candidate in candidates]
    misses: dict[int, float] = {}
    if model.is_floating:
        weights = np.array([np.full(size, counts.weight) for counts in pool])
        histories = drawn(pool, *picked(weights, random))
        offsets = _floating(histories, knots, hiatuses, rough_age_ka)
    else:
        dates = Dates(
            np.searchsorted(knots, dated),
            model.dates[:, 1],
            model.dates[:, 2],
            np.searchsorted(hiatuses, dated),
        )
        histories, offsets, misses = anchored(pool, dates, len(hiatuses) + 1, random)
    is_tied = ~np.isnan(offsets[0])
    doubled = np.sort([*range(len(knots)), *np.searchsorted(knots, hiatuses)])
    # A section that is not tied follows on from the nearest that is.
    sections = np.clip(
        np.cumsum(np.diff(doubled, prepend=-1) == 0), *np.flatnonzero(is_tied)[[0, -1]]
    )
    ages = np.maximum.accumulate(histories.times[:, doubled] + offsets[:, sections], axis=1)
    best = histories.centre(ages)
    model = replace(
        model,
        contradicted_m=tuple(model.dates[sorted(misses), 0].tolist()),
        knots=np.array([sign * knots[doubled], best]),
        deviations=ages - best,
        is_tied=is_tied,
    )
    return model, histories, misses


def _knots(usual: Array, needed: Array) -> Array:
    """Join two sets of depths. A usual one is dropped if it would leave a sliver beside another."""
    after = np.clip(np.searchsorted(needed, usual), 1, len(needed) - 1)
    distances = np.minimum(usual - needed[after - 1], needed[after] - usual)
    return np.union1d(usual[distances > np.median(np.diff(usual)) / 3], needed)


def _floating(histories: Histories, knots: Array, hiatuses: Array, rough_age_ka: float) -> Array:
    """Return offsets by which each history's first section has the same mean age.

    The best history is centred on the rough age, unless its top would then be in the future.
    """
    times, first = histories.times, knots <= hiatuses.min(initial=np.inf)
    means = np.trapezoid(times[:, first], knots[first]) / np.ptp(knots[first])
    offsets = np.full((len(times), len(hiatuses) + 1), np.nan)
    offsets[:, 0] = (
        max(rough_age_ka - histories.centre(times[:, -1]) / 2, 0) + histories.centre(means) - means
    )
    return offsets


def _with_fit(model: AgeModel, best: Candidate, histories: Histories, cycles: Cycles) -> AgeModel:
    """Add the fitted curve, the bands' variances, the periods and the sources of error."""
    sign, values = -1 if model.heights else 1, model.curves[1]
    parts = line_values(best.process, best.path, sign * model.curves[0])
    # A band's covariance with the record estimates its variance without the fit's shrinkage.
    shares = np.bincount(cycles.bands, values @ parts) / (values @ values)
    shifts = histories.centre(histories.shifts)
    errors = np.sqrt(np.mean((histories.shifts - shifts) ** 2, axis=0))
    periods = math.tau / cycles.frequencies(shifts)
    return replace(
        model,
        band_variances=dict(zip(cycles.band_names, np.maximum(shares, 0).tolist(), strict=True)),
        estimates={
            name: Estimate(float(shift), float(error), 0.0, 1.0)
            for name, shift, error in zip(cycles.sources, shifts, errors, strict=True)
        },
        lines=tuple(
            replace(line, period_kyr=p) for line, p in zip(cycles.lines, periods, strict=True)
        ),
        curves=np.vstack([model.curves[:2], parts.sum(axis=1)]),
    )
