"""All that a fit needs but the data. It depends on three rounded numbers, so samples share it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.automatic.priors import BENDS, IS_RAW, TERMS

_BINS = 24
_POINTS_PER_BIN = 8
STEPS = np.concatenate([[0], np.cumsum(0.4 * 1.2 ** np.arange(34))])
"""The edges of the cells of ln(anchor/rank) over which slopes are summed. They pass any p."""


@dataclass(frozen=True)
class Design:
    """Arrays run over the models first."""

    edges: IntArray
    """Bin b holds the spacings edges[b] < j <= edges[b + 1]."""
    anchor: int
    """The rank from which levels are extrapolated."""
    inflation: float
    temper: float
    """The power of the evidence. No model is exactly right, which matters more as n grows."""
    weights: FloatArray
    """The independent spacings that each bin is worth."""
    terms: FloatArray
    """(models, bins, TERMS + 1)."""
    covariance: FloatArray
    """(models, TERMS, TERMS), of the coefficients. The information does not depend on the data."""
    log_volume: FloatArray
    """The factor that turns a maximum into an integral, in Laplace's approximation."""
    outer_terms: FloatArray
    """(models, cells, TERMS + 1), in the middle of each cell of STEPS."""
    with_anchor: FloatArray
    """(models, TERMS): the coefficients' covariance with the anchor, in units of its slope."""
    index_variance: FloatArray


def _terms(log_u: FloatArray) -> FloatArray:
    distinct = {bend: bend.terms(log_u) for bend in set(BENDS)}
    return np.stack([distinct[bend] for bend in BENDS])


def _edges(depth: int, skipped: int) -> IntArray:
    """Geometric among the largest values, and finer than that in the body, where data abound."""
    ranks = np.geomspace(skipped + 1, depth, 400)
    position = np.log(ranks) + 3 * np.sqrt(ranks / depth)
    wanted = np.linspace(position[0], position[-1], _BINS + 1)[1:]
    return np.unique(np.append(skipped, np.interp(wanted, position, ranks).round())).astype(np.intp)


@lru_cache(maxsize=32)
def design(depth: int, skipped: int, inflation: float) -> Design:
    """For the spacings skipped < j <= depth, each worth 1/inflation of an independent one."""
    edges = _edges(depth, skipped)
    counts = np.diff(edges)
    within = (np.arange(_POINTS_PER_BIN) + 0.5) / _POINTS_PER_BIN
    ranks = edges[:-1, None] + np.ceil(counts[:, None] * within)
    clear_of_cap = skipped + 4 * np.sqrt(skipped)
    anchor = int(min(max(20 * inflation, np.sqrt(2 * depth), clear_of_cap), depth))
    outer = np.log(anchor) - (STEPS[1:] + STEPS[:-1]) / 2
    both = _terms(np.append(np.log(ranks), outer) - np.log(2 * depth + 1))
    terms = both[:, : ranks.size].reshape(len(BENDS), *ranks.shape, -1).mean(axis=2)

    weights, free = counts / inflation, terms[..., :TERMS]
    information = (free.swapaxes(1, 2) * weights) @ free + np.diag(np.arange(TERMS) > 0)
    covariance = np.linalg.inv(information)
    # The anchor is the threshold plus the spacings below it, which the fit has used too.
    shared = np.diff(np.log(np.maximum(edges, anchor)))
    gamma_sd = np.array([bend.gamma[1] for bend in BENDS])
    return Design(
        edges,
        anchor,
        inflation,
        min(1, (weights.sum() / 300) ** -0.08),
        weights,
        terms,
        covariance,
        -np.linalg.slogdet(information)[1] / 2,
        both[:, ranks.size :].copy(),
        (covariance @ (shared @ free)[..., None])[..., 0],
        np.where(IS_RAW, covariance[:, 1, 1] * gamma_sd**2, covariance[:, 0, 0]),
    )
