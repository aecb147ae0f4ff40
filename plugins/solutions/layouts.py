"""Identifies a solution's table by its numbers, since headings often get lost, or else by those."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...core import ARCSECOND, NaffdriftError, Samples, Solution
from ..formats.imcce import earth_or_mars_table
from ..formats.number_rows import FEWEST_ROWS, rows_of, table_of
from ..formats.time_direction import (
    ECCENTRICITY_NOW,
    KYR,
    Column,
    is_eccentricity,
    is_time,
    is_todays,
    signed_kyr,
)
from . import published
from .named_columns import NamedColumns

YEAR_1950 = -50.0
# This is each solution's eccentricity at its origin, with enough digits to tell them apart.
_ECCENTRICITY_NOW = {"la2004": ECCENTRICITY_NOW, "la93": 0.0167086, "berger1991": 0.017236}
_SAME_START = 2e-6
# Zeebe's solutions all start alike, so ZB18a is known by a later row.
_ZB18A_KYR, _ZB18A_ECCENTRICITY = 48_000, 0.036104
# In degrees. Zeebe's solutions start at 7.155 or 7.252, by the Sun's pole that each adopts.
_INCLINATIONS_TO_SOLAR_EQUATOR_NOW = (7.1, 7.3)
# Mars's perihelion of date turns at about 24″/yr. Earth's turns at 60″/yr, and more in the past,
# but may stall for a while where its eccentricity is near 0.
_MARTIAN_RATES = (12 * ARCSECOND, 36 * ARCSECOND)
_LONGEST_STALL = 200e3
# Within 3 kyr of J2000, these give e·exp(iϖ*) to a tenth.
_PERIHELION_NOW, _PERIHELION_RATE = np.radians(102.9), 61.5 * ARCSECOND
_NEAR_TODAY, _SAME_SIDE = 3 * KYR, 0.12
_UNTOLD_FRAME = "the frame of the table"
# cGENIE's year, and the day of its March equinox.
_CGENIE_YEAR, _CGENIE_EQUINOX = 365.25, 79.265
_KEPLER_ROUNDS = 12
_EARTHLY_OBLIQUITIES, _MOST_EARTHLY_ECCENTRICITY = np.radians([21.5, 25]), 0.07


def solution_table(*, path: Path) -> Solution | None:
    """An orbit table with named columns, or one of IMCCE, cGENIE, astrochron, Zeebe or NOAA."""
    table = table_of(path)
    if table is None:
        return None
    named = NamedColumns.of(table)
    if named and named.tell_the_origin:
        with suppress(NaffdriftError):
            return _by_names(path, *named.read())
    if not (named and named.outrank_numbers):
        try:
            solution = _by_numbers(path, rows_of(table))
            if solution and not (named and _is_half_a_turn_off(solution)):
                return solution
        except NaffdriftError:
            if not named:
                raise
    return _by_names(path, *named.read()) if named else None


def _by_names(path: Path, t: Column, columns: dict[str, Column]) -> Solution:
    e, facts = columns["eccentricity"], published.UNKNOWN.facts([path])
    others = {
        name: columns[real] + 1j * columns[imaginary]
        for name, (real, imaginary) in {"z3": ("k", "h"), "zeta3": ("q", "p")}.items()
        if {real, imaginary} <= columns.keys()
    }
    name = next((n for n in ("heliocentric", "geocentric", "perihelion") if n in columns), None)
    try:
        if name is None or "obliquity" not in columns:
            plain = {
                n: columns[n] for n in ("obliquity", "inclination_to_solar_equator") if n in columns
            }
            variables = (others or {"eccentricity": e}) | plain
            return Solution.from_table("earth", t, variables, frame=_UNTOLD_FRAME, **facts)
        perihelion = columns[name] - np.pi * (name == "geocentric")
        if name == "perihelion":
            perihelion = _heliocentric(t, e, perihelion)
        return _climatic([path], t, e, columns["obliquity"], perihelion, others=others)
    except NaffdriftError as error:
        raise NaffdriftError(f"{path.name}: {error}") from None


def _by_numbers(path: Path, rows: Column | None) -> Solution | None:
    if imcce := earth_or_mars_table(path, rows):
        return _from_imcce(*imcce)
    if rows is None or len(rows) < FEWEST_ROWS or rows.shape[1] not in _BY_WIDTH:
        return None
    try:
        return _BY_WIDTH[rows.shape[1]](path, *rows.T)
    except NaffdriftError as error:
        raise NaffdriftError(f"{path.name}: {error}") from None


def _from_imcce(files: Sequence[Path], table: Samples) -> Solution:
    if "z3_of_date" in table.signals:
        z = table.signal("z3_of_date")
        return _climatic(files, table.t, np.abs(z), table.signal("obliquity"), np.angle(z))
    columns = {name: table.signal(name) for name in ("z3", "zeta3")}
    facts = published.LA2010.facts(files)
    # La2010 uses the invariable plane. In the ecliptic of J2000, the inclination would be 0 at t =
    # 0.
    if not (np.abs(columns["zeta3"][table.t == 0]) < 1e-5).any():
        facts["frame"] = "the invariable plane"
    return Solution.from_table("earth", table.t, columns, **facts)


def _climatic(
    files: Sequence[Path],
    t: Column,
    e: Column,
    obliquity: Column,
    perihelion: Column,
    publication: published.Publication | None = None,
    others: dict[str, Column] | None = None,
) -> Solution:
    """Return a solution from a table of eccentricity, obliquity and perihelion of date.

    The spline goes through e·exp(iϖ), since the wrapped angle would be 180° wrong at each jump.
    """
    z = e * np.exp(1j * perihelion)
    is_mars = _is_mars(t, z, obliquity)
    facts = (published.MARS if is_mars else publication or _by_start(t, e)).facts(files)
    if others:
        facts["frame"] = _UNTOLD_FRAME
    columns = {"obliquity": obliquity, "z3_of_date": z, **(others or {})}
    return Solution.from_table("mars" if is_mars else "earth", t, columns, **facts)


def _heliocentric(t: Column, e: Column, perihelion: Column) -> Column:
    """Return a perihelion of date that may have been counted from either side of the Sun."""
    z = e * np.exp(1j * perihelion)
    if (side := _side_today(t, z)) is None or _rate(t, z) < _MARTIAN_RATES[1]:
        raise NaffdriftError(
            "nothing shows from where the perihelion counts. If from the moving equinox, head it "
            "perihelion_of_date if it is 102° today, or berger_perihelion if 282°."
        )
    return perihelion + np.pi * (side < 0)


def _is_half_a_turn_off(solution: Solution) -> bool:
    if "z3_of_date" not in solution.variables or solution.interval is None:
        return False
    nearest = np.clip(np.zeros(1), *solution.interval)
    return _side_today(nearest, solution.variables["z3_of_date"](nearest)) == -1


def _side_today(t: Column, z: Column) -> int | None:
    """Return 1 if Earth's perihelion of date is at 102° today, −1 if at 282°, or else None."""
    now = np.abs(t).argmin()
    expected = ECCENTRICITY_NOW * np.exp(1j * (_PERIHELION_NOW + _PERIHELION_RATE * t[now]))
    sides = (side for side in (1, -1) if abs(side * z[now] / expected - 1) < _SAME_SIDE)
    return next(sides, None) if abs(t[now]) <= _NEAR_TODAY else None


