"""The secular elements z and ζ of the bodies in a REBOUND simulation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError
from .hierarchy import Orbit, describe_centre

MAX_PARTICLES = 1000
MAX_STATES = 50_000_000

# Within this of cos i = −1, rounding hides the direction of the node.
_FLAT = 1e-14


@dataclass(frozen=True, eq=False)
class Run:
    """The snapshots of a simulation."""

    t: NDArray[Any]
    gm: NDArray[Any]
    """The gravitational parameters, epoch × body. A test particle's is 0."""
    states: NDArray[Any]
    """The positions and velocities, epoch × body × 6."""


def recorded_run(simulations: Iterable[Any]) -> Run:
    times: list[float] = []
    states: list[NDArray[Any]] = []
    attractions = []
    for simulation in simulations:
        # REBOUND 4 counts variational particles in N, and the real ones in N_real.
        count = getattr(simulation, "N_real", simulation.N)
        if not 2 <= count <= MAX_PARTICLES:
            raise NaffdriftError(
                f"There are {count:,} particles; from 2 to {MAX_PARTICLES:,} are analysed."
            )
        if count * len(times) >= MAX_STATES:
            raise NaffdriftError(f"Particles × snapshots is over {MAX_STATES:,}, the limit.")
        if states and count != len(states[0]):
            raise NaffdriftError(
                f"The number of planets changes from {len(states[0]) - 1} to {count - 1} at "
                f"t = {simulation.t:g}. Analyse a run without collisions or ejections."
            )
        mass, state = np.zeros(simulation.N), np.zeros((simulation.N, 6))
        simulation.serialize_particle_data(m=mass, xyzvxvyvz=state)
        if 0 < simulation.N_active < count and not simulation.testparticle_type:
            # These particles attract nothing, whatever their masses.
            mass[simulation.N_active :] = 0
        times.append(simulation.t)
        states.append(state[:count])
        attractions.append(simulation.G * mass[:count])
    return Run(np.array(times), np.array(attractions), np.array(states))


def orbit_elements(run: Run, orbits: Mapping[int, Orbit]) -> dict[str, NDArray[Any]]:
    """Return the signals z1, … and zeta1, …, each numbered as the particle whose orbit it is."""
    zs, zetas = {}, {}
    for body, orbit in orbits.items():
        (own, state), (central, origin) = _as_one(run, orbit.members), _as_one(run, orbit.centre)
        z, zeta = secular_elements(state - origin, own + central)
        if (lost := ~(np.abs(z) < 1)).any():
            raise NaffdriftError(
                f"Particle {body} is not on an ellipse about {describe_centre(orbit.centre)} at "
                f"t = {run.t[lost.argmax()]:g}. If it orbits something else, name that with "
                "`about=`."
            )
        zs[f"z{body}"], zetas[f"zeta{body}"] = z, zeta
    return zs | zetas


def _as_one(run: Run, bodies: Sequence[int]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the total gravitational parameter of some bodies, and their centre of mass."""
    gm, states = run.gm[:, bodies], run.states[:, bodies]
    total = gm.sum(axis=1, keepdims=True)
    shares = np.divide(gm, total, out=np.full_like(gm, 1 / len(bodies)), where=total > 0)
    return total[:, 0], np.einsum("tb,tbk->tk", shares, states)


def secular_elements(state: NDArray[Any], gm: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return z = e·exp(iϖ) and ζ = sin(i/2)·exp(iΩ). The last axis has position and velocity."""
    position, velocity = state[..., :3], state[..., 3:]
    with np.errstate(all="ignore"):
        momentum = np.cross(position, velocity)
        nx, ny, nz = np.moveaxis(momentum / np.linalg.norm(momentum, axis=-1)[..., None], -1, 0)
        toward_perihelion = np.cross(velocity, momentum) / gm[..., None]
        toward_perihelion -= position / np.linalg.norm(position, axis=-1)[..., None]
        ex, ey, ez = np.moveaxis(toward_perihelion, -1, 0)
        # The eccentricity vector, turned about the line of nodes into the reference plane.
        z = ex + 1j * ey - ez * (nx + 1j * ny) / (1 + nz)
        zeta = (1j * nx - ny) / np.sqrt(2 * (1 + nz))
    # A retrograde orbit in the reference plane has no node, so Ω is taken to be 0.
    is_flat = 1 + nz < _FLAT
    return np.where(is_flat, ex - 1j * ey, z), np.where(is_flat, 1, zeta)
