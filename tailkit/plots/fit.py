"""The answers of a fit along a period, a time or a covariate."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter

from tailkit.plots import scales, style
from tailkit.plots.path import MOST_LEGEND_ENTRIES, member_labels, method_of, value_label
from tailkit.stats.arrays import FloatArray

Pair = tuple[FloatArray, FloatArray]


def period_axis(ax: Axes, unit: str) -> None:
    scales.set_scale(ax, "x", "log")
    ax.set_xlabel(f"return period ({unit})")
    low, high = ax.get_xlim()
    if high < 1e6:
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter("" if high > 10 * low else LogFormatter())


def axis_places(index: pd.Index, name: str) -> tuple[np.ndarray, str]:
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
    x, x_label = axis_places(array.get_index(dim), style.literal(dim))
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
    banded = (
        "" if bounds is None else f" · {100 * bounds.attrs['level']:g}% {method_of(bounds)}band"
    )
    ax.set_title(style.literal(title, 70) + banded, loc="left", fontsize="medium")
    style.tidy(ax)
    if 1 < len(ax.lines) <= MOST_LEGEND_ENTRIES:
        style.legend(ax)
