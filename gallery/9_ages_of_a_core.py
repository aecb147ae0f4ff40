"""
9. The ages of a core
=====================

A core gives a proxy against depth, and we want time. Every Milankovitch cycle in it is stretched by
the same rate of sedimentation, so that rate can be read from them.
"""

# %%
# A core whose ages we know
# -------------------------
# We make up 30 m of the Miocene. Its rate varies by a factor of two, and its red noise is as strong
# as its signal.

import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

from naffdrift import Earth, age_model
from naffdrift.plots import plot_age_model

depth = np.arange(750) * 0.04
true_ka = 14_000 + np.cumsum(2 * np.exp(0.35 * np.sin(depth / 2.5)))
orbit = Earth().elements(true_ka, time_unit="ka")
parts = [orbit[name] for name in ("eccentricity", "obliquity_deg", "climatic_precession")]
signal = np.dot([0.7, 0.5, -1], [np.asarray((part - part.mean()) / part.std()) for part in parts])
noise = lfilter([1], [1, -0.7], np.random.default_rng(0).normal(size=depth.size))
proxy = signal / signal.std() + noise / noise.std()

# %%
# Count the cycles
# ----------------
# The rough age only chooses the periods. With no date the ages float, but durations are measured.

model = age_model(depth, proxy, age="15Ma")
kyr, error = model.duration(4, 24)
print(f"False alarm: {model.false_alarm:.0e}")
print(f"From 4 to 24 m: {kyr:.0f} ± {error:.0f} kyr; in truth {true_ka[600] - true_ka[100]:.0f}")
plot_age_model(model)

# %%
# The last panel is the check that the fit cannot arrange: the envelope of the precession follows
# the eccentricity. The noise alone gives no ages, and a warning says so.

print(age_model(depth, noise, age="15Ma"))

# %%
# Tie it to dates
# ---------------
# Four ash beds anchor the ages. The third is 150 kyr too old, as inherited zircons would make it,
# and the cycles give it away.

beds = {50: 8, 300: -12, 450: 150, 700: 5}
dates = [(depth[row], f"{true_ka[row] + miss:.0f}ka", "15kyr") for row, miss in beds.items()]
dated = age_model(depth, proxy, dates=dates)
print("Contradicted at", dated.contradicted_m, "m")

figure, axes = plt.subplots(figsize=(9, 3.5), layout="constrained")
axes.plot(depth, (dated.draw(depth, 40) - true_ka).T, color="0.75", linewidth=0.5)
axes.plot(depth, dated.ages(depth)["age_ka"] - true_ka, label="Best ages, and 40 draws")
axes.errorbar(depth[[*beds]], [*beds.values()], 30, fmt="ko", label="Dates, with two errors")
axes.set(xlabel="Depth (m)", ylabel="Age less the truth (kyr)")
axes.legend()

# %%
# The ensemble goes straight to the orbit. Here is the eccentricity at 10 m, with its error.

eccentricity = abs(Earth().z3(dated.draw(10), time_unit="ka"))
print(f"{eccentricity.mean():.3f} ± {eccentricity.std():.3f}; in truth {parts[0][250]:.3f}")
