"""Estimators of an extreme value index of any sign.

Their covariances, each times k. Let g = min(gamma, 0), let P and R be the relative errors of M1
and M2 given the threshold, B that of the threshold, and D = R - 2P that of M2/M1². The moments of
the generalised Pareto distribution give

    var P = 1/(1 - 2g),  cov(P, R) = 2/(1 - 3g),  var R = 6(1 - g)(1 - 2g)/((1 - 3g)(1 - 4g)) - 1.

The scale's relative error is gamma B + P - (1 - 2g) D, and the moment estimator's error is
max(gamma, 0) P + (1 - g)(1 - 2g) D. The others differ so:

- Mixed moment: for gamma > 0, its covariance with D is (1 + 2 gamma)/(1 + gamma). For gamma < 0
  the log-excesses are small, and it becomes the moment estimator.
- Generalised Hill: for gamma < 0, its covariances with P and R are 2g/(1 - 2g) and
  (1 + 4g - 9g²)/((1 - 2g)(1 - 3g)).
- Pickands: they come from the joint normal limit of its three order statistics.
- gpd_ml: the scale's relative error has the variance 2(1 + gamma) + gamma², and the covariances
  -(1 + gamma) with the index and gamma with the threshold.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray, ranks
from tailkit.stats.estimators.declaration import Covariance, Estimator, declare
from tailkit.stats.estimators.heavy import hill, log_excess_spread, mean_of_order
from tailkit.stats.growth import growth, growth_slope
from tailkit.stats.ranked import Ranked
from tailkit.stats.status import Status
from tailkit.stats.top import Top

_LN2 = math.log(2)


def _finite(path: FloatArray) -> FloatArray:
    """Ties divide by zero."""
    return np.where(np.isfinite(path), path, np.nan)


def _negative_part(top: Top) -> FloatArray:
    """1 - 1/(2 (1 - M1²/M2)), which estimates min(gamma, 0)."""
    return _finite(0.5 - 0.5 * top.k * hill(top) ** 2 / log_excess_spread(top))


def moment(top: Top) -> FloatArray:
    """Dekkers, Einmahl and de Haan (1989), as in Sousa (2014), section 2.4.2."""
    return hill(top) + _negative_part(top)


def mixed_moment(top: Top) -> FloatArray:
    """(phi - 1)/(1 + 2 min(phi - 1, 0)), phi = (M1 - A)/A², A = 1 - mean(X(k+1)/X(i))."""
    a = 1 / (1 + 1 / mean_of_order(top, -1.0))
    difference = hill(top) - a
    # Where the values agree to many digits the difference cancels, so take its Taylor series.
    reach = top.ranked.values[:, :1] / top.threshold
    if (close := (reach > 1) & (reach < 1 + 1e-5)).any():
        _, m2, m3 = top.moments(3)
        difference = np.where(close, m2 / 2 - m3 / 6, difference)
    excess = difference / a**2 - 1
    return _finite(excess / (1 + 2 * np.minimum(excess, 0)))


def generalised_hill(top: Top) -> FloatArray:
    """H(k) + the mean of ln H(i) over i <= k - ln H(k)."""
    hills = top.ranked.sum1[:, : top.depth] / ranks(top.depth)
    logs = np.log(hills)
    return _finite(top.at(hills) + top.mean(logs) - top.at(logs))


def _tied_maximum(ranked: Ranked) -> IntArray:
    return Status.TIED_MAXIMUM.where(ranked.values[:, :1] == ranked.values[:, 1:2])


def pickands_points(top: Top) -> list[FloatArray]:
    """X(⌊k/4⌋), X(⌊k/2⌋) and X(k)."""
    return [top.order_statistic(top.k // divisor) for divisor in (4, 2, 1)]


def pickands(top: Top) -> FloatArray:
    """Pickands (1975), as in Tiago de Oliveira (1997), section 5."""
    quarter, half, whole = pickands_points(top)
    estimate = _finite(np.log2(quarter - half) - np.log2(half - whole))
    return np.where(np.isnan(top.threshold), np.nan, estimate)


def _moment_scale(top: Top, gamma: FloatArray) -> FloatArray:
    return top.threshold * hill(top) * (1 - _negative_part(top))


def _pickands_scale(top: Top, gamma: FloatArray) -> FloatArray:
    _, half, whole = pickands_points(top)
    return (half - whole) / growth(gamma, _LN2)


def _moment_errors(gamma: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """k var(P), k cov(P, D) and k var(D)."""
    g = np.minimum(gamma, 0)
    var_p, with_m2 = 1 / (1 - 2 * g), 2 / (1 - 3 * g)
    var_m2 = 6 * (1 - g) * (1 - 2 * g) / ((1 - 3 * g) * (1 - 4 * g)) - 1
    return var_p, with_m2 - 2 * var_p, var_m2 - 4 * with_m2 + 4 * var_p


def _with_moment_scale(
    index_errors: Callable[[FloatArray], tuple[FloatArray, FloatArray]], gamma: FloatArray
) -> Covariance:
    """`index_errors` gives k cov(gamma^, P) and k cov(gamma^, D)."""
    var_p, cov_pd, var_d = _moment_errors(gamma)
    with_p, with_d = index_errors(gamma)
    weight = 1 - 2 * np.minimum(gamma, 0)  # the scale's error is gamma B + P - weight D
    scale = gamma**2 + var_p - 2 * weight * cov_pd + weight**2 * var_d
    return Covariance(scale, with_p - weight * with_d, gamma)


def _moment_index_errors(gamma: FloatArray) -> tuple[FloatArray, FloatArray]:
    var_p, cov_pd, var_d = _moment_errors(gamma)
    g, positive = np.minimum(gamma, 0), np.maximum(gamma, 0)
    weight = (1 - g) * (1 - 2 * g)
    return positive * var_p + weight * cov_pd, positive * cov_pd + weight * var_d


def _mixed_index_errors(gamma: FloatArray) -> tuple[FloatArray, FloatArray]:
    with_p, with_d = _moment_index_errors(gamma)
    return with_p, np.where(gamma > 0, (1 + 2 * gamma) / (1 + gamma), with_d)


def _gen_hill_index_errors(gamma: FloatArray) -> tuple[FloatArray, FloatArray]:
    g = np.minimum(gamma, 0)
    with_p = 2 * g / (1 - 2 * g)
    with_m2 = (1 + 4 * g - 9 * g**2) / ((1 - 2 * g) * (1 - 3 * g))
    return np.maximum(gamma, 0) + with_p, with_m2 - 2 * with_p


def _bounded_moment_variance(g: FloatArray) -> FloatArray:
    return (1 - g) ** 2 * (1 - 2 * g) * (1 - g + 6 * g**2) / ((1 - 3 * g) * (1 - 4 * g))


def _pickands_covariance(gamma: FloatArray) -> Covariance:
    """Each error is a row of weights on a Brownian motion's steps to 1/4, 1/2 and 1."""
    t, h, one = 2**gamma, growth(gamma, _LN2), np.ones_like(gamma)
    whole, half = np.array([one, one, one]), np.array([2 * t, 2 * t, 0 * t])
    quarter = np.array([4 * t**2, 0 * t, 0 * t])
    index = ((quarter - half) / t - (half - whole)) / (h * _LN2)
    scale = (half - whole - growth_slope(gamma, _LN2) * index) / h

    def cov(first: FloatArray, second: FloatArray) -> FloatArray:
        return np.tensordot([0.25, 0.25, 0.5], first * second, axes=1)

    return Covariance(cov(scale, scale), cov(scale, index), cov(scale, whole), cov(index, whole))


