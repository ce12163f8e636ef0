"""Estimates over k as lines with bands, and estimates at one k as points with whiskers."""

import itertools
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from tailkit.plots import limits, scales, style
from tailkit.stats.arrays import BoolArray, FloatArray
from tailkit.stats.estimators import estimator_label

MOST_BANDS = 6
MOST_LEGEND_ENTRIES = 12
K_LABEL = "k, the number of observations beyond the threshold"
_GREEK = {"tau": "τ"}
_OUR_LINE = "tailkit-path"
_FADED = "#BBBBBB"
_GREY_MEANS = "grey: past the power law"
_GREY_REACH = 2.5
"""The k axis ends at this multiple of the last k that can be trusted."""


def with_units(quantity: str, array: xr.DataArray) -> str:
    """An axis label for a level: in the data's units, or failing that with the data's name."""
    attrs = array.attrs
    units = attrs.get("units") or attrs.get("sample_units") or attrs.get("sample")
    return f"{quantity} ({style.literal(units, 40)})" if units else f"{quantity} (data's units)"


def value_label(array: xr.DataArray) -> str:
    quantity = style.literal(array.attrs.get("long_name", array.name))
    return with_units(quantity, array) if array.attrs.get("is_level") else quantity


def member_labels(array: xr.DataArray, dims: list[Hashable]) -> list[str]:
    """One label for each combination along `dims`, in C order."""

    def text(dim: Hashable, label: object) -> str:
        if dim == "estimator":
            return estimator_label(str(label))
        if isinstance(label, str | tuple):
            return str(label)
        shown = f"{label:g}" if isinstance(label, float) else label
        return f"{_GREEK.get(str(dim), dim)} = {shown}"

    per_dim = [[text(dim, label) for label in array.get_index(dim)] for dim in dims]
    return [style.literal(", ".join(parts), 36) for parts in itertools.product(*per_dim)]


def axes_for(array: xr.DataArray, ax: Axes | None, figsize: tuple[float, float] | None) -> Axes:
    """As xarray does, add to the current axes, but only if they show the same quantity."""
    if ax is None and figsize is None:
        import matplotlib.pyplot as plt

        if plt.get_fignums() and plt.gcf().axes and plt.gca().get_ylabel() == value_label(array):
            return plt.gca()
    return style.new_axes(ax, figsize)


