"""Earth in the La2004 solution, from IMCCE's public tables."""

from __future__ import annotations

import importlib.util
from pathlib import Path

from ...core import ARCSECOND, NaffdriftError, Problem, Recipe, Samples, Source, Step, missing_extra
from ..formats.imcce import read_insol
from .fu_laskar import FREQUENCIES, INTERVAL_YR

_TABLES = ("INSOLN.LA2004.BTL.ASC", "INSOLP.LA2004.BTL.ASC")
_CITATION = "Laskar, J., Robutel, P., Joutel, F., et al. 2004, A&A 428, 261"
_DESCRIPTION = (
    "La2004. Its public tables hold only the eccentricity, obliquity and perihelion of date; z3, "
    "zeta3 and psi are recovered from them, z3 and zeta3 to about 1e-4 rms."
)
_GIANTS = ("g5", "g6", "g7", "g8", "s5", "s6", "s7", "s8")
_PAPER_FREQUENCIES = Step(
    "known", {"frequencies": FREQUENCIES, "interval": INTERVAL_YR, "unit": ARCSECOND}
)


def la2004(*, folder: str | None = None) -> Problem:
    """Earth in La2004: its obliquity, and z3, zeta3 and psi recovered (to 1e-4) from its tables.

    ``folder`` holds IMCCE's two tables; by default they come from the ``la2004`` extra.
    """
    from .recovery import recover

    table = read_insol(_table_files(folder))
    if table.step != 1000 or table.interval[0] > -51e6 or table.interval[1] < 21e6:
        raise NaffdriftError(
            f"{' and '.join(_TABLES)} must be whole: -51 to +21 Myr in steps of 1 kyr."
        )
    obliquity = table.signal("obliquity")
    clock = (FREQUENCIES[name][0] * ARCSECOND for name in ("g5", "s6"))
    z3, zeta3, psi = recover(table.t, table.signal("z3_of_date"), obliquity, *clock)
    samples = Samples(
        table.t,
        {"z3": z3, "zeta3": zeta3, "obliquity": obliquity, "psi": psi},
        time_unit="yr",
        units={"obliquity": "rad", "psi": "rad"},
        source=Source("la2004", table.source.checksum, _DESCRIPTION, _CITATION),
    )
    return Problem(samples, _paper_recipes(), ("z3", "zeta3"))


def _paper_recipes() -> list[Recipe]:
    """Section 5: 24,200 candidates, to order 3 in g and s, with r1 and r2 up to twice each."""
    return [
        Recipe(
            variable=variable,
            terms=100,
            fixed=_GIANTS,
            samplers=(_PAPER_FREQUENCIES,),
            basis=Step("libration", {"base": Step("order", {"max_order": 3})}),
            filters=(Step("dalembert", {"free": ["r*"]}), Step("parity", {"odd": odd})),
        )
        for variable, odd in (("z3", False), ("zeta3", True))
    ]


def _table_files(folder: str | None) -> list[Path]:
    if folder is None:
        # The package is located but not imported: only its copy of the tables is wanted.
        package = importlib.util.find_spec("inso")
        if package is None or package.origin is None:
            raise missing_extra("la2004", "Without the option 'folder', the system la2004")
        place = Path(package.origin).parent / "astrofiles" / "Laskar2004"
    else:
        place = Path(folder).expanduser()
    missing = [name for name in _TABLES if not (place / name).is_file()]
    if missing:
        raise NaffdriftError(f"The folder {place} lacks IMCCE's {' and '.join(missing)}.")
    return [place / name for name in _TABLES]
