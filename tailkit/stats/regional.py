"""A network's yearly mean and spread, and their linear trends."""

import numpy as np
from scipy.special import stdtr

from tailkit.stats.arrays import FloatArray


def mean_and_spread(values: FloatArray) -> FloatArray:
    """(2, year) from (station, year). The spread is the sample standard deviation."""
    count = (~np.isnan(values)).sum(axis=0)
    mean = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
    variance = np.nansum((values - mean) ** 2, axis=0) / np.where(count > 1, count - 1, np.nan)
    return np.stack([mean, np.sqrt(variance)])


def whole_network_mean(values: FloatArray) -> FloatArray | None:
    """Each year's mean had every station reported, by least squares on station + year.

    None if the records fall into groups with no year in common.
    """
    present = ~np.isnan(values)
    rows, columns = present.any(axis=1), present.any(axis=0)
    values = values[rows][:, columns]
    # The system to solve is square in the columns, so they should be the shorter side.
    flipped = values.shape[1] > values.shape[0]
    effects = _additive_effects(values.T if flipped else values)
    if effects is None:
        return None
    of_stations, of_years = effects[::-1] if flipped else effects
    mean = np.full(present.shape[1], np.nan)
    mean[columns] = of_years + of_stations.mean()
    return mean


def _additive_effects(values: FloatArray) -> tuple[FloatArray, FloatArray] | None:
    """Row and column effects whose sums fit a table with gaps, or None if it falls apart."""
    seen = (~np.isnan(values)).astype(float)
    weights = seen / seen.sum(axis=1, keepdims=True)
    levels = np.nanmean(values, axis=1)
    normal = np.diag(seen.sum(axis=0)) - seen.T @ weights
    totals = np.nansum(values - levels[:, None], axis=0)
    effects, _, rank, _ = np.linalg.lstsq(normal, totals, rcond=1e-10)
    return None if rank < len(effects) - 1 else (levels - weights @ effects, effects)


def linear_trend(t: FloatArray, y: FloatArray) -> tuple[float, float, float, FloatArray]:
    """The least-squares slope, its standard error, Student's two-sided p-value, and the line."""
    seen = ~np.isnan(y)
    freedom = seen.sum() - 2
    if freedom < 1:
        return np.nan, np.nan, np.nan, np.full(y.shape, np.nan)
    t = t - t[seen].mean()
    if np.ptp(y[seen]) <= 1e-13 * np.abs(y[seen]).max():  # constant but for rounding
        return 0.0, 0.0, np.nan, np.full(y.shape, y[seen].mean())
    squares = t[seen] @ t[seen]
    slope = t[seen] @ (y[seen] - y[seen].mean()) / squares
    line = y[seen].mean() + slope * t
    error = np.sqrt(((y - line)[seen] ** 2).sum() / freedom / squares)
    pvalue = 2 * stdtr(freedom, -abs(slope) / error) if error else 0.0
    return float(slope), float(error), float(pvalue), line
