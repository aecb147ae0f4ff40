"""Insolation against climlab and inso."""

import subprocess
import sys
import warnings

import numpy as np
from racing import race

from naffdrift.evaluator import Earth

SOLAR_CONSTANT = 1361
_INSO_ONE_VALUE = f"""
from math import radians
from inso import astro, inso
orbit, kyr = astro.AstroLaskar2004(), -115
elements = orbit.obliquity(kyr), orbit.eccentricity(kyr), orbit.precession_angle(kyr)
print({SOLAR_CONSTANT} * inso.inso_dayly_radians(radians(90), radians(65), *elements))
"""


def grid():
    import xarray as xr
    from inso import astro, inso

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its radiation codes, which are not used here
        from climlab.solar.insolation import daily_insolation

    kyr, lats = np.linspace(-5000, 0, 10_000), np.arange(-90.0, 91)
    earth, splines = Earth(), astro.AstroLaskar2004()

    def elements(t):
        return splines.obliquity(t), splines.eccentricity(t), splines.precession_angle(t)

    # climlab downloads its table, so it gets the same rows of La2004 here, in its own form.
    rows = np.arange(-5000.0, 1)
    obliquity, eccentricity, perihelion = elements(rows)
    columns = {
        "ecc": eccentricity,
        "obliquity": np.degrees(obliquity),
        "long_peri": np.degrees(np.unwrap(perihelion)) + 180,
    }
    table = xr.Dataset(
        {name: ("kyear", values) for name, values in columns.items()}, {"kyear": rows}
    )

    def with_climlab():
        orbit = table.interp(kyear=kyr)
        values = daily_insolation(lats, 90, orbit, SOLAR_CONSTANT, day_type=2)
        return values.transpose("kyear", "lat").values

    def with_inso():
        unit = inso.inso_dayly_radians(np.pi / 2, np.radians(lats), *elements(kyr[:, None]))
        return SOLAR_CONSTANT * unit

    def with_ours():
        return earth.insolation(kyr[:, None], lats, 90, SOLAR_CONSTANT, time_unit="kyr").value

    with np.errstate(invalid="ignore"):
        seconds, values = race({"ours": with_ours, "inso": with_inso, "climlab": with_climlab}, 15)
    errors = {n: np.sqrt(np.mean((values[n] - values["inso"]) ** 2)) for n in ("ours", "climlab")}
    peer = min(("inso", "climlab"), key=seconds.get)
    return {
        "work": "Insolation on 10⁴ epochs × 181 latitudes, orbit included",
        "against": f"{peer}, the faster of climlab and inso",
        "ours": seconds["ours"],
        "theirs": seconds[peer],
        "accuracy": f"rms from inso's spline of the table: ours {errors['ours']:.2g} W/m², "
        f"climlab {errors['climlab']:.2g} W/m²",
        "target": "3× faster",
    }


def cold_start():
    def last_number(*arguments):
        printed = subprocess.check_output([sys.executable, *arguments], text=True)
        return float(printed.split()[-1])

    command = "-m naffdrift.cli insolation --lat 65 --solar-longitude 90 --at -115kyr"
    seconds, values = race(
        {
            "ours": lambda: last_number(*command.split()),
            "inso": lambda: last_number("-c", _INSO_ONE_VALUE),
        },
        rounds=5,
    )
    return {
        "work": "One insolation value from a cold process",
        "against": "inso",
        "ours": seconds["ours"],
        "theirs": seconds["inso"],
        "accuracy": f"{abs(values['ours'] - values['inso']):.2g} W/m² from inso's value",
        "target": "no slower",
    }


def spin_axis():
    def cold(flags):
        command = f"-m naffdrift.cli insolation --at 50Ma {flags}".split()
        return lambda: subprocess.run([sys.executable, *command], capture_output=True, check=True)

    seconds, _ = race({"ours": cold("--tidal-dissipation 1"), "theirs": cold("")}, rounds=5)
    work = "The spin axis over 50 Myr, from a cold process"
    return {"work": work, "against": "a cold lookup", "target": "10× the time at most", **seconds}


def run():
    return [grid(), cold_start(), spin_axis()]
