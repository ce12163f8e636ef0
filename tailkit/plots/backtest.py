"""Values over time, under the forecast that each met."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from tailkit.plots import scales, style
from tailkit.plots.fit import axis_places
from tailkit.plots.path import with_units


def panels(count: int, ax: Axes | None) -> Any:
    if count == 1:
        return np.array([style.new_axes(ax, None if ax else (8.0, 4.0))])
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(8.0, 2.6 * count), layout="constrained").subplots(count)


def draw_backtest(ax: Axes, series: xr.Dataset, times: pd.Index, test: Any, title: str) -> None:
    """`series` has the values in the order of time, and their `row` in `times`."""
    rows = series["row"].to_numpy()
    x, x_label = axis_places(times[rows[rows >= 0]], style.literal(times.name or "time"))
    unit = scales.typical_unit(series["observed"].to_numpy())
    lines = {
        name: scales.in_unit(np.broadcast_to(array, rows.shape)[rows >= 0], unit)
        for name, array in series.data_vars.items()
        if name != "row"
    }
    observed, sign = lines["observed"], -1 if test.attrs.get("side") == "lower" else 1
    breach = sign * observed > sign * lines["forecast"]
    blue, red, green = style.COLOURS[:3]
    ax.plot(x, observed, ".", color=style.GREY, alpha=0.4, markersize=2, label="value")
    steps: dict[str, Any] = {"drawstyle": "steps-mid", "linewidth": 1.3}
    ax.plot(x, lines["forecast"], color=blue, label=f"forecast, p = {test['p'].item():g}", **steps)
    if "shortfall" in lines:
        thin: dict[str, Any] = steps | {"linewidth": 0.7, "zorder": 1.9}
        ax.plot(x, lines["shortfall"], "--", color=green, label="shortfall", **thin)
    ax.plot(x[breach], observed[breach], "x", color=red, markersize=5, label="breach")
    quantity = with_units("value", series["observed"].assign_attrs(test.attrs))
    ax.set(xlabel=x_label, ylabel=scales.unit_label(quantity, unit))
    figures = (
        f"{test['breaches'].item():,} breaches, {test['expected'].item():,.1f} expected\nKupiec "
        f"p = {test['kupiec_pvalue'].item():.2g} · Christoffersen "
        f"p = {test['christoffersen_pvalue'].item():.2g}"
    )
    ax.set_title(f"{style.literal(title, 80)}\n{figures}".strip(), loc="left", fontsize="medium")
    style.tidy(ax)
    style.legend(ax)
