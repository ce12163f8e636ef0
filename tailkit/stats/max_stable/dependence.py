"""Extremal coefficients from ranks, the beta that matches them, and their bootstrap."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.max_stable.process import coefficient_slope, extremal_coefficient

_VALUES_AT_ONCE = 100_000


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


def _standing(values: FloatArray) -> tuple[IntArray, IntArray]:
    """For each value, how many are larger, and how many are equal."""
    _, group, tied = np.unique(-values, return_inverse=True, return_counts=True)
    return (np.cumsum(tied) - tied)[group], tied[group]


def pair_coefficients(
    x: FloatArray, y: FloatArray, k: IntArray, block: IntArray, *, corrected: bool
) -> Coefficients:
    """De Haan and Zhou's L(1, 1), at the top k/len(x) of the times when both sites have a value.

    Values tied at the threshold share the places left, which averages L over all ways to break the
    ties. `block` numbers each time's block, in ascending order.
    """
    share, blocks = k / len(x), int(block[-1]) + 1
    both = ~np.isnan(x) & ~np.isnan(y)
    own_k = k * both.sum() / len(x)
    found = Coefficients(*np.zeros((3, len(k))), influence=np.zeros((len(k), blocks)))
    if not both.any():
        return found
    standings, block = [_standing(x[both]), _standing(y[both])], block[both]
    block_share = np.bincount(block, minlength=blocks) / len(block)
    # The smallest value, such as a dry day's 0, is never an extreme.
    deepest = min(larger.max() for larger, _ in standings)
    usable = np.flatnonzero((own_k >= 1) & (own_k <= deepest))
    best = np.minimum(standings[0][0], standings[1][0])
    step = max(1, _VALUES_AT_ONCE // int(2 * k.max()))
    for rows in (usable[start : start + step] for start in range(0, len(usable), step)):
        places, q = own_k[rows], share[rows]
        top = np.flatnonzero(best < places.max())
        a, b = (((places[:, None] - up[top]) / tied[top]).clip(0, 1) for up, tied in standings)
        joint = np.einsum("kt,kt->k", a, b)
        either = 2 - joint / places
        exact = np.log1p(-q * either) / np.log1p(-q)
        # A resample moves the thresholds too. This is the joint count's slope in either one.
        slope = 1 - exact * (1 - q * either) / (2 * (1 - q))
        held, starts = np.unique(block[top], return_index=True)
        sums = np.zeros((len(rows), blocks))
        sums[:, held] = np.add.reduceat(slope[:, None] * (a + b) - a * b, starts, axis=1)
        sums -= sums.sum(axis=1, keepdims=True) * block_share
        gain = -q / ((1 - q * either) * np.log1p(-q)) if corrected else 1
        found.theta[rows] = exact if corrected else either
        found.joint[rows], found.k[rows] = joint, places
        found.influence[rows] = sums * (gain / places)[:, None]
    return found


def matching_beta(theta: FloatArray, h: FloatArray, weights: FloatArray) -> FloatArray:
    """The beta at which the model's mean coefficient is `theta`; `weights` is (len(theta), pairs).

    It is (4/h) ndtri(theta/2)², the paper's formula, at an h between the least and the greatest.
    """
    beta_h = 4 * ndtri(theta.clip(1, 2) / 2) ** 2
    low, high = np.full(len(theta), h.min()), np.full(len(theta), h.max())
    while (high > low * (1 + 1e-12)).any():
        middle = np.sqrt(low) * np.sqrt(high)
        model = (weights * extremal_coefficient((beta_h / middle)[:, None], h)).sum(axis=1)
        too_weak = model > theta
        low, high = np.where(too_weak, middle, low), np.where(too_weak, high, middle)
    return np.asarray(beta_h / low)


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
