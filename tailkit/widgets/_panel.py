"""The widget that joins the settings to some of the views."""

import base64
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import ipywidgets as ipw

from tailkit._errors import TailError
from tailkit.plots.still import still
from tailkit.widgets import _html
from tailkit.widgets._controls import Menu, Report
from tailkit.widgets._source import Source
from tailkit.widgets._state import State
from tailkit.widgets._views import EstimateView, LevelView, PanelView, TauView

# JupyterLab runs a slider's callback in a thread of its own, perhaps while a cell is drawing.
_DRAWING = threading.RLock()


class Panel(State, ipw.VBox):
    """Linked views of one sample. Get one from `data.tail.explore()`.

    Attributes
    ----------
    tau, eps, k_h, k, p, estimator, correction
        Can be read, observed, and set to any one value that the plain call accepts. Setting one
        redraws the panel before it returns.
    member : str or None
        The label of the column or group that is shown. It can be set and observed too.
    settings : dict
        The keyword arguments with which the estimator's method gives `path`.
    path : xarray.DataArray
        The index over every k, as the plain call gives it.
    """

    _views: Sequence[PanelView] = ()

    def __init__(
        self,
        source: Source,
        *,
        p: float = 0.001,
        views: Sequence[Any] = (TauView, LevelView, EstimateView),
    ) -> None:
        super().__init__()
        try:
            self._start(source, p)
        except TailError:
            self.close()
            raise
        report: Report = self._chosen
        self._views = [view(report) for view in views]
        labels = {label: label for label in self._labels}
        self._selectors = [Menu("member", "sample", report, labels)] if labels else []
        self._title, self._footer = ipw.HTML(), ipw.HTML()
        top = ipw.HBox([self._title, *(menu.widget for menu in self._selectors)])
        self.children = [
            top.add_class("tailkit-top"),
            *(v.widget for v in self._views),
            self._footer,
        ]
        self.add_class("tailkit-panel")
        self._show()

    def _link(self, change: Any) -> None:
        with _DRAWING:
            super()._link(change)
            self._show()

    def _chosen(self, name: str, value: Any) -> None:
        """An error in a control's callback would go unseen, so the panel shows it instead."""
        with _DRAWING:
            try:
                setattr(self, name, value)
            except TailError as error:
                self._show(refusal=str(error))
            else:
                if name == "k" and not isinstance(value, int):  # a rule may leave k as it was
                    self._show()

    @property
    def _heading(self) -> str:
        sample = self._readings.sample
        name = "Sample" if sample.name is None else sample.name
        parts = [name, sample.view.chain().lstrip("."), f"n = {self._readings.n}"]
        return " · ".join(filter(None, parts))

    def _show(self, refusal: str | None = None) -> None:
        if not self._views:
            return
        for view in self._views:
            view.show(self)
        for menu in self._selectors:
            menu.show(self.member)
        self._title.value = _html.STYLE + _html.heading(self._heading)
        self._footer.value = _html.reasons([refusal] if refusal else []) + _html.code(self._code)

    def close(self) -> None:
        """Remove the panel from the notebook and free its figures. `path` still works."""
        parts = list(_parts(self)) if self.comm is not None else []
        super().close()
        self._views, self._selectors = [], []
        for part in parts:
            part.close()
            part.unobserve_all()
            if isinstance(part, ipw.Image):
                part.value = b""
        if parts:
            self.children = []

    def __repr__(self) -> str:
        if not self._views:
            return "<tailkit panel, closed>"
        return f"<tailkit panel: {self._code}>"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """With a still picture, which is shown wherever the live widget cannot be."""
        with _DRAWING:
            picture = still(self._heading, [view.still() for view in self._views], self._code)
        bundle: dict[str, Any] = super()._repr_mimebundle_(**options)
        return bundle | {"image/png": base64.b64encode(picture).decode()}


def _parts(widget: ipw.Widget) -> Iterator[ipw.Widget]:
    """ipywidgets keeps every widget alive until it is closed, layouts and styles included."""
    own = [getattr(widget, name) for name in ("layout", "style") if widget.has_trait(name)]
    for part in (*own, *getattr(widget, "children", ())):
        yield part
        yield from _parts(part)
