"""What every group of methods starts from: the user's data and a view of it."""

import inspect
import sys
from dataclasses import replace
from types import FrameType
from typing import Any, Literal

from tailkit._errors import TailError, warning_once
from tailkit.inputs.containers import read
from tailkit.inputs.sample import Sample
from tailkit.inputs.view import View
from tailkit.inputs.windows.cut import Cutter

Honoured = Literal["censored", "weighted"]
_WAYS_OUT = {
    "censored": "It would take bounds for exact values. Use hill, quantile, fit_gpd or fit_gev, "
    "or drop the view to study the values as recorded.",
    "weighted": "Repeat the rows yourself, as in values.repeat(counts).",
}
_NOT_FOR_WINDOWS = ("decluster", "explore", "explore_threshold", "report")


class TailBase:
    def __init_subclass__(cls) -> None:
        for name, member in list(vars(cls).items()):
            if inspect.isfunction(member) and not name.startswith("_"):
                setattr(cls, name, warning_once(member))

    def __init__(self, data: Any, view: View) -> None:
        self._data = data
        self._view = view

    def _sample(self, *honoured: Honoured) -> Sample:
        """The data under the view. Flags and counts are refused unless the method names them."""
        used = {"censored": self._view.is_censored, "weighted": self._view.counts is not None}
        for name, is_used in used.items():
            if is_used and name not in honoured:
                raise TailError(
                    f"{self._method_called()}() does not work under {name}(). {_WAYS_OUT[name]}"
                )
        return self._read()

    def _read(self) -> Sample:
        """Read anew at each call, so that a result never comes from stale data."""
        if isinstance(self._data, Sample):  # a panel's own copy, already seen through the view
            return self._data
        if (windows := self._view.windows) is None:
            return read(self._data, self._view)
        name = self._method_called()
        if windows.overlap or name in _NOT_FOR_WINDOWS:  # those that can are given a batch
            raise TailError(
                f"{name}() does not work on the windows of {windows.text}. Call it on the whole "
                "data, or on one window's rows."
            )
        return Cutter(read(self._data, replace(self._view, windows=None)), self._view).sample()

    def _method_called(self) -> str:
        """Found from the stack, so that a method need do nothing to be refused by name."""
        frame: FrameType | None = sys._getframe()
        while frame is not None:
            name = frame.f_code.co_name
            if name[0] != "_" and hasattr(self, name) and frame.f_locals.get("self") is self:
                return name
            frame = frame.f_back
        return "plot"
