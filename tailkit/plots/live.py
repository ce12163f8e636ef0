"""A figure that redraws fast: each layer's pixels are kept, and only what changed is drawn again.

It never meets pyplot, so the user's figures and backend are untouched.
"""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import dates, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.transforms import Bbox, offset_copy
from PIL import Image
from PIL.PngImagePlugin import putchunk

from tailkit.plots import style
from tailkit.plots.chart import Chart, Frame, Mark, Pen, Scale, Trace

WIDTH = 640
"""In CSS pixels, as are all lengths here."""
DENSITY = 2
DPI = 96 * DENSITY
INK = "#333333"
FONT_SIZE = 8.5
_LEFT, _RIGHT, _BOTTOM, _TOP = 62, 14, 37, 25
_SHADE: dict[str, Any] = {"color": style.GREY, "alpha": 0.22, "linewidth": 0}


@contextmanager
def own_style() -> Iterator[None]:
    """The margins are fixed, so the user's fonts and sizes must not apply."""
    with matplotlib.style.context(["default", {"font.size": FONT_SIZE}]), warnings.catch_warnings():
        # The text beside the picture shows any name that the font cannot.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class LiveFigure:
    """Two charts side by side."""

    def __init__(self, height: int) -> None:
        with own_style():
            self.figure = Figure((WIDTH / 96, height / 96), DPI)
            self._canvas = FigureCanvasAgg(self.figure)
            self._panes = [_Pane(self._canvas, side, height) for side in (0, 1)]

    def show(self, charts: Sequence[Chart]) -> bool:
        """Returns whether the picture changed."""
        frames = [chart.frame for chart in charts]
        if frames != [pane.frame for pane in self._panes]:
            with own_style():
                for pane, frame in zip(self._panes, frames, strict=True):
                    pane.set_frame(frame)
                self._canvas.draw()
        changed = [pane.show(chart) for pane, chart in zip(self._panes, charts, strict=True)]
        return any(changed)

    def image(self) -> Image.Image:
        size, pixels = self._canvas.get_width_height(), self._canvas.buffer_rgba()
        return Image.frombuffer("RGBA", size, pixels, "raw", "RGBA", 0, 1)

    def png(self) -> bytes:
        """With unfiltered rows: Pillow's search for filters takes longer and gains nothing here."""
        image = self.image()
        rows = np.frombuffer(image.tobytes("raw", "RGB"), np.uint8).reshape(image.height, -1)
        file = io.BytesIO()
        file.write(b"\x89PNG\r\n\x1a\n")
        putchunk(file, b"IHDR", struct.pack(">2I5B", *image.size, 8, 2, 0, 0, 0))  # 8-bit RGB
        putchunk(file, b"IDAT", zlib.compress(np.pad(rows, [(0, 0), (1, 0)]).data, 1))
        putchunk(file, b"IEND", b"")
        return file.getvalue()


