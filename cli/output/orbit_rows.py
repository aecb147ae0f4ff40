"""A map of tracked orbits as rows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...core import OrbitMap

_ROWS_AT_A_TIME = 10_000


def orbit_rows(result: OrbitMap, turn: float) -> tuple[list[str], Iterator[Sequence[Any]]]:
    """The headings, and a row for each orbit."""
    figures = {f"frequency_{name}": values for name, values in result.frequencies.items()}
    if len(figures) == 1:
        figures = {"frequency": figures.popitem()[1]}
    else:
        figures |= {f"diffusion_{name}": values for name, values in result.diffusions.items()}
    figures = {
        name: each / turn for name, each in (figures | {"diffusion": result.diffusion}).items()
    }
    figures["samples"] = result.samples
    starts = {f"initial_{n}" if n in figures else n: values for n, values in result.initial.items()}
    columns = [np.ravel(values) for values in (starts | figures).values()]

    def rows() -> Iterator[Sequence[Any]]:
        for start in range(0, result.samples.size, _ROWS_AT_A_TIME):
            cells = (values[start : start + _ROWS_AT_A_TIME].tolist() for values in columns)
            for row in zip(*cells, strict=True):
                yield [None if math.isnan(cell) else cell for cell in row]

    return [*starts, *figures], rows()
