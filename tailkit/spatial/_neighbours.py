"""Which stations vary together."""

import numpy as np
import pandas as pd

from tailkit.stats.arrays import FloatArray, IntArray

_MOST = 5


def correlations(values: FloatArray, least_shared: int) -> FloatArray:
    """(station, station), each pair over the times it shares. NaN on the diagonal."""
    matrix = np.array(pd.DataFrame(values.T).corr(min_periods=least_shared))
    np.fill_diagonal(matrix, np.nan)
    return matrix


def best_correlated(correlation: FloatArray, least: float) -> IntArray:
    """The positions of up to five stations, the best first."""
    best = np.argsort(-correlation, kind="stable")[:_MOST]
    return best[correlation[best] >= least]
