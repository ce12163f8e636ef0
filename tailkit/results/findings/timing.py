"""Do the extremes come singly, in any season and at a steady rate?"""

from __future__ import annotations

import json
import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tailkit._format import figure
from tailkit.inputs.extremes import chosen_columns, rows_where
from tailkit.inputs.time.dates_at import dates_at, is_dated
from tailkit.results.findings.cases import AnswerCase, FitCase, PathCase
from tailkit.results.findings.declaration import Deferred, Grade, Seen, finding
from tailkit.stats.arrays import FloatArray, IntArray, count_present
from tailkit.stats.fits.process import only_events
from tailkit.stats.fits.residuals import variates
from tailkit.stats.suitability import timing

if TYPE_CHECKING:
    import pandas as pd

    from tailkit.inputs.sample import Sample
    from tailkit.results.findings.review import Review

_RARELY = 1e-4
"""The chance that one of these tests rejects a sample that suits."""
_RARE_Z = 3.3
_NOTED_INDEX, _WARNED_INDEX = 0.9, 0.75
_MOST_TIMED = 2000
_MOST_READ_AT_ONCE = 2**19
_LEAST_SEASONAL_SHARE = 0.03
_LEAST_RATE_SLOPE = 0.1
_IN_YEARS = ("return_level", "return_period", "risk", "design_level")
_STEADY = 0.5
"""A covariate with this correlation with time, or more, has a trend."""


def _gap(separation: float, dated: bool) -> str | int:
    """As `decluster=` takes it, from days or rows."""
    if not dated:
        return math.ceil(separation)
    for unit, per_day in {"D": 1, "h": 24, "min": 1440}.items():
        if separation * per_day >= 1:
            return f"{math.ceil(separation * per_day - 1e-3)}{unit}"
    return f"{math.ceil(separation * 86400)}s"


def advised_gap(review: Review) -> str | int | None:
    """For one fit whose clusters were warned of."""
    for found in review.found:
        if found.name == "clustered extremes" and found.warned.all():
            return _gap(found.figures["separation"].item(), found.figures["dated"].item())
    return None


def _clustered_fit(close: float, chance: float, separation: float, dated: bool) -> str:
    gap = json.dumps(_gap(separation, dated))
    return (
        f"The fitted values come in clusters: {close:.0%} follow hard on another, where chance "
        f"gives {chance:.0%}. One event then counts as several, which distorts return levels and "
        f"makes intervals too narrow. Fit one peak for each event, with decluster={gap} or the "
        "length of an event."
    )


@finding(
    "clustered extremes",
    Grade.WARNING,
    on=FitCase,
    sentence=_clustered_fit,
    unless=("a quantile for a threshold",),
)
def clustered_fit(case: FitCase) -> Seen | None:
    """Excesses, or a block's r largest, follow one another far sooner than chance allows.

    It is a note if the clusters are slight, or if nothing says that the rows are in time order.
    """
    rows, rate = case.extremes.rows, case.state.rate
    takes_blocks = rate.of_maxima and not case.state.problem.family.is_process
    if rows is None or not rows.size or (takes_blocks and rows.shape[-1] == 1):
        return None
    rows = rows.reshape(len(rows), -1)
    count = np.count_nonzero(rows >= 0, axis=-1, keepdims=True)
    share = count / case.state.provenance["n"].to_numpy().reshape(-1, 1)
    dates = dates_at(case.sample.index, rows)
    if dates is None:
        found = timing.clustering(np.where(rows < 0, np.nan, rows), 1 / share, share)
        in_order = ~timing.is_sorted(case.extremes.problem.values.reshape(len(rows), -1))
        in_time = rate.per_period is not None
    else:
        found = timing.clustering(dates.days, np.full(share.shape, np.nan), share)
        in_order, in_time = np.asarray(True), True
    return Seen(
        in_order & (found.pvalue < _RARELY) & (found.extremal_index < _NOTED_INDEX),
        warned=in_time & (found.extremal_index < _WARNED_INDEX),
        close=found.close,
        chance=found.chance,
        separation=found.separation,
        dated=dates is not None,
    )


