"""The generalised Pareto fit of one sample against its threshold."""

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray, geometric_grid
from tailkit.stats.estimators.likelihood import GPD_ML, modified_scale
from tailkit.stats.ranked import Ranked
from tailkit.stats.top import Top

LEAST_EXCESSES = 10
_THRESHOLDS = 300


def untied_k(ranked: Ranked) -> IntArray:
    """Those whose excesses are strictly positive, so that a threshold has a single fit."""
    values = ranked.values[0]
    k = np.flatnonzero(values[:-1] > values[1:]) + 1
    k = k[k >= LEAST_EXCESSES]
    k = k[k <= max(ranked.n.item() // 2, 4 * LEAST_EXCESSES)]
    return k[geometric_grid(1, len(k), _THRESHOLDS) - 1] if k.size else k


def stable_parameter(top: Top, param: str, z: float) -> FloatArray:
    """The shape "gamma", or else the modified scale, as the rows estimate, lower and upper."""
    with np.errstate(all="ignore"):
        gamma = GPD_ML.kernel(top)
        sd = np.sqrt(GPD_ML.variance_where_valid(gamma) / top.k)
        value, sd = (gamma, sd) if param == "gamma" else modified_scale(top)
        return np.vstack([value, value - z * sd, value + z * sd])
