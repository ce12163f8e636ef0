"""A fitted power law over the sample's survival function."""

import numpy as np
from matplotlib.axes import Axes

from tailkit.plots import scales, style
from tailkit.stats.arrays import FloatArray


def draw_survival(
    ax: Axes,
    observed: tuple[FloatArray, FloatArray],
    sizes: FloatArray,
    fitted: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    label: str,
    sign: int,
) -> None:
    """The observed values and `sizes` ascend, and are `sign` times the data."""
    model, data = style.COLOURS[:2]
    some = style.thinned(len(observed[0]), 1000)
    shown = np.union1d(some, len(observed[0]) - 1 - some)
    x, shares = sign * observed[0][shown], observed[1][shown]
    ax.plot(x, shares, "o", color=data, markersize=3.5, markeredgewidth=0, label="observed")
    ax.fill_between(sign * sizes, lower, upper, color=model, alpha=0.25, linewidth=0)
    ax.plot(sign * sizes, fitted, color=model, label="fit, with 95% profile band")
    ax.axvline(sign * sizes[0], color="#777777", linestyle=":", label="loc, where the fit starts")
    scales.log_axis(ax, "x", sign)
    scales.log_axis(ax, "y", 1)
    ax.set_ylim(bottom=shares[-1] / 10)
    ax.set(xlabel=label, ylabel="P(X ≥ x)" if sign > 0 else "P(X ≤ x)")
    ax.legend(loc="upper right" if sign > 0 else "upper left", frameon=False)
    style.tidy(ax)
