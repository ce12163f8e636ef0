"""High quantiles extrapolated from the k largest values, and their intervals.

With c = k/(np), `log_c` says how far beyond the threshold the quantile lies.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.estimators import Estimator
from tailkit.stats.fields import Fields
from tailkit.stats.index import IndexRule, index_path
from tailkit.stats.top import Top


def growth(gamma: FloatArray, log_c: FloatArray) -> FloatArray:
    """h = (c^gamma - 1)/gamma, which is ln c at gamma = 0."""
    h = np.asarray(np.expm1(gamma * log_c))
    h /= gamma
    np.copyto(h, log_c, where=gamma == 0)
    return h


def growth_slope(gamma: FloatArray, log_c: FloatArray) -> FloatArray:
    """q = dh/dgamma, the integral of s^(gamma - 1) ln s from 1 to c."""
    x = gamma * log_c
    series = 1 / 2 + x / 3 + x**2 / 8
    return log_c**2 * np.where(np.abs(x) < 1e-4, series, (x * np.exp(x) - np.expm1(x)) / x**2)


def weissman(top: Top, gamma: FloatArray, log_c: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Weissman (1978), as Caeiro and Gomes (2007), eq. 1.7."""
    return top.threshold * np.exp(gamma * log_c), gamma * top.threshold


def peaks_over_threshold(
    top: Top, gamma: FloatArray, log_c: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Sousa (2014), eq. 3.12."""
    scale = top.moments(1)[0]
    scale *= top.threshold
    level = growth(gamma, log_c)
    level *= scale
    level += top.threshold
    return level, scale


def _weissman_variance(
    estimator: Estimator, gamma: FloatArray, log_c: FloatArray, relative_scale: FloatArray
) -> FloatArray:
    return estimator.variance_where_valid(gamma) * log_c**2 + gamma**2


def _pot_variance(
    estimator: Estimator, gamma: FloatArray, log_c: FloatArray, relative_scale: FloatArray
) -> FloatArray:
    """The full delta method on Sousa (2014), eq. 3.13; eq. 5.2 there keeps only the q² term."""
    cov = estimator.covariance(gamma)
    h = relative_scale * growth(gamma, log_c)
    q = relative_scale * growth_slope(gamma, log_c)
    return (
        h**2 * cov.scale
        + q**2 * estimator.variance_where_valid(gamma)
        + relative_scale**2
        + 2 * h * q * cov.scale_index
        + 2 * relative_scale * (h * cov.scale_threshold + q * cov.index_threshold)
    )


@dataclass(frozen=True)
class QuantileMethod:
    kernel: Callable[[Top, FloatArray, FloatArray], tuple[FloatArray, FloatArray]]
    """The quantile and the scale of the excesses, given gamma and ln c."""
    log_variance: Callable[[Estimator, FloatArray, FloatArray, FloatArray], FloatArray]
    """k times the variance of ln Q, given gamma, ln c and the scale over Q."""


QUANTILE_METHODS = {
    "pot": QuantileMethod(peaks_over_threshold, _pot_variance),
    "weissman": QuantileMethod(weissman, _weissman_variance),
}


def quantile_path(top: Top, rule: IndexRule, method: str, *, p: float, **changes: object) -> Fields:
    index = index_path(top, rule, **changes)
    log_c = top.log_k - np.log(top.ranked.n * p)
    # k <= np would interpolate, not extrapolate. The margin absorbs the rounding of n p.
    np.copyto(log_c, np.nan, where=log_c < 1e-12)
    level, scale = QUANTILE_METHODS[method].kernel(top, index.value, log_c)
    ingredients = {"k": top.k, "gamma": index.value, "log_c": log_c, "scale": scale}
    return replace(index, value=top.ranked.to_data(level), ingredients=ingredients)


def quantile_bounds(
    estimator: Estimator,
    method: str,
    z: float,
    value: FloatArray,
    k: FloatArray,
    gamma: FloatArray,
    log_c: FloatArray,
    scale: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """On the log scale, so that the bounds keep the quantile's sign."""
    variance = QUANTILE_METHODS[method].log_variance(estimator, gamma, log_c, scale / np.abs(value))
    factor = np.exp(z * np.sqrt(variance / k))
    inner, outer = value / factor, value * factor
    return np.minimum(inner, outer), np.maximum(inner, outer)
