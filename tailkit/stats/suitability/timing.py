"""Whether fitted values fall in time as a fit assumes: singly, in any season, at a steady rate.

Arrays are (members, values), with NaN where there is no value, and results are (members, 1).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from tailkit.stats.arrays import BoolArray, FloatArray, count_present
from tailkit.stats.blocks import low_median

_CLOSE = 0.025
"""Of the mean wait. More would take a strong season for clustering."""
_MONTHS = 12


def _total(terms: FloatArray) -> FloatArray:
    return np.asarray(np.nansum(terms, axis=-1, keepdims=True))


def _mean(terms: FloatArray) -> FloatArray:
    return _total(terms) / count_present(terms)


class CloseWaits(NamedTuple):
    close: FloatArray
    """The share of the values that come hard upon the one before."""
    chance: FloatArray
    """That share among independent values."""
    pvalue: FloatArray
    separation: FloatArray
    """A wait that parts one cluster from the next."""

    @property
    def extremal_index(self) -> FloatArray:
        return (1 - self.close) / (1 - self.chance)


def clustering(times: FloatArray, mean_wait: FloatArray, share: FloatArray) -> CloseWaits:
    """`mean_wait` may be NaN; `share` is the part of all observations that these are."""
    waits = np.diff(np.sort(times, axis=-1), axis=-1, append=np.nan)
    mean_wait = np.fmin(mean_wait, _mean(waits))
    waits[waits == 0] = np.nan  # a repeated row or a coarse date
    count = count_present(waits)
    step = np.fmin.reduce(waits, axis=-1, keepdims=True)
    reach = np.maximum(np.floor(_CLOSE * mean_wait / step), 1) * step
    close = np.count_nonzero(waits < reach + step / 2, axis=-1, keepdims=True)
    # In a record of one season, the next step holds such a value more often than the clock says.
    chance = np.clip(reach / mean_wait, np.where(reach > step, 0, share), 1)
    pvalue = special.betainc(close, count - close + 1, chance)
    # Ferro and Segers: all but the longest waits, whose share is the extremal index, are within.
    longest = np.minimum(2 * _mean(waits) ** 2 / _mean(waits**2), 1) * count
    place = np.nan_to_num(count - 1 - longest).clip(0).astype(np.intp)
    within = np.take_along_axis(np.sort(waits, axis=-1), place, -1)
    separation = np.maximum(np.minimum(within, mean_wait / 2), 3 * step)
    return CloseWaits(close / count, chance, pvalue, separation)


def seasonality(values: FloatArray, years: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Kruskal and Wallis's test among the months: the share that they explain, and its p-value."""
    present, count = ~np.isnan(values + years), count_present(values + years)
    ranks = mid_ranks(np.where(present, values, np.nan))
    month = np.nan_to_num(years % 1 * _MONTHS).astype(np.intp) % _MONTHS + 0 * present
    cells = (month + _MONTHS * np.arange(len(values))[:, None])[present]
    sizes, sums = (
        np.bincount(cells, terms, _MONTHS * len(values)).reshape(-1, _MONTHS)
        for terms in (None, (ranks - (count - 1) / 2)[present])
    )
    statistic = 12 * _total(sums**2 / sizes) / (count * (count + 1))
    df = np.count_nonzero(sizes, axis=-1, keepdims=True) - 1
    return (statistic - df) / (count - 1 - df), special.chdtrc(df, statistic)


def watched_weights(times: FloatArray) -> FloatArray:
    """The time that each row stands for: equal in a regular series, whatever its gaps."""
    waits = np.diff(times, axis=-1, prepend=np.nan)
    typical = low_median(np.where(waits > 0, waits, np.nan))
    return np.where(waits <= 20 * typical, waits, np.nan_to_num(typical, nan=1))


def rate_change(
    at_events: FloatArray, throughout: FloatArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The score test of a rate that is log-linear in one covariate.

    Returns the slope for one standard deviation of the covariate, and its z. `throughout` is the
    covariate at all times, and `weights` how long each was watched.
    """
    weights = np.where(np.isnan(throughout), 0, weights)
    centre = _total(weights * throughout) / _total(weights)
    spread = np.sqrt(_total(weights * (throughout - centre) ** 2) / _total(weights))
    slope = (_mean(at_events) - centre) / spread
    return slope, slope * np.sqrt(count_present(at_events))


def correlation_with_time(values: FloatArray) -> FloatArray:
    """Pearson's, with the position along the last axis."""
    times = np.arange(values.shape[-1]) + 0 * values
    values, times = values - _mean(values), times - _mean(times)
    return np.asarray(_total(values * times) / np.sqrt(_total(times**2) * _total(values**2)))


def mid_ranks(values: FloatArray) -> FloatArray:
    """From 0, with ties sharing their mean rank: order in time must not break them."""
    up, down = (np.argsort(np.argsort(each, kind="stable")) for each in (values, values[:, ::-1]))
    return np.where(np.isnan(values), np.nan, (up + down[:, ::-1]) / 2)


def is_sorted(values: FloatArray) -> BoolArray:
    steps = np.diff(values, axis=-1)
    rises, falls = (np.any(way * steps > 0, axis=-1, keepdims=True) for way in (1, -1))
    return np.asarray(~(rises & falls))
