"""How the extremes of two samples go together, from their ranks."""

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray, accumulate
from tailkit.stats.ranked import log_spacings

Bounds = tuple[FloatArray, FloatArray]
_HALVINGS = 50


def ranks_from_top(values: FloatArray) -> FloatArray:
    """1 for the largest of each row. Tied values share their mean rank, and NaN stays NaN."""
    order = np.argsort(-values, axis=-1)
    ordered, places = np.take_along_axis(values, order, -1), np.arange(1.0, values.shape[-1] + 1)
    opens = np.insert(ordered[:, 1:] != ordered[:, :-1], 0, True, axis=-1)
    first = np.maximum.accumulate(np.where(opens, places, 0), axis=-1)
    closing = np.where(np.roll(opens, -1, axis=-1), places, np.inf)
    last = np.minimum.accumulate(closing[:, ::-1], axis=-1)[:, ::-1]
    ranks = np.empty(values.shape)
    np.put_along_axis(ranks, order, np.where(np.isnan(ordered), np.nan, (first + last) / 2), -1)
    return ranks


def joint_ranks(first: FloatArray, second: FloatArray) -> FloatArray:
    """For each row of the data, the least k at which both are among their k largest; ascending."""
    return np.sort(np.maximum(first, second), axis=-1)


def _count_up_to(ranks: FloatArray, k: IntArray) -> IntArray:
    members, width = ranks.shape
    cells = np.ceil(np.nan_to_num(ranks, nan=0)).astype(np.intp)
    cells += (width + 1) * np.arange(members)[:, None]
    entering = np.bincount(cells.ravel(), minlength=members * (width + 1)).reshape(members, -1)
    return np.take_along_axis(np.cumsum(entering[:, 1:], axis=-1), k - 1, -1)


def miscounted(ranks: FloatArray, k: IntArray) -> FloatArray:
    """How far ties take the number of ranks up to k from k, beyond one row, as a share of k."""
    return np.maximum(np.abs(_count_up_to(ranks, k) - k) - 1, 0) / k


def chi(joint: FloatArray, k: IntArray) -> FloatArray:
    """The share of one's k largest that come with the other's. Ties can carry a count past k."""
    return np.minimum(_count_up_to(joint, k) / k, 1)


def chi_bar(chi: FloatArray, share: FloatArray) -> FloatArray:
    """2 ln P(one is large) / ln P(both are) − 1, where `share` is k/n."""
    return 2 * np.log(share) / np.log(share * chi) - 1


def eta(joint: FloatArray, k: IntArray) -> FloatArray:
    """Hill's estimate on 1/(1 − min(U, V)), which is (n + 1) over the joint rank."""
    sums = accumulate(log_spacings(1 / joint) * np.arange(1, joint.shape[-1]))
    return np.take_along_axis(sums, k - 1, -1) / k


def chi_bounds(z: float, value: FloatArray, k: FloatArray) -> Bounds:
    """Every χ within z of its own standard errors of the estimate: this holds for few rows too.

    The variance χ(1 − χ)(2 − χ)/2k allows for the ranking, if the dependence is symmetric.
    """
    ends = []
    for limit in (0.0, 1.0):
        inside, outside = value + np.zeros_like(k), np.full_like(value + k, limit)
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            holds = k * (middle - value) ** 2 <= z**2 * middle * (1 - middle) * (1 - middle / 2)
            inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
        ends.append(inside)
    return ends[0], ends[1]


def chi_bar_bounds(
    z: float, value: FloatArray, k: FloatArray, chi: FloatArray, share: FloatArray
) -> Bounds:
    lower, upper = chi_bounds(z, chi, k)
    return chi_bar(lower, share), chi_bar(upper, share)


def eta_bounds(z: float, value: FloatArray, k: FloatArray) -> Bounds:
    """With Hill's variance. Ranking lowers the true one, the more the stronger the dependence."""
    return value * np.maximum(1 - z / np.sqrt(k), 0), value * (1 + z / np.sqrt(k))
