"""The curve behind a choice of k."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tailkit.plots import style
from tailkit.plots.path import K_LABEL, MOST_LEGEND_ENTRIES, member_labels
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.choose_k import Choice, Rule


def draw_criterion(
    ax: Axes, chosen: xr.DataArray, rule: Rule, choice: Choice, rows: IntArray, title: str
) -> Axes:
    """`rows` says where each member of `chosen` stands in `choice`."""
    names = member_labels(chosen, list(chosen.dims))
    found = [(name, row) for name, row in zip(names, rows, strict=True) if choice.k[row, 0]]
    positive = bool(found)
    for number, (name, row) in enumerate(found):
        k, look = choice.k[row, 0], style.line_style(number)
        grid, curve = _curve(choice, row)
        positive &= bool((curve > 0).any())
        if len(found) == 1:
            ax.plot(grid, curve, linewidth=1.2, label=name or None, **look)  # type: ignore[arg-type]
            ax.axvline(k, color=style.COLOURS[1], linewidth=1.2, label=f"chosen k = {k}")
            if choice.mark is not None:
                ax.axvline(choice.mark[row, 0], color=style.GREY, ls=":", label=rule.mark)
        else:
            ax.plot(grid, curve, linewidth=1.2, label=f"{name}: k = {k}", **look)  # type: ignore[arg-type]
            if len(found) <= MOST_LEGEND_ENTRIES:
                ax.axvline(k, color=look["color"], linewidth=0.8, alpha=0.7)
        if choice.level is not None and len(found) <= MOST_LEGEND_ENTRIES:
            colour = style.GREY if np.ptp(choice.level[rows]) == 0 else look["color"]
            label = rule.level if number == len(found) - 1 else None
            ax.axhline(choice.level[row, 0], color=colour, ls="--", linewidth=0.8, label=label)
    if not found:
        ax.text(0.5, 0.5, "The rule found no k.", ha="center", transform=ax.transAxes)
    ax.set(xscale="log", xlabel=K_LABEL, ylabel=rule.criterion)
    if positive and rule.log_criterion:
        ax.set_yscale("log", nonpositive="mask")
    ax.set_title(style.literal(title, 80), loc="left", fontsize="medium")
    style.tidy(ax)
    if 0 < len(found) <= MOST_LEGEND_ENTRIES:
        style.legend(ax)
    return ax


def _curve(choice: Choice, row: int) -> tuple[FloatArray, FloatArray]:
    """A member's defined points, thinned without losing the least."""
    grid, curve = np.broadcast_to(choice.grid, choice.criterion.shape)[row], choice.criterion[row]
    defined = np.isfinite(curve)
    grid, curve = grid[defined], curve[defined]
    kept = np.union1d(style.thinned(len(curve)), [curve.argmin()]) if len(curve) else slice(0)
    return grid[kept], curve[kept]
