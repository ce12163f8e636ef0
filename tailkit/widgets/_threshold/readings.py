"""What the plain calls say of one member: at the chosen threshold, and over all the others."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError, quietly
from tailkit.inputs.clusters import cluster_peaks, exceedances, read_separation
from tailkit.inputs.members import members_from_indexes
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import read_clock
from tailkit.inputs.time.times import years_observed
from tailkit.plots import style
from tailkit.results.fits.fit import Fit
from tailkit.stats.arrays import BoolArray, FloatArray
from tailkit.stats.fits.residuals import Residuals
from tailkit.stats.ranked import rank
from tailkit.stats.status import Status
from tailkit.stats.threshold_grid import mean_excesses, round_thresholds
from tailkit.widgets._settings import Latest
from tailkit.widgets._source import Source

_STOPS, _REFITS, _PERIODS, _POINTS = 160, 40, 9, 200
_VALUES_AT_ONCE = 2_000_000
_STEPS = (*range(1, 11), 12, 14, 21, 30)
_DURATIONS = (
    *(f"{minutes}min" for minutes in (1, 5, 10, 30)),
    *(f"{hours}h" for hours in (1, 2, 3, 6, 12, 18)),
    *(f"{days}D" for days in (*_STEPS, 60, 90)),
)


class FitReading(NamedTuple):
    """Of one fit. An estimate is the rows estimate, lower and upper; NaN if there is no fit."""

    notes: list[str]
    gamma: FloatArray = np.full(3, np.nan)
    scale: FloatArray = np.full(3, np.nan)
    level: FloatArray = np.full(3, np.nan)
    periods: FloatArray = np.empty(0)
    curve: FloatArray = np.empty((3, 0))
    observed: FloatArray = np.empty(0)
    """Some peaks, with the next three: their periods, and what the fit expects of them."""
    observed_periods: FloatArray = np.empty(0)
    expected: FloatArray = np.empty(0)
    expected_band: FloatArray = np.empty((2, 0))


class ThresholdReadings(Latest):
    def __init__(self, sample: Sample, source: Source) -> None:
        super().__init__()
        self.sample, self._methods, sign = sample, source.methods, sample.view.sign
        with np.errstate(all="ignore"):
            ranked = rank(sample.values, sign=sign)
            self.status = Status(ranked.status.item())
            oriented = round_thresholds(ranked, _STOPS) if not self.status else np.empty(0)
        self.stops: FloatArray = sign * oriented + 0.0
        """From the mildest to the most extreme."""
        self.start = 0.0
        if oriented.size:  # only a place to start from, with about 2 √n values beyond it
            values = ranked.unshifted[0]
            beyond = np.searchsorted(-values, -oriented)
            self.start = self.stops.item(np.abs(beyond - 2 * math.sqrt(ranked.n.item())).argmin())

    @cached_property
    def years(self) -> float | None:
        try:
            with np.errstate(all="ignore"):
                years = years_observed(self.sample)
        except TailError:  # the fit says why
            return None
        return None if years is None else years.item()

    @cached_property
    def _step(self) -> pd.Timedelta | None:
        if self.years is None:
            return None
        clock = read_clock(self.sample.index, self.sample.subject, allow_undated=True)
        assert clock is not None
        return pd.Timedelta(microseconds=np.median(np.diff(np.unique(clock.elapsed))))

    @cached_property
    def gaps(self) -> list[Any]:
        """Durations for dated values, unless those are weeks apart; else numbers of steps."""
        if self._step is None or self._step > pd.Timedelta(days=7):
            return [None, *_STEPS]
        return [None, *(each for each in _DURATIONS if pd.Timedelta(each) >= self._step)]

    def steps_in(self, gap: Any) -> float:
        gap = read_separation(gap)
        return gap if isinstance(gap, int) else gap / (self._step or gap)

    def peaks(self, threshold: float, gap: Any) -> BoolArray:
        def find() -> BoolArray:
            if gap is None:
                return exceedances(self.sample, threshold)
            try:
                return cluster_peaks(self.sample, np.array([[threshold]]), gap)
            except TailError:  # the fit says why
                return np.zeros(self.sample.values.shape, dtype=bool)

        return self._recall("peaks", (threshold, gap), find)[0]  # type: ignore[no-any-return]

    def span(self, period: float) -> tuple[float, float]:
        """Of the periods drawn: whole decades around the record's length and the one asked."""
        record = self.years if self.years and self.years > 0 else max(self.sample.n.item(), 1)
        first = 10.0 ** math.floor(math.log10(min(record / 100, period / 2)))
        last = 10.0 ** math.ceil(math.log10(2 * max(record, period)))
        return first if self.years else max(first, min(2, period / 2)), last

    def _levels(self, fit: Fit, periods: Any) -> Any:
        if self.years is None:
            return fit.quantile(np.divide(1, periods).tolist())
        return fit.return_level(periods)

    def at(self, threshold: float, gap: Any, period: float) -> FitReading:
        def read() -> FitReading:
            try:
                with quietly():
                    fit = self._methods(self.sample).fit_gpd(threshold, decluster=gap)
                    return self._reading(fit, period)
            except TailError as error:
                return FitReading([str(error)])

        return self._recall("fit", (threshold, gap, period), read)

    def _reading(self, fit: Fit, period: float) -> FitReading:
        state, rate = fit._state, fit._state.rate
        residuals = Residuals.of(state.solution, rate)
        count = len(residuals.values)
        residuals = residuals.take(count - 1 - style.thinned(count, _POINTS)[::-1])
        events = rate.per_trial if rate.per_period is None else rate.per_period
        first, last = self.span(period)
        periods = np.geomspace(max(first, 1 / events.item()), last, _PERIODS)
        periods = np.unique([*periods.clip(0 if self.years else 2), period])
        curve, params = _rows(self._levels(fit, periods.tolist())), _rows(fit.params[1:])
        level = curve[:, np.searchsorted(periods, period)]
        parameters = state.problem.layout.local(state.fitted.theta[0], np.empty(0))

        def in_data(excesses: FloatArray) -> FloatArray:
            return np.asarray(state.sign * (state.offset[0] + excesses))

        shares = np.vstack([residuals.expected_shares, residuals.share_band])  # type: ignore[list-item]
        expected = in_data(state.problem.family.level(*parameters, residuals.variate_at(shares)))
        return FitReading(
            list(dict.fromkeys([*fit.notes, *self._levels(fit, period).notes])),
            gamma=params[:, 1],
            scale=params[:, 0],
            level=level,
            periods=periods,
            curve=curve,
            observed=in_data(residuals.values),
            observed_periods=rate.period(residuals.expected_variates, events),
            expected=expected[0],
            expected_band=expected[1:],
        )

    @property
    def refitted(self) -> FloatArray:
        """The thresholds of the curves."""
        places = np.linspace(0, len(self.stops) - 1, min(_REFITS, len(self.stops)))
        return self.stops[places.round().astype(int)]

    def _fits(self, gap: Any) -> list[Fit]:
        """The plain fit at each of `refitted`, as batches of copies of the sample."""

        def fit(thresholds: FloatArray) -> Fit:
            copies = self.sample.select(np.zeros(len(thresholds), dtype=np.intp))
            copies = replace(copies, members=members_from_indexes([("u", pd.Index(thresholds))]))
            each = xr.DataArray(thresholds, copies.members.coords)
            return self._methods(copies).fit_gpd(each, decluster=gap)  # type: ignore[no-any-return]

        every, step = self.refitted, max(_VALUES_AT_ONCE // max(self.sample.length, 1), 1)
        batches = [every[start : start + step] for start in range(0, len(every), step)]
        return self._recall("fits", gap, lambda: [fit(batch) for batch in batches])

    def _path(self, slot: str, key: Any, gap: Any, rows: Any) -> tuple[FloatArray, FloatArray]:
        def read() -> FloatArray:
            try:
                with quietly():
                    return np.hstack([np.empty((3, 0)), *map(rows, self._fits(gap))])
            except TailError:  # the fit says why
                return np.full((3, len(self.refitted)), np.nan)

        return self.refitted, self._recall(slot, (key, gap), read)

    def mean_excess(self, gap: Any) -> tuple[FloatArray, FloatArray]:
        return self._path(
            "mean", None, gap, lambda fit: mean_excesses(fit._state.problem.values[..., 0])
        )

    def gammas(self, gap: Any) -> tuple[FloatArray, FloatArray]:
        return self._path(
            "gammas", None, gap, lambda fit: _rows(fit.params.sel(param="gamma"), "delta")
        )

    def levels(self, gap: Any, period: float) -> tuple[FloatArray, FloatArray]:
        return self._path(
            "levels", period, gap, lambda fit: _rows(self._levels(fit, period), "delta")
        )


def _rows(answer: Any, method: str | None = None) -> FloatArray:
    bounds = answer.ci(method=method)
    return np.array([bounds.variables[name].data for name in ("estimate", "lower", "upper")])
