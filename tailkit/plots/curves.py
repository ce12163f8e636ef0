"""Draw the curves of one sample or of a batch on labelled axes."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tailkit.inputs.sample import Sample
from tailkit.plots import scales, style
from tailkit.plots.path import MOST_BANDS
from tailkit.stats.arrays import FloatArray

_MARKERS = "o^"


@dataclass(frozen=True)
class Curve:
    x: Any
    y: FloatArray
    label: str | None = None
    """The legend's entry for a single sample. In a batch the member's name stands there."""
    options: dict[str, Any] = field(default_factory=dict)
    """Without any, the curve is drawn as points."""
    note: str = ""
    """What the title should add about how the numbers were made."""
    band: FloatArray | None = None
    """The lower and the upper bound, as two rows."""
    band_is_of_x: bool = False
    guides: tuple["Curve", ...] = ()
    """Reference lines, drawn in this curve's colour."""


Drawn = dict[int, list[Curve]]
"""The curves of each member that has any, by its position in the batch."""


@dataclass(frozen=True)
class Picture:
    title: str
    curves: Callable[[Sample], list[Curve]]
    """From one member that has spread; a TailError says why there are none."""
    draw: Callable[[Axes, Sample, Drawn], None]
    reads_tables: bool = False
    """Whether `curves` reads flags and counts. If not, it gets repeated rows, and no flags."""


def level_label(sample: Sample, quantity: str | None = None) -> str:
    name, units = style.literal(sample.name or "", 26), style.literal(sample.units or "", 16)
    if quantity is None:
        return (name or "value") + (f" ({units})" if units else "")
    return f"{quantity} ({units or name})" if units or name else quantity


def member_style(position: int) -> dict[str, Any]:
    """The same for a member in every panel, so that one legend serves them all."""
    lap = position // len(style.COLOURS)
    return style.line_style(position) | {"marker": _MARKERS[lap % len(_MARKERS)]}


def member_label(sample: Sample, position: int) -> str:
    return style.literal(sample.members.label(position), 30)


def every(drawn: Drawn) -> list[Curve]:
    return [curve for curves in drawn.values() for curve in curves]


def draw_curves(
    ax: Axes,
    sample: Sample,
    drawn: Drawn,
    labels: Sequence[str],
    *,
    log: tuple[int, int] = (0, 0),
) -> None:
    """`log` holds for x and y the sign of the values on a log axis, or 0 for a linear one."""
    columns = (np.concatenate([getattr(c, name) for c in every(drawn)]) for name in "xy")
    units = [
        1.0 if sign or values.dtype.kind != "f" else scales.linear_unit(values)
        for sign, values in zip(log, columns, strict=True)
    ]
    earlier = sum(line.get_gid() == "tailkit-curve" for line in ax.lines)
    for position, curves in drawn.items():
        for place, curve in enumerate(curves):
            kept = log[0] * curve.x > 0 if log[0] else slice(None)
            x, y = curve.x[kept], curve.y[kept]
            label = curve.label
            if not sample.is_single:
                label = None if place else member_label(sample, position)
            options = member_style(earlier + (place if sample.is_single else position))
            options |= {"markersize": 3, "markeredgewidth": 0, "linewidth": 1.5}
            options |= curve.options or {"linestyle": "none", "alpha": 0.8, "markersize": 3.5}
            x = x if units[0] == 1 else x / units[0]
            ax.plot(x, y / units[1], label=label, gid="tailkit-curve", **options)
            shade = {"color": options["color"], "alpha": 0.2, "linewidth": 0}
            if curve.band is not None and len(drawn) <= MOST_BANDS:
                band = scales.in_unit(curve.band[:, kept], units[not curve.band_is_of_x])
                # An axis that is not yet logarithmic can overflow its margins meanwhile.
                with style.keeping_limits(ax), np.errstate(over="ignore", invalid="ignore"):
                    if curve.band_is_of_x:
                        ax.fill_betweenx(y / units[1], *band, **shade)
                    else:
                        ax.fill_between(x, *band, **shade)
            for guide in curve.guides:
                colour = "black" if sample.is_single and not earlier else options["color"]
                points = scales.in_unit(guide.x, units[0]), scales.in_unit(guide.y, units[1])
                ax.plot(*points, color=colour, linewidth=1.1, **guide.options)
    if log[0]:
        scales.log_axis(ax, "x", log[0])
    if log[1]:
        scales.log_axis(ax, "y", log[1])
    for axis, text, unit in zip((ax.xaxis, ax.yaxis), labels, units, strict=True):
        axis.set_label_text(scales.unit_label(text, unit))
    style.tidy(ax)


def set_title(ax: Axes, title: str, drawn: Drawn) -> None:
    notes = dict.fromkeys(curve.note for curve in every(drawn) if curve.note)
    note = "" if not notes else next(iter(notes)) if len(notes) == 1 else "own level for each"
    ax.set_title(f"{title} · {note}" if note else title, loc="left", fontsize="medium")


def draw_reason(ax: Axes, title: str, reason: str) -> None:
    """Fill a panel that cannot be drawn with the reason why."""
    lines = textwrap.wrap(style.literal(reason, 400), 46)
    ax.text(0.5, 0.5, "\n".join(lines), ha="center", va="center", size="small", color="#555555")
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_color("#CCCCCC")
    ax.set_title(title, loc="left", fontsize="medium")
