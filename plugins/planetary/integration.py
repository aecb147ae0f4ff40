"""A star and its planets, integrated by REBOUND."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...core import NaffdriftError, Problem, Samples, Source, import_extra
from ..systems.time_grid import time_grid
from .orbital_elements import planet_elements
from .recipes import check_planet_count, planet_problem

MAX_STEPS = 10**10


def planets(
    *,
    mass: float | Sequence[float] = (9.548e-4, 2.859e-4),
    a: Sequence[float] = (5.203, 9.555),
    e: float | Sequence[float] = (0.0485, 0.0555),
    inclination_deg: float | Sequence[float] = (1.30, 2.49),
    node_deg: float | Sequence[float] = (100.5, 113.7),
    perihelion_deg: float | Sequence[float] = (14.3, 93.1),
    longitude_deg: float | Sequence[float] = (34.4, 50.1),
    star_mass: float = 1.0,
    step: float = 400.0,
    samples: int = 4096,
    steps_per_orbit: int = 25,
    librations: Mapping[str, str] | None = None,
) -> Problem:
    """N planets, by default like Jupiter and Saturn, integrated by REBOUND's WHFast.

    Units are solar masses, au and years. Elements are heliocentric, with a value for each planet
    or one for all. ``step`` is the time between samples. ``librations`` names resonant arguments.
    """
    t = time_grid(step, samples)
    check_planet_count(len(a))
    given = {"mass": mass, "a": a, "e": e, "inclination_deg": inclination_deg, "node_deg": node_deg}
    given |= {"perihelion_deg": perihelion_deg, "longitude_deg": longitude_deg}
    if wrong := [name for name, v in given.items() if np.shape(v) not in ((), (len(a),))]:
        raise NaffdriftError(
            f"a has {len(a)} planets, so give {len(a)} values, or one for all, of each of: "
            f"{', '.join(wrong)}."
        )
    rows = np.column_stack(np.broadcast_arrays(*given.values())).astype(float)
    if not np.isfinite(rows).all() or (rows[:, :3] < 0).any() or rows[:, 2].max() >= 1:
        raise NaffdriftError("Elements must be finite, masses not negative, and e from 0 below 1.")
    if not (min(a) > 0 and 0 < star_mass < math.inf and steps_per_orbit > 0):
        raise NaffdriftError("a, star_mass and steps_per_orbit must be positive.")

    simulation = import_extra("rebound", "nbody", "The planets system").Simulation()
    simulation.units = ("yr", "au", "msun")
    simulation.add(m=star_mass)
    for planet_mass, axis, eccentricity, *angles in rows.tolist():
        named = dict(zip(("inc", "Omega", "pomega", "l"), map(math.radians, angles), strict=True))
        simulation.add(
            m=planet_mass, a=axis, e=eccentricity, primary=simulation.particles[0], **named
        )
    simulation.move_to_com()
    stride = step * steps_per_orbit / math.sqrt(min(a) ** 3 / star_mass)
    if stride * samples > MAX_STEPS:
        raise NaffdriftError(
            f"That run takes {stride * samples:.2g} steps, and the limit is {MAX_STEPS:.0e}. "
            "Lower step or samples."
        )
    simulation.integrator = "whfast"
    simulation.dt = step / math.ceil(stride)
    _, signals = planet_elements(_snapshots(simulation, math.ceil(stride), samples))
    source = Source(description="Heliocentric elements, integrated by REBOUND's WHFast.")
    return planet_problem(Samples(t, signals, "year", source=source), librations)


def _snapshots(simulation: Any, stride: int, count: int) -> Iterator[Any]:
    yield simulation
    for _ in range(count - 1):
        simulation.steps(stride)
        yield simulation
