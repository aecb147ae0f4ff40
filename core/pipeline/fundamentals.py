"""From a recipe's samplers to the Chebyshev series of the fundamentals."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..hooks.plugin_results import checked_frequencies
from ..hooks.steps import bind
from ..model.drift import (
    Drift,
    FrequencySamples,
    fit_drift,
    on_interval,
    truncate_by_phase,
    with_degree,
)
from ..model.recipe import Recipe
from ..model.samples import Samples
from ..model.time.intervals import Interval, describe_interval, rounding_slack
from ..support.errors import NaffdriftError, unknown_name
from ..support.progress import Progress

DEFAULT_DEGREE = 9


@dataclass(frozen=True)
class Fundamentals:
    drifts: tuple[Drift, ...]
    measured: tuple[FrequencySamples, ...]
    checks: frozenset[str]
    """The fundamentals whose measurements only check a series that came from elsewhere."""

    @property
    def interval(self) -> Interval:
        return self.drifts[0].interval


def find_fundamentals(samples: Samples, recipe: Recipe, progress: Progress) -> Fundamentals:
    """A finished series stands as it is; measurements of the same name are kept beside it."""
    found: list[FrequencySamples | Drift] = []
    checks: frozenset[str] = frozenset()
    for done, step in enumerate(recipe.samplers):
        progress("frequencies", done, len(recipe.samplers))
        sampler, function = bind("sampler", step, recipe)
        found += (own := list(checked_frequencies(sampler, function, samples)))
        if getattr(sampler.function, "only_checks", False):
            checks |= {item.name for item in own}
    series = {item.name: item for item in found if isinstance(item, Drift)}
    measured = {item.name: item for item in found if isinstance(item, FrequencySamples)}
    names = list(dict.fromkeys(item.name for item in found))
    if len(series) + len(measured) < len(found):
        given = ", ".join(item.name for item in found)
        raise NaffdriftError(f"The samplers give the same fundamental twice: {given}.")
    degrees = _degrees(recipe, names)
    sources = [series.get(name) or measured[name] for name in names]
    interval = recipe.interval or _common_interval(samples, sources)
    drifts = [_drift(item, interval, degrees[item.name], samples.time_unit) for item in sources]
    if recipe.phase_tolerance:
        drifts = [truncate_by_phase(drift, recipe.phase_tolerance) for drift in drifts]
    in_order = tuple(measured[name] for name in names if name in measured)
    return Fundamentals(tuple(drifts), in_order, checks)


def _degrees(recipe: Recipe, names: list[str]) -> dict[str, int | None]:
    if not isinstance(recipe.frequency_degree, Mapping):
        return dict.fromkeys(names, recipe.frequency_degree)
    for name in recipe.frequency_degree:
        if name not in names:
            raise NaffdriftError(f"In frequency_degree: {unknown_name('fundamental', name, names)}")
    return {name: recipe.frequency_degree.get(name) for name in names}


def _reach(item: FrequencySamples | Drift) -> Interval:
    return item.interval if isinstance(item, Drift) else (item.t.min(), item.t.max())


def _is_constant(item: FrequencySamples | Drift) -> bool:
    return len(item.coefficients if isinstance(item, Drift) else item.t) == 1


def _common_interval(samples: Samples, sources: list[FrequencySamples | Drift]) -> Interval:
    """Where there are samples and every frequency is known: the paper's τ1 to τΛ."""
    reaches = [samples.interval, *(_reach(item) for item in sources if not _is_constant(item))]
    start, end = max(reach[0] for reach in reaches), min(reach[1] for reach in reaches)
    if start >= end:
        raise NaffdriftError("The samples and the frequencies have no interval in common.")
    return float(start), float(end)


def _drift(
    item: FrequencySamples | Drift, interval: Interval, degree: int | None, time_unit: str
) -> Drift:
    first, last = _reach(item)
    # Half a gap between measurements is no further than the series goes between two of them.
    slack = rounding_slack(interval)
    if isinstance(item, FrequencySamples) and len(item.t) > 1:
        slack += (last - first) / (len(item.t) - 1) / 2
    extrapolates = interval[0] < first - slack or interval[1] > last + slack
    if extrapolates and not _is_constant(item) and degree != 0:
        raise NaffdriftError(
            f"Frequency {item.name} is known from {describe_interval((first, last), time_unit)}, "
            f"which does not cover the interval {describe_interval(interval, time_unit)}. "
            "Shorten the interval or the window."
        )
    if isinstance(item, Drift):
        drift = on_interval(item, interval)
        return drift if degree is None else with_degree(drift, degree)
    inside = (item.t >= interval[0] - slack) & (item.t <= interval[1] + slack)
    if inside.any():
        item = FrequencySamples(item.name, item.t[inside], item.values[inside], item.errors[inside])
    if degree is None:
        degree = min(DEFAULT_DEGREE, (len(item.t) - 1) // 2)
    return fit_drift(item, interval, degree)
