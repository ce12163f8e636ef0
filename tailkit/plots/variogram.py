"""Empirical semivariances beside their models, in space and in time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tailkit.plots import style
from tailkit.stats.kriging import exponential

_MARKERS = "osD^vP"


def labelled(text: str, units: object) -> str:
    return f"{text} ({style.literal(units, 20)})" if units else text


def plot_variogram(result: xr.Dataset, names: Sequence[str], ax: Any) -> Any:
    """One Axes, or an array of two if time is shown too."""
    timed = "temporal" in result and result.sizes.get("lag", 0) > 0
    axes = _axes(ax, timed)
    windows = result.sizes.get("first_year", 1)
    shown = np.unique(np.linspace(0, windows - 1, len(style.COLOURS)).round().astype(int))
    for position, i in enumerate(shown):
        one = result.isel(first_year=i, missing_dims="ignore")
        status = one["status"].item()
        label = (names[i] if names else "all stations") + ("" if status == "ok" else f"\n{status}")
        _curve(axes[0], one, "mean_distance", "spatial", position, label)
        if timed and len(axes) > 1:
            _curve(axes[1], one, "lag", "temporal", position, None)

    quantity = style.literal(result.attrs.get("quantity", ""), 24)
    height = f"semivariance of {quantity}" if quantity else "semivariance"
    axes[0].set_ylabel(labelled(height, result["spatial"].attrs.get("units")))
    axes[0].set_xlabel(labelled("distance", result.attrs["distance_units"] or "coordinates' unit"))
    axes[0].set_title("Two stations, one year" if timed else "", loc="left", fontsize="medium")
    if timed and len(axes) > 1:
        axes[1].set_xlabel("lag (years)")
        axes[1].set_title("One station, two years", loc="left", fontsize="medium")
        axes[1].xaxis.set_major_locator(MaxNLocator(integer=True))
    for each in axes:
        style.tidy(each)
        each.set_xlim(left=0)
        each.set_ylim(0, 1.08 * max(other.dataLim.y1 for other in axes if other.has_data()))
    title = "points: data\nlines: model"
    if len(shown) < windows:
        title += f"\n{len(shown)} of {windows} windows"
    style.legend(axes[-1], axes[0].get_legend_handles_labels()[0], title)
    return axes[0] if len(axes) == 1 else np.array(axes)


def _axes(ax: Any, timed: bool) -> list[Axes]:
    if ax is not None or not timed:
        return list(np.ravel(style.new_axes(ax)))  # type: ignore[call-overload]
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(9.5, 3.8), layout="constrained")
    return list(figure.subplots(1, 2, sharey=True, width_ratios=[3, 2]))


def _curve(ax: Axes, one: xr.Dataset, lag: str, kind: str, position: int, label: Any) -> None:
    lags, colour = one[lag].to_numpy(), style.COLOURS[position]
    ax.plot(lags, one[kind], _MARKERS[position], color=colour, markersize=4, label=label)
    sill, nugget, reach = (float(one[name]) for name in ("sill", "nugget", f"{kind}_range"))
    if np.isfinite(reach) and np.isfinite(lags).any():
        fine = np.linspace(0, 1.04 * np.nanmax(lags), 200)
        ax.plot(fine, exponential(fine, sill, nugget, reach), color=colour, linewidth=1.3)
