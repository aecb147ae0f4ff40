"""The exported C function and calculator page. They need a C compiler and Chromium."""

import ctypes
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from racing import race

from naffdrift import Earth
from naffdrift.evaluator import export_formulas

CALLS = 100_000
# What is felt as immediate.
VISIBLE_WAIT = 0.1
_LOOP = """
int naffdrift_orbit(double, double *, double *, double *);
int naffdrift_insolation(double, double, double, double, double *);
void orbits(long count, const double *t, double *out) {
    for (long n = 0; n < count; n++, out += 3) naffdrift_orbit(t[n], out, out + 1, out + 2);
}
void sunlight(long count, const double *t, double *out) {
    for (long n = 0; n < count; n++) naffdrift_insolation(t[n], 65, 90, 1361, out + n);
}
"""
# For ages that the page has not seen: from the input until its plots have been painted.
_REDRAW = """async (from) => {
  const start = performance.now();
  [element("from").value, element("to").value] = [from, from + 999];
  await update();
  await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
  return (performance.now() - start) / 1000;
}"""


def compiled(folder, solution, **options):
    source = Path(tempfile.mkdtemp(dir=folder), "orbit.c")
    export_formulas(solution, source, ":memory:", **options)
    source.with_name("loop.c").write_text(_LOOP)
    build = "cc -O2 -shared -fPIC orbit.c loop.c -lm -o orbit.so"
    subprocess.run(build.split(), cwd=source.parent, check=True)
    return ctypes.CDLL(str(source.with_suffix(".so")))


def called(function, t, results):
    rows = np.empty((len(t), results))
    function(ctypes.c_long(len(t)), t.ctypes, rows.ctypes)
    return rows


def worst(library, t):
    earth = Earth()
    elements = earth.elements(t, time_unit="yr")
    names = ("eccentricity", "obliquity_deg", "perihelion_of_date_deg")
    off = called(library.orbits, t, 3) - np.transpose([np.asarray(elements[n]) for n in names])
    e, obliquity, perihelion = np.abs(off - 360 * np.round(off / 360)).T
    sunlight = called(library.sunlight, t, 1)[:, 0] - earth.insolation(t, time_unit="yr").value
    return (
        f"from Python at worst: e {e.max():.2g}, ε {obliquity.max():.2g}°, "
        f"{np.abs(sunlight).max():.2g} W/m², ϖ* {perihelion.max():.2g}°, "
        f"which is past 1e-9° at {np.count_nonzero(perihelion > 1e-9):,} epochs"
    )


def calls(folder):
    rng, berger = np.random.default_rng(0), compiled(folder, "berger1978")
    recent, whole = rng.uniform(-1e6, 0, CALLS), rng.uniform(-101e6, 21e6, CALLS)
    cases = {
        "whole, in the last Myr": (recent, {}),
        "whole, at any epoch": (whole, {}),
        "1 Myr within 1e-4": (recent, {"start": "1Ma", "end": "J2000", "tolerance": 1e-4}),
    }
    for name, (t, options) in cases.items():
        ours = compiled(folder, "la2004", **options)
        seconds, _ = race(
            {
                "ours": partial(called, ours.orbits, t, 3),
                "theirs": partial(called, berger.orbits, recent, 3),
            },
            rounds=3,
        )
        yield {
            "work": f"A call of the C function for la2004, {name}",
            "against": "that for berger1978",
            **{who: time / CALLS for who, time in seconds.items()},
            "accuracy": worst(ours, t),
            "target": "",
        }


def redraws(folder):
    from playwright.sync_api import sync_playwright

    file = Path(folder, "calculator.html")
    export_formulas(["la2004", "berger1978"], file, ":memory:")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(file.as_uri())
        for season in ("90", "caloric-summer"):
            page.select_option("#season", season)
            seconds = [page.evaluate(_REDRAW, 1000 * n) for n in range(1, 16)]
            yield {
                "work": f"The page redraws 1,000 epochs of la2004, season {season}; the median",
                "against": "a visible wait",
                "ours": np.median(seconds),
                "theirs": VISIBLE_WAIT,
                "accuracy": f"{max(seconds):.3f} s at worst; {file.stat().st_size:,} bytes",
                "target": "faster; under 1 MB",
            }


def run():
    with tempfile.TemporaryDirectory() as folder:
        for tool, rows in (("cc", calls), ("chromium", redraws)):
            if shutil.which(tool):
                yield from rows(folder)
            else:
                print(f"Left out: the {rows.__name__}, which need {tool}.", file=sys.stderr)
