"""How much serial dependence inflates a path's variance, from the exceedances in blocks of time."""

import math

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray

LEAST_BLOCKS = 10


def default_block(n: int) -> int:
    """Long enough to hold a cluster, while the number of blocks still grows with n."""
    return max(1, min(2 * math.isqrt(n), n // (2 * LEAST_BLOCKS)))


def variance_inflation(series: FloatArray, k: IntArray, block: int) -> FloatArray:
    """n var(N)/(block × exceedances) at each k, N counting a block's values above X(k+1).

    `series` is in the order of time and has no gaps. The factor is at least 1: independent values
    give 1 - k/n on average, so anything less is noise.
    """
    n, blocks = len(series), len(series) // block
    if blocks < LEAST_BLOCKS:
        return np.full(k.shape, np.nan)
    order = np.argsort(-series)
    descending = -series[order]
    exceedances = np.searchsorted(descending, descending[np.minimum(k, n - 1)])  # < k among ties
    home = order[: exceedances.max()] // block
    # A value that joins c others in its block adds 2c + 1 to the sum of the squared counts.
    by_block = np.argsort(home, kind="stable")
    others = np.empty_like(home)
    others[by_block] = np.arange(len(home)) - np.searchsorted(home[by_block], home[by_block])
    counted = home < blocks  # the last, partial block is dropped
    total = np.append(0.0, np.cumsum(counted))[exceedances]
    squares = np.append(0.0, np.cumsum(counted * (2 * others + 1)))[exceedances]
    variance = (squares - total**2 / blocks) / (blocks - 1)
    return np.maximum(n * variance / (block * np.maximum(exceedances, 1)), 1)