def draw_path(
    ax: Axes,
    path: xr.DataArray,
    bounds: xr.Dataset | None,
    *,
    title: str,
    level: float | None,
    x: str = "k",
    xscale: str | None = None,
    yscale: str | None = None,
    label: str | None = None,
    untrusted: xr.Variable | None = None,
    **line: Any,
) -> Axes:
    """One line for each member of the dimensions other than k, grey where it is `untrusted`."""
    others = [dim for dim in path.dims if dim != "k"]
    order = np.argsort(path["k"].to_numpy())

    def rows(array: xr.DataArray) -> FloatArray:
        full = array.variable.set_dims({dim: path.sizes[dim] for dim in [*others, "k"]})
        return np.asarray(full, dtype=float).reshape(-1, len(order))[:, order]

    k, xs, ys = path["k"].to_numpy()[order], rows(path[x]), rows(path)
    bands = np.empty((2, 0, len(k))) if bounds is None else _band_rows(bounds, rows)
    x_unit, unit = scales.typical_unit(xs), scales.typical_unit(ys)
    xs, ys, bands = (
        scales.in_unit(xs, x_unit),
        scales.in_unit(ys, unit),
        scales.in_unit(bands, unit),
    )
    labels = member_labels(path, others) if others else [style.literal(title.partition(" · ")[0])]
    if label is not None:
        labels = [
            f"{style.literal(label)}, {own}" if others else style.literal(label) for own in labels
        ]
    earlier = [artist for artist in ax.lines if artist.get_gid() == _OUR_LINE]
    held = ax.get_ylim() if ax.has_data() else None
    held_x = ax.get_xlim() if ax.has_data() else ()
    grey = np.zeros(ys.shape, bool) if untrusted is None else rows(xr.DataArray(untrusted)) > 0
    open_bands = []
    for row, name in enumerate(labels):
        options: dict[str, Any] = style.line_style(len(earlier) + row) | {"linewidth": 1.5}
        if len(labels) > MOST_LEGEND_ENTRIES:
            options |= {"linewidth": 0.6, "alpha": 0.5, "linestyle": "-"}
        elif bounds is None and 1 < len(labels) <= 4:
            options["linewidth"] = 0.9 + 0.6 * (len(labels) - 1 - row)  # lines may coincide
        if len(k) <= 12:
            options["marker"] = "o"
        options |= cbook.normalize_kwargs(line, Line2D)
        (drawn,) = ax.plot(xs[row], ys[row], label=name, gid=_OUR_LINE, **options)
        if bounds is not None:
            band = np.where(grey[row], np.nan, bands[:, row])
            ax.fill_between(
                xs[row], band[0], band[1], color=drawn.get_color(), alpha=0.25, linewidth=0
            )
            if np.isinf(band).any():
                open_bands.append((xs[row], band, drawn.get_color()))
        if grey[row].any():
            _grey_out(ax, drawn, grey[row], None if bounds is None else bands[:, row])

    shown = xs[np.isfinite(xs) & np.isfinite(ys)]
    if xscale is None and x == "threshold" and shown.size and 0 < shown.min() < shown.max() / 10:
        xscale = "log"
    if xscale is not None:
        scales.set_scale(ax, "x", xscale)
    # Small k fills most of a log or a threshold axis, so it counts for more in the limits.
    spread = x == "threshold" or xscale == "log"
    seen = style.log_spread(len(k)) if spread else slice(None)
    reach = _GREY_REACH * np.where(np.isfinite(ys) & ~grey, k, 0).max(axis=-1, keepdims=True)
    far = (k > reach) & (reach > 0) & grey & (len(k) > 12)  # the limits favour what can be trusted
    ys, bands = np.where(far, np.nan, ys), np.where(far[: bands.shape[1]], np.nan, bands)
    _scale_values(ax, path, k[seen], ys[:, seen], bands[..., seen], yscale, held, spread)
    for places, band, colour in open_bands:
        unbounded = np.convolve(np.isinf(band).any(axis=0), [1, 1, 1])[1:-1] > 0
        low, high = _past_the_edges(ax, band)
        ax.fill_between(places, low, high, where=unbounded, color=colour, alpha=0.25, linewidth=0)
    ax.margins(x=0.01)
    if far.any() or (earlier and not ax.get_autoscalex_on()):
        _span_x(ax, np.append(xs[np.isfinite(xs + ys)], held_x))
    ax.set_xlabel(scales.unit_label(K_LABEL if x == "k" else with_units("threshold", path), x_unit))
    ax.set_ylabel(scales.unit_label(value_label(path), unit))
    banded = f" · {100 * level:g}% {method_of(bounds)}band" if bounds is not None and level else ""
    heading = title.partition(" · ")[2] if earlier else title
    ax.set_title(style.literal(heading.strip(), 70) + banded, loc="left", fontsize="medium")
    style.tidy(ax)
    named = others or earlier or label is not None
    if named and len(earlier) + len(labels) <= MOST_LEGEND_ENTRIES:
        style.legend(ax)
    return ax


def _past_the_edges(ax: Axes, ends: FloatArray) -> FloatArray:
    """Infinite bounds, which matplotlib leaves out, as far-off ones. It freezes the y limits."""
    low, high = sorted(ax.set_ylim(ax.get_ylim()))
    reach = 1e3 * (high - low)
    least = low / 1e3 if ax.get_yscale() == "log" else low - reach
    return np.nan_to_num(ends, nan=np.nan, posinf=high + reach, neginf=least)


def _grey_out(ax: Axes, line: Line2D, grey: BoolArray, band: FloatArray | None) -> None:
    """Over the line, which keeps all its points for those who read them back."""
    x, y = (np.asarray(each) for each in line.get_data())
    joined = grey | np.append(grey[1:], False)
    width, points = line.get_linewidth() + 0.3, np.column_stack([x, y])[joined]
    ax.add_collection(LineCollection([points], colors=_FADED, linewidths=width, zorder=2.1), False)
    if line.get_marker() == "o":
        ax.scatter(x[grey], y[grey], 1.4 * line.get_markersize() ** 2, _FADED, zorder=2.1)
    if band is not None:
        lower, upper = band[:, joined]
        ax.fill_between(x[joined], lower, upper, color=_FADED, alpha=0.3, linewidth=0)
    if not any(text.get_text() == _GREY_MEANS for text in ax.texts):
        ax.text(
            0.99,
            0.02,
            _GREY_MEANS,
            transform=ax.transAxes,
            ha="right",
            color=style.GREY,
            size="small",
        )


