"""Rules that choose k."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.stats.arrays import FloatArray, IntArray, geometric_grid
from tailkit.stats.estimators import Estimator
from tailkit.stats.index import explodes
from tailkit.stats.ranked import Ranked
from tailkit.stats.second_order import Tuning, second_order
from tailkit.stats.status import Caution, Status, first_failure

_CURVE_POINTS = 150


@dataclass(frozen=True)
class Choice:
    """One k per member, 0 where there is none, and the curve over `grid` that the rule judged."""

    k: IntArray
    grid: IntArray
    criterion: FloatArray
    status: IntArray
    caution: IntArray
    tuning: dict[str, NDArray[Any]] = field(default_factory=dict)


def least_amse(ranked: Ranked, estimator: Estimator, tuning: Tuning) -> Choice:
    """The k that minimises v/k + (b beta (n/k)^rho)², the asymptotic MSE over gamma².

    Caeiro and Gomes (2007), eq. 3.3; Sousa (2014), 6.3.5.
    """
    fit = second_order(ranked, tuning)
    n, rho, unit = ranked.n_positive, fit.rho, np.ones_like(fit.rho)
    variance, factor = estimator.variance(unit), estimator.bias(unit, rho)
    bias = factor * fit.beta
    best = np.floor(
        np.exp((np.log(variance / (-2 * rho * bias**2)) - 2 * rho * np.log(n)) / (1 - 2 * rho))
    )
    status = first_failure(fit.status, Status.NO_K_SELECTED.where(np.isnan(best)))
    k = np.where(status == Status.OK, best.clip(estimator.least_k, n - 1), 0).astype(np.int64)
    caution = Caution.UNSURE_SECOND_ORDER.where(explodes(factor, fit))
    caution |= Caution.CLIPPED_K.where(k != best)
    grid = geometric_grid(1, ranked.depth, _CURVE_POINTS)
    amse = np.where(grid < n, variance / grid + (bias * (n / grid) ** rho) ** 2, np.nan)
    return Choice(k, grid, amse, status, caution, fit.tuning)
