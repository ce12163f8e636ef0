"""A test's statistic over k, with what its p-value needs."""

import numpy as np

from tailkit.stats.arrays import BoolArray
from tailkit.stats.fields import Fields
from tailkit.stats.hypotheses.declaration import LEAST_K, TIE, TailTest
from tailkit.stats.hypotheses.pareto import automatic_rho
from tailkit.stats.status import Status, first_failure
from tailkit.stats.top import Top


def statistic_path(top: Top, test: TailTest, rho: float | str | None = None) -> Fields:
    """`rho` is a number or "auto" for a corrected test, and None for any other."""
    ranked, tuning = top.ranked, {}
    status = ranked.check(LEAST_K + 1, logarithms=test.logarithms)
    if rho is None:
        value = test.kernel(top)
        shape = np.zeros((1, 1)) if test.shape is None else test.shape(top)
    else:
        shape = automatic_rho(ranked) if rho == "auto" else np.full(ranked.n.shape, rho)
        value, tuning = test.kernel(top, shape), {"rho": shape}
        status = first_failure(status, Status.TOO_FEW_VALUES.where(np.isnan(shape)))
    value[np.isinf(value) | (top.k < LEAST_K)] = np.nan
    return Fields(value, status, 0, tuning, {"shape": shape, "tied": too_tied(top)})


def too_tied(top: Top) -> BoolArray:
    """Whether some value is repeated more than √k/2 times among the k + 1 largest.

    A run of m ties moves a standardised statistic by about m/√k.
    """
    values = top.ranked.unshifted[:, : top.depth + 1]
    repeats = values[:, :-1] - values[:, 1:] <= TIE * np.abs(values[:, 1:])
    if not repeats.any():
        return np.zeros((1, 1), dtype=bool)
    j = np.arange(1.0, top.depth + 1)
    run = j - np.maximum.accumulate(np.where(repeats, 0, j), axis=-1)
    longest = top.at(np.maximum.accumulate(run, axis=-1))
    return (longest > np.sqrt(top.k) / 2) & (top.k >= LEAST_K) & ~np.isnan(top.threshold)
