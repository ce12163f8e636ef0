"""A panel as one picture, for readers who have no kernel."""

import io
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from tailkit.plots import live, style

SIDE = 320
"""The width of the controls beside each picture, in CSS pixels."""
_LINE = 17


class Setting(NamedTuple):
    label: str
    text: str
    position: float | None = None
    """For a slider, from 0 to 1."""


class Section(NamedTuple):
    title: str
    settings: Sequence[Setting]
    table: Sequence[Sequence[str]]
    reasons: Sequence[str]
    picture: Image.Image


def still(heading: str, answer: str, sections: Sequence[Section], code: Sequence[str]) -> bytes:
    notes = [[line for text in s.reasons for line in textwrap.wrap(text, 140)] for s in sections]
    heights = [section.picture.height // live.DENSITY for section in sections]
    width = SIDE + live.WIDTH
    height = 47 + sum(heights) + 6 * len(sections) + _LINE * sum(map(len, [*notes, code]))
    with live.own_style():
        figure = Figure((width / 96, height / 96), live.DPI)
        canvas = FigureCanvasAgg(figure)
        ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
        ax.set_axis_off()
        room = 115 - len(answer)
        heading = heading if len(heading) <= room else f"{heading[: max(room, 20)]}…"
        _write(ax, 10, 16, heading, size=10, weight="bold")
        _write(ax, width - 14, 16, answer, size=9.5, ha="right")
        top, tops = 32, []
        for section, lines, tall in zip(sections, notes, heights, strict=True):
            ax.axhline(top, color="#dddddd", linewidth=0.75)
            tops.append(top + 3)
            _draw_side(ax, section, top + 18)
            top += tall + 6
            for line in lines:
                _write(ax, 10, top + 5, line)
                top += _LINE
        ax.axhspan(top, height, color="#f3f3f3", linewidth=0)
        for place, line in enumerate(code):
            _write(ax, 10, top + 16 + place * _LINE, line, family="monospace", size=9)
        canvas.draw()
    page = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    for section, top in zip(sections, tops, strict=True):
        page.paste(section.picture, (SIDE * live.DENSITY, top * live.DENSITY))
    file = io.BytesIO()
    page.save(file, "png")
    return file.getvalue()


def _draw_side(ax: Axes, section: Section, y: int) -> None:
    _write(ax, 10, y, section.title, size=9.5, weight="bold")
    for label, text, position in section.settings:
        y += 23
        _write(ax, 10, y, label, size=9.5)
        _write(ax, SIDE - 14, y, text, size=9.5, ha="right")
        if position is not None:
            ax.plot([85, 225], [y, y], color="#cccccc", linewidth=3, solid_capstyle="round")
            ax.plot(85 + 140 * position, y, "o", ms=10, mfc="white", mec=style.GREY)
    y += 12
    for row in section.table:
        y += _LINE
        _write(ax, 10, y, row[0])
        pitch = (SIDE - 80) / max(len(row) - 1, 2)
        for place, cell in enumerate(reversed(row[1:])):
            _write(ax, SIDE - 14 - pitch * place, y, cell, ha="right")


def _write(ax: Axes, x: float, y: float, text: str, **font: object) -> None:
    ax.text(x, y, text, color=live.INK, va="center", parse_math=False).set(**font)
