"""Extremal coefficients from ranks, the beta that matches them, and their bootstrap."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.max_stable.process import coefficient_slope, extremal_coefficient

LEAST_COUNT = 5
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Coefficients:
    """One pair's arrays over k. All are 0 where there is no estimate."""

    theta: FloatArray
    joint: FloatArray
    """The times at which both sites are among their k largest."""
    k: FloatArray
    """Scaled to the times that the two sites share."""
    influence: FloatArray
    """With a further axis of blocks: the change in theta if a block is drawn once more."""

    @property
    def enough(self) -> BoolArray:
        """Whether there are enough extremes, joint and not, to resample."""
        return np.asarray(np.minimum(self.joint, self.k - self.joint) >= LEAST_COUNT)


def joined(pairs: Iterable[Coefficients]) -> Coefficients:
    """Many pairs at one k, as arrays over the pairs."""
    columns = zip(*((c.theta, c.joint, c.k, c.influence) for c in pairs), strict=True)
    return Coefficients(*map(np.concatenate, columns))


@dataclass(frozen=True)
class PooledCoefficient:
    """The pairs' mean coefficient over k, each pair weighted by its length of record."""

    theta: FloatArray
    weights: FloatArray
    """(k, pairs), 0 where a pair has no estimate."""
    influence: FloatArray
    enough: BoolArray

    def beta(self, h: FloatArray) -> FloatArray:
        """For pairs at the distances `h`. NaN where none has an estimate."""
        beta = matching_beta(self.theta, h, self.weights)
        return np.where(self.weights.any(axis=1), beta, np.nan)


def pooled(pairs: Iterable[Coefficients], points: int, blocks: int) -> PooledCoefficient:
    """Counts are not added over the pairs, since one storm can be a joint extreme of them all."""
    theta, enough, sizes = np.zeros(points), np.zeros(points, dtype=bool), []
    influence = np.zeros((points, blocks))
    for pair in pairs:
        sizes.append(pair.k)
        theta += pair.k * pair.theta
        enough |= pair.enough
        influence += pair.k[:, None] * pair.influence
    size = np.transpose(sizes)
    total = np.maximum(size.sum(axis=1, keepdims=True), 1)
    return PooledCoefficient(theta / total[:, 0], size / total, influence / total, enough)


def dense_ranks(values: FloatArray) -> IntArray:
    """0 for the largest value, 1 for the next distinct one, and so on; -1 where it is missing."""
    return np.where(np.isnan(values), -1, np.unique(-values, return_inverse=True)[1])


def _entries(rank: IntArray, places: FloatArray) -> list[tuple[FloatArray, IntArray]]:
    """Being among the largest `places`, which ascend, as a mixture of two steps.

    One step takes in the values tied at the threshold, and one leaves them out. Each has a weight
    for every row of `places`, and for every time the first row in which it counts.
    """
    tied = np.bincount(rank)
    down_to = np.cumsum(tied)
    edge = np.searchsorted(down_to, places)
    left_out = (down_to[edge] - places) / tied[edge]
    at_edge = np.bincount(edge, minlength=len(tied))
    rows_past = np.cumsum(at_edge)
    steps = [(1 - left_out, rows_past - at_edge), (left_out, rows_past)]
    return [(weight, first[rank]) for weight, first in steps if weight.any()]


