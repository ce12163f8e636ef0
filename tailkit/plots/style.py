"""What all pictures share: colours, safe text, legends and thinning."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from tailkit._errors import TailError
from tailkit.stats.arrays import IntArray

# Okabe and Ito's colour-blind-safe set, without its yellow and black, which vanish on one theme.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#777777"
_DASHES = ("-", "--", ":", "-.")
FIGURE_SIZE = (7.0, 4.0)


def line_style(position: int) -> dict[str, str]:
    """A colour, and a new dash pattern each time the colours run out."""
    lap, colour = divmod(position, len(COLOURS))
    return {"color": COLOURS[colour], "linestyle": _DASHES[lap % len(_DASHES)]}


def literal(text: object, longest: int = 60) -> str:
    """A user's text, shortened, and safe from mathtext and from legends' rule on underscores."""
    plain = " ".join(str(text).split())
    if len(plain) > longest:
        plain = plain[: longest - 1] + "…"
    plain = plain.replace("$", r"\$")
    return f" {plain}" if plain.startswith("_") else plain


def new_axes(ax: Axes | None = None, figsize: tuple[float, float] | None = None) -> Axes:
    """`ax` if given, else the current figure if it is blank, else a new one."""
    if ax is not None:
        if not isinstance(ax, Axes):
            raise TailError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
        return ax
    import matplotlib.pyplot as plt

    if figsize is None and plt.get_fignums():
        axes = plt.gcf().axes
        if not axes or not plt.gca().has_data():
            return plt.gca()
    return plt.figure(figsize=figsize or FIGURE_SIZE, layout="constrained").add_subplot()


@contextmanager
def keeping_limits(ax: Axes) -> Iterator[None]:
    """What is drawn meanwhile, such as a wide band, does not stretch the axes."""
    held = ax.dataLim.frozen()
    yield
    ax.dataLim = held


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, color=GREY, alpha=0.2, linewidth=0.6)
    ax.set_axisbelow(True)


def legend(ax: Axes, handles: Sequence[Artist] | None = None, title: str | None = None) -> None:
    """Beside the axes, clear of the data, if the figure will make room; else where it fits best."""
    figure = ax.figure.figure
    if figure.get_layout_engine() is not None:
        ax.legend(
            handles=handles,
            title=title,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            fontsize="small",
            title_fontsize="small",
            alignment="left",
        )
    else:
        ax.legend(handles=handles, title=title, fontsize="small", title_fontsize="small")


def thinned(size: int, most: int = 5000) -> IntArray:
    """Positions of about `most` points of a path, dense enough for a linear or a log axis."""
    if size <= most:
        return np.arange(size)
    spread = np.concatenate([np.geomspace(1, size, most // 2), np.linspace(1, size, most // 2)])
    return np.unique(spread.round().astype(np.int64)) - 1


def log_spread(size: int, points: int = 300) -> IntArray:
    """Positions evenly spaced on a log axis, repeated where a path has too few."""
    return np.geomspace(1, size, points).round().astype(np.int64) - 1
