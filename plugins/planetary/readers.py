"""The readers of N-body runs: planets' elements in an npz file, and REBOUND's archives."""

from __future__ import annotations

import re
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import (
    NaffdriftError,
    NaffdriftWarning,
    Problem,
    Samples,
    Source,
    TimeUnit,
    import_extra,
)
from ..formats.numpy_files import stored_arrays
from ..tables.array_table import MAX_VALUES, array_table
from ..tables.columns import table_samples
from ..tables.even_times import even_times
from ..tables.file_reading import checksum, first_bytes
from ..tables.headings import is_time_name
from ..tables.time_axis import signal_times
from ..tables.time_column import Choice, Column
from .hierarchy import About, Orbit, chosen_centres, describe_orbits, find_orbits, perturbers
from .mode_separation import FAMILIES
from .orbital_elements import orbit_elements, recorded_run
from .recipes import planet_problem

MAX_SNAPSHOTS = MAX_VALUES // 100

_SIGNATURE = re.compile(rb"REBOUND Binary File(?:\. Version: )?([0-9.]*)")
# A snapshot is taken at the first step after it is due, and may be this share of the interval late.
_LATENESS = 0.1
# What each body orbits is judged from at most this many snapshots.
_MOST_JUDGED = 65


def read_planets(
    path: Path,
    *,
    librations: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    age: bool | None = None,
    column: Column | Sequence[Column] | None = None,
) -> Problem | None:
    """Planets' elements in an npz file: t, and the complex matrices z and zeta, epoch × planet.

    With ``column``, the file is left to be read as plain arrays.
    """
    arrays = {array.name: array for array in (column is None and stored_arrays(path)) or ()}
    times = [array for name, array in arrays.items() if is_time_name(name)][:1]
    elements = [arrays[name] for name in FAMILIES.values() if name in arrays]
    is_planetary = len(elements) == 2 or (elements and "mass" in arrays)
    if not (times and is_planetary and all(len(array.shape) == 2 for array in elements)):
        return None
    # A lone planet is numbered too.
    elements = [replace(a, name=f"{a.name}1") if 1 in a.shape else a for a in elements]
    table = array_table(path.name, [*times, *elements], None)
    choice = Choice(time_unit=time_unit, age=age)
    samples = table_samples(table, choice, checksum([path]), keep_all=True)
    count, mass = len(samples.signals) // len(elements), arrays.get("mass")
    if mass is None or mass.shape != (count,) or not mass.values.any():
        return planet_problem(samples, librations)
    massive = (np.flatnonzero(mass.values) + 1).tolist()
    return planet_problem(samples, librations, dict.fromkeys(range(1, count + 1), massive))