def _rate(t: Column, z: Column) -> float:
    steps = np.diff(t)
    return float(np.median(np.angle(z[1:] * z[:-1].conj())[steps != 0] / steps[steps != 0]))


def _is_mars(t: Column, z: Column, obliquity: Column) -> bool:
    rate = _rate(t, z)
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


def _starts_now(e: Column) -> bool:
    return is_eccentricity(e) and is_todays(e[0])


def _one_column(path: Path, e: Column) -> Solution | None:
    if not _starts_now(e):
        return None
    facts = published.LA2011.facts([path])
    return Solution.from_table("earth", -KYR * np.arange(len(e)), {"eccentricity": e}, **facts)


def _two_columns(path: Path, kyr: Column, e: Column) -> Solution | None:
    if not (is_time(kyr) and _starts_now(e[np.abs(kyr).argsort()])):
        return None
    facts = published.LA2010.facts([path])
    t = KYR * signed_kyr(path.name, kyr, e)
    return Solution.from_table("earth", t, {"eccentricity": e}, **facts)


def _three_columns(path: Path, first: Column, second: Column, third: Column) -> Solution | None:
    if _starts_now(third) and not is_time(first):
        return _climatic([path], -KYR * np.arange(len(first)), third, second, first)
    now = np.abs(first).argmin()
    least, most = _INCLINATIONS_TO_SOLAR_EQUATOR_NOW
    if not (is_time(first) and _starts_now(second[now:]) and least < third[now] < most):
        return None
    columns = {"eccentricity": second, "inclination_to_solar_equator": np.radians(third)}
    # Zeebe's times all lie in the past, whether they are written as ages or as negative times.
    ages = np.abs(first)
    is_zb18a = (np.abs(second[ages == _ZB18A_KYR] - _ZB18A_ECCENTRICITY) < _SAME_START).any()
    publication = published.ZB18A if is_zb18a else published.ZEEBE
    return Solution.from_table("earth", -KYR * ages, columns, **publication.facts([path]))


