"""The threshold panel's settings: checked as the plain call checks them, and observable."""

from typing import Any

import pandas as pd

from tailkit._errors import TailError, quietly
from tailkit.inputs import arguments
from tailkit.inputs.clusters import exceedances, read_separation
from tailkit.plots.threshold import ThresholdCharts
from tailkit.results.fits.fit import Fit
from tailkit.stats.choose_k.quantile_gap import EQD
from tailkit.stats.status import Status
from tailkit.widgets._settings import Settings, SettingTrait
from tailkit.widgets._threshold.readings import FitReading, ThresholdReadings


class ThresholdState(Settings):
    _NAMES = ("threshold", "decluster", "period")
    threshold = SettingTrait(0.0, help="In the data's units. 'auto' stores the rule's choice.")
    decluster = SettingTrait(None, allow_none=True, help="None, a number of steps or a duration.")
    period = SettingTrait(100.0, help="The return period in years, or without dates in values.")
    _last_choice: tuple[Any, ...] = ()

    def _read(self) -> None:
        self._readings = ThresholdReadings(self._sample, self._source)
        self._charts = ThresholdCharts(self._sample, self._readings.stops)

    def _begin(self, period: float) -> None:
        sample, status = self._sample, self._readings.status
        if not self._labels and status != Status.OK:
            raise TailError(self._source.explain(status, sample, logarithms=False))
        self._chosen_thresholds: dict[int, float] = {}
        self.period, self.threshold = period, None

    def _link(self, name: str) -> None:
        if name == "member":  # each has its own size, and so keeps its own threshold
            self.threshold = self._chosen_thresholds.get(self._position)

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments with which `fit_gpd` gives `fit`."""
        return {"threshold": self.threshold, "decluster": self.decluster}

    @property
    def fit(self) -> Fit:
        """The plain call's result for `settings`, or its error or warning."""
        return self._source.methods(self._sample).fit_gpd(**self.settings)  # type: ignore[no-any-return]

    @property
    def _reading(self) -> FitReading:
        return self._readings.at(self.threshold, self.decluster, self.period)

    @property
    def _is_by_rule(self) -> bool:
        return self._last_choice == (self._position, self.threshold, self.decluster)

    def _by_rule(self) -> float:
        """As `fit_gpd("auto")` chooses, even where the fit there fails."""
        with quietly():
            chosen = self._source.methods(self._sample).select_k(EQD.name, decluster=self.decluster)
        threshold = float(chosen["threshold"])
        self._last_choice = self._position, threshold, self.decluster
        return threshold

    def _check_threshold(self, value: Any) -> float:
        if value is None:
            self._chosen_thresholds.pop(self._position, None)
            return self._readings.start
        if isinstance(value, str):
            arguments.choice("rule for the threshold", value, ["auto"])
            value = self._by_rule()
        threshold = arguments.number("threshold", value)
        if not exceedances(self._sample, threshold).any():
            least, most = (end.item() for end in self._sample.ends)
            raise TailError(
                f"No value is beyond the threshold {threshold:g}: the data range from {least:g} "
                f"to {most:g}. Check its units."
            )
        self._chosen_thresholds[self._position] = threshold
        return threshold

    def _check_decluster(self, value: Any) -> int | str | None:
        """A duration is kept as text, which the line of code can spell."""
        if value is None:
            return None
        gap = read_separation(value)
        if isinstance(gap, int):
            return gap
        if self._readings.years is None:
            raise TailError(
                "These data have no times in their index, so the gap cannot be a duration. Give a "
                "number of rows, such as 3."
            )
        return (
            str(value) if isinstance(value, str) else pd.tseries.frequencies.to_offset(gap).freqstr
        )

    def _check_period(self, value: Any) -> float:
        period = arguments.exposure("period", value)
        if self._readings.years is None and period < 2:
            raise TailError(
                f"period = {period:g} must be at least 2: without dates it counts values. Try 100."
            )
        return period
