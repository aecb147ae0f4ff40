"""An age model as rows, and in a few lines of text."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...core.support import Array
from .tables import chosen_format, round_columns, write_columns

if TYPE_CHECKING:
    from ...core import AgeModel

_DIGITS = {"age_error_ka": 2, "rate_cm_per_kyr": 4, "rate_error_cm_per_kyr": 2}
_NAMES = {"p": "Precession rate", "day": "Length of day"}


def write_ages(
    model: AgeModel, columns: dict[str, Array], output_format: str | None, output: Path | None
) -> None:
    if chosen_format(output_format, output) == "table":
        round_columns(columns, _DIGITS)
    caption = "Floating ages: only their differences are measured" * (
        model.is_floating and model.is_significant
    )
    write_columns([*columns], [columns.values()], output_format, output, caption)


def write_ensemble(model: AgeModel, places: Array | None, count: int, path: Path) -> None:
    places = model.depth_m if places is None else places
    numbers = np.ones(len(places), int)
    blocks = ([numbers * n, places, ages] for n, ages in enumerate(model.draw(places, count), 1))
    columns = ["draw", "height_m" if model.heights else "depth_m", "age_ka"]
    # A later command reads this file, so it is never rounded for people.
    write_columns(columns, blocks, "csv" if chosen_format(None, path) == "table" else None, path)


def summary(model: AgeModel, spans: Iterable[Array]) -> list[str]:
    lines = [
        *filter(None, [model.source.description]),
        f"False alarm against red noise: {model.false_alarm:.2g}.",
    ]
    if not model.is_significant:
        return [*lines, "That is not significant, so there are no ages."]
    for top, bottom in (model.depth_m[[0, -1]], *spans):
        kyr, error = model.duration(top, bottom)
        crosses = any(min(top, bottom) <= depth <= max(top, bottom) for depth in model.hiatuses)
        if math.isinf(error):
            time = f"about {kyr:.4g} kyr, and an unknown time in a hiatus"
        elif kyr and not crosses:
            time = f"{_with_error(kyr, error)} kyr, at {100 * abs(bottom - top) / kyr:.3g} cm/kyr"
        else:
            time = f"{_with_error(kyr, error)} kyr"
        lines.append(f"From {top:.10g} to {bottom:.10g} m: {time}.")
    lines += [
        f"The hiatus at {depth:.10g} m: {_with_error(kyr, error)} kyr."
        for depth, (kyr, error) in model.hiatuses.items()
        if math.isfinite(error)
    ]
    shares = (
        f"{band.replace('_', ' ')} {share:.0%}" for band, share in model.band_variances.items()
    )
    lines.append(f"Share of the variance: {', '.join(shares)}.")
    for name, found in model.estimates.items():
        value = f"{_with_error(found.value, found.error)} {found.unit or 'standard deviations'}"
        prior = _with_error(found.prior, found.prior_error)
        verdict = (
            f"from a prior of {prior}"
            if found.is_measured
            else f"but the record adds little to the prior, {prior}"
        )
        lines.append(f"{_NAMES.get(name, name)}: {value}, {verdict}.")
    if model.is_floating:
        lines.append(
            "The ages float, since no --date ties them. Only their differences are measured, "
            "so the orbit at those ages is not the one that the record saw."
        )
    return lines


def _with_error(value: float, error: float) -> str:
    decimals = min(max(1 - math.floor(math.log10(error)), 0), 4) if error > 0 else 3
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"
