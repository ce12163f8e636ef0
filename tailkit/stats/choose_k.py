"""Rules that choose k."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tailkit.stats.amse import balance, pilot
from tailkit.stats.arrays import FloatArray, IntArray, geometric_grid
from tailkit.stats.index import IndexRule
from tailkit.stats.ranked import Ranked
from tailkit.stats.second_order import second_order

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


def least_amse(ranked: Ranked, rule: IndexRule) -> Choice:
    """The k with the least asymptotic mean squared error, for the uncorrected estimator."""
    fit = second_order(ranked, rule.tuning)
    option, caution = rule.option(ranked, fit)
    best = balance(ranked, rule.estimator.tuned(option), fit, pilot(ranked, fit)[0])
    n, grid = ranked.n_positive, geometric_grid(1, ranked.depth, _CURVE_POINTS)
    amse = best.variance / grid + (best.bias * (n / grid) ** fit.rho) ** 2
    tuning = fit.tuning
    if option is not None and rule.estimator.option == "order":
        tuning["order"] = option
    criterion = np.where(grid < n, amse, np.nan)
    return Choice(best.k, grid, criterion, best.status, best.caution | caution, tuning)
