"""One row of a panel: controls, a read-out, one picture of two charts, and room for reasons."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import ipywidgets as ipw
import numpy as np

from tailkit._format import figure
from tailkit.plots.chart import Chart
from tailkit.plots.live import LiveFigure
from tailkit.plots.still import Section
from tailkit.widgets import _html
from tailkit.widgets._controls import Control


class Content(NamedTuple):
    charts: list[Chart]
    table: list[list[str]]
    reasons: list[str]
    answer: str = ""
    """For the panel's first line, where it is seen from the sliders of any view."""
    code: Sequence[str] = ()
    """The plain calls that repeat the table."""


class PanelView:
    title: ClassVar[str]
    height: ClassVar[int]

    def __init__(self, controls: list[Control], *extras: ipw.Widget) -> None:
        self.controls = controls
        self.figure = LiveFigure(self.height)
        self.content = Content([], [], [])
        self._picture = ipw.Image(format="png").add_class("tailkit-picture")
        self._readout, self._reasons = ipw.HTML(), ipw.HTML().add_class("tailkit-reasons")
        rows = [ipw.HTML(_html.heading(self.title)), *(each.widget for each in controls), *extras]
        side = ipw.VBox([*rows, self._readout]).add_class("tailkit-side")
        self.widget = ipw.HBox([side, self._picture, self._reasons]).add_class("tailkit-view")

    def read(self, state: Any) -> Content:
        """What to show for these settings. Also gives the sliders this sample's range."""
        raise NotImplementedError

    def show(self, state: Any) -> None:
        with np.errstate(all="ignore"):
            self.content = self.read(state)
            if self.figure.show(self.content.charts):
                self._picture.value = self.figure.png()
        for control in self.controls:
            control.show(getattr(state, control.name))
        self._readout.value = _html.table(self.content.table)
        self._reasons.value = _html.reasons(self._reason_texts)

    @property
    def _reason_texts(self) -> list[str]:
        """Without the backticks that mark code in a finding's sentence."""
        return [text.replace("`", "") for text in self.content.reasons]

    def still(self) -> Section:
        settings = [control.still() for control in self.controls]
        table, reasons = self.content.table, self._reason_texts
        return Section(self.title, settings, table, reasons, self.figure.image())


def number(value: float, digits: int = 4) -> str:
    if np.isnan(value):
        return "–"
    return figure(value, digits).replace("e+", "e").replace("-", "−").replace("inf", "∞")


def interval(lower: float, upper: float, digits: int = 3) -> str:
    if np.isnan(lower) or np.isnan(upper):
        return "–"
    return f"{number(lower, digits)} to {number(upper, digits)}"


def estimate(value: float, lower: float, upper: float) -> tuple[str, str]:
    """A value and its interval, with more digits if the interval is narrow for its size."""
    with np.errstate(all="ignore"):
        more = np.log10(np.abs(value) / np.abs(upper - lower))
    more = int(np.clip(more, 0, 8)) if np.isfinite(more) else 0
    return number(value, 4 + more), interval(lower, upper, 3 + more)


def with_interval(value: float, lower: float, upper: float, units: str | None = None) -> str:
    if np.isnan(value):
        return "–"
    text, bounds = estimate(value, lower, upper)
    return " ".join(filter(None, [text, units, f"({bounds})" if bounds != "–" else None]))
