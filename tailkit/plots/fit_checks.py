"""One fit against its data. Each picture stands alone, and a second fit can be drawn over it."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tailkit.plots import limits, scales, style
from tailkit.plots.fit import Pair, period_axis
from tailkit.plots.path import value_label
from tailkit.stats.arrays import FloatArray

_OUR_FIT = "tailkit-fit"
_DATA = style.COLOURS[1]
_MODELS = tuple(colour for colour in style.COLOURS if colour != _DATA)
_DOTS: dict[str, Any] = {"marker": "o", "markersize": 3.5, "linestyle": "none"}


def _colours(ax: Axes) -> tuple[str, str, bool]:
    """Of the next fit and of its data, and whether it is the first on these axes."""
    earlier = sum(line.get_gid() == _OUR_FIT for line in ax.lines)
    model = _MODELS[earlier % len(_MODELS)]
    return model, model if earlier else _DATA, not earlier


def _finish(ax: Axes, title: str) -> None:
    ax.set_title(title, loc="left", fontsize="medium")
    style.tidy(ax)


def draw_return_levels(
    ax: Axes, name: str, grid: FloatArray, curve: xr.Dataset, observed: Pair, unit: str
) -> None:
    (periods, levels), (model, data, first) = observed, _colours(ax)
    shown = len(levels) - 1 - style.thinned(len(levels), 1000)
    shown = shown[periods[shown] >= grid[0]]
    size = scales.typical_unit(levels)
    levels = scales.in_unit(levels, size)
    estimates, lower, upper = (
        scales.in_unit(curve[part].to_numpy(), size) for part in ("estimate", "lower", "upper")
    )
    label = f"{name}, with 95% {curve.attrs['interval']} band"
    ax.plot(grid, estimates, color=model, label=label, gid=_OUR_FIT)
    ax.fill_between(grid, lower, upper, color=model, alpha=0.25, linewidth=0)
    ax.plot(periods[shown], levels[shown], color=data, label="observed" if first else None, **_DOTS)
    estimates = estimates[np.isfinite(estimates)]
    if first and limits.wants_log_axis(estimates) and levels.min() > 0:
        scales.set_scale(ax, "y", "log")
        ax.set_ylim(bottom=levels[shown].min(initial=estimates.min()) / 1.5, auto=None)
    period_axis(ax, unit)
    label = value_label(curve["estimate"]).replace("quantile", "return level", 1)
    ax.set_ylabel(scales.unit_label(label, size))
    levels_off = estimates.size and np.median(estimates) < estimates[[0, -1]].mean()
    falling = "upper right" if levels_off else "lower left"
    corner = "upper left" if levels[-1] > levels[0] else falling
    ax.legend(loc=corner, frameon=False, fontsize="small")  # type: ignore[call-overload]
    _finish(ax, "Return levels")


def draw_against_diagonal(
    ax: Axes, name: str, points: Pair, band: FloatArray | None, labels: tuple[str, str], title: str
) -> None:
    """`band` holds, for each point, where 95% of samples from the fit would put it."""
    model, _, first = _colours(ax)
    both = np.concatenate(points)
    ends = both[np.isfinite(both)].min(), both[np.isfinite(both)].max()
    ax.plot(*points, color=model, label=name, gid=_OUR_FIT, **_DOTS)
    ax.plot(ends, ends, color=style.GREY, linewidth=1, zorder=1)
    if band is not None:
        with style.keeping_limits(ax):
            ax.fill_between(points[0], *band, color=model, alpha=0.2, linewidth=0)
    ax.set(xlabel=labels[0], ylabel=labels[1])
    if first and ends[0] > 0 and is_wide(points[1]) and ends[1] > 1:
        scales.set_scale(ax, "x", "log")
        scales.set_scale(ax, "y", "log")
    if not first:
        ax.legend(frameon=False, fontsize="small")
    _finish(ax, title + " · 95% band" * (band is not None))


def is_wide(values: FloatArray) -> bool:
    finite = values[np.isfinite(values)]
    return bool(0 < finite.min() < finite.max() / 20)


def draw_density(ax: Axes, name: str, sample: Pair, density: Pair, label: str) -> None:
    """`sample` holds the values and the share that each stands for."""
    model, data, first = _colours(ax)
    observed, masses = (each[np.isfinite(sample[0])] for each in sample)
    count, wide = int(np.clip(1.3 * np.sqrt(len(observed)), 6, 40)), is_wide(observed)
    edges = (np.geomspace if wide else np.linspace)(observed.min(), observed.max(), count + 1)
    edges = np.unique(edges)  # values may differ in their last digits alone
    with np.errstate(over="ignore"):
        heights = np.histogram(observed, edges, weights=masses)[0] / np.diff(edges)
    ax.stairs(
        heights, edges, fill=first, color=data, alpha=0.4, label="observed" if first else None
    )
    ax.plot(*density, color=model, label=name, gid=_OUR_FIT)
    ax.set(xlabel=label, ylabel="density")
    if first:
        ax.locator_params(axis="x", nbins=6)
        if wide and density[0].min() > 0:
            scales.set_scale(ax, "x", "log")
            scales.set_scale(ax, "y", "log")
    ax.legend(frameon=False, fontsize="small")
    _finish(ax, "Density")
