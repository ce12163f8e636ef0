"""Pictures that set laws side by side: their return levels, and their L-moment ratios."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tailkit.plots import scales, style
from tailkit.plots.fit import Pair, period_axis
from tailkit.plots.path import value_label
from tailkit.stats.arrays import BoolArray, FloatArray

_DASHES = ("-", "--", "-.", ":")


def draw_laws(
    ax: Axes, curves: Mapping[Hashable, xr.DataArray], observed: Pair | None, period: float
) -> Axes:
    first = next(iter(curves.values()))
    grid, unit = first["period"].to_numpy(), scales.typical_unit(first.to_numpy())
    for place, (name, curve) in enumerate(curves.items()):
        levels = scales.in_unit(curve.to_numpy(), unit)
        ax.plot(grid, levels, label=style.literal(name, 30), **_look(place))
    if observed is not None:
        periods, levels = (each[observed[0] >= grid[0]][::-1] for each in observed)
        shown = style.thinned(len(levels), 1000)
        dots = periods[shown], scales.in_unit(levels[shown], unit)
        ax.plot(*dots, "o", markersize=3, color=style.GREY, label="observed", zorder=1.5)
    ax.axvline(period, color=style.GREY, linewidth=0.8, alpha=0.6)
    period_axis(ax, first.attrs["period_unit"])
    ax.set_ylabel(scales.unit_label(value_label(first), unit))
    ax.set_title(style.literal(first.attrs.get("sample") or ""), loc="left", fontsize="medium")
    style.tidy(ax)
    style.legend(ax)
    return ax


def draw_ratio_diagram(
    ax: Axes, sites: xr.Dataset, discordant: BoolArray, region: Pair, laws: Mapping[str, Pair]
) -> Axes:
    for place, (name, curve) in enumerate(laws.items()):
        ax.plot(*curve, label=name, linewidth=1.3, **_look(place))
    t3, t4 = sites["t3"].to_numpy(), sites["t4"].to_numpy()
    areas = 8 + 30 * sites["n"].to_numpy() / sites["n"].max().item()
    ax.scatter(t3, t4, s=areas, c=style.GREY, alpha=0.7, linewidths=0, label="sites")
    if discordant.any():
        ring = {"facecolors": "none", "edgecolors": style.COLOURS[1]}
        ax.scatter(t3[discordant], t4[discordant], 90, label="discordant", **ring)  # type: ignore[arg-type]
    for place in np.flatnonzero(discordant).tolist():
        name, point = style.literal(sites.indexes["station"][place], 16), (t3[place], t4[place])
        ax.annotate(name, point, (0, 7), textcoords="offset points", size="x-small", ha="center")
    ax.scatter(*region, s=130, c=style.COLOURS[4], marker="P", edgecolors="k", label="region")
    ax.set(xlabel="L-skewness, $t_3$", ylabel="L-kurtosis, $t_4$")
    ax.set_title("L-moment ratio diagram", loc="left", fontsize="medium")
    ax.margins(x=0, y=0.08)
    style.tidy(ax)
    style.legend(ax)
    return ax


def skewnesses_around(t3: FloatArray) -> FloatArray:
    """Where to draw the laws' curves."""
    return np.linspace(max(t3.min() - 0.06, -0.9), min(t3.max() + 0.06, 0.9), 50)


def _look(place: int) -> dict[str, Any]:
    """Laws run close together, so each gets a dash pattern as well as a colour."""
    colour = style.COLOURS[place % len(style.COLOURS)]
    return {"color": colour, "linestyle": _DASHES[place % len(_DASHES)]}
