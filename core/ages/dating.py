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
from .anchoring import Dates, ensemble_of, trusted
from .cleaning import record_of
from .counting.cycles import Cycles
from .counting.nodes import Record
from .counting.paths import line_values
from .counting.search import Search
from .counting.settling import Candidate
from .ensemble import MEMBERS, counts_of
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
    model, remarked = _with_ages(model, record, candidates, request.rough_age_ka, levels, random)
    return replace(model, warnings=(*notes, *remarked))


def _with_ages(
    model: AgeModel,
    record: Record,
    candidates: list[Candidate],
    rough_age_ka: float,
    levels: tuple[float, float],
    random: np.random.Generator,
) -> tuple[AgeModel, list[str]]:
    """Add the ages and the fit, and return what must be said of them."""
    sign, hiatuses = -1 if model.heights else 1, record.hiatuses
    depths, ages, errors = sign * model.dates[:, 0], model.dates[:, 1], model.dates[:, 2]
    knots = _knots(candidates[0].path.nodes.depths, np.unique([*record.ends, *hiatuses, *depths]))
    size = MEMBERS if model.is_floating else _COUNTS_FOR_DATES
    pools = [*zip(*(counts_of(each, knots, size, random) for each in candidates), strict=True)]
    given = Dates(np.searchsorted(knots, depths), ages, errors, np.searchsorted(hiatuses, depths))
    dates, misses = (None, {}) if model.is_floating else trusted(pools[1], given, random)
    likely, wide = (ensemble_of(pool, knots, hiatuses, dates, random) for pool in pools)
    # The best ages are the mean at the likeliest mean rate. One between two would fit nothing.
    owner = int(np.bincount(likely.histories.owners).argmax())
    is_owned = likely.histories.owners == owner
    best, shifts = (
        likely.ages[is_owned].mean(axis=0),
        likely.histories.shifts[is_owned].mean(axis=0),
    )
    # Floating ages are centred on the rough age, unless the top would then be in the future.
    origin = max(rough_age_ka - (best[0] + best[-1]) / 2, -best[0]) * model.is_floating
    model = replace(
        _with_fit(model, candidates[owner], shifts, wide.histories.shifts),
        contradicted_m=tuple(model.dates[sorted(misses), 0].tolist()),
        knots=np.array([sign * wide.depths, best + origin]),
        deviations=wide.ages - best,
        is_tied=wide.is_tied,
    )
    return model, [*remarks(model, wide.histories.times, levels, misses)]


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


def _knots(nodes: Array, needed: Array) -> Array:
    """Return the needed depths, and every few nodes that leave no sliver beside those."""
    usual = nodes[:: max(_NODES_PER_KNOT, math.ceil(len(nodes) / _MOST_KNOTS))]
    after = np.clip(np.searchsorted(needed, usual), 1, len(needed) - 1)
    distances = np.minimum(usual - needed[after - 1], needed[after] - usual)
    return np.union1d(usual[distances > np.median(np.diff(usual)) / 3], needed)


def _with_fit(model: AgeModel, best: Candidate, shifts: Array, drawn_shifts: Array) -> AgeModel:
    """Add the fitted curve, the bands' variances, the periods and the sources of error."""
    sign, values = -1 if model.heights else 1, model.curves[1]
    cycles = Cycles(model.lines)
    parts = line_values(best.process, best.path, sign * model.curves[0])
    # A band's covariance with the record estimates its variance without the fit's shrinkage.
    shares = np.bincount(cycles.bands, values @ parts) / (values @ values)
    errors = np.sqrt(np.mean((drawn_shifts - shifts) ** 2, axis=0))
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
