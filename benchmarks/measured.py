"""Lines of measured signals, against astropy's LombScargle and UTide."""

import warnings
from pathlib import Path

import numpy as np
import utide
from astropy.timeseries import LombScargle
from racing import race

from naffdrift.core import naff

TURN = 2 * np.pi
GAUGE = Path(__file__).parents[2] / "shared/data/records/HNL2010.asc"


def strongest_line(highest):
    """``highest`` is in cycles for each mean step."""
    rng, count, true = np.random.default_rng(0), 100_000, 0.6180339 * highest
    t = np.sort(rng.uniform(0, count, count))
    z = np.cos(TURN * true * t + 1) + rng.normal(size=count)

    def theirs():
        cycles, power = LombScargle(t, z).autopower(method="fast", maximum_frequency=highest)
        return cycles[power.argmax()]

    def ours():
        return naff(t, z, 1, window_order=0, band=(0, TURN * highest)).frequencies[0] / TURN

    seconds, found = race({"ours": ours, "theirs": theirs}, rounds=5)
    errors = ", ".join(f"{name} {abs(value - true) * count:.1g}" for name, value in found.items())
    return {
        "work": f"The strongest line of 10⁵ uneven samples, up to {highest} cycles a mean step",
        "against": "astropy's fast LombScargle",
        **seconds,
        "accuracy": f"error in bins: {errors}",
        "target": "no slower",
    }


def tides():
    """A year at Honolulu, less a tenth of the hours and three stretches of up to a fortnight."""
    days, level = np.loadtxt(GAUGE).T
    rng = np.random.default_rng(0)
    kept = (rng.random(len(days)) > 0.1) & (level < 9999)
    for start in rng.integers(0, len(days), 3):
        kept[start : start + rng.integers(100, 336)] = False
    days, level = days[kept], level[kept]

    def theirs():
        options = {"nodal": False, "trend": False, "conf_int": "linear", "verbose": False}
        return utide.solve(days, level, lat=21, epoch="1700-01-01", **options)

    def ours():
        return naff(days, level, 40, window_order=0, band=(TURN * 0.7, TURN * 7))

    with warnings.catch_warnings(action="ignore"):
        seconds, found = race({"ours": ours, "theirs": theirs}, rounds=2)
    lines, known, scores = found["ours"], found["theirs"], {}
    for name, hourly, size, interval in zip(
        known.name, known.aux.frq, known.A, known.A_ci, strict=True
    ):
        if hourly > 0.7 / 24 and size > 3 * interval:
            nearest = np.abs(lines.frequencies - TURN * 24 * hourly).argmin()
            scores[name] = abs(abs(lines.amplitudes[nearest]) - size) / interval
    worst = max(scores, key=scores.get)
    return {
        "work": "40 lines of a year of tides with gaps, at frequencies that we are not told",
        "against": "UTide",
        **seconds,
        "accuracy": f"{sum(score < 1 for score in scores.values())} of its {len(scores)} clear "
        f"constituents within its 95 % intervals; the worst, {worst}, at {scores[worst]:.2f} of it",
        "target": "within its intervals",
    }


def run():
    rows = [strongest_line(highest) for highest in (0.01, 0.5, 2.5)]
    return [*rows, tides()] if GAUGE.exists() else rows
