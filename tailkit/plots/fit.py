"""Pictures of a fitted distribution and of its answers."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter

from tailkit.plots import limits, scales, style
from tailkit.plots.path import MOST_LEGEND_ENTRIES, member_labels, value_label
from tailkit.stats.arrays import FloatArray

Pair = tuple[FloatArray, FloatArray]
_MODEL, _DATA = style.COLOURS[:2]
_DOTS: dict[str, Any] = {"marker": "o", "markersize": 3.5, "linestyle": "none", "color": _DATA}


def period_axis(ax: Axes, unit: str) -> None:
    scales.set_scale(ax, "x", "log")
    ax.set_xlabel(f"return period ({unit})")
    low, high = ax.get_xlim()
    if high < 1e6:
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter("" if high > 10 * low else LogFormatter())


def draw_return_levels(
    ax: Axes,
    grid: FloatArray,
    curve: xr.Dataset,
    method: str,
    periods: FloatArray,
    levels: FloatArray,
    unit: str,
) -> None:
    shown = len(levels) - 1 - style.thinned(len(levels), 1000)
    shown = shown[periods[shown] >= grid[0]]
    size = scales.typical_unit(levels)
    levels = scales.in_unit(levels, size)
    estimates, lower, upper = (
        scales.in_unit(curve[name].to_numpy(), size) for name in ("estimate", "lower", "upper")
    )
    ax.fill_between(grid, lower, upper, color=_MODEL, alpha=0.25, linewidth=0)
    ax.plot(grid, estimates, color=_MODEL, label=f"fit, with 95% {method} band")
    ax.plot(periods[shown], levels[shown], label="observed", **_DOTS)
    estimates = estimates[np.isfinite(estimates)]
    if limits.wants_log_axis(estimates) and levels.min() > 0:
        scales.set_scale(ax, "y", "log")
        ax.set_ylim(bottom=levels[shown].min(initial=estimates.min()) / 1.5)
    period_axis(ax, unit)
    label = value_label(curve["estimate"]).replace("quantile", "return level", 1)
    ax.set_ylabel(scales.unit_label(label, size))
    ax.legend(loc="upper left" if levels[-1] > levels[0] else "lower left", frameon=False)
    style.tidy(ax)


def _places(index: pd.Index, name: str) -> tuple[np.ndarray, str]:
    """Labels that matplotlib cannot put on an axis give way to their positions."""
    if isinstance(index, pd.PeriodIndex):
        return index.asfreq("s", how="start").astype(np.int64).to_numpy().astype("M8[s]"), name
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy(), name
    labels = np.asarray(index)
    if labels.dtype.kind != "O" or pd.api.types.infer_dtype(labels, False) in ("string", "date"):
        return labels, name
    return np.arange(len(index)), f"position along {name}"


def draw_along(
    ax: Axes,
    array: xr.DataArray,
    bounds: xr.Dataset | None,
    dim: Hashable,
    *,
    title: str,
    xscale: str | None = None,
    yscale: str | None = None,
    label: str | None = None,
    **line: Any,
) -> None:
    """Answers against the return period or the covariates' index: one line for each of the rest."""
    others = [other for other in array.dims if other != dim]
    x, x_label = _places(array.get_index(dim), style.literal(dim))
    order = np.argsort(x)
    x, unit = x[order], scales.typical_unit(array.to_numpy())
    if x.dtype.kind == "f":
        x = scales.in_unit(x, 1)

    def rows(part: xr.DataArray) -> FloatArray:
        table = part.transpose(*others, dim).to_numpy().reshape(-1, len(x))
        return scales.in_unit(table[:, order], unit)

    names = member_labels(array, others) if others else [style.literal(label or title)]
    for row, (name, values) in enumerate(zip(names, rows(array), strict=True)):
        options: dict[str, Any] = {"marker": "o" if len(x) <= 12 else "", "label": name}
        options |= style.line_style(len(ax.lines)) | cbook.normalize_kwargs(line, Line2D)
        (drawn,) = ax.plot(x, values, **options)
        if bounds is not None:
            band = rows(bounds["lower"])[row], rows(bounds["upper"])[row]
            ax.fill_between(x, *band, color=drawn.get_color(), alpha=0.25, linewidth=0)
    ax.set(xlabel=x_label, ylabel=scales.unit_label(value_label(array), unit))
    if dim == "period":
        period_axis(ax, array.attrs["period_unit"])
    if xscale is not None:
        scales.set_scale(ax, "x", xscale)
    if yscale is not None:
        scales.set_scale(ax, "y", yscale)
    banded = "" if bounds is None else f" · {100 * bounds.attrs['level']:g}% band"
    ax.set_title(style.literal(title, 70) + banded, loc="left", fontsize="medium")
    style.tidy(ax)
    if 1 < len(ax.lines) <= MOST_LEGEND_ENTRIES:
        style.legend(ax)


def _against_diagonal(ax: Axes, points: Pair, labels: tuple[str, str], title: str) -> None:
    shown = len(points[0]) - 1 - style.thinned(len(points[0]), 1000)
    both = np.concatenate(points)
    ends = both[np.isfinite(both)].min(), both[np.isfinite(both)].max()
    ax.plot(ends, ends, color=_MODEL)
    ax.plot(points[0][shown], points[1][shown], **_DOTS)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    ax.set_title(title, loc="left", fontsize="medium")


def draw_diagnostics(
    title: str,
    label: str,
    probabilities: Pair,
    masses: FloatArray,
    quantiles: Pair,
    density: Pair,
    draw_levels: Callable[[Axes], None],
) -> Figure:
    import matplotlib.pyplot as plt

    figure, ((pp, qq), (levels, histogram)) = plt.subplots(
        2, 2, figsize=(10, 7.2), layout="constrained"
    )
    figure.suptitle(style.literal(title, 90))
    names = "empirical probability", "fitted probability"
    _against_diagonal(pp, probabilities, names, "Probability plot")
    _against_diagonal(qq, quantiles, (f"fitted {label}", f"observed {label}"), "Quantile plot")
    draw_levels(levels)
    levels.set_title("Return levels", loc="left", fontsize="medium")

    observed, masses = (each[np.isfinite(quantiles[1])] for each in (quantiles[1], masses))
    count = int(np.clip(1.3 * np.sqrt(len(observed)), 6, 40))
    wide = 0 < observed.min() < observed.max() / 20
    edges = (np.geomspace if wide else np.linspace)(observed.min(), observed.max(), count + 1)
    edges = np.unique(edges)  # values may differ in their last digits alone
    with np.errstate(over="ignore"):
        heights = np.histogram(observed, edges, weights=masses)[0] / np.diff(edges)
    histogram.stairs(heights, edges, fill=True, color=_DATA, alpha=0.4, label="observed")
    histogram.plot(*density, color=_MODEL, label="fit")
    histogram.set(xlabel=label, ylabel="density")
    histogram.set_title("Density", loc="left", fontsize="medium")
    histogram.locator_params(axis="x", nbins=6)
    histogram.legend(frameon=False)
    if wide and density[0].min() > 0:
        for ax in (histogram, qq):
            scales.set_scale(ax, "x", "log")
            scales.set_scale(ax, "y", "log")
    for ax in figure.axes:
        style.tidy(ax)
    return figure
