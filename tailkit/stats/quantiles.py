"""What an extrapolated tail says: quantiles, probabilities, shortfalls, its end and its constant.

Each `*_path` has a `*_bounds`, which takes the path's ingredients by name.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from tailkit.stats import truncation
from tailkit.stats.amse import explodes
from tailkit.stats.arrays import FloatArray, Numbers
from tailkit.stats.estimators import HILL, Estimator
from tailkit.stats.extrapolation import (
    METHODS,
    Curve,
    Extrapolation,
    GeneralisedPareto,
    pot_variance,
    spacing_method,
)
from tailkit.stats.fields import Fields
from tailkit.stats.growth import growth, growth_slope
from tailkit.stats.index import IndexRule, index_path, shared_second_order
from tailkit.stats.status import Caution, first_failure
from tailkit.stats.top import Top

Bounds = tuple[FloatArray, FloatArray]
CONSTANT_METHODS = ("weissman", "spacing", "spacing_corrected")


def constant_method(name: str, theta: float) -> Extrapolation:
    if name == "weissman":
        return METHODS[name]
    return spacing_method(theta, corrected=name == "spacing_corrected")


def extrapolate(top: Top, rule: IndexRule, method: Extrapolation) -> tuple[Curve, Fields]:
    """The tail beyond each threshold, and the index with the ingredients that all bounds share."""
    ranked, index = top.ranked, index_path(top, rule)
    estimator = rule.estimator.tuned(**index.ingredients)
    if method.second_order:
        fit = shared_second_order(top, rule.tuning)
        curve = method.curve(top, estimator, index.value, fit)
        index = replace(
            index,
            status=first_failure(index.status, fit.status),
            caution=index.caution | Caution.LARGE_CORRECTION.where(explodes(ranked, HILL, fit)),
            tuning=fit.tuning | index.tuning,
        )
    else:
        curve = method.curve(top, estimator, index.value)
    # Bounds are built on the logarithm of the distance from an anchor, which they never cross.
    shared = {"gamma": curve.gamma, "anchor": ranked.to_data(np.zeros(ranked.n.shape))}
    if isinstance(curve, GeneralisedPareto):
        shared["scale"] = curve.scale
        if not estimator.logarithms:  # its zero is arbitrary
            shared["anchor"] = ranked.to_data(curve.base - curve.scale)
    if isinstance(curve, truncation.TruncatedPareto):
        shared |= curve.ingredients
    return curve, replace(index, ingredients=index.ingredients | shared)


def _answer(index: Fields, value: FloatArray, **ingredients: FloatArray) -> Fields:
    return replace(index, value=value, ingredients=index.ingredients | ingredients)


def _log_c(top: Top, p: float) -> FloatArray:
    log_c = top.log_count - np.log(top.ranked.n * p)
    # k <= np would interpolate, not extrapolate. The margin absorbs the rounding of n p.
    np.copyto(log_c, np.nan, where=log_c < 1e-12)
    return log_c


def quantile_path(top: Top, rule: IndexRule, method: str, *, p: float, **changes: Any) -> Fields:
    curve, index = extrapolate(top, rule.varied(**changes), METHODS[method])
    log_c = _log_c(top, p)
    return _answer(index, top.ranked.to_data(curve.level(log_c)), log_c=log_c)


def shortfall_path(top: Top, rule: IndexRule, method: str, *, p: float, **changes: Any) -> Fields:
    """The quantile plus the mean excess over it, which is the scale there over 1 - gamma."""
    curve, index = extrapolate(top, rule.varied(**changes), METHODS[method])
    log_c, gamma = _log_c(top, p), curve.gamma
    level = curve.level(log_c)
    if isinstance(curve, GeneralisedPareto):
        mean = level + curve.scale * np.exp(gamma * log_c) / (1 - gamma)
    else:
        mean = level / (1 - gamma)
    mean[(gamma >= 1) & ~np.isnan(level)] = np.inf
    return _answer(index, top.ranked.to_data(mean), log_c=log_c)


def probability_path(
    top: Top, rule: IndexRule, method: str, *, x: Numbers, **changes: Any
) -> Fields:
    curve, index = extrapolate(top, rule.varied(**changes), METHODS[method])
    level = top.ranked.from_data(x)
    log_c = curve.log_c(level)
    log_c[~((level > top.threshold) & (log_c > 0))] = np.nan
    own = {"level": np.asarray(level), "share": top.share} if rule.estimator.truncated else {}
    return _answer(index, top.share * np.exp(-log_c), log_c=log_c, **own)


def endpoint_path(top: Top, rule: IndexRule, method: str, **changes: Any) -> Fields:
    curve, index = extrapolate(top, rule.varied(**changes), METHODS[method])
    end = top.ranked.to_data(curve.level(np.inf))
    anchor = top.ranked.values[:, :1] if rule.estimator.ends_beyond_data else curve.base
    return _answer(index, end, anchor=top.ranked.to_data(anchor).copy())


def constant_path(top: Top, rule: IndexRule, method: str, theta: float, **changes: Any) -> Fields:
    """Caeiro and Gomes (2007), eqs. 1.6, 1.15 and 1.16: the power law carried back to p = 1."""
    curve, index = extrapolate(top, rule.varied(**changes), constant_method(method, theta))
    log_c = top.log_count - np.log(top.ranked.n)
    constant = top.ranked.sign * curve.level(log_c)  # a factor, which port's shift does not enter
    return _answer(index, constant, log_c=log_c, anchor=np.zeros(top.ranked.n.shape))


def _about(anchor: FloatArray | float, value: FloatArray, log_half_width: FloatArray) -> Bounds:
    factor, distance = np.exp(log_half_width), value - anchor
    distance = np.where(np.isinf(distance), np.nan, distance)
    inner, outer = anchor + distance / factor, anchor + distance * factor
    # A far anchor can round both ends to one side of the value.
    return np.minimum(np.minimum(inner, outer), value), np.maximum(np.maximum(inner, outer), value)


def _open_ended(bounds: Bounds, outward: FloatArray, infinite: Any) -> Bounds:
    """Where the index's own interval allows an infinite answer, so must this one."""
    lower, upper = bounds
    infinite = infinite & ~np.isnan(lower)
    lower = np.where(infinite & (outward < 0), -np.inf, lower)
    return lower, np.where(infinite & (outward > 0), np.inf, upper)


