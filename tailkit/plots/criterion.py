"""The curve behind a choice of k."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tailkit.plots import style
from tailkit.plots.path import K_LABEL, MOST_LEGEND_ENTRIES, member_labels


def draw_criterion(ax: Axes, chosen: xr.DataArray, criterion: xr.DataArray, title: str) -> Axes:
    """`criterion` has the dimensions of `chosen`, then k."""
    grid = criterion["k"].to_numpy()
    curves = criterion.to_numpy().reshape(-1, len(grid))
    names = member_labels(chosen, list(chosen.dims))
    for row, (name, k, curve) in enumerate(zip(names, chosen.to_numpy().flat, curves, strict=True)):
        if k == 0:
            continue
        look = style.line_style(row)
        ax.plot(grid, curve, label=f"{name}: k = {k}" if name else f"chosen k = {k}", **look)  # type: ignore[arg-type]
        ax.plot(k, np.interp(k, grid, curve), "o", color=look["color"])
    ax.set(xscale="log", xlabel=K_LABEL, ylabel=criterion.attrs["long_name"])
    if (curves > 0).any() and not (curves <= 0).any():
        ax.set_yscale("log")
    ax.set_title(style.literal(title, 80), loc="left", fontsize="medium")
    style.tidy(ax)
    if ax.lines and len(names) <= MOST_LEGEND_ENTRIES:
        style.legend(ax)
    return ax
