"""The estimators of the extreme value index, each declared once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tailkit.stats.arrays import (
    FloatArray,
    Numbers,
    accumulate,
    log_ranks,
    previous,
    rank_table,
    ranks,
)
from tailkit.stats.top import Top


class Covariance(NamedTuple):
    """k times the covariances of (a^/a, gamma^, X(k+1)/a), as in Sousa (2014), eq. 3.13.

    a is the scale of the excesses. The threshold's own variance is 1.
    """

    scale: Numbers
    scale_index: Numbers
    scale_threshold: Numbers
    index_threshold: Numbers = 0.0


def pareto_covariance(gamma: FloatArray) -> Covariance:
    """For the scale X(k+1) M1 beside any regular estimator of a positive index.

    Hill's is efficient on Pareto data, so its covariance with each of them is its own variance.
    """
    return Covariance(scale=1 + gamma**2, scale_index=gamma, scale_threshold=gamma)


@dataclass(frozen=True)
class Estimator:
    """All that intervals, corrections, quantiles, rules for k and menus know of an estimator."""

    name: str
    label: str
    citation: str
    kernel: Callable[[Top], FloatArray]
    variance: Callable[[FloatArray], FloatArray]
    """k times the asymptotic variance, given gamma."""
    bias: Callable[[FloatArray, FloatArray], FloatArray]
    """The factor b in the bias gamma b beta (n/k)^rho, given gamma and rho."""
    valid: Callable[[FloatArray], Any] = lambda gamma: gamma > 0
    valid_text: str = "γ > 0"
    covariance: Callable[[FloatArray], Covariance] = pareto_covariance
    least_k: int = 1
    quantile_method: str = "weissman"

    def variance_where_valid(self, gamma: FloatArray) -> FloatArray:
        return np.where(self.valid(gamma), self.variance(gamma), np.nan)

    def __reduce__(self) -> tuple[Any, ...]:
        return _by_name, (self.name,)


def hill(top: Top) -> FloatArray:
    """Hill (1975), as Caeiro and Gomes (2007), eq. 1.8: the mean log-excess."""
    return top.moments(1)[0]


def geometric_type(top: Top) -> FloatArray:
    """Sousa (2014), eq. 3.6: the spread of the log-excesses against that of ln 1, ..., ln k."""
    ratio = top.at(log_excess_spread(top)) / top.at(log_rank_spread(top.depth))
    return np.sqrt(ratio, out=ratio)


def log_excess_spread(top: Top) -> FloatArray:
    """k (M2 - M1²) for k = 1 ... depth, as the sum of S1(j)² / (j (j + 1)) over j < k."""
    sums = top.ranked.sum1[:, : top.depth]
    terms = np.empty_like(sums)
    terms[:, 0] = 0 * sums[:, 0]
    np.square(sums[:, :-1], out=terms[:, 1:])
    terms[:, 1:] *= _pair_weights(top.depth - 1)
    spread = accumulate(terms)
    # The sum never reads the threshold, yet k is usable only where that is positive.
    if (top.ranked.n_positive <= top.depth).any():
        spread[np.isnan(sums)] = np.nan
    return spread


@rank_table
def _pair_weights(size: int) -> FloatArray:
    return 1 / (ranks(size) * (ranks(size) + 1))


@rank_table
def log_rank_spread(size: int) -> FloatArray:
    """k i(k): the sum of squares of ln 1, ..., ln k about their mean, by Welford's update."""
    k, logs = ranks(size), log_ranks(size)
    return accumulate((k - 1) / k * (logs - previous(np.cumsum(logs) / k)) ** 2)


GT = Estimator(
    "gt",
    "GT",
    "Sousa (2014), eq. 3.6",
    geometric_type,
    variance=lambda gamma: 2 * gamma**2,
    bias=lambda gamma, rho: (1 - rho) ** -2,
    least_k=2,
    quantile_method="pot",
)
HILL = Estimator(
    "hill",
    "Hill",
    "Hill (1975)",
    hill,
    variance=lambda gamma: gamma**2,
    bias=lambda gamma, rho: 1 / (1 - rho),
)

ESTIMATORS = {estimator.name: estimator for estimator in (GT, HILL)}


def _by_name(name: str) -> Estimator:
    return ESTIMATORS[name]
