"""The reader of turn-by-turn data from accelerators and their tracking codes.

Each monitor gives the signals ``NAME/x`` and ``NAME/y``, or ``NAME/N/x`` and ``NAME/N/y`` for the
bunch or particle N of several.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError, NaffdriftWarning, Samples, Source, unknown_name
from ..tables.file_reading import checksum
from .turn_by_turn_layouts import Launches, layout_of, read_bunches

_MOST_LISTED = 10


def read_turn_by_turn(path: Path, *, column: str | Sequence[str] | None = None) -> Samples | None:
    """Turn-by-turn data: CERN's SDDS files, and the tracking tables of MAD-NG and PTC."""
    layout = layout_of(path)
    if layout is None:
        return None
    bunches, launches = read_bunches(path, layout)
    signals = dict(_signals(bunches, is_tracked=layout in ("ptc", "madng")))
    if not signals:
        raise NaffdriftError(f"{path.name} has no monitor.")
    names = [column] if isinstance(column, str) else list(column or ["*"])
    if names != ["*"]:
        for name in set(names) - signals.keys():
            raise NaffdriftError(
                f"{path.name}: {unknown_name('signal', name, signals)} To read the file as a plain "
                "table, give `reader='text'`."
            )
        signals = {name: signals[name] for name in names}
    turns = np.arange(len(next(iter(signals.values()))))
    source, initial = Source(path.name, checksum([path])), _initial([*signals], launches)
    try:
        # The gaps are those of lost particles, which have a warning of their own.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "NaN or masked", NaffdriftWarning)
            samples = Samples(turns, signals, "turn", constants=initial, source=source)
    except NaffdriftError as error:
        listed = ", ".join(islice(signals, _MOST_LISTED)) + ", …" * (len(signals) > _MOST_LISTED)
        raise NaffdriftError(f"{path.name} has {len(turns):,} turns of {listed}. {error}") from None
    if lost := [name for name, values in signals.items() if np.isnan(values[-1])]:
        warnings.warn(
            f"{path.name}: {len(lost):,} of {len(signals):,} signals end before the last turn, as "
            f"those of a dead monitor or a lost particle do. The first is {lost[0]}.",
            NaffdriftWarning,
            stacklevel=2,
        )
    return samples


def _initial(names: Sequence[str], launches: Launches) -> dict[str, list[float]]:
    """Return x0 and y0 for each monitor and particle, in the order of the signals' names."""
    if not launches:
        return {}
    orbits = dict.fromkeys(name.rpartition("/")[0] for name in names)
    numbers = [int(o.rpartition("/")[2]) if len(launches) > 1 else min(launches) for o in orbits]
    return {f"{plane}0": [launches[number][plane] for number in numbers] for plane in "xy"}


def _signals(bunches: dict[Any, Any], is_tracked: bool) -> Iterator[tuple[str, NDArray[Any]]]:
    for number, bunch in bunches.items():
        suffix = f"/{number}" * (len(bunches) > 1)
        planes = {"x": bunch.X.to_numpy(float), "y": bunch.Y.to_numpy(float)}
        if is_tracked:
            # From the turn at which a particle is lost, the library gives zeros.
            is_zero = (planes["x"] == 0) & (planes["y"] == 0)
            is_lost = np.logical_and.accumulate(is_zero[:, ::-1], axis=1)[:, ::-1]
            planes = {plane: np.where(is_lost, np.nan, rows) for plane, rows in planes.items()}
        for (plane, rows), names in zip(
            planes.items(), (bunch.X.index, bunch.Y.index), strict=True
        ):
            if names.has_duplicates:
                raise NaffdriftError(f"Two monitors are called {names[names.duplicated()][0]}.")
            named = zip(names, rows, strict=True)
            yield from ((f"{name}{suffix}/{plane}", row) for name, row in named if name)
