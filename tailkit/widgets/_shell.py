"""The shell of every panel: it joins settings to views, with a heading and the code."""

import base64
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import ipywidgets as ipw

from tailkit._errors import TailError
from tailkit.plots.still import still
from tailkit.widgets import _html
from tailkit.widgets._controls import Menu, Report
from tailkit.widgets._settings import Settings
from tailkit.widgets._source import Source
from tailkit.widgets._view import PanelView

# JupyterLab runs a slider's callback in a thread of its own, perhaps while a cell is drawing.
_DRAWING = threading.RLock()


class Shell(Settings, ipw.VBox):
    _views: Sequence[PanelView] = ()

    def __init__(self, source: Source, views: Sequence[Any], **given: Any) -> None:
        super().__init__()
        try:
            self._start(source, **given)
        except TailError:
            self.close()
            raise
        report: Report = self._chosen
        self._views = [view(report) for view in views]
        labels = {label: label for label in self._labels}
        self._selectors = [Menu("member", "sample", report, labels)] if labels else []
        self._title, self._answer, self._footer = ipw.HTML(), ipw.HTML(), ipw.HTML()
        self._refusal = ipw.HTML().add_class("tailkit-reasons")
        menus = [menu.widget for menu in self._selectors]
        top = ipw.HBox([self._title, *menus, self._answer, self._refusal])
        self.children = [
            top.add_class("tailkit-top"),
            *(v.widget for v in self._views),
            self._footer,
        ]
        self.add_class("tailkit-panel")
        self._show()

    def _changed(self, change: Any) -> None:
        with _DRAWING:
            super()._changed(change)
            self._show()

    def _chosen(self, name: str, value: Any) -> None:
        """An error in a control's callback would go unseen, so the panel shows it instead."""
        with _DRAWING:
            try:
                setattr(self, name, value)
            except TailError as error:
                self._show(str(error))
            else:
                if isinstance(value, str) and getattr(self, name) != value:  # a rule was asked
                    # It may have left the setting as it was, and still have something to say.
                    self._show()

    @property
    def _heading(self) -> str:
        sample = self._sample
        name = "Sample" if sample.name is None else sample.name
        parts = [name, sample.view.chain().lstrip("."), f"n = {sample.n.item()}"]
        return " · ".join(filter(None, parts))

    @property
    def _answer_text(self) -> str:
        return "".join(view.content.answer for view in self._views)

    @property
    def _code(self) -> list[str]:
        return [line for view in self._views for line in view.content.code]

    def _show(self, *refusals: str) -> None:
        if not self._views:
            return
        for view in self._views:
            view.show(self)
        for menu in self._selectors:
            menu.show(self.member)
        self._title.value = _html.STYLE + _html.heading(self._heading)
        self._answer.value = _html.answer(self._answer_text)
        self._refusal.value = _html.reasons(refusals)
        self._footer.value = "".join(map(_html.code, self._code))

    def close(self) -> None:
        """Remove the panel from the notebook and free its figures. Its attributes still work."""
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
        return f"<tailkit panel: {self._code[0]}>"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """With a still picture, which is shown wherever the live widget cannot be."""
        with _DRAWING:
            sections = [view.still() for view in self._views]
            picture = still(self._heading, self._answer_text, sections, self._code)
        bundle: dict[str, Any] = super()._repr_mimebundle_(**options)
        return bundle | {"image/png": base64.b64encode(picture).decode()}


def _parts(widget: ipw.Widget) -> Iterator[ipw.Widget]:
    """ipywidgets keeps every widget alive until it is closed, layouts and styles included."""
    own = [getattr(widget, name) for name in ("layout", "style") if widget.has_trait(name)]
    for part in (*own, *getattr(widget, "children", ())):
        yield part
        yield from _parts(part)
