"""A frequency map as rows."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core import FrequencyMap, OrbitMap


def in_two_planes(result: OrbitMap, has_initial: bool) -> OrbitMap:
    """Return the map without its third plane, and without any first samples of that plane."""
    *kept, third = result.frequencies
    first_samples = {f"{third}0", f"p{third}0", f"{third}0_re", f"{third}0_im"}
    return replace(
        result,
        initial={
            name: each
            for name, each in result.initial.items()
            if has_initial or name not in first_samples
        },
        frequencies={name: result.frequencies[name] for name in kept},
        diffusions={name: result.diffusions[name] for name in kept},
    )


def orbit_columns(result: OrbitMap, turn: float, with_doubts: bool) -> dict[str, Any]:
    """Return the columns of a table with a row for each orbit."""
    figures = {f"frequency_{name}": values for name, values in result.frequencies.items()}
    if len(figures) == 1:
        figures = {"frequency": figures.popitem()[1]}
    else:
        figures |= {f"diffusion_{name}": values for name, values in result.diffusions.items()}
    figures = {
        name: each / turn for name, each in (figures | {"diffusion": result.diffusion}).items()
    }
    if result.samples is not None:
        figures["samples"] = result.samples
    if with_doubts:
        figures["doubtful"] = result.doubtful
    # An option or an initial condition may itself be called frequency.
    prefix = "option_" if isinstance(result, FrequencyMap) else "initial_"
    starts = {prefix * (name in figures) + name: each for name, each in result.initial.items()}
    return {name: np.ravel(values) for name, values in (starts | figures).items()}
