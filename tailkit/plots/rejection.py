"""A test's statistic with its rejection region."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, NullLocator

from tailkit.plots import path, style
from tailkit.stats.arrays import FloatArray

_SHADE: dict[str, Any] = {"color": style.GREY, "alpha": 0.22, "linewidth": 0}
_TIED: dict[str, Any] = {"color": style.GREY, "marker": "x", "markersize": 4, "linestyle": "none"}
_REACH = 2.5  # how far the axis follows a statistic, in widths of the acceptance region
_MOST_CUT = 0.1  # the share of a path that may lie beyond that
_FAR = 1e3


def draw_test(
    ax: Axes | None,
    statistic: xr.DataArray,
    bounds: xr.Dataset,
    heading: str,
    *,
    x: str = "k",
    logx: bool = False,
    logy: bool = False,
    hue: str | None = None,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    figsize: tuple[float, float] | None = None,
    title: str | None = None,
    **options: Any,
) -> Axes:
    """`bounds` holds `lower`, `upper` and `tied` for every value of `statistic`."""
    options |= {name: "log" for name, on in [("xscale", logx), ("yscale", logy)] if on}
    ax = path.axes_for(statistic, ax, figsize)
    held = ax.get_ylim() if ax.has_data() else None
    arrays = [statistic, bounds["lower"], bounds["upper"], bounds["tied"]]
    if "k" in statistic.dims:
        path.draw_path(ax, statistic, None, title=heading, level=None, x=x, **options)
        xs, values, lower, upper, tied = (
            _rows(array, statistic) for array in [statistic[x], *arrays]
        )
        edges = xs
    else:
        path.draw_points(ax, statistic, None, title=heading, level=None, **options)
        values, lower, upper, tied = (array.to_numpy().reshape(-1, 1) for array in arrays)
        xs = np.arange(float(len(values)))[:, None]
        edges = xs + np.array([-0.4, 0.4])

    if ylim is None and "yscale" not in options:
        ylim = _scale(ax, values, np.append(lower, upper), held)
    low, high = ax.set_ylim(ylim) if ylim is not None else ax.get_ylim()
    across, far = ax.get_xlim(), _FAR * abs(high - low)
    own_regions = "k" in statistic.dims and len(values) > 1
    for bound, beyond in [(lower, min(low, high) - far), (upper, max(low, high) + far)]:
        bound = np.where(np.isfinite(bound), bound, np.nan)
        if not own_regions:
            for edge, row in zip(edges, bound, strict=True):
                ax.fill_between(edge, row, beyond, **_SHADE)
            continue
        # Members can differ in their bounds. The shade is where the test rejects for all of them.
        outermost = (np.fmin if beyond < low else np.fmax).reduce(bound)
        if x == "k":
            ax.fill_between(edges[0], outermost, beyond, **_SHADE)
        if x != "k" or (np.abs(bound - outermost) > 0).any():
            for place, (edge, row) in enumerate(zip(edges[: path.MOST_BANDS], bound, strict=False)):
                colour = style.line_style(place)["color"]
                ax.plot(edge, row, color=colour, linestyle=":", linewidth=0.8)
    ax.set(xlim=across if xlim is None else xlim, ylim=(low, high))

    named = ax.get_legend() is not None
    handles = ax.get_legend_handles_labels()[0] if named else []
    handles.append(Patch(label=f"rejected at {100 * bounds.attrs['alpha']:g}%", **_SHADE))
    marked = np.flatnonzero(tied)
    if marked.size:
        marked = marked[:: 1 + marked.size // 80]
        ax.plot(xs.flat[marked], values.flat[marked], **_TIED)
        handles.append(Line2D([], [], label="too many ties", **_TIED))
    style.legend(ax, handles)
    if title is not None:
        ax.set_title(style.literal(title, 200), loc="left", fontsize="medium")
    return ax


def _rows(array: xr.DataArray, like: xr.DataArray) -> FloatArray:
    """One row for each member, in the order of k."""
    full = array.variable.set_dims(dict(like.transpose(..., "k").sizes))
    return np.asarray(full, dtype=float).reshape(-1, like.sizes["k"])[:, np.argsort(like["k"].data)]


def _scale(
    ax: Axes, values: FloatArray, bounds: FloatArray, held: tuple[float, float] | None
) -> tuple[float, float] | None:
    """Limits that show where the statistic crosses a bound. One that runs far off is compressed."""
    values, bounds = values[np.isfinite(values)], bounds[np.isfinite(bounds)]
    if not bounds.size:
        return held
    low, high = np.percentile(bounds, [2, 98])
    low, high = min(low, 0), max(high, 0)
    width = high - low
    near = values.clip(low - _REACH * width, high + _REACH * width)
    if np.mean(near != values) > _MOST_CUT or ax.get_yscale() == "asinh":
        near, linear = values, width / 2
        ax.set_yscale("asinh", linear_width=linear)
        ticks = np.outer(10.0 ** np.arange(-4, 9), [1, 3]).ravel()
        ticks = ticks[ticks > linear / 2]
        ax.yaxis.set_major_locator(FixedLocator([*-ticks[::-1], 0, *ticks]))
        ax.yaxis.set_minor_locator(NullLocator())
        ax.yaxis.set_major_formatter(lambda y, _: f"{y:g}".replace("-", "−"))
    least = min(low - 0.25 * width * (low < 0), near.min() - 0.05 * max(width, -near.min()))
    most = max(high + 0.25 * width, near.max() + 0.05 * max(width, near.max()))
    return (least, most) if held is None else (min(least, held[0]), max(most, held[1]))
