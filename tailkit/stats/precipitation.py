"""Annual indices of daily precipitation."""

from itertools import pairwise

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray


def annual_indices(
    daily: FloatArray, edges: IntArray, dry: float, heavy: float, window: int
) -> tuple[FloatArray, FloatArray, FloatArray, IntArray]:
    """Costa et al. (2008), section 3: RL10, R30, R5D and the missing days, each (..., year).

    The last axis holds every day, and year i is `edges[i]:edges[i + 1]`. A window lies within
    one year and has no missing day.
    """
    shape = (*daily.shape[:-1], len(edges) - 1)
    below, above, wettest = np.empty(shape), np.empty(shape), np.empty(shape)
    missing = np.empty(shape, dtype=np.int64)
    for i, (start, stop) in enumerate(pairwise(edges)):
        year = np.ascontiguousarray(daily[..., start:stop])
        below[..., i] = (year < dry).sum(axis=-1)
        above[..., i] = (year >= heavy).sum(axis=-1)
        missing[..., i] = np.isnan(year).sum(axis=-1)
        count = stop - start - window + 1
        totals = year[..., :count].copy()
        for lag in range(1, window):
            totals += year[..., lag : lag + count]
        wettest[..., i] = np.fmax.reduce(totals, axis=-1)
    return below, above, wettest, missing