_general = partial(Estimator, valid=np.isfinite, valid_text="any γ", general=True)
_moment_like = partial(
    _general, least_k=2, quantile_method="pot", scale=_moment_scale, censoring="random"
)

declare(
    _moment_like(
        "moment",
        "Moment",
        "Dekkers, Einmahl and de Haan (1989), through Sousa (2014)",
        moment,
        variance=lambda g: np.where(g >= 0, 1 + g**2, _bounded_moment_variance(g)),
        covariance=partial(_with_moment_scale, _moment_index_errors),
    )
)
declare(
    _moment_like(
        "mixed_moment",
        "Mixed moment",
        "Fraga Alves et al. (2007), through Caeiro and Gomes (2008)",
        mixed_moment,
        variance=lambda g: np.where(g >= 0, (1 + g) ** 2, _bounded_moment_variance(g)),
        covariance=partial(_with_moment_scale, _mixed_index_errors),
    )
)
declare(
    _moment_like(
        "gen_hill",
        "Generalised Hill",
        "as genHill in the R package ReIns",
        generalised_hill,
        variance=lambda g: np.where(g >= 0, 1 + g**2, (1 - g) * (1 + g + 2 * g**2) / (1 - 2 * g)),
        covariance=partial(_with_moment_scale, _gen_hill_index_errors),
        refuses=_tied_maximum,
    )
)
declare(
    _general(
        "pickands",
        "Pickands",
        "Pickands (1975), through Tiago de Oliveira (1997)",
        pickands,
        variance=lambda g: (2 ** (2 * g + 1) + 1) / (growth(g, _LN2) * _LN2) ** 2,
        logarithms=False,
        least_k=4,
        quantile_method="dekkers",
        scale=_pickands_scale,
        covariance=_pickands_covariance,
    )
)
