"""A simulation study: the mean, the error and the coverage over k, side by side."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from tailkit._errors import TailError
from tailkit.plots import limits, style
from tailkit.plots.path import MOST_LEGEND_ENTRIES, draw_points, member_labels
from tailkit.stats.arrays import FloatArray

_LABELS = {
    "mean": "mean estimate",
    "rmse": "RMSE",
    "relative_rmse": "relative RMSE",
    "width": "mean width of the interval",
    "n_undefined": "undefined replicates",
}
_GUIDE: dict[str, Any] = {"color": style.GREY, "linestyle": "--", "linewidth": 1}
_DOT: dict[str, Any] = {"marker": "o", "linestyle": "none", "markeredgecolor": "white", "zorder": 3}


def draw_simulation(study: xr.Dataset, names: list[str], ax: Axes | Sequence[Axes] | None) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        size = (3.1 * len(names) + 2.2, 3.5) if len(names) > 1 else style.FIGURE_SIZE
        figure = plt.figure(figsize=size, layout="constrained")
        axes = figure.subplots(1, len(names), squeeze=False)[0]
        figure.suptitle(_title(study), x=0.01, ha="left", fontsize="medium")
    else:
        axes = np.ravel(np.asarray(ax, dtype=object))
        if len(axes) != len(names):
            raise TailError(
                f"{len(names)} panels need {len(names)} Axes, not {len(axes)}. For one panel, "
                "name it: .plot('rmse', ax=ax)."
            )
    for panel, name in zip(axes, names, strict=True):
        if "k" in study[name].dims:
            _draw_over_k(panel, study, name)
        else:
            draw_points(panel, study[name], None, title="", level=None)
        _draw_guides(panel, study, name)
        level = study.attrs.get("level")
        coverage = f"coverage of the {100 * level:g}% interval" if level else "coverage"
        panel.set_ylabel((_LABELS | {"coverage": coverage}).get(name, name))
    if "k" in study[names[-1]].dims:
        _legend(axes[-1], study, names)
    return axes if len(axes) > 1 else axes[0]


def _title(study: xr.Dataset) -> str:
    attrs = study.attrs
    method = f" ({attrs['method']})" if "method" in attrs else ""
    size = f"{attrs['replicates']:,} samples of {attrs['n']:,}" if "n" in attrs else ""
    parts = [attrs.get("quantity", "") + method, attrs.get("model"), size]
    return style.literal(" · ".join(filter(None, parts)), 130)


def _draw_over_k(ax: Axes, study: xr.Dataset, name: str) -> None:
    whole = study[name].sortby("k").transpose(..., "k")
    array, others = whole.isel(k=style.thinned(whole.sizes["k"])), list(whole.dims[:-1])
    k = array["k"].to_numpy()
    rows = array.to_numpy().reshape(-1, len(k)).astype(float)
    labels = member_labels(array, others) if others else [None]
    marker = "." if len(k) <= 12 else ""
    for position, (row, label) in enumerate(zip(rows, labels, strict=True)):
        line: dict[str, Any] = style.line_style(position)
        ax.plot(k, row, label=label, marker=marker, linewidth=1.4, **line)
    if name in ("rmse", "relative_rmse") and "optimal_k" in study:
        best = whole.where(whole["k"] == study["optimal_k"]).max("k").to_numpy().ravel()
        places = study["optimal_k"].transpose(*others).to_numpy().ravel()
        for position, point in enumerate(zip(places, best, strict=True)):
            ax.plot(*point, color=style.line_style(position)["color"], **_DOT)
    span = _limits(study, name, k, rows)
    if span is not None:
        ax.set_ylim(span)
    ax.margins(x=0.02)
    ax.set_xlabel("k")
    style.tidy(ax)


def _limits(
    study: xr.Dataset, name: str, k: FloatArray, rows: FloatArray
) -> tuple[float, float] | None:
    """Errors explode at both ends of a path, so frame the part that anyone would use."""
    if name == "coverage":
        return 0, 1.02
    finite = np.isfinite(rows).any(axis=-1)
    if name == "n_undefined" or len(k) <= 12 or not finite.any():
        return None
    errors = study.get("rmse", study[name])
    reach = 3 * float(errors.where(np.isfinite(errors)).min("k").max())
    if name in ("rmse", "relative_rmse", "width"):
        top = 3 * np.where(np.isfinite(rows), rows, np.inf)[finite].min(axis=-1).max()
        return (0, float(top)) if top > 0 and name != "width" else None
    if not ("truth" in study and "rmse" in study and reach > 0):
        return limits.robust_limits(limits.settled(k, rows), np.empty(0))
    centre = study["truth"] if name == "mean" else 0 * study["truth"]
    least, most = float(centre.min()), float(centre.max())
    low = max(least - reach, min(least, float(np.nanmin(rows))))
    high = min(most + reach, max(most, float(np.nanmax(rows))))
    margin = 0.06 * (high - low) or reach
    return low - margin, high + margin


def _draw_guides(ax: Axes, study: xr.Dataset, name: str) -> None:
    fixed = "truth" in study and "k" not in study["truth"].dims
    guides = {
        "mean": np.unique(study["truth"]) if fixed else [],
        "bias": [0],
        "coverage": [study.attrs["level"]] if "level" in study.attrs else [],
    }
    for height in guides.get(name, []):
        ax.axhline(height, **_GUIDE)


def _legend(ax: Axes, study: xr.Dataset, names: list[str]) -> None:
    handles = ax.get_legend_handles_labels()[0]
    if len(handles) > MOST_LEGEND_ENTRIES:
        handles = []
    if {"mean", "bias", "coverage"} & set(names):
        handles.append(Line2D([], [], label="target", **_GUIDE))
    if {"rmse", "relative_rmse"} & set(names) and "optimal_k" in study:
        handles.append(Line2D([], [], label="optimal k", color=style.GREY, **_DOT))
    if handles:
        style.legend(ax, handles)
