"""
4. A tuning target, and the long cycles
=======================================

To date a section by its cycles, a stratigrapher needs a curve to tune to and the periods to expect.
The catalogue holds La2004 as named terms, so one cycle can be had without a filter.
"""

# %%
# The 405 kyr cycle
# -----------------
# The strongest term of the eccentricity is g2−g5, the beat of the perihelia of Venus and Jupiter.
# The four next make the short cycle, near 100 kyr.

import matplotlib.pyplot as plt
import numpy as np

from naffdrift import Catalog, Earth
from naffdrift.core import as_times
from naffdrift.evaluator import milankovitch_cycles

catalog = Catalog()
eccentricity = catalog.get("la2004-short/eccentricity")
for term in eccentricity.terms[1:6]:
    print(f"{term.name:6} {term.period / 1000:6.1f} kyr, amplitude {abs(term.amplitude):.4f}")

# %%
# `~naffdrift.core.Representation.select` keeps chosen terms, by name or by period. The name ``0``
# is the mean. Maxima are numbered from the present. Here is the boundary between the Oligocene and
# the Miocene, at 23 Ma.

long_cycle = eccentricity.select(["0", "g2-g5"])
short_cycle = eccentricity.select(period=("90kyr", "140kyr"))
maxima = eccentricity.select(["g2-g5"]).maxima("24.5Ma", "21.5Ma")
for row in maxima[:3]:
    print(f"Maximum {row['number']} is at {row['t_yr'].to('Myr'):.2f} ± {row['t_error_yr']:.0f}")

age_ma = np.linspace(21.5, 24.5, 1501)
t = as_times(age_ma, "yr", bare_unit="Ma")
figure, (above, below) = plt.subplots(2, sharex=True, figsize=(9, 5), layout="constrained")
above.plot(age_ma, abs(Earth().z3(t, time_unit="yr")), "0.6", linewidth=0.8, label="La2004")
above.plot(age_ma, long_cycle(t), linewidth=2, label="Its mean and g2−g5")
for number, when in zip(maxima["number"], maxima["t_yr"].value, strict=True):
    above.annotate(number, (-when / 1e6, 0.064), ha="center")
above.set(ylabel="Eccentricity", ylim=(0, 0.082))
above.legend(ncols=2, loc="upper center", frameon=False, borderpad=0)
below.plot(age_ma, short_cycle(t))
below.set(xlabel="Age (Ma)", ylabel="90 to 140 kyr", xlim=age_ma[[0, -1]])

# %%
# Which cycles keep time?
# -----------------------
# The short cycle swells and fades every 2.4 Myr, which is the period of g4−g3. Chaos changes that
# period by a tenth, but that of g2−g5 by less than a hundredth. So only the 405 kyr cycle is a
# clock in deep time. Past 32 Ma, La2004 is only one possible history, and a warning says so.

age_ma = np.linspace(0, 100, 401)
figure, panels = plt.subplots(2, sharex=True, figsize=(9, 5), layout="constrained")
for axes, name in zip(panels, ["g2-g5", "g4-g3"], strict=True):
    cycle = catalog.cycle("la2004/z3", name, as_times(age_ma, "yr", bare_unit="Ma"))
    period = cycle.period / 1000
    error = period * cycle.frequency_error / cycle.frequency
    axes.axvspan(32, 100, color="0.93", label="One possible history")
    axes.fill_between(age_ma, period - error, period + error, alpha=0.3, label="± one error")
    axes.plot(age_ma, period)
    axes.set(ylabel=f"Period of {name} (kyr)", ylim=period[0] * np.array([0.78, 1.15]))
panels[0].legend(loc="lower left")
panels[1].set(xlabel="Age (Ma)", xlim=(0, 100))

# %%
# Beyond any solution
# -------------------
# For older rocks only the periods are known. The tides have slowed Earth's spin, so obliquity and
# precession were once much quicker.

cycles = milankovitch_cycles(np.arange(0, 2.51, 0.05), time_unit="Ga")
figure, axes = plt.subplots(figsize=(9, 4), layout="constrained")
for name in ("g4-g5", "p+s3", "p+g5", "p+g4"):
    rows = cycles[cycles["combination"] == name]
    age_ga = -rows["t_yr"].value / 1e9
    period, error = rows["period_kyr"].value, rows["period_error_kyr"].value
    axes.plot(age_ga, period, label=f"{name} ({rows['variable'][0].replace('_', ' ')})")
    axes.fill_between(age_ga, period - error, period + error, alpha=0.25)
axes.set(xlabel="Age (Ga)", ylabel="Period ± one error (kyr)", xlim=(0, 2.5), ylim=(0, 105))
axes.legend(loc="center right")

# %%
# :doc:`/cyclostratigraphy` gives the same from the command line, and the sources to cite.
