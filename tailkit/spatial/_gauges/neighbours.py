"""Which stations vary together."""

import numpy as np
import pandas as pd

from tailkit._options import check_size
from tailkit.stats.arrays import FloatArray, IntArray

_MOST = 5


def correlations(values: FloatArray, least_shared: int) -> FloatArray:
    """(station, station), each pair over the times it shares. NaN on the diagonal."""
    check_size(
        len(values) ** 2, f"The pairs of {len(values):,} stations", "Take a region at a time"
    )
    # pandas multiplies two sums of squares, which leaves the range of floats in extreme units.
    size = np.fmax.reduce(np.abs(values), axis=1, keepdims=True, initial=1e-300)
    matrix = np.array(pd.DataFrame((values / size).T).corr(min_periods=least_shared))
    np.fill_diagonal(matrix, np.nan)
    return matrix


def best_correlated(correlation: FloatArray, least: float) -> IntArray:
    """The positions of up to five stations, the best first."""
    best = np.argsort(-correlation, kind="stable")[:_MOST]
    return best[correlation[best] >= least]
