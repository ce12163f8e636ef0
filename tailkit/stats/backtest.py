"""Tests of forecast quantiles and shortfalls against what happened. Time is the last axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray, Numbers


def backtest(
    values: FloatArray, level: FloatArray, p: Numbers, shortfall: FloatArray | None
) -> dict[str, NDArray[Any]]:
    """For the upper tail. A time that lacks its value or its level is passed over."""
    tested, breach = ~np.isnan(values) & ~np.isnan(level), values > level
    n, count = tested.sum(axis=-1), breach.sum(axis=-1)
    kupiec = 2 * (_best(count, n - count) - _loglik(count, n - count, p))
    independence = _independence(breach, tested)
    kupiec, independence = np.maximum(kupiec, 0), np.maximum(independence, 0)
    at_most, at_least = special.bdtr(count, n, p), special.bdtrc(count - 1, n, p)
    tests = {
        "kupiec_statistic": kupiec,
        "kupiec_pvalue": special.chdtrc(1, kupiec),
        "binomial_pvalue": np.minimum(2 * np.minimum(at_most, at_least), 1),
        "independence_pvalue": special.chdtrc(1, independence),
        "christoffersen_statistic": kupiec + independence,
        "christoffersen_pvalue": special.chdtrc(2, kupiec + independence),
    }
    if shortfall is not None:
        tests["shortfall_pvalue"] = _shortfall_pvalue(values - shortfall, breach)
    counts = {"n": n, "breaches": count, "expected": n * p}
    return counts | {name: np.where(n > 0, test, np.nan) for name, test in tests.items()}


def _loglik(hits: IntArray, misses: IntArray, chance: Numbers) -> FloatArray:
    return np.asarray(special.xlogy(hits, chance) + special.xlog1py(misses, -chance))


def _best(hits: IntArray, misses: IntArray) -> FloatArray:
    return _loglik(hits, misses, hits / np.maximum(hits + misses, 1))


def _independence(breach: BoolArray, tested: BoolArray) -> FloatArray:
    """The likelihood ratio of a chance of a breach that depends on the time tested before."""
    latest = np.maximum.accumulate(np.where(tested, np.arange(tested.shape[-1]), -1), axis=-1)
    follows = tested[..., 1:] & (latest[..., :-1] >= 0)
    before, now = np.take_along_axis(breach, latest[..., :-1], -1), breach[..., 1:]
    n01, n00, n11, n10 = (
        (follows & was & then).sum(axis=-1) for was in (~before, before) for then in (now, ~now)
    )
    return 2 * (_best(n01, n00) + _best(n11, n10) - _best(n01 + n11, n00 + n10))


def _shortfall_pvalue(gap: FloatArray, breach: BoolArray) -> FloatArray:
    """Small if the breaches pass the forecast shortfall on average. Needs two of them."""
    used = breach & ~np.isnan(gap)
    count, gap = used.sum(axis=-1, keepdims=True), np.where(used, gap, 0)
    gap = gap / np.abs(gap).max(axis=-1, keepdims=True, where=np.isfinite(gap), initial=0)
    mean = gap.sum(axis=-1, keepdims=True) / count
    variance = ((gap - mean) ** 2).sum(axis=-1, keepdims=True, where=used) / (count - 1)
    score = np.where(np.isinf(mean), mean, mean * np.sqrt(count / variance))
    return np.where(count > 1, special.ndtr(-score), np.nan)[..., 0]
