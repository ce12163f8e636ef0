"""What follows from an estimator's asymptotic bias: the best k and order, and when to doubt."""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.estimators import HILL, Estimator
from tailkit.stats.ranked import Ranked
from tailkit.stats.second_order import SecondOrder
from tailkit.stats.status import Caution, Status, first_failure
from tailkit.stats.top import Top

LARGEST_TRUSTED_CORRECTION = 0.25


@dataclass(frozen=True)
class Balance:
    """The k that minimises variance/k + (bias (n/k)^rho)², the asymptotic MSE over gamma²."""

    k: IntArray
    variance: FloatArray
    bias: FloatArray
    status: IntArray
    caution: IntArray


def bias_factor(estimator: Estimator, gamma: FloatArray, fit: SecondOrder) -> FloatArray:
    assert estimator.bias is not None, "the accessor refuses estimators with no bias term"
    return estimator.bias(gamma, fit.rho)


def hill_at(ranked: Ranked, k: IntArray) -> FloatArray:
    return HILL.kernel(Top(ranked, k.clip(1, ranked.depth)))


def explodes(ranked: Ranked, estimator: Estimator, fit: SecondOrder) -> BoolArray:
    """Whether the correction at k = n/10 is too large to trust, as when rho is near 0."""
    if fit.k_h is None:  # nothing was estimated
        return np.zeros(ranked.n.shape, dtype=bool)
    factor = bias_factor(estimator, hill_at(ranked, ranked.n_positive // 10), fit)
    return np.abs(factor * fit.beta * 10**fit.rho) > LARGEST_TRUSTED_CORRECTION


def balance(ranked: Ranked, estimator: Estimator, fit: SecondOrder, gamma: FloatArray) -> Balance:
    """Caeiro and Gomes (2007), eq. 3.3; Sousa (2014), 6.3.5. k is 0 where there is none."""
    n, rho = ranked.n_positive, fit.rho
    variance = estimator.variance_where_valid(gamma) / gamma**2
    bias = bias_factor(estimator, gamma, fit) * fit.beta
    log_k = (np.log(variance / (-2 * rho * bias**2)) - 2 * rho * np.log(n)) / (1 - 2 * rho)
    best = np.floor(np.exp(log_k))
    status = first_failure(fit.status, Status.VARIANCE_DOES_NOT_HOLD.where(np.isnan(best)))
    k = np.where(status == Status.OK, best.clip(estimator.least_k, n - 1), 0).astype(np.int64)
    caution = Caution.UNSURE_SECOND_ORDER.where(explodes(ranked, estimator, fit))
    return Balance(k, variance, bias, status, caution | Caution.CLIPPED_K.where(k != best))


def pilot(ranked: Ranked, fit: SecondOrder) -> tuple[FloatArray, IntArray]:
    """A first gamma, for formulas that need one: Hill's at its own best k. Also its cautions."""
    best = balance(ranked, HILL, fit, np.ones_like(fit.rho))
    return np.where(best.k > 0, hill_at(ranked, best.k), np.nan), best.caution


def optimal_order(gamma: FloatArray, rho: FloatArray) -> FloatArray:
    """The order at which the mean-of-order estimator has the least asymptotic MSE."""
    return (1 - rho / 2 - np.sqrt(rho**2 - 4 * rho + 2) / 2) / gamma
