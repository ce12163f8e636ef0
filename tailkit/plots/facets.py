"""One panel for each label along one or two dimensions."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from tailkit.plots import style


def draw_facets(
    array: Any, draw: Callable[[Any, Axes], object], title: str, layout: dict[str, Any]
) -> Any:
    """`draw` is given each part and its Axes. Shared axes span what every panel chose to show."""
    shared = layout.get("sharey", True)
    layout = {"aspect": 1.25, **layout, "sharey": False}
    grid = xr.plot.FacetGrid(array._plain(), **layout)
    used: list[Axes] = []
    for ax, labels in zip(grid.axs.flat, grid.name_dicts.flat, strict=True):
        if labels is None:
            ax.set_visible(False)
            continue
        draw(array.sel(labels), ax)
        heading = ", ".join(f"{dim} = {label}" for dim, label in labels.items())
        ax.set_title(style.literal(heading), loc="left", fontsize="medium")
        ax.set_xlabel(ax.get_xlabel().partition(", ")[0])
        if used and (legend := ax.get_legend()):
            legend.remove()
        used.append(ax)
    if shared:
        ends = [ax.get_ylim() for ax in used]
        scale = "log" if all(ax.get_yscale() == "log" for ax in used) else "linear"
        for ax in used:
            ax.set(yscale=scale, ylim=(np.min(ends), np.max(ends)))
            ax.label_outer()
    grid.fig.suptitle(style.literal(title, 200), x=0.01, ha="left", fontsize="medium")
    grid.fig.tight_layout()
    return grid
