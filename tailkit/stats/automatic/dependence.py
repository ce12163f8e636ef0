"""How much less a series is worth when its extremes come in clusters."""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.clusters import intervals_index
from tailkit.stats.ranked import Ranked
from tailkit.stats.top import threshold_at

_SUSPECTED, _SHOWN = (1.5, 2.75), (2.5, 3.5)
"""The normal scores over which clustering is phased in: for intervals, and for counting events."""
_UNEVEN = 1.25
"""Real clusters vary more in size than geometric ones."""
_SHARES = {0.0: 0.55, 0.15: 1.3}
"""By γ, how much of the inflation reaches far levels. Set by simulation."""


@dataclass(frozen=True)
class Clustering:
    """Columns with a row for each member. All are 1 where chance explains the clusters."""

    extremal_index: FloatArray
    """Of up to a tenth of the values."""
    event_share: FloatArray
    """The same at a high level: the clusters for each exceedance."""
    inflation: FloatArray
    """So many values count as one."""
    far_inflation: FloatArray
    """The same beyond the data, where the clusters of many series thin out."""

    @classmethod
    def none(cls, size: int) -> "Clustering":
        return cls(*np.ones((4, size, 1)))

    def widening(self, gamma: FloatArray, reach: FloatArray | float) -> FloatArray:
        """The factor on a standard deviation, at this reach beyond the anchor."""
        share = np.interp(gamma, list(_SHARES), list(_SHARES.values()))
        far = 1 + share * (self.far_inflation - 1)
        return np.asarray(np.sqrt(far + (self.inflation - far) * np.exp(-reach)))


def clustering(series: FloatArray, ranked: Ranked, fitted: IntArray) -> Clustering:
    """`series` is in the order of time, on the scale of `ranked.unshifted`."""
    k = np.minimum(np.maximum(ranked.n // 10, 10), 3 * ranked.n**0.6)
    moderate, score = _extremal_index(series, ranked, k)
    high, high_score = _extremal_index(series, ranked, np.minimum(k, 1.5 * np.sqrt(ranked.n) + 10))
    score = np.nan_to_num(np.fmax(score, high_score))
    suspected, shown = (np.interp(score, scores, [0, 1]) for scores in (_SUSPECTED, _SHOWN))
    far = np.minimum(high**2 / moderate, 1)

    def inflation(index: FloatArray) -> FloatArray:
        """For clusters of geometric size, E[size²]/E[size] is 1 + 2 (1/θ - 1)."""
        factor = 1 + 2 * _UNEVEN * (index**-suspected - 1)
        return np.asarray(np.minimum(factor, np.maximum(fitted / 4, 1)))

    near = inflation(np.minimum(moderate, far))
    beyond = np.maximum(inflation(far), near**0.25)
    columns = (np.minimum(moderate, high) ** suspected, high**shown, near, beyond)
    return Clustering(*(column[:, None] for column in columns))


def _extremal_index(
    series: FloatArray, ranked: Ranked, k: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Of the k largest values, and the normal score of its distance from 1."""
    threshold = threshold_at(ranked, k.astype(np.intp).clip(1, ranked.depth))
    exceeds = series > ranked.signed(threshold)
    count = np.count_nonzero(exceeds, axis=-1)
    by_waits = intervals_index(exceeds, series == series)[:, 0]
    # The waits miss a single long run, as under a trend, and are noisier than this on short ones.
    follows = np.count_nonzero(exceeds[:, 1:] & exceeds[:, :-1], axis=-1)
    rate = count / ranked.n[:, 0]
    by_runs = (1 - follows / count) / (1 - rate)
    scores = (1 - by_waits) * np.sqrt(count), (follows - rate * count - 1) / np.sqrt(rate * count)
    return np.fmin(np.fmin(by_waits, by_runs), 1), np.fmax(*scores)
