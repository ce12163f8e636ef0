"""The test of Beirlant, Fraga Alves and Gomes (2016), through the R package ReIns."""

import numpy as np

from tailkit.stats.arrays import FloatArray, accumulate
from tailkit.stats.hypotheses.declaration import TailTest, declare, sum_to_each_k
from tailkit.stats.hypotheses.null_law import StandardNormalLaw
from tailkit.stats.top import Top


def truncation(top: Top) -> FloatArray:
    """√(12k) (E - ½)/(1 - E), E the mean of (X(k+1)/X(i))^(1/H): uniform on a Pareto tail."""

    def terms(i: FloatArray, k: FloatArray, drop: FloatArray, *own: FloatArray) -> FloatArray:
        threshold, hill = own
        return np.exp((drop - threshold) / hill)

    drops = accumulate(np.pad(top.ranked.log_spacings[:, : top.depth], [(0, 0), (1, 0)]))
    mean = sum_to_each_k(top, terms, drops, top.at(drops[:, 1:]), top.moments(1)[0]) / top.k
    return np.sqrt(12 * top.k) * (mean - 0.5) / (1 - mean)


declare(
    TailTest(
        "truncation",
        "Truncation",
        "the Pareto-type tail is not truncated",
        truncation,
        StandardNormalLaw("truncation"),
        rejects_large=False,
        logarithms=True,
        costly=True,
    )
)
