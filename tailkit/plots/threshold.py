"""The charts of the threshold panel. Their frames seldom change while the threshold moves."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from matplotlib.dates import date2num

from tailkit.inputs.sample import Sample
from tailkit.plots import limits, scales, style
from tailkit.plots.chart import Chart, Frame, Mark, Pen, Scale, Trace
from tailkit.plots.curves import level_label
from tailkit.plots.live import INK
from tailkit.plots.timeline import times_of
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray

_BLUE, _CHOSEN = style.COLOURS[:2]
_THRESHOLD = Pen("threshold", INK, 0.8)
_PEAKS = Pen("peaks", _CHOSEN, 2.6, dots=True)
_REFITTED = Pen("refitted, 95% delta band", _BLUE)
_COLUMNS = 250
_MOST_PEAKS = 1500
_LOG_AXIS_RATIO = 12

Path = tuple[FloatArray, FloatArray]
"""Thresholds or periods, and values there: alone, or as the rows estimate, lower and upper."""


class ThresholdCharts:
    """Of one sample, for thresholds among `stops`. Levels come in the data's units and sign."""

    def __init__(self, sample: Sample, stops: FloatArray) -> None:
        self._sample, self._sign = sample, sample.view.sign
        values = sample.values[0]
        self._unit = scales.typical_unit(np.append(stops, sample.ends))
        self._values = self._drawn(np.where(np.isfinite(values), values, np.nan))
        self._stops = self._drawn(stops)
        outmost = self._sign * np.fmax.reduce(self._sign * self._values, initial=np.nan)
        self._tail = np.append(self._stops, outmost)

    def _drawn(self, levels: FloatArray | float) -> FloatArray:
        return scales.in_unit(np.asarray(levels, float), self._unit)

    def _label(self, quantity: str | None = None) -> str:
        """Short, for a low chart: the heading has the sample's name."""
        sample = self._sample
        name = None if quantity else sample.name and sample.name[:16]
        units = sample.units and sample.units[:10]
        label = level_label(replace(sample, name=name, units=units), quantity)
        return scales.unit_label(label, self._unit)

    @cached_property
    def _series(self) -> tuple[FloatArray, Chart]:
        """The time of each value, and the chart without peaks."""
        sample, values = self._sample, self._values
        times, label = times_of(sample.index)
        is_dated = times.dtype.kind == "M"
        times = np.asarray(date2num(times) if is_dated else times, float)
        times = times if sample.rows is None else times[sample.rows[0]]
        known = np.flatnonzero(~np.isnan(times + values))
        known = known[np.argsort(times[known], kind="stable")]
        record = Trace(Pen("series", "#a8a8a8", 0.7), *_outline(times[known], values[known]))
        pens = record.pen, _PEAKS, _THRESHOLD
        holds = "dates" if is_dated and known.size else "numbers"
        frame = Frame(label, self._label(), _span(times[known]), pens, x_holds=holds)  # type: ignore[arg-type]
        log = _is_wide(values[known]) and _is_wide(self._tail)
        return times, Chart(frame, _scale(values[known], log), (record,))

    def series(self, peaks: BoolArray, threshold: float) -> Chart:
        times, chart = self._series
        shown = np.flatnonzero(peaks)
        if len(shown) > _MOST_PEAKS:
            shown = shown[np.argsort(-self._sign * self._values[shown])]
            shown = shown[style.thinned(len(shown), _MOST_PEAKS)]
        line = Trace(_THRESHOLD, np.array(chart.frame.x_range), self._drawn([threshold] * 2))  # type: ignore[arg-type]
        return replace(chart, moving=(Trace(_PEAKS, times[shown], self._values[shown]), line))

    def _over_thresholds(
        self, label: str, trace: Trace, bounds: tuple[float, float], *, log_x: bool
    ) -> Chart:
        """The trace runs from the mildest threshold on. The axis stays within `bounds`."""
        # The last thresholds have bands that would flatten everything else.
        calm = trace.band[:, : max(2 * len(trace.x) // 3, 1)]
        line, band = (np.extract(np.isfinite(each), each) for each in (trace.values, calm))
        log = bounds[0] > 0 and limits.wants_log_axis(line)
        span = limits.robust_limits(line, band, log=log)
        scale = Scale.around(span and _span(np.clip(span, *bounds)), log=log)
        labels, pens = (self._label("threshold"), label), (trace.pen, _THRESHOLD)
        return Chart(
            Frame(*labels, _span(self._stops), pens, log_x, x_holds="numbers"), scale, (trace,)
        )

    def mean_excess(self, path: Path, fitted: Path, threshold: float) -> Chart:
        """On linear axes, where a GPD gives a straight line."""
        x, rows = map(self._drawn, path)
        trace = Trace(Pen("of peaks, 95% band", _BLUE), x, rows[0], rows[1:])
        chart = self._over_thresholds(self._label("mean excess"), trace, (0, np.inf), log_x=False)
        line = Trace(Pen("fitted", _CHOSEN), *map(self._drawn, fitted))
        frame = replace(chart.frame, legend=(trace.pen, line.pen))
        return self._marked(replace(chart, frame=frame, moving=(line,)), threshold, np.nan)

    def gammas(self, path: Path, threshold: float, gamma: float) -> Chart:
        trace = Trace(_REFITTED, self._drawn(path[0]), path[1][0], path[1][1:])
        chart = self._over_thresholds(
            "shape γ", trace, (-np.inf, np.inf), log_x=_is_wide(self._stops)
        )
        return self._marked(chart, threshold, gamma)

    def levels(self, path: Path, threshold: float, level: float) -> Chart:
        x, rows = map(self._drawn, path)
        trace, (low, high) = Trace(_REFITTED, x, rows[0], rows[1:]), _span(self._stops)
        bounds = (low, np.inf) if self._sign > 0 else (-np.inf, high)
        label, log_x = self._label("return level"), _is_wide(self._stops)
        chart = self._over_thresholds(label, trace, bounds, log_x=log_x)
        return self._marked(chart, threshold, float(self._drawn(level)))

    def _marked(self, chart: Chart, threshold: float, height: float) -> Chart:
        x, (first, last) = float(self._drawn(threshold)), chart.frame.x_range
        dots = () if np.isnan(height) else ((_CHOSEN, height),)
        return replace(chart, mark=Mark(x, dots) if first <= x <= last else None)

    def qq(self, fitted: FloatArray, observed: FloatArray, band: FloatArray) -> Chart:
        x, log = self._drawn(fitted), _is_wide(self._tail)
        shown = np.append(x, self._drawn(observed)) if x.size else self._tail
        log = log and _span(shown)[0] > 0
        scale = _scale(shown, log)
        ends = np.array([scale.ticks[0], scale.ticks[-1]])
        traces = (
            Trace(Pen("fit, 95% band", _BLUE, 1.0), x, x, self._drawn(band)),
            Trace(_PEAKS, x, self._drawn(observed)),
        )
        labels = self._label("fitted quantile"), self._label("observed")
        pens = tuple(trace.pen for trace in traces)
        return Chart(Frame(*labels, _span(ends), pens, log, x_holds="numbers"), scale, (), traces)

    def return_levels(
        self,
        curve: Path,
        observed: Path,
        chosen: tuple[float, FloatArray],
        span: tuple[float, float],
        unit: str,
    ) -> Chart:
        rows, at_period = self._drawn(curve[1]), self._drawn(chosen[1])
        traces = (
            Trace(Pen("fit, 95% profile band", _BLUE), curve[0], rows[0], rows[1:]),
            Trace(_PEAKS, observed[0], self._drawn(observed[1])),
        )
        # As far as the interval reaches, unless that would flatten the data.
        held = np.append(traces[1].values if len(observed[1]) else self._tail, at_period[0])
        log = _is_wide(np.append(self._tail, held))
        held = np.append(held, at_period[1:].clip(*_near(np.array(_span(held)), log)))
        pens = tuple(trace.pen for trace in traces)
        labels = f"return period ({unit})", self._label("return level")
        frame = Frame(*labels, (span[0], 1.5 * span[1]), pens, log_x=True, x_holds="numbers")
        return Chart(
            frame, _scale(held, log), (), traces, Mark(chosen[0], ((_BLUE, at_period[0]),))
        )


def _outline(times: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A long series by its least and greatest value in each column; empty ones break the line."""
    if len(times) <= 2 * _COLUMNS or times[0] == times[-1]:
        kept = style.thinned(len(times), 2 * _COLUMNS)
        return times[kept], values[kept]
    edges = np.linspace(times[0], times[-1], 2 * _COLUMNS + 1)
    starts: IntArray = np.searchsorted(times, edges[:-1])
    ends = np.array([each.reduceat(values, starts) for each in (np.minimum, np.maximum)])
    ends[:, np.diff(starts, append=len(times)) == 0] = np.nan
    return np.repeat(edges[:-1] / 2 + edges[1:] / 2, 2), ends.T.ravel()


def _span(values: FloatArray) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)


def _is_wide(values: FloatArray) -> bool:
    low, high = _span(values)
    return 1e-50 < low < high / _LOG_AXIS_RATIO < 1e50


def _scale(values: FloatArray, log: bool) -> Scale:
    return Scale.around(_span(values), log=log)


def _near(ends: FloatArray, log: bool) -> FloatArray:
    """A range that is wider on each side by 0.6 of itself."""
    wider = np.array([-0.6, 0.6])
    return np.asarray(ends * (ends[1] / ends[0]) ** wider if log else ends + wider * np.ptp(ends))