@finding(
    "a series with memory",
    Grade.NOTE,
    on=PathCase,
    sentence="The extreme values cluster in time: {close:.0%} follow hard on another, where chance "
    "gives {chance:.0%}. The usual interval takes them as independent, and is too narrow: "
    "{way_out}.",
)
def memory(case: PathCase) -> Deferred | None:
    """On a dated series, the values that a path rests on follow one another too soon."""
    sample, ranked = case.sample, case.ranked
    if "estimator" not in case.points[0] or not is_dated(sample.index):
        return None
    depth = ranked.n // 20 if case.k is None else np.minimum(case.k.max(-1)[:, None], ranked.n // 5)
    depth = depth.clip(0, min(ranked.depth, _MOST_TIMED))
    level = ranked.signed(np.take_along_axis(ranked.unshifted, depth, -1))
    way_out = 'use .ci(method="blocks")'
    if case.name != "gamma" and case.points[0]["estimator"].truncated:
        way_out = "decluster the series first"
    if sample.values.size > _MOST_READ_AT_ONCE:  # worth keeping the data for, to save the pass
        return partial(_clustered_beyond, sample, level, depth / ranked.n, way_out)
    return partial(
        _clustered_at, sample.index, _rows_beyond(sample, level), depth / ranked.n, way_out
    )


def _rows_beyond(sample: Sample, level: FloatArray) -> IntArray:
    return rows_where(sample, sample.values < level if sample.view.lower else sample.values > level)


def _clustered_beyond(
    sample: Sample, level: FloatArray, share: FloatArray, way_out: str
) -> Seen | None:
    return _clustered_at(sample.index, _rows_beyond(sample, level), share, way_out)


def _clustered_at(index: pd.Index, rows: IntArray, share: FloatArray, way_out: str) -> Seen | None:
    if (dates := dates_at(index, rows)) is None:
        return None
    found = timing.clustering(dates.days, np.full(share.shape, np.nan), share)
    clustered = (found.pvalue < 10 * _RARELY) & (found.extremal_index < 0.95)
    return Seen(clustered, close=found.close, chance=found.chance, way_out=way_out)


@finding(
    "seasonal blocks",
    Grade.WARNING,
    on=FitCase,
    sentence="The blocks are shorter than a year, and their maxima depend on the season (the month "
    "explains {share:.0%} of their spread). One distribution does not suit them all, and its "
    'return levels are wrong. Use annual blocks, block="YE", or give the season as covariates.',
)
def seasonal_blocks(case: FitCase) -> Seen | None:
    """Maxima of blocks shorter than a year differ by month, by Kruskal and Wallis's test."""
    rows, state = case.extremes.rows, case.state
    if rows is None or not state.rate.of_maxima or state.attrs.get("period_unit") != "years":
        return None
    assert state.rate.per_period is not None
    per_year = state.rate.per_period[:, None]
    if not (per_year > 1.5).any():
        return None
    dates = dates_at(case.sample.index, rows[..., 0])
    # Half a month is added so that maxima labelled by a month's first or last day stay together.
    years = np.arange(rows.shape[1]) / per_year if dates is None else dates.days / dates.year_days
    share, pvalue = timing.seasonality(variates(state.solution)[..., 0], years + 1 / 24)
    seen = (per_year > 1.5) & (pvalue < _RARELY) & (share > _LEAST_SEASONAL_SHARE)
    return Seen(seen, share=share)


def _changing_rate(name: str, factor: float) -> str:
    return (
        f"The rate of exceedances changes with the covariate {name}: by a factor of about "
        f"{figure(factor, 2)} for one standard deviation of it. A GPD holds the rate fixed, so its "
        "levels at given covariates are wrong. Use fit_point_process(), which lets the rate change."
    )


@finding("a changing rate", Grade.WARNING, on=FitCase, sentence=_changing_rate)
def changing_rate(case: FitCase) -> Seen | None:
    """A GPD has covariates, and the threshold is passed more often at some of their values."""
    rows, sample, covariates = case.extremes.rows, case.sample, case.state.covariates
    if rows is None or case.state.rate.of_maxima or not covariates.names:
        return None
    everywhere = rows_where(sample, sample.observed)
    dates = dates_at(sample.index, everywhere)
    weights = 1.0 * (everywhere >= 0) if dates is None else timing.watched_weights(dates.days)
    columns = chosen_columns(sample.observed)
    throughout = covariates.lined_up(
        sample, everywhere, columns >= 0, columns=columns, required=False
    )
    at_events = np.where(rows < 0, np.nan, case.state.problem.covariates)
    tests = [
        timing.rate_change(at_events[..., column], throughout[..., column], weights)
        for column in range(len(covariates.names))
    ]
    slopes, z = np.nan_to_num(np.concatenate(tests, axis=-1))
    worst = np.abs(z).argmax(axis=-1)
    slope, z = (each[np.arange(len(worst)), worst] for each in (slopes, z))
    names = np.array([repr(name) for name in covariates.columns], dtype=object)
    seen = (np.abs(z) > _RARE_Z) & (np.abs(slope) > _LEAST_RATE_SLOPE)
    return Seen(seen, name=names[worst], factor=np.exp(slope))


