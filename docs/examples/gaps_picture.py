"""Draw docs/images/gaps.png: the same wet days under both readings of their gaps."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import tailkit

rain = tailkit.datasets.load("coles_rain")["rain_mm"]
periods = np.geomspace(1, 500, 40)
figure, ax = plt.subplots(figsize=(6, 3), layout="constrained")
for meaning, colour, dashes in [("quiet", "#0072B2", "-"), ("missing", "#D55E00", "--")]:
    levels = rain[rain > 1].tail.gaps(meaning).fit_gpd(30).return_level(periods)
    label = f'gaps("{meaning}"): {float(levels["years_observed"]):.0f} years observed'
    ax.semilogx(periods, levels.to_numpy(), dashes, color=colour, label=label)
ax.set(xlabel="return period (years)", ylabel="daily rain (mm)")
ax.xaxis.set_major_formatter("{x:g}")
ax.legend(frameon=False)
figure.savefig(Path(__file__).parents[1] / "images" / "gaps.png", dpi=90)
