"""Give the values of a fit the weights that their flags and counts call for."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from tailkit._errors import TailError
from tailkit.inputs import extremes
from tailkit.inputs.clusters import exceedances
from tailkit.inputs.covariates import Covariates
from tailkit.inputs.extremes import Extremes, chosen_columns
from tailkit.inputs.sample import Sample
from tailkit.inputs.time.clock import time_index
from tailkit.stats.arrays import BoolArray, FloatArray
from tailkit.stats.fits.problem import Weights
from tailkit.stats.status import Status, first_failure


def maxima(
    sample: Sample, block: Any, r: int | None, terms: Covariates, obs_per_year: Any, *rest: Any
) -> Extremes:
    """As `extremes.maxima`, under any view."""
    if r is not None and sample.view.is_censored:
        raise TailError("r= does not work under censored(): a bound has no rank. Drop r=.")
    others = terms, obs_per_year, *rest
    by_dates = obs_per_year is None and time_index(sample.index) is not None
    is_counted = sample.counts is not None and (sample.counts > 1).any()
    if block is None and by_dates and is_counted and sample.view.is_censored:
        raise TailError(
            "A censored row with a count may stand for many years, so the dates do not say how "
            "often a maximum occurs. For annual maxima give obs_per_year=1."
        )
    if block is not None or r is not None or by_dates:
        sample = sample.repeated()  # blocks and the clock read the rows themselves
    if block is not None:
        return _blocks(sample, lambda each: extremes.maxima(each, block, r, *others))
    given = extremes.maxima(sample, block, r, *others)
    if r is not None or not sample.view.companions:
        return given
    return _weighed(given, *_columns(sample))


def _blocks(sample: Sample, maxima_of: Callable[[Sample], Extremes]) -> Extremes:
    """A block's maximum is a lower bound if any of its values is, and else as its row's flag."""
    given, sign = maxima_of(sample), sample.view.sign
    if not sample.view.is_censored:
        return given

    def largest(oriented: FloatArray) -> FloatArray:
        return maxima_of(replace(sample, values=sign * oriented)).problem.values[..., 0]

    values, (_, at_least, at_most) = sign * sample.values, _columns(sample)
    high = largest(at_least + 0 * values) > 0
    # Nudged down, an upper bound is a block's largest only if no exact value equals it.
    nudged = largest(np.where(at_most, np.nextafter(values, -np.inf), values))
    low = (nudged < given.problem.values[..., 0]) & ~high
    return _weighed(given, np.ones(high.shape), high, low)


def excesses(
    sample: Sample, threshold: Any, k: Any, decluster: Any, *others: Any, **exposure: Any
) -> Extremes:
    """As `extremes.excesses`, under any view."""
    sample = sample if decluster is None else sample.repeated()
    given = extremes.excesses(sample, threshold, k, decluster, *others, **exposure)
    if not sample.view.companions:
        return given
    counts, at_least, at_most = _columns(sample)
    beyond = exceedances(sample, given.counts["threshold"])
    undecided = np.asarray((at_most & beyond).any(axis=-1, keepdims=True))
    status = first_failure(given.status, Status.CENSORED_ON_THE_NEAR_SIDE.where(undecided))
    rate = given.rate
    if at_least.any():
        rate = rate.under_censoring(*sample.table().kaplan_meier(given.counts["k"]))
    if decluster is not None:
        high = _peaks_at_the_limit(given, at_least, beyond)
        counts = np.ones(high.shape)
    else:
        columns = chosen_columns(beyond)
        counts, high = (_at(each, columns) for each in (counts, at_least))
    return _weighed(replace(given, status=status, rate=rate), counts, high, high & False)


def _at(entries: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.take_along_axis(np.pad(entries, [(0, 0), (0, 1)]), columns, -1)


def _peaks_at_the_limit(given: Extremes, at_least: BoolArray, beyond: BoolArray) -> BoolArray:
    """With several limits, a censored value could hide in a cluster whose peak looks exact."""
    values = given.sample.view.sign * given.sample.values
    limit = np.min(values, axis=-1, keepdims=True, where=at_least, initial=np.inf)
    if (beyond & ~at_least & (values >= limit)).any():
        raise TailError(
            "decluster= works under censored() only if the censored values are the most extreme, "
            "as at one limit. Pick each cluster's peak and flag yourself, and fit those."
        )
    return np.asarray(given.problem.values[..., 0] >= limit - np.reshape(given.offset, (-1, 1)))


def _columns(sample: Sample) -> tuple[FloatArray, BoolArray, BoolArray]:
    """The counts, and the flags of values that lie further in the tail, or less far, than shown."""
    present = ~np.isnan(sample.values)
    flags = [present & (False if f is None else f) for f in (sample.at_least, sample.at_most)]
    at_least, at_most = flags[:: sample.view.sign]
    return present * (1.0 if sample.counts is None else sample.counts), at_least, at_most


def _weighed(given: Extremes, counts: FloatArray, high: BoolArray, low: BoolArray) -> Extremes:
    """Plain values keep no weights, so that they give exactly the plain fit."""
    problem, present = given.problem, ~np.isnan(given.problem.values[..., 0])
    censored = present & (high | low)
    if not (censored | (present & (counts != 1))).any():
        return given
    weights = Weights.of(problem.family, counts[..., None], high[..., None], low[..., None])
    nothing = np.all(censored == present, axis=-1) & censored.any(axis=-1)
    status = first_failure(given.status, Status.ALL_CENSORED.where(nothing[:, None]))
    return replace(given, problem=replace(problem, weights=weights), status=status)
