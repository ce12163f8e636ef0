"""Small pictures for HTML reprs, drawn without pyplot so that the user's state is untouched."""

import base64
import io
import warnings
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

_WIDTH, _HEIGHT, _PIXELS_PER_INCH = 5.4, 2.6, 96
_INK = "#333333"


def image_tag(draw: Callable[[Axes], object], alt: str) -> str:
    """An <img> on white, which reads in any theme. `alt` must be escaped already."""
    figure = Figure(figsize=(_WIDTH, _HEIGHT), layout="constrained")
    FigureCanvasAgg(figure)
    ax = figure.add_subplot()
    ax.set_facecolor("white")
    draw(ax)
    ax.set_title("", loc="left")
    ax.tick_params(which="both", colors=_INK, labelsize=8)
    ax.spines[:].set_color(_INK)
    for text in figure.findobj(Text):
        text.set(color=_INK, fontsize=min(float(text.get_fontsize()), 8.5))
    return _tag(figure, alt, 1.75)


def row_of_axes(count: int) -> list[Axes]:
    figure = Figure(figsize=(11.5, 3.6), layout="constrained")
    FigureCanvasAgg(figure)
    return list(figure.subplots(1, count, squeeze=False)[0])


def figure_tag(figure: Any, alt: str) -> str:
    """As `image_tag`, of a whole figure, which pyplot then forgets."""
    import matplotlib.pyplot as plt

    plt.close(figure)
    return _tag(figure, alt, 1.25)


def _tag(figure: Figure, alt: str, sharpness: float) -> str:
    png = io.BytesIO()
    with warnings.catch_warnings():
        # The text beside the picture shows any name that the font cannot.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(png, format="png", dpi=sharpness * _PIXELS_PER_INCH, facecolor="white")
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    width = round(figure.get_figwidth() * _PIXELS_PER_INCH)
    style = "max-width:100%;border-radius:4px"
    return f'<img alt="{alt}" width="{width}" style="{style}" src="{source}">'