def pair_coefficients(
    x: IntArray, y: IntArray, k: IntArray, block: IntArray, *, corrected: bool
) -> Coefficients:
    """De Haan and Zhou's L(1, 1), at the top k/len(x) of the times when both sites have a value.

    x and y are `dense_ranks`. Values tied at the threshold share the places left, which averages L
    over all ways to break the ties. `block` numbers each time's block, in ascending order.
    """
    share, blocks = k / len(x), int(block[-1]) + 1
    both = (x >= 0) & (y >= 0)
    own_k = k * both.sum() / len(x)
    found = Coefficients(
        np.zeros(len(k)), np.zeros(len(k)), np.zeros(len(k)), np.zeros((len(k), blocks))
    )
    if not both.any():
        return found
    x, y, block = x[both], y[both], block[both]
    # The smallest value, such as a dry day's 0, is never an extreme.
    deepest = min(np.count_nonzero(rank < rank.max()) for rank in (x, y))
    rows = np.flatnonzero((own_k >= 1) & (own_k <= deepest))
    if not rows.size:
        return found
    rows = rows[np.argsort(k[rows])]
    places, q = own_k[rows], share[rows]

    def by_block(weight: FloatArray, first: IntArray) -> FloatArray:
        counted = first < len(rows)
        new = np.bincount(first[counted] * blocks + block[counted], minlength=len(rows) * blocks)
        return np.asarray(weight[:, None] * new.reshape(-1, blocks).cumsum(axis=0))

    of_x, of_y = _entries(x, places), _entries(y, places)
    singly = np.sum([by_block(*step) for step in of_x + of_y], axis=0)
    jointly = np.sum([by_block(v * w, np.maximum(i, j)) for v, i in of_x for w, j in of_y], axis=0)
    joint = jointly.sum(axis=1)
    either = 2 - joint / places
    exact = np.log1p(-q * either) / np.log1p(-q)
    # A resample moves the thresholds too. This is the joint count's slope in either one.
    slope = 1 - exact * (1 - q * either) / (2 * (1 - q))
    sums = slope[:, None] * singly - jointly
    sums -= np.outer(sums.sum(axis=1), np.bincount(block, minlength=blocks) / len(block))
    gain = -q / ((1 - q * either) * np.log1p(-q)) if corrected else 1
    found.theta[rows] = exact if corrected else either
    found.joint[rows], found.k[rows] = joint, places
    found.influence[rows] = sums * (gain / places)[:, None]
    return found


def matching_beta(theta: FloatArray, h: FloatArray, weights: FloatArray) -> FloatArray:
    """The beta at which the model's mean coefficient is `theta`; `weights` is (len(theta), pairs).

    The paper's (4/h) ndtri(theta/2)² at the greatest h is a lower bound. The mean is concave in
    √beta, so Newton's steps in √beta rise from there to the root and never pass it.
    """
    theta = np.select([theta < 1 + _ROUNDING, theta > 2 - _ROUNDING], [1, 2], theta)
    beta = np.asarray(4 * ndtri(theta / 2) ** 2 / h.max())
    rows = np.flatnonzero((theta > 1) & (theta < 2))
    while rows.size:
        model, slope = (
            np.einsum("kp,kp->k", weights[rows], formula(beta[rows, None], h))
            for formula in (extremal_coefficient, coefficient_slope)
        )
        step = (theta[rows] - model) / (2 * slope)
        beta[rows] *= (1 + step) ** 2
        rows = rows[step > _ROUNDING]
    return beta


def resampled_changes(
    influence: FloatArray, resamples: int, rng: np.random.Generator
) -> FloatArray:
    """(resamples, rows): what drawing the blocks with replacement does, to first order."""
    blocks = influence.shape[-1]
    drawn = rng.multinomial(blocks, np.full(blocks, 1 / blocks), resamples)
    return np.asarray((drawn - 1) @ influence.T * np.sqrt(blocks / (blocks - 1)))


def misfit_pvalue(
    beta: float, theta: FloatArray, h: FloatArray, weights: FloatArray, changes: FloatArray
) -> float:
    """How often sampling error alone, with beta refitted, leaves so large a squared residual."""
    slope = coefficient_slope(beta, h)
    if len(h) < 2 or not weights @ slope > 0:
        return np.nan
    chance = changes - np.outer(changes @ weights, slope / (weights @ slope))
    observed = weights @ (theta - extremal_coefficient(beta, h)) ** 2
    return float((1 + np.count_nonzero(chance**2 @ weights >= observed)) / (1 + len(changes)))
