"""Controls that show one setting each, and report what the user does to them."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as ipw
import numpy as np
from numpy.typing import NDArray

from tailkit.plots.still import Setting

Report = Callable[[str, Any], None]
"""Called with the name of a setting and the value that the user chose."""


class Control:
    """`widget` shows the setting `name`. What `show` puts there is not reported back."""

    widget: ipw.Widget

    def __init__(self, name: str, label: str, report: Report) -> None:
        self.name, self._label, self._report = name, label, report
        self._showing = False

    def _watch(self, widget: ipw.Widget, meaning: Callable[[Any], Any] = lambda new: new) -> None:
        def changed(change: Any) -> None:
            if not self._showing:
                self._report(self.name, meaning(change["new"]))

        widget.observe(changed, "value")

    def show(self, value: Any) -> None:
        self._showing = True
        try:
            self._show(value)
        finally:
            self._showing = False

    def _show(self, value: Any) -> None:
        self.widget.value = value

    def still(self) -> Setting:
        return Setting(self._label, f"{self.widget.value:g}")


class Menu(Control):
    def __init__(self, name: str, label: str, report: Report, options: Mapping[Any, str]) -> None:
        super().__init__(name, label, report)
        # By position, because a Dropdown takes the value None for no choice at all.
        self._values = list(options)
        numbered = [(text, position) for position, text in enumerate(options.values())]
        self.widget = ipw.Dropdown(options=numbered, description=label)
        self.widget.add_class("tailkit-field").add_class(f"tailkit-{name.lstrip('_')}")
        self._watch(self.widget, self._values.__getitem__)

    def _show(self, value: Any) -> None:
        self.widget.value = self._values.index(value)

    def still(self) -> Setting:
        return Setting(self._label, self.widget.label)


class Probability(Control):
    def __init__(self, report: Report) -> None:
        super().__init__("p", "p", report)
        self.widget = ipw.FloatText(description="p", tooltip="The probability of exceeding")
        self.widget.add_class("tailkit-field").add_class("tailkit-p")
        self._watch(self.widget)

    def _show(self, value: float) -> None:
        self.widget.value, self.widget.step = value, 10.0 ** math.floor(math.log10(value))


class Dial(Control):
    """A slider over `stops`, and a box in which any value can be typed.

    The slider counts stops. A browser rounds a slider of fractions to its step and sends that back
    as if the user had moved it, which would make linked settings drift.
    """

    def __init__(
        self,
        name: str,
        label: str,
        report: Report,
        hint: str,
        *,
        step: float | None = None,
        digits: int = 4,
    ) -> None:
        super().__init__(name, label, report)
        self.stops: NDArray[Any] = np.zeros(1)
        self._digits = digits
        self._slider = ipw.IntSlider(description=label, readout=False, tooltip=hint)
        self._box = self._new_box(hint, step)
        self.widget = ipw.HBox([self._slider, self._box])
        self.widget.add_class("tailkit-dial").add_class(f"tailkit-{name}")
        self._watch(self._slider, lambda stop: self.stops.item(stop))
        self._watch(self._box, self._typed)

    def _new_box(self, hint: str, step: float | None) -> ipw.Widget:
        """For whole numbers without a step, and for any number with a step of 0."""
        if step is None:
            return ipw.IntText(tooltip=hint)
        return ipw.FloatText(step=step or None, tooltip=hint)

    def _typed(self, entry: Any) -> Any:
        return entry

    def _entry(self, value: Any) -> Any:
        return value if isinstance(value, int) else float(f"{value:.{self._digits}g}")

    def _place(self, value: Any) -> int:
        return int(np.abs(self.stops / 2 - value / 2).argmin())

    def _show(self, value: Any) -> None:
        slider, last = self._slider, max(len(self.stops) - 1, 1)
        # Widen, move, then narrow: a browser that had to clip the value would report a move.
        slider.max = max(slider.max, last)
        slider.value = self._place(value)
        slider.max, slider.disabled = last, len(self.stops) < 2
        self._box.value = self._entry(value)

    def still(self) -> Setting:
        entry = self._box.value
        text = entry if isinstance(entry, str) else f"{entry:.10g}"
        return Setting(self._label, text, self._slider.value / self._slider.max)


class Gap(Dial):
    """For `decluster`: None, a number of steps or a duration."""

    steps: Callable[[Any], float]
    """How many of the series' steps a gap spans."""

    def __init__(self, report: Report) -> None:
        hint = "Exceedances this close are one event: none, a number of steps, or such as 3D"
        super().__init__("decluster", "gap", report, hint)

    def _new_box(self, hint: str, step: float | None) -> ipw.Widget:
        return ipw.Text(tooltip=hint, continuous_update=False)

    def _typed(self, entry: str) -> Any:
        text = entry.strip(" '\"")
        if text.lower() in ("", "0", "none"):
            return None
        return int(text) if text.isdecimal() else text

    def _entry(self, value: Any) -> str:
        return "none" if value is None else str(value)

    def _place(self, value: Any) -> int:
        if value is None or len(self.stops) < 2:
            return 0
        return 1 + int(np.argmin([abs(self.steps(s) - self.steps(value)) for s in self.stops[1:]]))
