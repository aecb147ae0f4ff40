"""The initial conditions of tracked orbits, from their own file or from another."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError
from ..tables.stored_array import StoredArray
from ..tables.text.reading import read_table
from ..tables.text.text_table import TextTable
from .axes import listing
from .coordinate import Coordinate
from .opening import open_arrays

Initial = dict[str, NDArray[Any]]

# A matrix with more columns than a phase space and its parameters is something else.
_MOST_COLUMNS = 12
# A name has a leading zero, more digits than a float keeps, or a letter that is no exponent.
_NAME = r"^0\d|\d{16}|^\pL|\pL$|\d[^-+\deE]"


def initial_among(arrays: Mapping[str, StoredArray], orbits: Coordinate) -> Initial:
    """Return every array with a value for each orbit, or for each index along one grid axis."""
    shape, names = orbits.shape[:-1], orbits.stored.dimensions
    dimensions = [names[axis] for axis in orbits.orbit_axes] if names else []
    found = Initial()
    for name, array in arrays.items():
        name = re.sub(r"^arr_\d+$", "initial", name) if len(arrays) == 1 else name
        if array.dtype.kind == "M":
            continue
        if dimensions and array.dimensions and set(array.dimensions) <= set(dimensions):
            order = [array.dimensions.index(d) for d in dimensions if d in array.dimensions]
            spread = [
                n if d in array.dimensions else 1 for d, n in zip(dimensions, shape, strict=True)
            ]
            found[name] = array.values.transpose(order).reshape(spread)
        elif array.shape in (shape, (math.prod(shape),)):
            found[name] = array.values.reshape(shape)
        elif (axis := _axis_of_columns(array.shape, shape)) is not None:
            columns = np.moveaxis(array.values, axis, 0)
            found |= {f"{name}_{n}": column for n, column in enumerate(columns, 1)}
        elif not dimensions and (axes := [a for a, n in enumerate(shape) if array.shape == (n,)]):
            if len(axes) > 1:
                # In a square grid, there is no way to tell whether x or y is the first axis.
                return {}
            found[name] = array.values.reshape(-1, *[1] * (len(shape) - 1 - axes[0]))
    return _in_real_parts(found)


def _axis_of_columns(own: tuple[int, ...], shape: tuple[int, ...]) -> int | None:
    for axis, rest in ((-1, own[:-1]), (0, own[1:])):
        if own and rest == shape and own[axis] <= _MOST_COLUMNS:
            return axis
    return None


def _in_real_parts(found: Initial) -> Initial:
    parts = Initial()
    for name, values in found.items():
        is_complex = np.iscomplexobj(values)
        parts |= (
            {f"{name}_re": values.real, f"{name}_im": values.imag} if is_complex else {name: values}
        )
    return parts


def read_initial(path: Path, orbits: Coordinate) -> Initial:
    shape = orbits.shape[:-1]
    if (arrays := open_arrays(path)) is not None:
        if found := initial_among(arrays, orbits):
            return found
        raise NaffdriftError(
            f"{path.name} has no array with a value for each of the orbits, whose shape is "
            f"{shape}. {listing(arrays)}"
        )
    table = read_table(path)
    if len(table) != math.prod(shape):
        raise NaffdriftError(
            f"{path.name} has {len(table):,} rows, and there are {math.prod(shape):,} orbits."
        )
    columns = range(table.width)
    headings = [table.heading(index) for index in columns]
    names = [
        heading if heading and headings.count(heading) == 1 else f"initial_{index + 1}"
        for index, heading in zip(columns, headings, strict=True)
    ]
    table.check_rows()
    return {name: _column(table, i).reshape(shape) for name, i in zip(names, columns, strict=True)}


def _column(table: TextTable, index: int) -> NDArray[Any]:
    """Return a column as numbers, or as it was typed if it holds names such as 007 or 12b."""
    cells = table.columns[index]
    has_fractions = cells.matching(r"^[-+]?\d*[.,]\d+([eEdD][-+]?\d+)?$").any()
    if table.is_text(index) or (not has_fractions and cells.matching(_NAME).any()):
        return np.array(cells[:])
    numbers = table.numbers(index, advice="leave the column out")
    return numbers.astype(int) if cells.matching(r"^-?\d+$").all() else numbers
