"""The frame of the overview, and its panel of index paths for a batch."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tailkit.inputs.sample import Sample
from tailkit.plots import limits, style
from tailkit.plots.curves import Drawn, draw_curves, every, member_label, member_style
from tailkit.plots.figures import new_figure

_K_LABEL = "k, observations beyond the threshold"


def new_overview(sample: Sample, positions: list[int], cap: str | None) -> Figure:
    """Six empty panels under a heading, with one legend for a batch."""
    figure = new_figure((11.5, 6.6), 2, 3)
    parts = [style.literal(sample.name or ""), sample.view.chain().lstrip(".")]
    if sample.is_single:
        n = sample.n.item()
        missing = sample.sizes.item() - n
        parts.append(f"n = {n:,}" + (f", {missing:,} missing" if missing else ""))
    else:
        parts.append(cap or f"{len(positions)} samples")
        handles = [
            Line2D([], [], label=member_label(sample, i), **member_style(i)) for i in positions
        ]
        figure.legend(
            handles=handles,
            loc="outside lower center",
            ncols=4 if len(handles) > 6 else 6,
            frameon=False,
        )
    figure.suptitle(" · ".join(filter(None, parts)), x=0.01, ha="left", fontweight="bold")
    return figure


def draw_index_paths(ax: Axes, sample: Sample, drawn: Drawn) -> None:
    draw_curves(ax, sample, drawn, (_K_LABEL, "extreme value index γ"))
    calm = [limits.settled(curve.x, curve.y[None]) for curve in every(drawn)]
    spans = [span for own in calm if (span := limits.robust_limits(own, np.empty(0)))]
    if spans:
        # A very steady path would otherwise be magnified until it looked wild.
        middle, reach = np.mean(spans), max(abs(np.mean(spans)) / 4, 0.05)
        ax.set_ylim(min(np.min(spans), middle - reach), max(np.max(spans), middle + reach))
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    if sample.is_single:
        ax.legend(fontsize="small", frameon=False)
