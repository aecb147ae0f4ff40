"""Tells the tables of solutions apart by their numbers, since their names and headings get lost."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core import ARCSECOND, NaffdriftError, Solution
from ..formats.imcce import is_insol_name, read_insol, siblings
from . import published
from .numbers import rows_of

Column = NDArray[Any]

KYR = 1000.0
YEAR_1950 = -50.0
# At the start of each solution, to the digits that tell them apart.
_ECCENTRICITY_NOW = {"la2004": 0.0167024, "la93": 0.0167086, "berger1991": 0.017236}
_SAME_START = 2e-6
# All recent solutions start within this of one another.
_EARTH_NOW = 2e-5
_INCLINATION_TO_SOLAR_EQUATOR_NOW = 7.155
# Mars's perihelion of date turns at about 24″/yr. Earth's turns at 60″/yr, and more in the past,
# but may stall for a while where its eccentricity is near 0.
_MARTIAN_RATES = (12 * ARCSECOND, 36 * ARCSECOND)
_LONGEST_STALL = 200e3
_EARTHLY_OBLIQUITIES, _MOST_EARTHLY_ECCENTRICITY = np.radians([21.5, 25]), 0.07
_SAME_DISTANCE = 0.01
_FEWEST_ROWS = 8


def solution_table(*, path: Path) -> Solution | None:
    """A table of IMCCE, astrochron, Zeebe, snvec or NOAA, known by its numbers."""
    if is_insol_name(path):
        return from_insol([path, *siblings(path)])
    rows = rows_of(path)
    if rows is None or len(rows) < _FEWEST_ROWS or rows.shape[1] not in _BY_WIDTH:
        return None
    try:
        return _BY_WIDTH[rows.shape[1]](path, *rows.T)
    except NaffdriftError as error:
        raise NaffdriftError(f"{path.name}: {error}") from None


def from_insol(files: Sequence[Path]) -> Solution:
    table = read_insol(files)
    z = table.signal("z3_of_date")
    return _climatic(files, table.t, np.abs(z), table.signal("obliquity"), np.angle(z))


def _climatic(
    files: Sequence[Path],
    t: Column,
    e: Column,
    obliquity: Column,
    perihelion: Column,
    publication: published.Publication | None = None,
) -> Solution:
    """The spline runs through e·exp(iϖ): the wrapped angle would come out 180° off at a jump."""
    z = e * np.exp(1j * perihelion)
    is_mars = _is_mars(t, z, obliquity)
    facts = (published.MARS if is_mars else publication or _by_start(t, e)).facts(files)
    columns = {"obliquity": obliquity, "z3_of_date": z}
    return Solution.from_table("mars" if is_mars else "earth", t, columns, **facts)


def _is_mars(t: Column, z: Column, obliquity: Column) -> bool:
    steps = np.diff(t)
    rate = np.median(np.angle(z[1:] * z[:-1].conj())[steps != 0] / steps[steps != 0])
    is_earthly = np.abs(z).max() < _MOST_EARTHLY_ECCENTRICITY and (
        _EARTHLY_OBLIQUITIES[0] < obliquity.min() <= obliquity.max() < _EARTHLY_OBLIQUITIES[1]
    )
    has_its_rate = _MARTIAN_RATES[0] < rate < _MARTIAN_RATES[1]
    return bool(has_its_rate and (not is_earthly or np.ptp(t) > _LONGEST_STALL))


def _by_start(t: Column, e: Column) -> published.Publication:
    for name, publication in (("la2004", published.LA2004), ("la93", published.LA93)):
        if (np.abs(e[t == 0] - _ECCENTRICITY_NOW[name]) < _SAME_START).any():
            return publication
    return published.UNKNOWN


def _is_eccentricity(values: Column) -> bool:
    return bool(0 <= values.min() <= values.max() < 1)


def _is_time(values: Column) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())


def _starts_now(e: Column) -> bool:
    return _is_eccentricity(e) and bool(abs(e[0] - _ECCENTRICITY_NOW["la2004"]) < _EARTH_NOW)


def _years(kyr: Column, e: Column) -> Column:
    """Times that rise from 0 are ages if the eccentricity rises too, since it is falling today."""
    return KYR * kyr * (-1 if kyr[0] == 0 < kyr[1] and _starts_now(e) and e[1] > e[0] else 1)


def _one_column(path: Path, e: Column) -> Solution | None:
    if not _starts_now(e):
        return None
    facts = published.LA2011.facts([path])
    return Solution.from_table("earth", -KYR * np.arange(len(e)), {"eccentricity": e}, **facts)


def _two_columns(path: Path, kyr: Column, e: Column) -> Solution | None:
    if not (_is_time(kyr) and _starts_now(e[np.abs(kyr).argsort()])):
        return None
    facts = published.LA2010.facts([path])
    return Solution.from_table("earth", _years(kyr, e), {"eccentricity": e}, **facts)


def _three_columns(path: Path, first: Column, second: Column, third: Column) -> Solution | None:
    if _starts_now(third) and not _is_time(first):
        return _climatic([path], -KYR * np.arange(len(first)), third, second, first)
    now = np.abs(first).argmin()
    is_zeebes = (
        _starts_now(second[now:]) and abs(third[now] - _INCLINATION_TO_SOLAR_EQUATOR_NOW) < 0.01
    )
    if not (is_zeebes and _is_time(first)):
        return None
    columns = {"eccentricity": second, "inclination_to_solar_equator": np.radians(third)}
    # They all lie in the past, as ages or as negative times.
    return Solution.from_table(
        "earth", -KYR * np.abs(first), columns, **published.ZEEBE.facts([path])
    )


def _four_columns(
    path: Path, kyr: Column, e: Column, obliquity: Column, perihelion: Column, *insolation: Column
) -> Solution | None:
    if not (_is_time(kyr) and _is_eccentricity(e)):
        return None
    if insolation:
        if not np.pi < obliquity.min() <= obliquity.max() < 90:
            return None
        tilt, turn = np.radians([obliquity, perihelion])
        return _climatic([path], _years(kyr, e), e, tilt, turn, published.SNVEC)
    if np.abs(obliquity).max() > np.pi:
        raise NaffdriftError(
            "as an IMCCE table, its columns must be time in kyr, eccentricity, and obliquity and "
            "perihelion of date in radians."
        )
    return _climatic([path], _years(kyr, e), e, obliquity, perihelion)


def _orbital_elements(
    path: Path, kyr: Column, a: Column, _: Column, k: Column, h: Column, q: Column, p: Column
) -> Solution | None:
    z, zeta = k + 1j * h, q + 1j * p
    if not (_is_time(kyr) and _is_eccentricity(np.abs(z)) and np.abs(a - 1).max() < _SAME_DISTANCE):
        return None
    facts = published.LA2010.facts([path])
    # La2010's are given so. In the ecliptic of J2000 the orbit would have no inclination then.
    if not (np.abs(zeta[kyr == 0]) < 1e-5).any():
        facts["frame"] = "the invariable plane"
    return Solution.from_table("earth", KYR * kyr, {"z3": z, "zeta3": zeta}, **facts)


def _orbit91(
    path: Path, kyr: Column, e: Column, perihelion: Column, obliquity: Column, *_: Column
) -> Solution | None:
    is_now = np.abs(e[kyr == 0] - _ECCENTRICITY_NOW["berger1991"]) < _SAME_START
    if not (_is_time(kyr) and is_now.any()):
        return None
    t, angles = YEAR_1950 - KYR * np.abs(kyr), np.radians([obliquity, perihelion])
    return _climatic([path], t, e, angles[0], angles[1], published.BERGER_1991)


_BY_WIDTH: dict[int, Callable[..., Solution | None]] = {
    1: _one_column,
    2: _two_columns,
    3: _three_columns,
    4: _four_columns,
    5: _four_columns,
    7: _orbital_elements,
    9: _orbit91,
}
