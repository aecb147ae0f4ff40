"""Values at epochs as rows, beside the user's own cells where the epochs came from a file."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core import NaffdriftWarning
from ...core.model.time import Interval, describe_interval, is_inside
from ...core.support import Array
from .aligned import in_small_blocks
from .tables import write_columns

if TYPE_CHECKING:
    from ...plugins import EpochTable

NETCDF_ENDINGS = (".nc", ".nc4")
_BLOCK_EPOCHS = 1 << 16


def is_netcdf(output: Path | None) -> bool:
    return output is not None and output.suffix.lower() in NETCDF_ENDINGS


def epoch_blocks(t: Array) -> Iterator[slice]:
    return (slice(start, start + _BLOCK_EPOCHS) for start in range(0, len(t), _BLOCK_EPOCHS))


@dataclass(frozen=True, eq=False)
class ChosenEpochs:
    asked: Array
    """There is one time for each row to be written, and NaN where a file's row has none."""
    has_result: Array
    table: EpochTable | None = None
    """This is the table that the epochs came from, if any."""
    were_given: bool = True
    """This is False for a fixed orbit that was given no epochs, which gets no column of time."""

    @cached_property
    def t(self) -> Array:
        """The times to be evaluated."""
        return self.asked[self.has_result]

    def within(self, interval: Interval, time_unit: str) -> ChosenEpochs:
        """Mark the epochs outside the interval as having no result, unless all are outside."""
        inside = is_inside(self.asked, interval)
        if not inside.any():
            return self
        if skipped := len(self.t) - int(inside.sum()):
            warnings.warn(
                f"No result is given outside {describe_interval(interval, time_unit)}: for "
                f"{skipped:,} of the {len(self.t):,} epochs.",
                NaffdriftWarning,
                stacklevel=2,
            )
        return replace(self, has_result=inside)


def write_results(
    epochs: ChosenEpochs,
    headings: Sequence[str],
    blocks: Iterable[Iterable[Array]],
    output_format: str | None,
    output: Path | None,
    caption: str,
    rows_per_epoch: int = 1,
) -> None:
    """Write blocks of columns, after the user's own cells if the epochs came from a file.

    The first column is the time, which is all that an epoch without a result gets.
    """
    if not epochs.were_given:
        headings, blocks = headings[1:], ([*columns][1:] for columns in blocks)
    elif epochs.table or not epochs.has_result.all():
        headings = _distinct([*(epochs.table.headings if epochs.table else ()), *headings])
        blocks = _with_all_rows(epochs, blocks, rows_per_epoch)
    write_columns(headings, blocks, output_format, output, caption)


def _with_all_rows(
    epochs: ChosenEpochs, blocks: Iterable[Iterable[Array]], rows_per_epoch: int
) -> Iterator[list[Any]]:
    """Add the user's cells, and a row for each epoch without a result."""
    answered, left = np.flatnonzero(epochs.has_result), np.flatnonzero(~epochs.has_result)
    theirs: Any = epochs.table.columns if epochs.table else ()
    done = 0
    for t, *columns in in_small_blocks(blocks):
        owners = answered[np.arange(done, done + len(t)) // rows_per_epoch]
        done += len(t)
        is_last = done == len(answered) * rows_per_epoch
        empty, left = np.split(left, [len(left) if is_last else left.searchsorted(owners[-1])])
        if empty.size:
            places = owners.searchsorted(empty)
            owners, t = np.insert(owners, places, empty), np.insert(t, places, epochs.asked[empty])
            columns = [
                np.insert(each if each.dtype.kind == "f" else each.astype(object), places, np.nan)
                for each in columns
            ]
        yield [*(cells.take(owners) for cells in theirs), t, *columns]


def _distinct(names: Iterable[str]) -> list[str]:
    """Add _2, _3, … to repeated names, since JSON and most CSV readers would lose a column."""
    last_numbers: dict[str, int] = {}
    for name in names:
        free = name
        while free in last_numbers:
            last_numbers[name] += 1
            free = f"{name}_{last_numbers[name]}"
        last_numbers[free] = 1
    return list(last_numbers)
