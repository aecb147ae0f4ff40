"""Separates the proper modes of N planets from their elements, without a secular theory.

The modes are the eigenvectors of the least-squares linear map from one epoch to the next.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import NaffdriftError, Samples, naff

FAMILIES = {"g": "z", "s": "zeta"}
"""This maps the letter of each family of frequencies to its element."""

# An element that never exceeds this is rounding error, as for a planar or circular orbit.
_NEGLIGIBLE = 1e-12
_RANK_TOLERANCE = 1e-6
# A mode below this fraction of every planet's motion is only the residual of the other modes.
_LEAST_SHARE = 0.02
# If swapping two planets' modes lowers the product of their participation factors by less than this
# factor, the assignment is ambiguous.
_CLEAR_CLAIM = 4.0


@dataclass(frozen=True, eq=False)
class Mode:
    values: NDArray[Any]
    frequency: float
    """This is the frequency of the mode's strongest line, over all the samples."""


def planet_signals(samples: Samples, element: str) -> dict[int, NDArray[Any]]:
    """Return the z or the zeta of each planet for which it is not zero, by the planet's number."""
    return {
        int(name.removeprefix(element)): values
        for name, values in samples.signals.items()
        if re.fullmatch(rf"{element}[0-9]+", name)
        and np.iscomplexobj(values)
        and np.abs(values).max() > _NEGLIGIBLE
    }


def secular_modes(samples: Samples, bodies: Sequence[int] | None = None) -> dict[str, Mode]:
    """Return the modes g1, g2, … of the signals z1, z2, …, and s1, s2, … of zeta1, zeta2, …

    With ``bodies``, only the signals with those numbers take part.
    """
    modes: dict[str, Mode] = {}
    for letter, element in FAMILIES.items():
        planets = planet_signals(samples, element)
        numbers = sorted(number for number in planets if bodies is None or number in bodies)
        if numbers:
            found = _separate(samples.t, np.array([planets[number] for number in numbers]))
            modes |= {f"{letter}{numbers[planet]}": found[planet] for planet in sorted(found)}
    if not modes:
        raise NaffdriftError(
            "Proper modes need planets' elements: complex signals z1, z2, … or zeta1, zeta2, … "
            f"that are not zero. The signals are: {', '.join(list(samples.signals)[:20])}."
        )
    return modes


def _separate(t: NDArray[Any], elements: NDArray[Any]) -> dict[int, Mode]:
    """Return each planet's mode: an eigenvector of the least-squares map between epochs.

    They do not depend on how each planet is scaled, so no masses are needed.
    """
    scaled = elements / np.linalg.norm(elements, axis=1, keepdims=True)
    axes, strengths, series = np.linalg.svd(scaled, full_matrices=False)
    rank = int((strengths > _RANK_TOLERANCE * strengths[0]).sum())
    axes, strengths, series = axes[:, :rank], strengths[:rank], series[:rank]
    step_map = np.linalg.lstsq(series[:, :-1].T, series[:, 1:].T)[0].T
    vectors = np.linalg.eig(step_map)[1]
    inverse = np.linalg.pinv(vectors)
    to_planets, from_planets = axes * strengths @ vectors, inverse / strengths @ axes.conj().T
    # In Laplace-Lagrange theory the eigenvectors are real. That sets the zero of a mode's angle.
    values = inverse @ series * np.exp(0.5j * np.angle((to_planets**2).sum(axis=0)))[:, None]
    kept = np.abs(to_planets).max(axis=0) * np.linalg.norm(values, axis=1) > _LEAST_SHARE
    modes = [Mode(row, float(naff(t, row, terms=1).frequencies[0])) for row in values[kept]]
    # Participation factors: in Laplace-Lagrange theory, each planet's share of a mode's energy.
    shares = np.abs(to_planets * from_planets.T)[:, kept]
    return {planet: modes[mode] for planet, mode in _owners(shares, modes).items()}


def _owners(shares: NDArray[Any], modes: list[Mode]) -> dict[int, int]:
    """Assign each mode to the planet that takes the largest part in it.

    If that is ambiguous, the slower mode goes to the earlier planet.
    """
    from scipy.optimize import linear_sum_assignment

    claims = np.log(shares + 1e-12)
    planets, chosen = linear_sum_assignment(claims, maximize=True)
    owned = dict(zip(planets.tolist(), chosen.tolist(), strict=True))
    for first, second in combinations(sorted(owned), 2):
        a, b = owned[first], owned[second]
        loss = claims[first, a] + claims[second, b] - claims[first, b] - claims[second, a]
        if abs(modes[a].frequency) > abs(modes[b].frequency) and loss < np.log(_CLEAR_CLAIM):
            owned[first], owned[second] = b, a
    return owned