def _five_columns(path: Path, *columns: Column) -> Solution | None:
    return _snvec(path, *columns) or _cgenie(path, *columns)


def _cgenie(
    path: Path, kyr: Column, e: Column, sine: Column, angle: Column, day: Column
) -> Solution | None:
    """Read cGENIE's default layout, whose third column is the sine of the obliquity.

    Its angle from the perihelion to the equinox is the true anomaly in some files, and halfway to
    the mean anomaly in others. The day of perihelion means the same in all, so that is used.
    """
    mean = 2 * np.pi * (_CGENIE_EQUINOX - day) / _CGENIE_YEAR
    is_near = np.abs(np.angle(np.exp(1j * (angle - mean)))) < 2.2 * e + 0.01
    if not (is_time(kyr) and is_eccentricity(e) and np.abs(sine).max() <= 1 and is_near.all()):
        return None
    eccentric = mean
    for _ in range(_KEPLER_ROUNDS):
        eccentric = mean + e * np.sin(eccentric)
    turn = np.pi - np.arctan2(np.sqrt(1 - e**2) * np.sin(eccentric), np.cos(eccentric) - e)
    t = KYR * signed_kyr(path.name, kyr, e, e * np.exp(1j * turn))
    return _climatic([path], t, e, np.arcsin(sine), turn)


def _snvec(
    path: Path, kyr: Column, e: Column, obliquity: Column, perihelion: Column, _: Column
) -> Solution | None:
    is_in_degrees = np.pi < obliquity.min() <= obliquity.max() < 90
    if not (is_time(kyr) and is_eccentricity(e) and is_in_degrees):
        return None
    tilt, turn = np.radians([obliquity, perihelion])
    t = KYR * signed_kyr(path.name, kyr, e, e * np.exp(1j * turn))
    return _climatic([path], t, e, tilt, turn, published.SNVEC)


def _orbit91(
    path: Path, kyr: Column, e: Column, perihelion: Column, obliquity: Column, *_: Column
) -> Solution | None:
    is_now = np.abs(e[kyr == 0] - _ECCENTRICITY_NOW["berger1991"]) < _SAME_START
    if not (is_time(kyr) and is_now.any()):
        return None
    t, angles = YEAR_1950 - KYR * np.abs(kyr), np.radians([obliquity, perihelion])
    return _climatic([path], t, e, angles[0], angles[1], published.BERGER_1991)


_BY_WIDTH: dict[int, Callable[..., Solution | None]] = {
    1: _one_column,
    2: _two_columns,
    3: _three_columns,
    5: _five_columns,
    9: _orbit91,
}