def _level_bounds(
    estimator: Estimator,
    method: Extrapolation,
    z: float,
    value: FloatArray,
    *,
    k: FloatArray,
    gamma: FloatArray,
    log_c: FloatArray,
    anchor: FloatArray,
    scale: FloatArray | None = None,
    mean_beyond: bool = False,
    **own: FloatArray,
) -> Bounds:
    estimator = estimator.tuned(**own)
    if method.log_variance is not None:
        lever = log_c + 1 / (1 - gamma) if mean_beyond else log_c
        log_sd = np.sqrt(method.log_variance(estimator, gamma, lever) / k)
    else:
        assert scale is not None
        h, q = growth(gamma, log_c), growth_slope(gamma, log_c)
        if mean_beyond:
            h = (h + 1) / (1 - gamma)
            q = (q + h) / (1 - gamma)
        log_sd = np.sqrt(pot_variance(estimator, gamma, h, q) / k) * np.abs(
            scale / (value - anchor)
        )
    bounds = _about(anchor, np.where(np.isinf(value), np.nan, value), z * log_sd)
    if not mean_beyond:
        return bounds
    heaviest = gamma + z * np.sqrt(estimator.variance(gamma) / k)
    return _open_ended(bounds, value - anchor, heaviest >= 1)


def quantile_bounds(
    estimator: Estimator, method: str, z: float, value: FloatArray, **ingredients: Any
) -> Bounds:
    if estimator.truncated:
        return truncation.level_bounds(z, value, **ingredients)
    return _level_bounds(estimator, METHODS[method], z, value, **ingredients)


def quantile_with_bounds(top: Top, rule: IndexRule, p: float, z: float) -> Fields:
    """By the estimator's own method. The value is stacked as in `index_with_bounds`."""
    method = rule.estimator.quantile_method
    level = quantile_path(top, rule, method, p=p)
    bounds = quantile_bounds(rule.estimator, method, z, level.value, **level.ingredients)
    return replace(level, value=np.stack([level.value, *bounds]))


def shortfall_bounds(
    estimator: Estimator, method: str, z: float, value: FloatArray, **ingredients: Any
) -> Bounds:
    return _level_bounds(estimator, METHODS[method], z, value, mean_beyond=True, **ingredients)


def constant_bounds(
    estimator: Estimator, method: str, theta: float, z: float, value: FloatArray, **ingredients: Any
) -> Bounds:
    return _level_bounds(estimator, constant_method(method, theta), z, value, **ingredients)


def probability_bounds(
    estimator: Estimator,
    method: str,
    z: float,
    value: FloatArray,
    *,
    k: FloatArray,
    gamma: FloatArray,
    log_c: FloatArray,
    **own: FloatArray,
) -> Bounds:
    """On ln p, whose error is the quantile's divided by the quantile's slope in ln c."""
    if estimator.truncated:
        return truncation.probability_bounds(z, value, k=k, gamma=gamma, **own)
    estimator, log_variance = estimator.tuned(**own), METHODS[method].log_variance
    if log_variance is not None:
        sd = np.sqrt(log_variance(estimator, gamma, log_c) / k) / gamma
    else:
        variance = pot_variance(estimator, gamma, growth(gamma, log_c), growth_slope(gamma, log_c))
        sd = np.sqrt(variance / k) * np.exp(-gamma * log_c)
    lower, upper = _about(0.0, np.where(value > 0, value, np.nan), z * sd)
    return lower, np.minimum(upper, 1)


def endpoint_bounds(
    estimator: Estimator,
    method: str,
    z: float,
    value: FloatArray,
    *,
    k: FloatArray,
    gamma: FloatArray,
    anchor: FloatArray,
    **own: FloatArray,
) -> Bounds:
    if estimator.truncated:
        return truncation.endpoint_bounds(z, value, k=k, gamma=gamma, anchor=anchor, **own)
    estimator, gamma = estimator.tuned(**own), np.where(gamma < 0, gamma, np.nan)
    log_sd = np.sqrt(pot_variance(estimator, gamma, -1 / gamma, gamma**-2) / k)
    log_sd = log_sd * np.abs(own["scale"] / (value - anchor))
    heaviest = gamma + z * np.sqrt(estimator.variance(gamma) / k)
    return _open_ended(_about(anchor, value, z * log_sd), value - anchor, heaviest >= 0)
