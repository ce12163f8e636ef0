"""An event among the return levels of two climates."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tailkit._format import figure
from tailkit.plots import scales, style
from tailkit.plots.fit import Pair, period_axis
from tailkit.plots.path import value_label

_WARM, _COOL = style.COLOURS[1], style.COLOURS[0]


class Climate(NamedTuple):
    name: str
    curve: xr.Dataset
    """Return levels with their bounds."""
    observed: Pair
    """The periods and levels of the fitted values, carried into this climate."""
    period: float
    """Of the event."""


def draw_climates(ax: Axes, climates: list[Climate], event: float, title: str) -> Axes:
    """The event's own climate comes first, then the baseline."""
    first = climates[0].curve["estimate"]
    size, unit = scales.typical_unit(first.to_numpy()), first.attrs["period_unit"]
    shown = [np.array([event])]
    for climate, colour, role in zip(climates, (_WARM, _COOL), ("", "baseline, "), strict=True):
        periods = climate.curve["period"].to_numpy()
        levels, lower, upper = (
            scales.in_unit(climate.curve[name].to_numpy(), size)
            for name in ("estimate", "lower", "upper")
        )
        often = "never" if np.isinf(climate.period) else f"1 in {figure(climate.period, 3)} {unit}"
        label = f"{role}{style.literal(climate.name, 40)}" + f": {often}" * (climate.period > 0)
        ax.fill_between(periods, lower, upper, color=colour, alpha=0.2, linewidth=0)
        ax.plot(periods, levels, color=colour, label=label)
        seen, values = (each[::-1][style.thinned(len(each), 300)] for each in climate.observed)
        seen, values = seen[seen >= periods[0]], values[seen >= periods[0]]
        ax.plot(seen, scales.in_unit(values, size), "o", markersize=2.5, color=colour)
        if climate.period <= periods[-1]:
            ax.plot(climate.period, event / size, "D", color=colour, markeredgecolor="white")
        shown += [climate.curve["estimate"].to_numpy(), values]
    ax.axhline(event / size, color=style.GREY, linestyle="--", label=f"the event, {figure(event)}")
    every = scales.in_unit(np.concatenate(shown), size)
    low, high = float(np.nanmin(every)), float(np.nanmax(every))
    rises = first.attrs.get("side") != "lower"
    under, over = (0.05, 0.3) if rises else (0.3, 0.05)
    ax.set_ylim(low - under * (high - low), high + over * (high - low))
    period_axis(ax, unit)
    ax.set_ylabel(scales.unit_label(value_label(first), size))
    ax.set_title(style.literal(title, 60) + " · 95% bands", loc="left", fontsize="medium")
    ax.legend(loc="upper left" if rises else "lower left", frameon=False, fontsize="small")
    style.tidy(ax)
    return ax
