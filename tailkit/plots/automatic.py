"""The automatic estimate's fitted tail, with its band, over the data."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tailkit.plots import scales, style

_MOST_COLUMNS = 3
_WORTH_A_LOG_AXIS = 8


def panels(count: int, members: int, ax: Axes | None) -> list[Axes]:
    if count == 1:
        return [style.new_axes(ax)]
    import matplotlib.pyplot as plt

    rows = -(-count // _MOST_COLUMNS)
    columns = -(-count // rows)
    figure = plt.figure(figsize=(3.3 * columns + 1.3, 3 * rows), layout="constrained")
    if count < members:
        figure.suptitle(f"{count} of {members} samples", fontsize="medium")
    return [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def draw_tail(
    ax: Axes,
    observed: pd.Series,
    curve: pd.DataFrame,
    answers: pd.Series,
    *,
    level: float,
    sign: int,
    title: str,
    ylabel: str,
    data_label: str,
    with_legend: bool,
) -> None:
    """All are indexed by p. `curve` has the columns near, level and far."""
    curve, answers = curve.where(np.isfinite(curve)), answers[np.isfinite(answers)]
    sizes = sign * np.concatenate([observed, curve["level"].dropna()])
    typical = sign * curve["level"][curve.index <= 0.25].dropna().iloc[0]
    if typical <= 0:  # mostly zeros or values of the other sign
        typical = np.median(sizes[sizes > 0]) if (sizes > 0).mean() > 0.3 else np.inf
    logarithmic = sizes.max() / _WORTH_A_LOG_AXIS > typical
    if logarithmic:
        # Two-sided data come near 0, which a log axis would stretch over decades.
        nearest = sizes.min()
        floor = max(nearest / 2, typical / 100) if nearest > 0 else typical / 3
        observed, answers = observed[sign * observed > floor], answers[sign * answers > floor]
        curve = sign * (sign * curve[sign * curve["level"] > floor]).clip(lower=floor)
    elif (unit := scales.linear_unit(sizes)) != 1:
        observed, curve, answers = observed / unit, curve / unit, answers / unit
        ylabel = f"{ylabel} / {unit:g}"

    blue, orange = style.COLOURS[:2]
    ax.plot(observed.index, observed, ".", color=style.GREY, markersize=4, label=data_label)
    ax.plot(curve.index, curve["level"], color=blue, label="fitted tail")
    band = f"{100 * level:g}% band"
    ax.fill_between(
        curve.index, curve["near"], curve["far"], color=blue, alpha=0.2, linewidth=0, label=band
    )
    if len(answers):
        ax.plot(answers.index, answers, "D", color=orange, markersize=5, label="your p")
    scales.log_axis(ax, "x")
    ax.invert_xaxis()
    if logarithmic:
        scales.log_axis(ax, "y", sign)
    ax.set_xlabel(f"probability of {'exceeding' if sign > 0 else 'falling below'}, p")
    ax.set_ylabel(style.literal(ylabel))
    ax.set_title(style.literal(title, 80), loc="left", fontsize="medium")
    style.tidy(ax)
    if with_legend:
        style.legend(ax)