def _life(case: AnswerCase) -> float:
    """The longest life over which the answer holds everything as it is; else 0."""
    return 0.0 if case.over is not None else float(np.max(case.asked.get("life", 0)))


@finding(
    "peaks taken for all values",
    Grade.WARNING,
    on=AnswerCase,
    sentence="This answer is per observation, and takes all {k:,} values beyond the threshold to "
    "be as large as their {peaks:,} peaks, which overstates it. Fit without decluster= for the "
    'value, or take a path with .ci(method="blocks"). Return levels are not affected.',
)
def peaks_for_all(case: AnswerCase) -> Seen | None:
    """A declustered GPD answers per observation, and under 70% of the excesses are peaks.

    Under 90% it is a note.
    """
    counts = case.state.provenance
    is_per_observation = case.name in ("quantile", "probability", "shortfall", "layer")
    if not is_per_observation or case.state.rate.of_maxima or "n_clusters" not in counts:
        return None
    peaks, k = (counts[name].to_numpy().ravel() for name in ("n_clusters", "k"))
    return Seen(peaks < 0.9 * k, warned=peaks < 0.7 * k, peaks=peaks, k=k)


@finding(
    "a frozen trend",
    Grade.WARNING,
    on=AnswerCase,
    sentence="The covariate {name} has a trend, but life= holds it at one value for all {life:g} "
    "years, so the risk is misstated. Give a row for each year of the life instead, as in "
    "over=pd.DataFrame({{{name}: [...]}}).",
)
def frozen_trend(case: AnswerCase) -> Seen | None:
    """A design life holds fixed a covariate that moved steadily through the record."""
    state, life = case.state, _life(case)
    if life <= 1 or not state.covariates.names:
        return None
    problem = only_events(state.problem)
    present = ~np.isnan(problem.values[..., :1])
    table = np.moveaxis(np.where(present, problem.covariates, np.nan), -1, 0)
    steadiness = np.nan_to_num(np.abs(timing.correlation_with_time(table)))
    names = np.array([repr(name) for name in state.covariates.columns], dtype=object)
    return Seen(steadiness.max(axis=0) > _STEADY, name=names[steadiness.argmax(axis=0)], life=life)


@finding(
    "a year of one season",
    Grade.NOTE,
    on=AnswerCase,
    sentence="Each answer is for years that are, throughout, like its row of covariates. If those "
    "follow the season, get the all-year answer with over=, a row for each day of a year.",
)
def one_season(case: AnswerCase) -> Seen | None:
    """An answer in years holds fixed a covariate that swings within each year."""
    state, years = case.state, case.state.provenance.get("years_observed")
    if case.over is not None or years is None or case.name not in _IN_YEARS:
        return None
    steps = np.diff(state.covariates.table, axis=-2)
    turns = np.count_nonzero(np.diff(np.sign(steps), axis=-2), axis=-2).max(axis=-1, initial=0)
    return Seen(turns > 1.5 * years.to_numpy().ravel())


@finding(
    "a trend ignored",
    Grade.WARNING,
    on=AnswerCase,
    sentence="The maxima {way} over the record (rank correlation {correlation:.2f} with time), but "
    "this fit holds their distribution fixed for the whole life, so the risk is misstated. Fit "
    "with covariates= and loc=, then give the years of the life as over=.",
)
def trend_ignored(case: AnswerCase) -> Seen | None:
    """A design life is asked of a fit with no covariates, whose maxima have a clear trend."""
    state = case.state
    if _life(case) <= 1 or state.covariates.names or not state.rate.of_maxima:
        return None
    maxima = state.sign * state.problem.values[..., 0]
    if state.problem.weights is not None or maxima.shape[-1] < 2:
        return None
    correlation = timing.correlation_with_time(timing.mid_ranks(maxima))
    clear = np.arctanh(np.abs(correlation)) * np.sqrt(count_present(maxima) - 3) > _RARE_Z
    seen = clear & ~timing.is_sorted(maxima)  # an order of size says nothing of time
    return Seen(seen, way=np.where(correlation > 0, "rise", "fall"), correlation=correlation)