def _span_x(ax: Axes, shown: FloatArray) -> None:
    shown = shown[shown > 0] if ax.get_xscale() == "log" else shown
    if shown.size and shown.min() < shown.max() and np.ptp(shown) < np.inf:
        ax.set_xlim(shown.min(), shown.max())


def method_of(bounds: xr.Dataset) -> str:
    """The word for the kind of interval, where the estimate names one."""
    return f"{bounds.attrs['interval']} " if "interval" in bounds["estimate"].attrs else ""


def _band_rows(bounds: xr.Dataset, rows: Any) -> FloatArray:
    return np.stack([rows(bounds["lower"]), rows(bounds["upper"])])


def _scale_values(
    ax: Axes,
    path: xr.DataArray,
    k: FloatArray,
    ys: FloatArray,
    bands: FloatArray,
    yscale: str | None,
    held: tuple[float, float] | None,
    spread: bool,
) -> None:
    calm, calm_bands = (
        limits.settled(k, rows.reshape(-1, len(k)), 10 if spread else 200) for rows in (ys, bands)
    )
    is_level = path.attrs.get("is_level") or path.name == "probability"
    if yscale is None and held is None and is_level:
        yscale = "log" if limits.wants_log_axis(np.concatenate([calm, calm_bands])) else None
    log = (yscale or ax.get_yscale()) == "log"
    span = limits.robust_limits(calm, calm_bands, log=log)
    if span is not None and held is not None and (held[0] > 0 or not log):
        span = min(span[0], held[0]), max(span[1], held[1])
    if yscale is not None:
        scales.set_scale(ax, "y", yscale, span)
    elif span is not None:
        ax.set_ylim(span)


def draw_points(
    ax: Axes,
    points: xr.DataArray,
    bounds: xr.Dataset | None,
    *,
    title: str,
    level: float | None,
    xscale: str | None = None,
    yscale: str | None = None,
    **marker: Any,
) -> Axes:
    """A point with its interval for each member."""
    unit = scales.typical_unit(points.to_numpy())
    values = scales.in_unit(points.to_numpy().ravel(), unit)
    places = np.arange(len(values))
    options: dict[str, Any] = {"color": style.COLOURS[0], "marker": "o", "linestyle": "none"}
    (drawn,) = ax.plot(places, values, **options | cbook.normalize_kwargs(marker, Line2D))
    if yscale is not None:
        scales.set_scale(ax, "y", yscale)
    if bounds is not None and level:
        lower, upper = (
            scales.in_unit(bounds[side].to_numpy().ravel(), unit) for side in ("lower", "upper")
        )
        ends = np.stack([lower, upper])
        if np.isinf(ends).any():  # the limits still take in the finite ends
            with np.errstate(invalid="ignore"):  # and leave room on the open side
                shown = np.where(np.isinf(ends), 2 * values - ends[::-1], ends).ravel()
            ax.update_datalim(np.column_stack([np.tile(places, 2), shown]))
            ax.autoscale_view()
            ends = _past_the_edges(ax, ends)
        ax.vlines(places, *ends, color=drawn.get_color())
        title = f"{title} · {100 * level:g}% {method_of(bounds)}interval"
    labels = member_labels(points, list(points.dims))
    if points.ndim == 1:  # the axis already names the dimension
        labels = [label.removeprefix(f"{points.dims[0]} = ") for label in labels]
    step = max(1, len(labels) // 24)
    crowded = sum(map(len, labels[::step])) > 60
    slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if crowded else {}
    ax.set_xticks(places[::step], labels[::step], **slant)
    ax.set_xlim(-0.6, len(values) - 0.4)
    ax.set_xlabel(style.literal(", ".join(map(str, points.dims))))
    ax.set_ylabel(scales.unit_label(value_label(points), unit))
    ax.set_title(style.literal(title, 80), loc="left", fontsize="medium")
    style.tidy(ax)
    return ax
