"""Check and apply the options that all plots share. The rest are matplotlib's to judge."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import same_color, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.plots import scales, style

_SCALES = ("linear", "log", "symlog", "logit", "asinh")
_MOST_INCHES = 200
_FARTHEST_LIMIT = 1e305


def check_options(options: Mapping[str, Any]) -> None:
    for name, value in options.items():
        if name == "x":
            arguments.choice(name, value, ["k", "threshold"])
        elif value is None:
            continue
        elif name in ("logx", "logy", "grid", "legend"):
            arguments.flag(name, value)
        elif name in ("xscale", "yscale"):
            arguments.choice(name, value, _SCALES)
        elif name in ("xlim", "ylim"):
            _check_limits(name, value)
        elif name == "figsize":
            sides = [arguments.number(name, side) for side in _pair(name, value)]
            if min(sides) < 1 or max(sides) > _MOST_INCHES:
                raise TailError(f"figsize is in inches, from 1 to {_MOST_INCHES}. Try (7, 4).")


def with_options(draw: Callable[[], Any], ax: Any, options: dict[str, Any]) -> Any:
    """Draw, and then restyle the axes, and the main line among what has been added to them."""
    import matplotlib.pyplot as plt

    check_options(options)
    options = {name: value for name, value in options.items() if value is not None}
    line = {name: value for name, value in options.items() if hasattr(Line2D, f"set_{name}")}
    try:
        Line2D([], [], **line)
    except (TypeError, ValueError) as error:
        raise TailError(f"matplotlib cannot use these options: {error}") from None
    given = _axes_of(ax) or (plt.gcf().axes if ax is None and plt.get_fignums() else [])
    earlier = {artist for each in given for artist in each.get_children()}
    drawn = draw()
    axes = _axes_of(drawn)
    for each in axes:
        _restyle(each, earlier, line)
        _reframe(each, options)
    if "title" in options and len(axes) > 1:
        axes[0].figure.suptitle(style.literal(options["title"], 200))
    elif "title" in options:
        axes[0].set_title("")
        axes[0].set_title(style.literal(options["title"], 200), loc="left", fontsize="medium")
    if "figsize" in options:
        axes[0].figure.figure.set_size_inches(options["figsize"])
    return drawn


def _axes_of(drawn: Any) -> list[Axes]:
    """Of a figure, a grid of facets, an artist, or an array of any of these."""
    if isinstance(drawn, Figure):
        return drawn.axes
    if isinstance(drawn, list | tuple | np.ndarray):
        return list(dict.fromkeys(ax for each in drawn for ax in _axes_of(each)))
    if hasattr(drawn, "axs"):
        return _axes_of(drawn.axs)
    return [drawn.axes] if isinstance(getattr(drawn, "axes", None), Axes) else []


def _restyle(ax: Axes, earlier: set[Any], options: dict[str, Any]) -> None:
    """The main line is the first in colour. What shares its colour follows it."""
    lines = [line for line in ax.lines if line not in earlier]
    coloured = [line for line in lines if np.ptp(to_rgb(line.get_color())) > 0] or lines
    fills = [each for each in ax.collections if each not in earlier]
    if not options or not (coloured or fills):
        return
    main: Any = (coloured or fills)[0]
    if "color" in options and coloured:
        old = to_rgb(main.get_color())
        for line in coloured:
            if same_color(to_rgb(line.get_color()), old):
                line.set_color(options["color"])
        for fill in fills:
            if any(same_color(each[:3], old) for each in np.asarray(fill.get_facecolor())[:1]):
                fill.set_facecolor(options["color"])
    main.set(**{name: value for name, value in options.items() if hasattr(main, f"set_{name}")})
    if "label" in options:
        main.set_label(style.literal(options["label"]))
    if "label" in options or (ax.get_legend() and ax.get_legend_handles_labels()[0]):
        style.legend(ax)


def _reframe(ax: Axes, options: Mapping[str, Any]) -> None:
    for side in ("x", "y"):
        if scale := "log" if options.get(f"log{side}") else options.get(f"{side}scale"):
            scales.set_scale(ax, side, scale)
        if f"{side}lim" in options:
            ax.set(**{f"{side}lim": options[f"{side}lim"]})
        if f"{side}label" in options:
            ax.set(**{f"{side}label": style.literal(options[f"{side}label"], 200)})
    if "grid" in options:
        ax.grid(options["grid"])
    if options.get("legend") and ax.get_legend_handles_labels()[0]:
        style.legend(ax)
    elif "legend" in options and (legend := ax.get_legend()):
        legend.remove()


def _pair(name: str, value: Any) -> list[Any]:
    if not isinstance(value, list | tuple | np.ndarray) or np.shape(np.array(value, "O")) != (2,):
        raise TailError(f"{name} must be a pair, such as (1, 10), not {value!r:.60}.")
    return list(value)


def _check_limits(name: str, value: Any) -> None:
    ends = [
        arguments.number(name, end)
        for end in _pair(name, value)
        if not isinstance(end, datetime.date | np.datetime64 | None)
    ]
    if len(set(ends)) < len(ends) or any(abs(end) > _FARTHEST_LIMIT for end in ends):
        raise TailError(f"{name} = {value!r:.60} cannot be drawn. Give two different, nearer ends.")
