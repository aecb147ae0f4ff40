"""What a user must be told of an age model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from ..support.arrays import Array
from .result import AgeModel

# A mean rate is at the edge of the range if its logarithm is this near, or beyond.
_EDGE = 0.1
# Another mean rate is named if its logarithm differs by this, and it has this share of the draws.
_OTHER_RATE, _WORTH_NAMING = 0.3, 0.02
_TODAY_KA = -0.1


def _range(levels: tuple[float, float]) -> str:
    return "{:.3g} to {:.3g} cm/kyr".format(*100 * np.exp(-np.array(levels[::-1])))


def too_weak(false_alarm: float, levels: tuple[float, float]) -> str:
    return (
        f"The cycles are too weak to give ages. Their false alarm against red noise is "
        f"{false_alarm:.2g}, at mean rates of {_range(levels)}."
    )


def remarks(
    model: AgeModel, times: Array, levels: tuple[float, float], misses: Mapping[int, float]
) -> Iterator[str]:
    """Yield the warnings. ``times`` are the members' without any hiatus."""
    length, lapses = np.ptp(model.knots[0]), np.diff(model.knots[1])[np.diff(model.knots[0]) != 0]
    rate, rates = (
        100 * length / lapses.sum(),
        100 * length / np.ptp(times, axis=1),
    )
    edge = _EDGE * min(levels[1] - levels[0], 1)
    if not levels[0] + edge < math.log(100 / rate) < levels[1] - edge:
        yield (
            f"The best mean rate, {rate:.3g} cm/kyr, is at or beyond the edge of the range that "
            f"was searched, {_range(levels)}. A better one may lie outside it: widen `rates=`."
        )
    if (is_other := np.abs(np.log(rates / rate)) > _OTHER_RATE).mean() >= _WORTH_NAMING:
        yield (
            f"The cycles could also be read at another mean rate, such as "
            f"{np.quantile(rates[is_other], 0.5, method='nearest'):.2g} cm/kyr in place of "
            f"{rate:.2g}, with a chance of {is_other.mean():.0%}. The errors cover both. `rates=` "
            "or `dates=` can rule it out."
        )
    for number, miss in sorted(misses.items()):
        depth, age, error = model.dates[number]
        size, way = float(f"{abs(miss):.3g}"), "older" if miss > 0 else "younger"
        yield (
            f"The cycles contradict the date at {depth:.10g} m, {age:.7g} ± {error:g} ka: it is "
            f"{size:g} kyr {way} than they and the other dates allow. Its error was widened by "
            "that much."
        )
    if (
        not model.is_floating
        and (model.knots[1, 0] + model.deviations[:, 0] < _TODAY_KA).mean() > 0.98
    ):
        yield (
            f"The dates and the cycles put the top of the record in the future, at "
            f"{model.knots[1, 0]:.4g} ka. Check the dates, and the `rates=`."
        )
    for depth, (_, error) in model.hiatuses.items():
        if math.isinf(error):
            yield (
                f"No dates measure the hiatus at {depth:.10g} m. It is given no time, and the ages "
                "beyond it have an infinite error and no draws. Other durations hold."
            )
