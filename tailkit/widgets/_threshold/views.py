"""The three views of the threshold panel."""

import ipywidgets as ipw
import numpy as np

from tailkit._format import literal
from tailkit.inputs.clusters import exceedances
from tailkit.stats.choose_k.quantile_gap import EQD
from tailkit.stats.threshold_grid import fitted_mean_excess
from tailkit.widgets._controls import Dial, Gap, Report
from tailkit.widgets._threshold.state import ThresholdState
from tailkit.widgets._view import Content, PanelView, estimate, number, with_interval

_PERIODS = np.array([2.0, 5, 10, 20, 25, 50, 100, 200, 500, 1000, 2000, 5000, 10_000])
_NO_DATES = (
    "These data have no dates, so a period counts values. For years, pass the settings on: "
    "fit_gpd(**panel.settings, obs_per_year=…)."
)


class PeaksView(PanelView):
    title = "Where does the tail begin?"
    height = 180

    def __init__(self, report: Report) -> None:
        hint = "Only the values beyond it are fitted"
        self._threshold = Dial("threshold", "threshold", report, hint, step=0, digits=15)
        self._gap = Gap(report)
        hint = f"The threshold with the least {EQD.label}, at this gap"
        button = ipw.Button(description="Threshold by rule", tooltip=hint)
        button.on_click(lambda _: report("threshold", "auto"))
        super().__init__([self._threshold, self._gap], button)

    def read(self, state: ThresholdState) -> Content:
        readings, charts, reading = state._readings, state._charts, state._reading
        threshold, gap, stops = state.threshold, state.decluster, readings.stops
        self._threshold.stops = np.sort(stops) if stops.size else np.zeros(1)
        self._gap.stops, self._gap.steps = np.array(readings.gaps, object), readings.steps_in
        peaks, sign = readings.peaks(threshold, gap), state._sample.view.sign
        further = np.append(threshold, stops[sign * stops > sign * threshold])
        fitted = fitted_mean_excess(reading.scale[0], reading.gamma[0], abs(further - threshold))
        count = np.count_nonzero(peaks)
        counts = {
            "beyond": f"{exceedances(state._sample, threshold).sum():,}",
            "peaks": f"{count:,}",
        }
        if readings.years:
            counts["a year"] = number(count / readings.years, 3)
        table = [["", *counts], ["values", *counts.values()]]
        if state._is_by_rule:
            table.append(["This is the rule's choice."])
        means = charts.mean_excess(readings.mean_excess(gap), (further, fitted), threshold)
        return Content([charts.series(peaks, threshold), means], table, [])


class StabilityView(PanelView):
    title = "Do stricter thresholds agree?"
    height = 180

    def __init__(self, report: Report) -> None:
        dial = Dial("period", "period", report, "The return period", step=0, digits=15)
        dial.stops = _PERIODS
        super().__init__([dial])

    def read(self, state: ThresholdState) -> Content:
        readings, charts, reading = state._readings, state._charts, state._reading
        gap, threshold = state.decluster, state.threshold
        gammas = charts.gammas(readings.gammas(gap), threshold, reading.gamma[0])
        levels = charts.levels(readings.levels(gap, state.period), threshold, reading.level[0])
        rows = {"γ": reading.gamma, "scale": reading.scale, "level": reading.level}
        table = [
            ["", "estimate", "95% profile CI"],
            *([name, *estimate(*row)] for name, row in rows.items()),
        ]
        return Content([gammas, levels], table, [])


class FitView(PanelView):
    title = "Does the fit match the peaks?"
    height = 190

    def __init__(self, report: Report) -> None:
        super().__init__([])

    def read(self, state: ThresholdState) -> Content:
        readings, reading, period = state._readings, state._reading, state.period
        in_years = readings.years is not None
        charts = [
            state._charts.qq(reading.expected, reading.observed, reading.expected_band),
            state._charts.return_levels(
                (reading.periods, reading.curve),
                (reading.observed_periods, reading.observed),
                (period, reading.level),
                readings.span(period),
                "years" if in_years else "values",
            ),
        ]
        least, most = (end.item() for end in state._sample.ends)
        record = f"{number(readings.years, 3)} years" if readings.years else "no dates"
        table = [
            ["", "record", "most extreme"],
            ["data", record, number(least if state._sample.view.lower else most)],
        ]
        reasons = [*reading.notes, *[_NO_DATES] * (not in_years)]
        if np.isnan(reading.level[0]) and not np.isnan(reading.gamma[0]):
            reasons.insert(
                0,
                "Peaks are rarer than one in this period, so its level is not in the "
                "fitted tail. Use a milder threshold or a longer period.",
            )
        name = f"{period:,.10g}-year level" if in_years else f"Level of 1 value in {period:,.10g}"
        value, lower, upper = reading.level
        answer = f"{name}: {with_interval(value, lower, upper, state._sample.units)}"
        fit = state._call("fit_gpd", **state.settings)
        level = f"return_level({literal(period)})" if in_years else f"quantile({1 / period!r})"
        return Content(charts, table, reasons, answer, [f"{fit}.{level}", f"{fit}.params"])