def read_rebound(
    path: Path,
    *,
    about: About | None = None,
    librations: Mapping[str, str] | None = None,
    time_unit: str | None = None,
) -> Problem | None:
    """REBOUND's Simulationarchive: each particle's elements about the body or pair that it orbits.

    ``about`` names the central particles instead: for all bodies, or in a table by body.
    """
    signature = _SIGNATURE.match(first_bytes(path))
    if signature is None:
        return None
    rebound = import_extra("rebound", "nbody", "Reading a REBOUND archive")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            archive = rebound.Simulationarchive(_ascii_name(path, folder))
            if len(archive) > MAX_SNAPSHOTS:
                raise NaffdriftError(f"it has more than {MAX_SNAPSHOTS:,} snapshots, the limit.")
            label, has_unit_gravity = archive[0].units["time"], archive[0].G == 1
            run = recorded_run(_synchronised(archive))
            judged = slice(None, None, len(run.t) // _MOST_JUDGED + 1)
            mass = np.median(run.gm[judged], axis=0)
            found = find_orbits(mass, run.states[judged, :, :3])
            chosen = chosen_centres(about, len(mass))
            orbits = found | {body: Orbit((body,), centre) for body, centre in chosen.items()}
            t, signals = run.t, orbit_elements(run, orbits)
        except NaffdriftError as error:
            raise NaffdriftError(f"Cannot use {path.name}: {error}") from error
        except RuntimeError as error:
            writer, reason = signature[1].decode(), str(error)
            if writer.split(".")[0] not in ("", rebound.__version__.split(".")[0]):
                reason = (
                    f"REBOUND {writer} wrote it, and REBOUND {rebound.__version__} cannot read "
                    f"it. Install the same one: pip install rebound=={writer}"
                )
            raise NaffdriftError(f"Cannot use {path.name}: {reason}") from error
    if any("corrupt" in str(warning.message) for warning in caught):
        warnings.warn(
            f"{path.name} is damaged or cut short, and was read up to t = {t[-1]:g}.",
            NaffdriftWarning,
            stacklevel=2,
        )
    t, signals = _on_even_grid(t, signals, path.name)
    t, unit = _in_time_unit(t, label, time_unit, has_unit_gravity)
    source = Source(path.name, checksum([path]), f"A REBOUND archive. {describe_orbits(orbits)}")
    samples = Samples(t, signals, unit, source=source)
    return planet_problem(samples, librations, perturbers(found, mass))


def _in_time_unit(
    t: NDArray[Any], own: str | None, wanted: str | None, has_unit_gravity: bool
) -> tuple[NDArray[Any], str]:
    """Convert the times if the archive states its unit. Otherwise take them to be in the user's."""
    from rebound.units import times_SI

    unit = TimeUnit.find(wanted or "")
    if wanted and own and wanted != own:
        if unit is None or unit.is_age or unit.origin:
            raise NaffdriftError(
                f"The archive counts time in {own}, which cannot be converted to {wanted}. Give "
                "`time_unit=` as yr, kyr, Myr or d, or leave it out."
            )
        t = t * (times_SI[own.lower()] / times_SI["jyr"] / unit.years)
    elif unit and not own and has_unit_gravity:
        warnings.warn(
            f"The archive has no units, and its times were taken to be in {wanted}. But G is 1, "
            "so with au and solar masses a year would be 2π of them.",
            NaffdriftWarning,
            stacklevel=2,
        )
    return signal_times("t" if wanted else f"t ({own or ''})", t, wanted, age=False)[:2]


def _ascii_name(path: Path, folder: str) -> str:
    """Return an ASCII path to the file, by a link if needed, since REBOUND opens no other."""
    if str(path).isascii():
        return str(path)
    link = Path(folder, "archive.bin")
    link.symlink_to(path.resolve())
    return str(link)


def _synchronised(archive: Any) -> Iterator[Any]:
    for simulation in archive:
        simulation.synchronize()
        yield simulation


def _on_even_grid(
    t: NDArray[Any], signals: dict[str, NDArray[Any]], name: str
) -> tuple[NDArray[Any], dict[str, NDArray[Any]]]:
    """Interpolate the signals to the evenly spaced times at which the snapshots were due.

    The extra snapshots of a restart or an early stop are dropped.
    """
    from scipy.interpolate import CubicSpline

    rows = np.flatnonzero(np.diff(t, prepend=np.nan) != 0)
    if len(rows) < 3:
        raise NaffdriftError(
            f"{name} has only {len(rows)} snapshots. Save them all along the run, with "
            "sim.save_to_file(name, interval=…)."
        )
    steps = np.abs(np.diff(t[rows]))
    if steps[-1] < (1 - _LATENESS) * np.median(steps):
        rows = rows[:-1]
    t = t[rows]
    grid = np.linspace(t[0], t[-1], len(t))
    if np.abs(t - grid).max() > _LATENESS * np.median(steps):
        even_times(t, name, lambda row: f"snapshot {rows[row]}")
    order = np.argsort(t)
    return grid, {
        name: CubicSpline(t[order], values[rows][order])(grid) for name, values in signals.items()
    }
