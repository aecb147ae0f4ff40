"""Chirikov's standard map with a slowly changing kick: a system, sampler, generator and filter.

It also offers an astronomical solution, to show that hook.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naffdrift.core import (
    ARCSECOND,
    MAX_SAMPLES,
    BasisGenerator,
    Candidates,
    Drift,
    FrequencySamples,
    IndexFilter,
    NaffdriftError,
    Problem,
    Recipe,
    Sampler,
    Samples,
    Solution,
    SolutionProvider,
    Source,
    Step,
    System,
    hookimpl,
    index_of,
)


def standard_map(
    *, kick: float = 0.5, final_kick: float = 0.55, angle: float = 0.8, iterations: int = 8192
) -> Problem:
    """An orbit in the main island of p′ = p − K sin θ, θ′ = θ + p′, as z = θ − ip.

    K goes evenly from ``kick`` to ``final_kick``. The orbit starts at θ = ``angle``, p = 0.
    """
    if not 256 <= iterations <= MAX_SAMPLES:
        raise NaffdriftError(f"Give 256 to {MAX_SAMPLES:,} iterations, not {iterations:,}.")
    z = np.empty(iterations, complex)
    theta, momentum = angle, 0.0
    for n, strength in enumerate(np.linspace(kick, final_kick, iterations).tolist()):
        if not abs(theta) < math.pi:
            raise NaffdriftError(f"The orbit leaves the island at iteration {n}. Lower the angle.")
        z[n] = complex(theta, -momentum)
        momentum -= strength * math.sin(theta)
        theta += momentum
    source = Source(description=f"Standard map, with K from {kick} to {final_kick}.")
    recipe = Recipe(
        relative_tolerance=1e-5,
        window=iterations / 16,
        samplers=(Step("rotation-number"), Step("known", {"frequencies": {"turn": math.tau}})),
        basis=Step("folded-harmonics"),
        filters=(Step("odd-harmonics"),),
    )
    return Problem(Samples(np.arange(iterations), {"z": z}, source=source), [recipe])


def rotation_number(
    samples: Samples, *, window: float, windows: int = 65
) -> Iterator[FrequencySamples]:
    """The mean rate nu at which the signal turns round 0, as a weighted average in each window."""
    z = samples.signal()
    rates = np.angle(z[1:] * z[:-1].conj()) / samples.step
    count = round(window / samples.step)
    if not 16 <= count < len(rates):
        raise NaffdriftError(f"The window must be 16 to {len(rates) - 1} steps long, not {count}.")
    starts = np.unique(np.linspace(0, len(rates) - count, windows).astype(int))
    stretches = np.lib.stride_tricks.sliding_window_view(rates, count)[starts]
    # A weight that vanishes smoothly at both ends makes the average converge quickly. A second,
    # wider one tells how much the answer depends on that choice.
    x = (np.arange(count) + 0.5) / count
    values, other = (
        np.average(stretches, axis=1, weights=np.exp(-sharpness / (x * (1 - x))))
        for sharpness in (1.0, 0.5)
    )
    midpoints = samples.t[starts] + count * samples.step / 2
    yield FrequencySamples("nu", midpoints, values, errors=np.abs(values - other))


def folded_harmonics(
    fundamentals: Sequence[Drift], *, max_index: int = 11, amplitude_degree: int = 8
) -> Iterator[Candidates]:
    """Each multiple of nu, less any whole turns that a map's samples cannot show."""
    names = [fundamental.name for fundamental in fundamentals]
    indices = np.outer(np.arange(-max_index, max_index + 1), index_of("nu", names))
    if "turn" in names:
        means = np.array([fundamental.mean for fundamental in fundamentals])
        turn = names.index("turn")
        indices[:, turn] = -np.rint(indices @ means / means[turn])
    yield Candidates(indices, amplitude_degree)


def odd_harmonics(
    indices: NDArray[Any], fundamentals: Sequence[Drift], *, of: str = "nu"
) -> NDArray[np.bool_]:
    """Odd multiples of one fundamental: an orbit that is symmetric about 0 has no others."""
    multiples = indices @ index_of(of, [fundamental.name for fundamental in fundamentals])
    return np.asarray(multiples % 2 == 1)


def metronome() -> Solution:
    """The 405 kyr cycle of Earth's eccentricity alone, which outlasts the chaos."""

    def eccentricity(t: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(0.027558 - 0.010739 * np.cos((2434 + 3.2 * t) * ARCSECOND))

    source = Source("metronome", citation="Laskar, J., et al. 2004, A&A 428, 261")
    return Solution("earth", (-250e6, 0), {"eccentricity": eccentricity}, source)


@hookimpl
def naffdrift_solutions() -> dict[str, SolutionProvider]:
    return {"metronome": metronome}


@hookimpl
def naffdrift_systems() -> dict[str, System]:
    return {"standard-map": standard_map}


@hookimpl
def naffdrift_samplers() -> dict[str, Sampler]:
    return {"rotation-number": rotation_number}


@hookimpl
def naffdrift_generators() -> dict[str, BasisGenerator]:
    return {"folded-harmonics": folded_harmonics}


@hookimpl
def naffdrift_filters() -> dict[str, IndexFilter]:
    return {"odd-harmonics": odd_harmonics}
