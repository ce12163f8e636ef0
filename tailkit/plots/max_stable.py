"""Extremal coefficients by distance, and the total over an area by probability."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tailkit.plots import limits, path, style
from tailkit.stats.arrays import FloatArray
from tailkit.stats.max_stable.process import extremal_coefficient

_MOST_WHISKERS = 120
_BLUE, _RED, _GREEN = style.COLOURS[:3]
_CURVES = {
    "full": ("full dependence", _RED, "--"),
    "max-stable": ("max-stable", _BLUE, "-"),
    "independent": ("independence", _GREEN, "-."),
}


def draw_coefficients(ax: Axes, pairs: xr.Dataset, betas: Sequence[float], title: str) -> Axes:
    """`betas` are the estimate and its 95% bounds."""
    h, theta, lower, upper, fitted = (
        pairs[name].to_numpy() for name in ("distance", "empirical", "lower", "upper", "fitted")
    )
    misses, few = (fitted < lower) | (fitted > upper), len(h) <= _MOST_WHISKERS
    for chosen, colour, marker, label in [
        (~misses & ~np.isnan(lower), _BLUE, "o", "pair"),
        (misses, _RED, "^", "pair whose 95% interval\nmisses the curve"),
        (np.isnan(lower) & ~np.isnan(theta), style.GREY, "x", "pair with no interval"),
    ]:
        if not chosen.any():
            continue
        if few:
            ax.vlines(h[chosen], lower[chosen], upper[chosen], colour, linewidth=0.7, alpha=0.5)
        size, alpha = (4, 1.0) if few else (2, 0.5)
        ax.plot(h[chosen], theta[chosen], marker, color=colour, ms=size, alpha=alpha, label=label)
    reach = 1.04 * h.max() * np.linspace(0, 1, 200) ** 2
    curve, low, high = (extremal_coefficient(beta, reach) for beta in betas)
    ax.plot(reach, curve, color=style.GREY, linewidth=2, label="fitted, with 95% band")
    ax.fill_between(reach, low, high, color=style.GREY, alpha=0.25, linewidth=0)
    ax.axhline(2, color=style.GREY, linestyle=":", linewidth=1, label="independence")
    unit = pairs["distance"].attrs["units"] or "coordinates' units"
    ax.set(xlim=(0, reach[-1]), ylim=(0.98, max(2, np.nanmax(theta)) + 0.04))
    ax.set(xlabel=f"distance |Δx| + |Δy| ({style.literal(unit)})", ylabel="extremal coefficient")
    ax.set_title(title, loc="left", fontsize="medium")
    style.tidy(ax)
    style.legend(ax)
    return ax


def draw_totals(
    ax: Axes,
    p: FloatArray,
    curves: Mapping[str, FloatArray],
    error: FloatArray,
    observed: FloatArray,
    marked: xr.DataArray,
) -> Axes:
    """`observed` is in descending order, and `marked` holds the quantiles that were asked for."""
    for name, (label, colour, dashes) in _CURVES.items():
        ax.plot(p, curves[name], dashes, color=colour, label=label)
    low, high = curves["max-stable"] + np.outer([-2, 2], error)
    if (high - low > 0.01 * np.abs(curves["full"])).any():  # or else the line hides it
        band = "±2 Monte Carlo errors"
        ax.fill_between(p, low, high, color=_BLUE, alpha=0.25, linewidth=0, label=band)
    chance = np.arange(1, len(observed) + 1) / (len(observed) + 1)
    shown = style.thinned(int(np.count_nonzero(chance <= p.max())))
    if shown.size:
        ax.plot(chance[shown], observed[shown], ".", color=style.GREY, zorder=1.5, label="observed")
    asked, levels = (array.to_numpy().ravel() for array in xr.broadcast(marked["p"], marked))
    ax.plot(asked, levels, "o", color=style.GREY, markerfacecolor="none", label="asked for")
    ax.set_xscale("log")
    ax.set_xlim(p.max(), p.min() / 1.5)
    if limits.wants_log_axis(np.concatenate(list(curves.values()))):
        ax.set_yscale("log")
    ax.set_xlabel("p, the probability of exceeding at one time")
    ax.set_ylabel(path.value_label(marked))
    name, area = marked.attrs.get("long_name", "total"), marked.attrs.get("sample", "the area")
    title = f"Quantiles of the {name} over {area}"
    ax.set_title(style.literal(title), loc="left", fontsize="medium")
    style.tidy(ax)
    style.legend(ax)
    return ax
