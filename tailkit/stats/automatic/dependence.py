"""How much less a series is worth when its extremes come in clusters."""

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.clusters import intervals_index
from tailkit.stats.ranked import Ranked
from tailkit.stats.top import threshold_at

_SIGNIFICANT = 2.3
_SLIGHT = 0.9


def clustering(series: FloatArray, ranked: Ranked) -> FloatArray:
    """Each member's extremal index where it is clearly below 1, and 1 elsewhere.

    `series` is in the order of time, on the scale of `ranked.unshifted`.
    """
    k = np.minimum(np.maximum(ranked.n // 10, 10), 3 * ranked.n**0.6).astype(np.intp)
    exceeds = series > ranked.signed(threshold_at(ranked, k.clip(1, ranked.depth)))
    count = np.count_nonzero(exceeds, axis=-1)
    by_waits = intervals_index(exceeds, series == series)[:, 0]
    # The waits miss a single long run, as under a trend, and are noisier than this on short ones.
    follows = np.count_nonzero(exceeds[:, 1:] & exceeds[:, :-1], axis=-1) / count
    rate = count / ranked.n[:, 0]
    by_runs = (1 - follows) / (1 - rate)
    clear = (1 - by_waits) * np.sqrt(count) > _SIGNIFICANT
    clear |= (follows - rate) * count > 1 + 3 * np.sqrt(rate * count)
    index = np.fmin(by_waits, by_runs)
    return np.where(clear & (index < _SLIGHT), index, 1.0)


def inflation(extremal_index: FloatArray, spacings: FloatArray) -> FloatArray:
    """E[size²]/E[size] for clusters of geometric size, in steps of 2^(1/4) for shared designs."""
    factor = np.minimum((2 - extremal_index) / extremal_index, np.maximum(spacings / 4, 1))
    return np.asarray(2 ** (np.round(4 * np.log2(factor)) / 4))