class _Pane:
    """One half of the canvas."""

    def __init__(self, canvas: FigureCanvasAgg, side: int, height: int) -> None:
        self._canvas = canvas
        half = WIDTH / 2
        box = side * half + _LEFT, _BOTTOM, half - _LEFT - _RIGHT, height - _BOTTOM - _TOP
        self._ax = ax = canvas.figure.add_axes(tuple(np.divide(box, [WIDTH, height] * 2)))
        self._region = Bbox.from_bounds(side * half * DENSITY, 0, half * DENSITY, height * DENSITY)
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[:].set_color(style.GREY)
        ax.tick_params(which="both", color=style.GREY, labelcolor=INK, length=2.5, pad=2)
        ax.yaxis.set_label_coords((14 - _LEFT) / box[2], 0.5)
        beside = offset_copy(ax.get_yaxis_transform(), canvas.figure, x=-3, units="points")
        self._tick_label = Text(color=INK, ha="right", va="center_baseline", transform=beside)
        self._tick_label.set_figure(canvas.figure)
        self.frame: Frame | None = None
        self._drawn: list[object] = []
        self._beneath: list[Any] = []
        """The pixels as they were before each layer in `_drawn`."""

    def set_frame(self, frame: Frame) -> None:
        ax = self._ax
        self.frame, self._drawn, self._beneath = frame, [], []
        for patch in list(ax.patches):
            patch.remove()
        _set_x_axis(ax, frame)
        ax.set_yticks([])
        ax.minorticks_off()
        ax.set_xlabel(frame.x_label, color=INK, labelpad=2)
        ax.set_ylabel(frame.y_label, color=INK)
        handles: list[Artist] = [_line([], [], pen) for pen in frame.legend]
        if frame.shaded is not None:
            ax.axvspan(*frame.shaded, **_SHADE)
            handles = handles or [Patch(label="stability window", **_SHADE)]
        ax.legend(
            handles=handles,
            loc="lower left",
            bbox_to_anchor=(-0.04, 1.02),
            ncols=4,
            frameon=False,
            labelcolor=INK,
            borderaxespad=0,
            handlelength=1.4,
            handletextpad=0.4,
            columnspacing=0.7,
        )

    def show(self, chart: Chart) -> bool:
        layers: list[tuple[Any, Any]] = [
            (chart.scale, self._draw_scale),
            (chart.fixed, self._draw_curves),
            (chart.moving, self._draw_curves),
            (chart.mark, self._draw_mark),
        ]
        kept = 0
        while kept < len(self._drawn) and self._drawn[kept] == layers[kept][0]:
            kept += 1
        if kept == len(layers):
            return False
        if kept < len(self._beneath):
            self._canvas.restore_region(self._beneath[kept])
        del self._drawn[kept:], self._beneath[kept + 1 :]
        for content, draw in layers[kept:]:
            if len(self._beneath) == len(self._drawn):
                self._beneath.append(self._canvas.copy_from_bbox(self._region))
            draw(content)
            self._drawn.append(content)
        return True

    def _draw_scale(self, scale: Scale) -> None:
        """By hand, because an Axis takes several times as long to lay out its ticks."""
        ax = self._ax
        ax.set_ylim(1, 2)  # valid on either kind of axis
        if scale.log != (ax.get_yscale() == "log"):
            ax.set_yscale("log" if scale.log else "linear")
        ax.set_ylim(scale.ticks[0], scale.ticks[-1])
        ends = np.tile([*ax.get_xlim(), np.nan], len(scale.ticks))
        _draw(ax, _line(ends, np.repeat(scale.ticks, 3), Pen("", "#e4e4e4", 0.6)))
        for tick, label in zip(scale.ticks, scale.labels, strict=True):
            self._tick_label.set_y(tick)
            self._tick_label.set_text(label)
            ax.draw_artist(self._tick_label)

    def _draw_curves(self, curves: tuple[Trace, ...]) -> None:
        for curve in curves:
            if curve.band.size:
                outlines = _outlines(curve.x, self._near(curve.band))
                colour = curve.pen.colour
                _draw(self._ax, PolyCollection(outlines, facecolor=colour, alpha=0.18, linewidth=0))
            _draw(self._ax, _line(curve.x, self._near(curve.values), curve.pen))

    def _near(self, values: Any) -> Any:
        """Agg overflows on points very far outside the axes."""
        low, high = self._ax.get_ylim()
        reach = 50 * (high - low)
        return np.clip(
            values, low / 1e3 if self._ax.get_yscale() == "log" else low - reach, high + reach
        )

    def _draw_mark(self, mark: Mark | None) -> None:
        if mark is None:
            return
        ax = self._ax
        low, high = ax.get_ylim()
        _draw(ax, _line([mark.x] * 2, [low, high], Pen("", INK, 0.8)), clip=False)
        for colour, value in mark.dots:
            if low <= value <= high:
                dot = Line2D([mark.x], [value], marker="o", ms=6, mfc=colour, mec="white", mew=0.8)
                _draw(ax, dot, clip=False)


def _set_x_axis(ax: Axes, frame: Frame) -> None:
    (first, last), axis = frame.x_range, ax.xaxis
    ax.set_xlim(1, 2)  # valid on either kind of axis
    ax.set_xscale("log" if frame.log_x else "linear")
    ax.set_xlim(axis.get_major_locator().nonsingular(first, last))
    if frame.x_holds == "dates":
        axis.set_major_locator(locator := dates.AutoDateLocator(minticks=2, maxticks=6))
        axis.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif frame.log_x:
        if frame.x_holds == "numbers" and first > 1e-5 and last < 1e6:
            axis.set_major_locator(ticker.LogLocator(subs=[1, 2, 5] if last < 300 * first else [1]))
            axis.set_major_formatter("{x:g}")
    elif frame.x_holds == "counts":
        bins = 5 if last < 100_000 else 3
        axis.set_major_locator(ticker.MaxNLocator(bins, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter("{x:.0f}")
    else:
        bins = 5 if 0.1 < max(-first, last) < 100_000 else 3
        axis.set_major_locator(ticker.MaxNLocator(bins, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(lambda x, _: f"{x:.10g}".replace("-", "−"))


def _line(x: Any, y: Any, pen: Pen) -> Line2D:
    if pen.dots:
        dots: dict[str, Any] = {"marker": "o", "ms": pen.width, "mew": 0, "ls": "none"}
        return Line2D(x, y, label=pen.label, color=pen.colour, **dots)
    return Line2D(x, y, label=pen.label, color=pen.colour, lw=pen.width, ls=pen.dashes, marker="")


def _draw(ax: Axes, artist: Artist, *, clip: bool = True) -> None:
    """Paint without adding to the Axes, which therefore never grows."""
    artist.set_figure(ax.figure)
    artist.set_transform(ax.transData)
    if clip:
        artist.set_clip_box(ax.bbox)
    ax.draw_artist(artist)


def _outlines(x: Any, band: Any) -> list[Any]:
    """A polygon for each run of x over which both bounds exist."""
    known = np.flatnonzero(np.isfinite(band).all(axis=0))
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    return [
        np.column_stack([np.r_[x[run], x[run[::-1]]], np.r_[band[0, run], band[1, run[::-1]]]])
        for run in runs
        if len(run) > 1
    ]
