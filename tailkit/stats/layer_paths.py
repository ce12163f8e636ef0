"""The expected payment of a layer over k: from the sample up to the threshold, the tail beyond."""

from dataclasses import replace
from typing import Any

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.estimators import Estimator
from tailkit.stats.extrapolation import METHODS, GeneralisedPareto, pot_variance
from tailkit.stats.fields import Fields
from tailkit.stats.index import IndexRule
from tailkit.stats.layers import tail_layer
from tailkit.stats.quantiles import Bounds, extrapolate
from tailkit.stats.top import Top


def layer_path(
    top: Top, rule: IndexRule, method: str, *, retention: Numbers, limit: Numbers, **changes: Any
) -> Fields:
    rule = rule.varied(**changes)
    curve, index = extrapolate(top, rule, METHODS[method])
    gamma, start = curve.gamma, top.ranked.from_data(retention)
    scale = curve.scale if isinstance(curve, GeneralisedPareto) else gamma * curve.base
    entry = np.maximum(start, top.threshold)
    width = limit - (entry - start)
    tail = tail_layer(gamma, scale, entry - curve.base, width)
    beyond = np.where(width <= 0, 0, top.share * tail.payment)

    # The slopes in terms of those of a level, whose variance each estimator has declared.
    estimator, log_variance = (
        rule.estimator.tuned(**index.ingredients),
        METHODS[method].log_variance,
    )
    if log_variance is None:
        h, q = tail.by_log_scale / tail.by_threshold, tail.by_gamma / tail.by_threshold
        spread = pot_variance(estimator, gamma, h, q) * tail.by_threshold**2
    else:
        spread = (
            log_variance(estimator, gamma, gamma * tail.by_gamma + tail.by_log_scale) / gamma**2
        )
    spread = np.where(width <= 0, 0, spread / top.k - 1 / top.ranked.n)

    body, shared, own = _body(top, start, limit)
    payment = body + beyond
    share = beyond / payment
    log_sd = np.sqrt(
        share**2 * spread + 2 * share * shared * body / payment + own * (1 - share) ** 2
    )
    found = {"log_sd": log_sd, "limit": np.asarray(limit)}
    return replace(index, value=payment, ingredients=index.ingredients | found)


def _body(top: Top, start: Numbers, limit: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """The area under the sample's survival curve, within the layer and short of the threshold.

    Also, by Greenwood's formula, the covariance of its logarithm with that of the share beyond
    the threshold, and its logarithm's variance. Without censoring these are those of a mean.
    """
    ranked = top.ranked
    if not (start < top.threshold).any():
        return 0.0, 0.0, 0.0
    every = Top(ranked, range(1, ranked.depth + 1))
    paid = np.clip(ranked.values - start, 0, limit)
    steps = np.nan_to_num(every.share * (paid[:, :-1] - paid[:, 1:]))
    greenwood = np.nan_to_num(every.share_variance / every.k - 1 / ranked.n)
    area = _beyond_each(steps) + np.fmin.reduce(paid, axis=-1, keepdims=True)
    unit = np.fmax.reduce(area, axis=-1, keepdims=True)  # or the squares could overflow
    steps /= unit
    cross = _beyond_each(steps * greenwood)
    variance = _beyond_each(steps * (steps * greenwood + 2 * cross))
    area = top.at(area)
    if ranked.censoring is not None:  # short of a value that is only an upper bound, it is unknown
        usable = ranked.censoring.usable
        bound = np.take_along_axis(ranked.values, usable.clip(1, ranked.depth + 1) - 1, -1)
        area = np.where((usable < ranked.n) & (start < bound), np.nan, area)
    relative = area / unit
    return (
        area,
        np.nan_to_num(top.at(cross) / relative),
        np.nan_to_num(top.at(variance) / relative**2),
    )


def _beyond_each(terms: FloatArray) -> FloatArray:
    """At each k, the sum of the terms from k + 1 on."""
    sums = np.zeros_like(terms)
    sums[:, -2::-1] = np.cumsum(terms[:, :0:-1], axis=-1)
    return sums


def layer_bounds(
    estimator: Estimator,
    method: str,
    z: Numbers,
    value: FloatArray,
    *,
    k: FloatArray,
    gamma: FloatArray,
    log_sd: FloatArray,
    limit: FloatArray,
    **own: FloatArray,
) -> Bounds:
    """On the logarithm. No payment passes the limit, and without one the mean may be infinite."""
    factor = np.exp(z * log_sd)
    heaviest = gamma + z * np.sqrt(estimator.tuned(**own).variance(gamma) / k)
    unbounded = np.isinf(limit) & (heaviest >= 1) & ~np.isnan(factor)
    return value / factor, np.where(unbounded, np.inf, np.clip(value * factor, value, limit))
